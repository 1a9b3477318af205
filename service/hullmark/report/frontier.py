"""The frontier as a line in the plane, where that is exactly what the units were scored against."""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.report.draw.plot import XY
from hullmark.report.markup import isolated
from hullmark.report.view import View

# Each of these changes the technology, or adds a dimension to it.
_OTHER_TECHNOLOGY = (
    "weight_restrictions",
    "non_discretionary",
    "undesirable_outputs",
    "intermediates",
)
# A method that declares one of these scores against one frontier over its inputs and outputs.
_TABLES = {"peers", "targets"}
_COLUMNS = {"super_score", "technology_gap", "vrs"}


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


def plane_of(view: View) -> Plane | None:
    analysis, dataset, tables = view.job.analysis, view.job.dataset, view.job.method.tables
    enveloped = _TABLES & tables.keys() or (
        "scores" in tables and _COLUMNS & tables["scores"].model_fields.keys()
    )
    every_row_scored = len(view.scores["unit"]) == len(dataset)
    if not (enveloped and every_row_scored) or any(map(analysis.get, _OTHER_TECHNOLOGY)):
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
    titles = _titles([isolated(view.label(name)) for name in names], better)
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
