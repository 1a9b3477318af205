"""The frontier as a line in the plane, where that is exactly what the units were scored against."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hullmark.analyses.charts import BLUE, GREEN, GREY, ORANGE, XY, Chart, Key, Scatter
from hullmark.analyses.view import MOST_CHARTED, View
from hullmark.analyses.words import RETURNS_IN_WORDS, named, unit_name
from hullmark.arrays import Floats, Ints

# Each of these changes the technology, or adds a dimension to it.
_OTHER_TECHNOLOGY = (
    "weight_restrictions",
    "non_discretionary",
    "undesirable_outputs",
    "intermediates",
    "categories",
    "reference",
)
_CORNERS = {(-1, 1): "upper left", (-1, -1): "lower left", (1, 1): "upper right"}


@dataclass(frozen=True)
class Plane:
    """The units that make up a frontier, as points."""

    rows: Ints
    """Their rows in the dataset."""
    x: Floats
    y: Floats
    titles: tuple[str, str]
    better: tuple[int, int]
    """For each axis, 1 where more is better and -1 where less is."""
    returns: tuple[str, ...]
    names: list[str]
    """The inputs and then the outputs."""

    def place(self, values: Floats) -> tuple[Floats, Floats]:
        """Where rows of values of `names` fall."""
        return _coordinates(values, self.better)


def frontier_chart(view: View) -> Iterator[Chart]:
    """The frontier, with each unit's way to its target."""
    if (plane := plane_of(view)) is None:
        return
    dataset, moves = view.job.dataset, list(_moves(view, plane))
    own = np.isin(plane.rows, [view.dataset_rows[u["unit"], view.period] for u in view.charted])
    current = own if view.unit else [dataset.periods[row] == view.period for row in plane.rows]
    # The lines run well past the axes, which hold the origin, the units and their targets.
    targets = np.reshape(moves, (-1, 2)).T
    x, y = (
        3 * (np.abs([*v, *e]).max() or 1) for v, e in zip((plane.x, plane.y), targets, strict=True)
    )
    tones = dict(zip(plane.returns, (GREEN, ORANGE), strict=False))
    caption = (
        "The line is best practice, against which the units are measured. Towards the "
        f"{_CORNERS[plane.better]} is better."
    )
    if moves:
        caption += " A dotted line leads from a unit to its target."
    legend: list[Key] = [
        ("line", tone, f"Frontier (returns to scale: {RETURNS_IN_WORDS[returns]})")
        for returns, tone in tones.items()
    ]
    if not all(current):
        legend.append(("dot", GREY, "Other units" if view.unit else "Other periods"))
    yield Scatter(
        "The frontier",
        caption,
        plane.x,
        plane.y,
        [unit_name(dataset.ids[row]) for row in plane.rows],
        plane.titles,
        labelled=np.flatnonzero(own).tolist() if view.unit or view.ranked <= MOST_CHARTED else (),
        tones=np.where(current, BLUE, GREY).tolist(),
        lines=[(t, outline(plane, returns, (-x, -y), (x, y))) for returns, t in tones.items()],
        moves=moves,
        holding=[(0, 0), (plane.x.max() * 1.03, plane.y.max() * 1.03)],
        legend=legend,
    )


def plane_of(view: View) -> Plane | None:
    """None unless the method declares the chart, and its frontier lies in a plane."""
    analysis, dataset, meaning = view.job.analysis, view.job.dataset, view.job.method.meaning
    if frontier_chart not in (*meaning.charts, *meaning.unit_charts):
        return None
    every_row_scored = len(view.scores["unit"]) == len(dataset)
    if not every_row_scored or any(map(analysis.get, _OTHER_TECHNOLOGY)):
        return None
    inputs, outputs = analysis.get("inputs") or [], analysis.get("outputs") or []
    returns = (analysis["returns_to_scale"],) if "returns_to_scale" in analysis else ("crs", "vrs")
    shape = (len(inputs), len(outputs))
    if shape != (1, 1) and (returns != ("crs",) or shape not in ((2, 1), (1, 2))):
        return None
    names = [*inputs, *outputs]
    rows = _reference_rows(view, dataset.columns(names), len(inputs))
    values = dataset.columns(names, rows)
    free_inputs = ~values[:, : len(inputs)].any(axis=1)
    if not set(returns) <= {"vrs", "fdh"} and ((values < 0).any() or free_inputs.any()):
        return None
    better = {(1, 1): (-1, 1), (2, 1): (-1, -1), (1, 2): (1, 1)}[shape]
    x, y = _coordinates(values, better)
    drawn = np.isfinite(x) & np.isfinite(y)
    titles = _titles([named(view.label(name)) for name in names], better)
    plane = Plane(rows[drawn], x[drawn], y[drawn], titles, better, returns, names)
    return plane if drawn.any() else None


