"""Small datasets for the methods' examples."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def table(name: str, roles: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> dict[str, Any]:
    """A dataset in JSON form. Each row is an id, or a dict of its keys, and then its values."""
    units = [
        {
            **(key if isinstance(key, dict) else {"id": key}),
            "values": dict(zip(roles, values, strict=True)),
        }
        for key, *values in rows
    ]
    variables = [{"name": variable, "role": role} for variable, role in roles.items()]
    return {"name": name, "variables": variables, "units": units}


BANKS = table(
    "Nine state banks (Azar and Zarei Mahmoudabadi, 2013)",
    {
        "fixed_assets": "input",
        "it_spend": "input",
        "staff": "input",
        "deposits": "output",
        "net_profit": "output",
    },
    [
        ("Sepah", 8169, 87.602, 17662, 104885.3, 173.687),
        ("Saderat", 13940.67, 178.153, 25397, 188016.3, 1771.993),
        ("Tejarat", 11809.67, 95.125, 21305, 117685.3, 1373),
        ("Mellat", 13148, 67.793, 25177, 156471, 1199.933),
        ("Refah", 1066, 48.333, 9704, 39364.67, 167),
        ("Post Bank", 611, 115.354, 2143, 2204.333, 83.176),
        ("Maskan", 5112.333, 67.055, 8780, 76668.33, 1655.894),
        ("Export Development", 868.667, 9.494, 871, 4663, 392.072),
        ("Industry and Mine", 1167.333, 17.787, 517, 7672.667, 605.287),
    ],
)


_FIGURES = ("staff", "expenses", "premiums", "investment_income", "result", "complaints")
_INSURERS = {
    ("Alder", "state"): ((410, 52, 300, 21, 14, 90), (405, 54, 330, 24, 17, 84)),
    ("Birch", "state"): ((620, 88, 390, 36, -12, 210), (610, 90, 445, 41, -4, 190)),
    ("Cedar", "state"): ((280, 41, 170, 19, 3, 75), (290, 46, 196, 17, 2, 77)),
    ("Elm", "state"): ((510, 60, 310, 22, -6, 160), (470, 60, 330, 27, 6, 128)),
    ("Hazel", "private"): ((150, 30, 160, 9, 11, 30), (172, 35, 214, 15, 18, 35)),
    ("Larch", "private"): ((95, 14, 70, 8, 4, 22), (104, 17, 72, 8, -3, 25)),
    ("Maple", "private"): ((330, 58, 305, 30, 20, 66), (340, 63, 360, 39, 24, 64)),
    ("Rowan", "private"): ((210, 39, 150, 11, -9, 98), (190, 36, 181, 14, 2, 70)),
}


def insurers(years: Sequence[int] = (2023,), **roles: str) -> dict[str, Any]:
    """Eight synthetic insurers in 2022 and 2023, with these variables in these roles."""
    roles = roles or {"staff": "input", "expenses": "input", "premiums": "output"}
    rows = [
        (
            {"id": name, "period": str(year), "group": group},
            *(figures[year - 2022][_FIGURES.index(variable)] for variable in roles),
        )
        for year in years
        for (name, group), figures in _INSURERS.items()
    ]
    return table("Eight synthetic insurers", roles, rows)
