"""Headlines, tables and charts that methods of any family can use in their `Meaning`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hullmark.analyses.charts import (
    BLUE,
    ORANGE,
    Bars,
    Heat,
    Key,
    Line,
    Mark,
    Scatter,
    Table,
    bar,
    dot,
    ring,
)
from hullmark.analyses.numbers import ABSENT, amount, counted, fixed, percent, signed
from hullmark.analyses.view import MOST_CHARTED, Record, View
from hullmark.analyses.words import aside, listed, named, unit_name
from hullmark.arrays import Floats, Ints
from hullmark.numerics.ranking import TIE

SIDES: Sequence[Key] = (("bar", ORANGE, "Less is better"), ("bar", BLUE, "More is better"))
_MOST_NAMED = 5


def first_and_last(view: View) -> Iterator[str]:
    if view.ranked == 1:
        yield "Only one unit has a rank."
    elif view.ranked and np.nanmax(view.numbers("rank")) == 1:
        yield "All units tie."
    elif view.ranked:
        for place, at in _ends(view).items():
            verb = f"ranks {place}" if len(at) == 1 else f"share {place} place"
            near = view.scores["unit"][view.order[at[0]]] in view.near_ties
            yield f"{_units(view, at)} {verb}{', in a near-tie' if near else ''}."


def first_and_last_by_intervals(
    view: View, low: str = "lower", high: str = "upper"
) -> Iterator[str]:
    """A unit is called first or last only if its interval is clear of every other's."""
    if view.ranked < 2 or not view.has("scores", low, high):
        yield from first_and_last(view)
        if view.ranked > 1:
            yield "There are no intervals to say how sure that is."
        return
    lower, upper = (view.numbers(column)[: view.ranked] for column in (low, high))
    for place, at in _ends(view).items():
        own = at[0]
        clear = upper < lower[own] if place == "first" else lower > upper[own]
        rivals = np.setdiff1d(np.flatnonzero(~clear), own)
        if len(at) == 1 and not len(rivals):
            yield f"{_units(view, at)} is clearly {place}: no other interval reaches its own."
            continue
        close = _units(view, np.union1d(at, rivals))
        yield f"No unit is clearly {place}: the intervals leave it open among {close}."
        if len(at) == 1:
            extreme = "highest" if place == "first" else "lowest"
            yield f"Of these, {_units(view, at)} scores {extreme}."


def over_periods(view: View) -> str:
    """To follow a figure of the summary, which is not that of the page's period alone."""
    return " over all periods" if len(view.periods) > 1 else ""


def own_figures(view: View, unit: Record) -> Iterator[Table]:
    """The unit's data beside the median."""
    columns = {"This unit": view.figures(unit["unit"], view.period), "Median": view.medians}
    yield figures_table(view, columns)


def figures_table(view: View, columns: Mapping[str, Floats]) -> Table:
    """Each column has a value for each of `view.variables`."""
    rows = [
        [with_role(view, variable), *(ABSENT if np.isnan(v) else amount(v) for v in values)]
        for variable, *values in zip(view.variables, *columns.values(), strict=True)
    ]
    return Table("Its figures", ["", *columns], rows)


def gains_table(
    view: View,
    totals: Mapping[str, tuple[float, float]],
    note: str,
    parts: Mapping[str, Mapping[str, float]] | None = None,
) -> Table | None:
    """From each variable's total today and at best, the largest change first.

    `parts` are further columns, each with a part of every variable's change.
    """
    parts = parts or {}
    changes = {variable: then / now - 1 for variable, (now, then) in totals.items() if now > 0}
    rows = []
    for variable in sorted(changes, key=lambda variable: -round(abs(changes[variable]), 9)):
        now, then = totals[variable]
        if abs(changes[variable]) > TIE:
            moved = amount(then - now), percent(changes[variable])
            shares = (amount(part[variable]) for part in parts.values())
            label = named(view.label(variable))
            rows.append([label, amount(now), amount(then), *map(signed, (*moved, *shares))])
    head = ["", "Today", "Possible", "Change", "%", *parts]
    return Table("What could be gained", head, rows, note=note) if changes else None


