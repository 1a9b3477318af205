"""Figures of what counts in a score: weights that all units share, and factors."""

from collections import defaultdict
from collections.abc import Iterator

from markupsafe import Markup

from hullmark.report.draw.heat import heat_map
from hullmark.report.draw.rows import Line, bar, row_chart
from hullmark.report.figures.figure import BLUE, GREY, SIDES, Figure, side_tone
from hullmark.report.markup import name
from hullmark.report.numbers import percent
from hullmark.report.view import MOST_CHARTED, Record, View
from hullmark.report.wording import title

_MOST_FACTORS = 12


def criteria(view: View) -> Iterator[Figure]:
    """Weights that add up to 1."""
    if view.has("weights", "variable", "direction", "weight") and (
        lines := _variable_lines(view, "weight")
    ):
        caption = "Each criterion's weight, in per cent. The same weights apply to every unit."
        yield Figure("What counts, and how much", caption, row_chart(lines), SIDES)
    for table in view.job.result["tables"]:
        if view.has(table, "criterion", "parent", "weight", "leaf") and (
            lines := [_criterion(view, r) for r in view.rows(table) if r["weight"] is not None]
        ):
            nested = not all(row["leaf"] for row in view.rows(table))
            legend = [(f"bar t{GREY}", "The sum of the criteria under it")] * nested
            caption = "Each criterion's weight, in per cent, as the experts' comparisons imply it."
            yield Figure("The weights of the criteria", caption, row_chart(lines), legend)


def common_shares(view: View) -> Iterator[Figure]:
    """The weights of a ratio depend on units of measure, so their shares are drawn instead."""
    if view.has("weights", "variable", "role", "share"):
        caption = (
            "Each variable's part, in per cent, of the average unit's weighted inputs or of its "
            "weighted outputs. The same weights apply to every unit."
        )
        if lines := _variable_lines(view, "share"):
            yield Figure("What counts, and how much", caption, row_chart(lines), SIDES)


def scree(view: View) -> Iterator[Figure]:
    if not view.has("eigenvalues", "role", "position", "eigenvalue", "kept"):
        return
    sides = defaultdict(list)
    for row in view.rows("eigenvalues"):
        sides[row["role"]].append(row)
    for side, rows in sides.items():
        total = sum(row["eigenvalue"] for row in rows)
        lines = [
            Line(
                name(title(f"{side} {row['position']}")),
                [bar(row["eigenvalue"], tone=BLUE if row["kept"] else GREY)],
                percent(row["eigenvalue"] / total),
            )
            for row in rows[: max(_MOST_FACTORS, sum(row["kept"] for row in rows))]
        ]
        caption = (
            f"The {side}s are condensed into a few factors. The bar is a factor's eigenvalue, and "
            "the figure is its share of the differences between units."
        )
        legend = [(f"bar t{BLUE}", "Kept"), (f"bar t{GREY}", "Dropped")]
        yield Figure(f"Scree of the {side} factors", caption, row_chart(lines), legend)


def loadings(view: View) -> Iterator[Figure]:
    if not view.has("loadings", "variable", "factor", "loading"):
        return
    sides: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for row in view.rows("loadings"):
        sides[view.side(row["variable"])][row["variable"]][title(row["factor"])] = row["loading"]
    for side, variables in sides.items():
        factors = list(dict.fromkeys(f for own in variables.values() for f in own))[:MOST_CHARTED]
        cells = [[own.get(factor) for factor in factors] for own in variables.values()]
        caption = "How closely each variable follows each factor. Orange, if any, runs against it."
        picture = heat_map([name(view.label(v)) for v in variables], factors, cells, holding=(0, 1))
        yield Figure(f"Loadings of the {side}s", caption, picture)


def factor_importance(view: View) -> Iterator[Figure]:
    if not view.has("factors", "factor", "role", "importance"):
        return
    lines = [
        _share_line(name(title(row["factor"])), row["importance"], side_tone(row["role"]))
        for row in view.rows("factors")
    ]
    if lines:
        caption = "Each factor's importance, in per cent, from that of the variables in it."
        yield Figure("The importance of the factors", caption, row_chart(lines), SIDES)


def _variable_lines(view: View, column: str) -> list[Line]:
    return [
        _share_line(name(view.label(r["variable"])), r[column], side_tone(view.side(r["variable"])))
        for r in view.rows("weights")
        if r[column] is not None
    ]


def _criterion(view: View, row: Record) -> Line:
    label = name(view.label(row["criterion"]))
    label = Markup("{}\u200e › {}").format(name(row["parent"]), label) if row["parent"] else label
    return _share_line(label, row["weight"], BLUE if row["leaf"] else GREY)


def _share_line(label: Markup, share: float, tone: int) -> Line:
    return Line(label, [bar(100 * share, tone=tone)], percent(share))