def outline(plane: Plane, returns: str, low: XY, high: XY) -> list[XY]:
    """The frontier's corners, carried on to the edges of the box from `low` to `high`."""
    sx, sy = -plane.better[0], plane.better[1]
    x, y = sx * plane.x, sy * plane.y  # Now less x and more y are better.
    right, bottom = max(sx * low[0], sx * high[0]), min(sy * low[1], sy * high[1])
    scalable = plane.better == (-1, 1)
    if scalable and returns in ("crs", "nirs"):
        x, y = np.append(x, 0), np.append(y, 0)
    corners = _undominated(x, y)
    corners = _steps(corners) if returns == "fdh" else _concave(corners)
    end = (right, corners[-1][1])
    if scalable and returns in ("crs", "ndrs"):
        slope, at = max((b / a, -a) for a, b in corners if a > 0) if corners[-1][0] > 0 else (0, 0)
        corners = [c for c in corners if c[0] <= (0 if returns == "crs" else -at)]
        end = (right, slope * right)
    return [(sx * a, sy * b) for a, b in [(corners[0][0], bottom), *corners, end]]


def _moves(view: View, plane: Plane) -> Iterator[tuple[XY, XY]]:
    if view.unit is None and view.ranked > MOST_CHARTED:
        return
    for rows in view.by_unit("targets").values():
        by_name = {row["variable"]: (row["actual"], row["target"]) for row in rows}
        if by_name.keys() == set(plane.names):
            x, y = plane.place(np.array([by_name[name] for name in plane.names]).T)
            if np.isfinite([x, y]).all() and not np.allclose([x[0], y[0]], [x[1], y[1]], atol=0):
                yield (x[0], y[0]), (x[1], y[1])


def _reference_rows(view: View, values: Floats, inputs: int) -> Ints:
    dataset = view.job.dataset
    kept = np.array([status != "excluded" for status in view.scores["status"]])
    if "returns_to_scale" not in view.job.analysis:
        # A unit that makes nothing may have no scale efficiency, and still bounds the technology.
        kept |= (values[:, :inputs] > 0).any(axis=1) & (values[:, inputs:] == 0).all(axis=1)
    if view.job.analysis.get("frontier") != "pooled":
        kept &= dataset.period_index == dataset.period_order.index(view.period)
    return np.flatnonzero(kept)


def _coordinates(values: Floats, better: tuple[int, int]) -> tuple[Floats, Floats]:
    if better == (-1, 1):
        return values[:, 0], values[:, 1]
    x, y, per = values.T if better == (-1, -1) else values.T[[1, 2, 0]]
    per = np.where(per > 0, per, np.nan)
    return x / per, y / per


def _titles(names: list[str], better: tuple[int, int]) -> tuple[str, str]:
    if better == (-1, 1):
        return names[0], names[1]
    x, y, per = names if better == (-1, -1) else [*names[1:], names[0]]
    return f"{x} per unit of {per}", f"{y} per unit of {per}"


def _undominated(x: Floats, y: Floats) -> list[XY]:
    order = np.lexsort((-y, x))
    x, y = x[order], y[order]
    record = np.append(True, y[1:] > np.maximum.accumulate(y)[:-1])
    return list(zip(x[record].tolist(), y[record].tolist(), strict=True))


def _steps(points: list[XY]) -> list[XY]:
    path = points[:1]
    for x, y in points[1:]:
        path += [(x, path[-1][1]), (x, y)]
    return path


def _concave(points: list[XY]) -> list[XY]:
    hull: list[XY] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