def with_role(view: View, variable: str) -> str:
    return f"{named(view.label(variable))} {aside(view.side(variable).replace('_', ' '))}"


def side_tone(side: str) -> int:
    return ORANGE if side in ("input", "undesirable_output") else BLUE


def share_line(label: str, share: float, tone: int = BLUE) -> Line:
    return Line(label, [bar(100 * share, tone=tone)], percent(share))


def variable_shares(view: View, table: str, column: str) -> list[Line]:
    """From a table that has a row for each `variable`. Its legend is `SIDES`."""
    return [
        share_line(named(view.label(r["variable"])), r[column], side_tone(view.side(r["variable"])))
        for r in view.rows(table)
        if r[column] is not None
    ]


def selection(view: View, shown: int) -> str:
    """A sentence to add to a caption where only some units are drawn."""
    if shown >= view.ranked:
        return ""
    return f" Shown: {shown} units from the top and the bottom of the ranking of {view.ranked:,}."


def ranges(
    view: View,
    title: str,
    caption: str,
    columns: tuple[str, str, str],
    band: str = "",
    rings: Mapping[str, str] | None = None,
) -> Bars:
    """`columns` of `scores` are a band's start, a dot, and the band's end.

    `band` names the band in the legend. `rings` gives further columns to mark, with their names.
    """
    low, value, high = columns
    units = [u for u in view.charted if all(u[column] is not None for column in columns)]
    whole, rings, lines = value == "rank", rings or {}, []
    for unit in units if any(u[low] != u[high] for u in units) else ():
        marks = [Mark("range", unit[low], unit[high])]
        marks += [ring(unit[column]) for column in rings if unit[column] is not None]
        text = " – ".join(fixed(unit[end], 0 if whole else 3) for end in (low, high))
        lines.append(Line(unit_name(unit["unit"]), [*marks, dot(unit[value])], text))
    legend: list[Key] = [("dot", BLUE, view.title(value))]
    legend += [("ring", ORANGE, words) for words in rings.values()]
    if band:
        legend.append(("range", BLUE, band))
    return Bars(title, caption + selection(view, len(units)), lines, whole=whole, legend=legend)


def two_parts(view: View, title: str, caption: str, axes: Mapping[str, str]) -> Scatter:
    """Two columns of `scores` against each other. `axes` gives their titles, x first."""
    (x, y), (across, up) = map(view.numbers, axes), axes.values()
    names = [unit_name(view.scores["unit"][row]) for row in view.order]
    labelled = range(len(names)) if len(names) <= MOST_CHARTED else ()
    return Scatter(
        title, caption, x, y, names, (across, up), labelled, holding=[(1, 1)], diagonal=True
    )


def score_heat(
    view: View, title: str, caption: str, rows: Mapping[str, list[Record]], key: str
) -> Heat:
    """The charted units against the first values of `key` in their `rows`, shaded by `score`."""
    cells = {u["unit"]: {r[key]: r["score"] for r in rows[u["unit"]]} for u in view.charted}
    columns = list(dict.fromkeys(c for line in cells.values() for c in line))[:MOST_CHARTED]
    grid = [[line.get(column) for column in columns] for line in cells.values()]
    caption += " Darker is better." + selection(view, len(cells))
    return Heat(title, caption, [*map(unit_name, cells)], [*map(named, columns)], grid)


def _ends(view: View) -> dict[str, Ints]:
    """The places in `view.order` of the best rank and of the worst."""
    ranks = view.numbers("rank")
    return {"first": np.flatnonzero(ranks == 1), "last": np.flatnonzero(ranks == np.nanmax(ranks))}


def _units(view: View, places: Ints) -> str:
    if len(places) > _MOST_NAMED:
        return counted(len(places), "unit")
    return listed(unit_name(view.scores["unit"][row]) for row in view.order[places])
