"""The picture of the frontier, with each unit's way to its target."""

from collections.abc import Iterator

import numpy as np

from hullmark.report.draw.axis import spanning
from hullmark.report.draw.plot import XY, Plot, Point
from hullmark.report.figures.figure import BLUE, GREEN, GREY, ORANGE, Figure
from hullmark.report.frontier import Plane, outline, plane_of
from hullmark.report.view import MOST_CHARTED, View
from hullmark.report.wording import choice

_CORNERS = {(-1, 1): "upper left", (-1, -1): "lower left", (1, 1): "upper right"}


def frontier(view: View) -> Iterator[Figure]:
    if (plane := plane_of(view)) is None:
        return
    moves = list(_moves(view, plane))
    x = [0, plane.x.min(), plane.x.max() * 1.03, *(end[0] for _, end in moves)]
    y = [0, plane.y.min(), plane.y.max() * 1.03, *(end[1] for _, end in moves)]
    plot = Plot(spanning(x, plane.titles[0]), spanning(y, plane.titles[1]))
    box = (plot.x.start, plot.y.start), (plot.x.end, plot.y.end)
    tones = dict(zip(plane.returns, (GREEN, ORANGE), strict=False))
    paths = {tone: outline(plane, returns, *box) for returns, tone in tones.items()}
    points = _points(view, plane, plot)
    picture = plot.draw(
        "The frontier",
        *(plot.line(path, f"frontier t{tone}") for tone, path in paths.items()),
        *(plot.line(move, "guide") for move in moves),
        plot.dots(points[::-1], 4.5 if len(points) < 100 else 2.5),
        plot.labels(points, *paths.values(), *moves),
    )
    caption = (
        "The line is best practice, against which the units are measured. Towards the "
        f"{_CORNERS[plane.better]} is better."
    )
    caption += " A dotted line leads from a unit to its target." * bool(moves)
    caption += " Where units crowd, one dot stands for several." * (len(points) < len(plane.rows))
    legend = [
        (f"line t{tone}", f"Frontier (returns to scale: {choice('returns_to_scale', returns)})")
        for returns, tone in tones.items()
    ]
    if any(point.tone == GREY for point in points):
        legend.append((f"dot t{GREY}", "Other units" if view.unit else "Other periods"))
    yield Figure("The frontier", caption, picture, legend)


def _points(view: View, plane: Plane, plot: Plot) -> list[Point]:
    """The charted units first, so that they are the first to get a label."""
    dataset = view.job.dataset
    own = [view.dataset_rows[unit["unit"], view.period] for unit in view.charted]
    first = np.flatnonzero(np.isin(plane.rows, own)).tolist()
    points = []
    for index in dict.fromkeys([*first, *plot.thinned(plane.x, plane.y).tolist()]):
        row = plane.rows[index]
        current = row in own if view.unit else dataset.periods[row] == view.period
        labelled = row in own and (view.unit is not None or view.ranked <= MOST_CHARTED)
        at = (float(plane.x[index]), float(plane.y[index]))
        points.append(Point(at, dataset.ids[row], BLUE if current else GREY, labelled))
    return points


def _moves(view: View, plane: Plane) -> Iterator[tuple[XY, XY]]:
    if view.unit is None and view.ranked > MOST_CHARTED:
        return
    for rows in view.by_unit("targets").values():
        by_name = {row["variable"]: (row["actual"], row["target"]) for row in rows}
        if by_name.keys() == set(plane.names):
            x, y = plane.place(np.array([by_name[name] for name in plane.names]).T)
            if np.isfinite([x, y]).all() and not np.allclose([x[0], y[0]], [x[1], y[1]], atol=0):
                yield (x[0], y[0]), (x[1], y[1])
