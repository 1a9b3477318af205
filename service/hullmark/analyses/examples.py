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
