"""Figures that follow each unit across periods, methods, raters or settings."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from hullmark.analyses.periods import natural_key
from hullmark.report.draw.axis import of_names, spanning
from hullmark.report.draw.heat import heat_map
from hullmark.report.figures.figure import Figure, selection, traced, traces, unit_heat_map
from hullmark.report.markup import name
from hullmark.report.view import MOST_CHARTED, Record, View, ends

_MOST_PERIODS = 60


def over_time(view: View) -> Iterator[Figure]:
    periods, units = view.periods[-_MOST_PERIODS:], traced(view)
    if len(periods) < 2 or not units:
        return
    place = {period: float(index) for index, period in enumerate(periods)}
    known = {
        unit: [r for r in view.history[unit] if r["rank"] is not None and r["period"] in place]
        for unit in units
    }
    paths = {u: [(place[r["period"]], r["rank"]) for r in rows] for u, rows in known.items()}
    heading = "Ranks across periods"
    caption = "Each line is one unit's rank, period by period." + selection(view, len(units))
    yield Figure(heading, caption, traces(heading, of_names(periods), paths))


def across_methods(view: View) -> Iterator[Figure]:
    if not view.has("method_scores", "unit", "label", "rank") or not (units := traced(view)):
        return
    rows = view.by_unit("method_scores")
    labels = list(dict.fromkeys(row["label"] for unit in units for row in rows[unit]))
    paths = {
        unit: [(labels.index(r["label"]), r["rank"]) for r in rows[unit] if r["rank"] is not None]
        for unit in units
    }
    heading = "Ranks across methods"
    caption = "A level line is a rank on which the methods agree." + selection(view, len(units))
    yield Figure(heading, caption, traces(heading, of_names(labels), paths))


def sweep(view: View) -> Iterator[Figure]:
    if not view.has("v_sweep", "unit", "v", "rank") or not (units := traced(view)):
        return
    rows = view.by_unit("v_sweep")
    paths = {u: [(r["v"], r["rank"]) for r in rows[u] if r["rank"] is not None] for u in units}
    heading = "Ranks as the strategy changes"
    caption = (
        "At v = 0 only a unit's worst shortfall counts, and at v = 1 only the sum of its "
        f"shortfalls. The ranking uses v = {view.job.analysis.get('v')}. Lines that cross mark "
        "places that depend on that choice."
    )
    picture = traces(heading, spanning([0, 1], "v"), paths)
    yield Figure(heading, caption + selection(view, len(units)), picture)


def cross_ratings(view: View) -> Iterator[Figure]:
    if not view.has("matrix", "rater", "rater_period", "unit", "score") or not view.charted:
        return
    units = [unit["unit"] for unit in view.charted]
    given: dict[str, dict[tuple[str, str], float | None]] = {unit: {} for unit in units}
    for rating in view.rows("matrix", given):
        given[rating["unit"]][rating["rater"], rating["rater_period"]] = rating["score"]
    place = {view.scores["unit"][row]: index for index, row in enumerate(view.order)}
    every = sorted(given[units[0]], key=lambda r: (r[1] != view.period, place.get(r[0], 0), r[1]))
    raters = ends(every, MOST_CHARTED)
    heads = [r if period == view.period else f"{r} ({period})" for r, period in raters]
    cells = [[given[unit].get(rater) for rater in raters] for unit in units]
    caption = (
        "Each row is a unit, scored with the weights of the unit that heads each column. Darker "
        "is better. A row that is dark throughout does well by everyone's standards."
    )
    picture = heat_map([name(unit) for unit in units], heads, cells)
    yield Figure("How the units rate each other", caption + selection(view, len(units)), picture)


def across_specifications(view: View) -> Iterator[Figure]:
    if view.has("specification_scores", "unit", "specification", "score") and view.charted:
        picture = unit_heat_map(view, view.by_unit("specification_scores"), "specification")
        caption = "Each column is one choice of variables, up to the first 30. Darker is better."
        caption += selection(view, len(view.charted))
        yield Figure("Scores under each specification", caption, picture)


def across_perspectives(view: View) -> Iterator[Figure]:
    if view.has("perspectives", "unit", "perspective", "score") and view.charted:
        picture = unit_heat_map(view, view.by_unit("perspectives"), "perspective")
        caption = "Each unit, scored on the variables of one perspective alone. Darker is better."
        caption += selection(view, len(view.charted))
        yield Figure("Scores by perspective", caption, picture)


def windows(view: View) -> Iterator[Figure]:
    if not view.has("windows", "unit", "first_period", "last_period", "score") or not view.charted:
        return
    caption = "Each unit's mean score within each run of periods. Darker is better."
    picture = unit_heat_map(view, _window_means(view), "window")
    yield Figure("Scores in each window", caption + selection(view, len(view.charted)), picture)
    units, periods = traced(view), view.periods[-_MOST_PERIODS:]
    paths = {
        unit: [
            (float(periods.index(row["period"])), row["score"])
            for row in view.history[unit]
            if row["score"] is not None and row["period"] in periods
        ]
        for unit in units
    }
    heading = "Scores across periods"
    caption = "Each unit's mean over the windows, period by period." + selection(view, len(units))
    yield Figure(heading, caption, traces(heading, of_names(periods), paths, ranks=False))


def _window_means(view: View) -> dict[str, list[Record]]:
    scores: dict[str, dict[str, list[float]]] = {u["unit"]: defaultdict(list) for u in view.charted}
    for block in view.job.blocks("windows"):
        columns = (block[column] for column in ("unit", "first_period", "last_period", "score"))
        for unit, first, last, score in zip(*columns, strict=True):
            if unit in scores and score is not None:
                scores[unit][f"{first} – {last}"].append(score)
    names = sorted({window for own in scores.values() for window in own}, key=natural_key)
    return {
        unit: [{"window": w, "score": fmean(own[w]) if w in own else None} for w in names]
        for unit, own in scores.items()
    }
