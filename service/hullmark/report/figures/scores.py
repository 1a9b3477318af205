"""Figures that need only a score and a rank."""

import heapq
from collections.abc import Iterator

import numpy as np

from hullmark.analyses.charts import BLUE, ORANGE, XY, Chart, Key, Traces
from hullmark.analyses.numbers import amount, counted, fixed
from hullmark.analyses.view import MOST_CHARTED, MOST_PERIODS, View
from hullmark.analyses.words import named, unit_name
from hullmark.report.draw.axis import spanning
from hullmark.report.draw.plot import Plot
from hullmark.report.figures.figure import MOST_MOVERS, Figure


def distribution(view: View) -> Iterator[Figure]:
    scores = view.numbers("score")
    scores = scores[np.isfinite(scores)]
    if len(scores) <= (MOST_CHARTED if view.unit is None else 1):
        return
    x = spanning([scores.min(), scores.max()], "Score")
    edges = np.linspace(x.start, x.end, (len(x.ticks) - 1) * (5 if len(scores) > 200 else 2) + 1)
    counts = np.histogram(np.clip(scores, x.start, x.end), edges)[0].tolist()
    own = view.listed[0]["score"] if view.unit else None
    marked = -1 if own is None else np.histogram(np.clip([own], x.start, x.end), edges)[0].argmax()
    plot = Plot(x, spanning([0, max(counts)], "Units", whole=True))
    columns = []
    for index, count in enumerate(counts):
        left, right = edges[index : index + 2].tolist()
        tip = f"{amount(left)} to {amount(right)}: {counted(count, 'unit')}"
        columns.append(plot.column(left, right, count, ORANGE if index == marked else BLUE, tip))
    low, median, high = (fixed(value) for value in np.quantile(scores, [0.25, 0.5, 0.75]))
    caption = f"The median is {median}, and the middle half of the units lie from {low} to {high}."
    legend: list[Key] = [] if own is None else [("bar", ORANGE, "This unit is here")]
    heading = "How the scores are spread"
    yield Figure(heading, caption, plot.draw(heading, columns, kind="low"), legend)


def over_time(view: View) -> Iterator[Chart]:
    """The units that move most, wherever they rank, among some from both ends."""
    place = {period: index for index, period in enumerate(view.periods[-MOST_PERIODS:])}
    if len(place) < 2:
        return
    paths: dict[str, list[XY]] = {view.scores["unit"][row]: [] for row in view.order[: view.ranked]}
    columns = (view.scores[column] for column in ("unit", "period", "rank"))
    for unit, period, rank in zip(*columns, strict=True):
        if unit in paths and period in place and rank is not None:
            paths[unit].append((place[period], rank))
    spans = {unit: max(y for _, y in p) - min(y for _, y in p) for unit, p in paths.items() if p}
    if not any(spans.values()):
        return
    movers = heapq.nlargest(MOST_MOVERS, spans, key=spans.__getitem__)
    shown = {unit_name(unit): sorted(paths[unit]) for unit in [*movers, *view.traced]}
    caption = "Each line is one unit's rank, period by period."
    if len(shown) < view.ranked:
        caption += f" Shown: {len(shown)} of {view.ranked:,} units."
    yield Traces("Ranks across periods", caption, shown, x_names=[*map(named, place)])
