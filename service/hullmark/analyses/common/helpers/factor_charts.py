"""Charts of the tables in `factor_tables`."""

from collections import defaultdict
from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, GREY, Bars, Chart, Heat, Key, Line, bar
from hullmark.analyses.numbers import percent
from hullmark.analyses.view import MOST_CHARTED, View
from hullmark.analyses.words import named, spaced

_MOST_FACTORS = 12


def factor_name(factor: str) -> str:
    """`input_1` as 'Input factor 1', which is not taken for a column of the data."""
    return spaced(factor.replace("_", " factor "))


def scree(view: View) -> Iterator[Chart]:
    sides = defaultdict(list)
    for row in view.rows("eigenvalues"):
        sides[row["role"]].append(row)
    for side, rows in sides.items():
        total = sum(row["eigenvalue"] for row in rows)
        lines = [
            Line(
                f"Factor {row['position']}",
                [bar(row["eigenvalue"], tone=BLUE if row["kept"] else GREY)],
                percent(row["eigenvalue"] / total),
            )
            for row in rows[: max(_MOST_FACTORS, sum(row["kept"] for row in rows))]
        ]
        caption = (
            f"Each factor is a blend of all the {side}s, so no {side} is left out. The bar is a "
            "factor's eigenvalue, and the figure is its share of the differences between units."
        )
        legend: list[Key] = [("bar", BLUE, "Used"), ("bar", GREY, "Too slight to use")]
        yield Bars(f"How the {side}s are condensed", caption, lines, legend=legend)


def loadings(view: View) -> Iterator[Chart]:
    sides: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for row in view.rows("loadings"):
        factor = factor_name(row["factor"])
        sides[view.side(row["variable"])][row["variable"]][factor] = row["loading"]
    for side, variables in sides.items():
        factors = list(dict.fromkeys(f for own in variables.values() for f in own))[:MOST_CHARTED]
        cells = [[own.get(factor) for factor in factors] for own in variables.values()]
        caption = "How closely each variable follows each factor. Orange, if any, runs against it."
        labels = [named(view.label(variable)) for variable in variables]
        yield Heat(f"Loadings of the {side}s", caption, labels, factors, cells, holding=(0, 1))


def importance(view: View) -> Iterator[Chart]:
    lines = [
        stock.share_line(factor_name(r["factor"]), r["importance"], stock.side_tone(r["role"]))
        for r in view.rows("factors")
    ]
    caption = "Each factor's importance, in per cent, from that of the variables in it."
    yield Bars("The importance of the factors", caption, lines, legend=stock.SIDES)
