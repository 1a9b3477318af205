"""The line that is drawn must be the frontier that the solver scored against."""

from itertools import pairwise

import numpy as np
import pytest

from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers.plane import outline, plane_of
from hullmark.analyses.view import View
from tests.report.making import finished
from tests.support import dataset_from_arrays, synthetic

RETURNS = ["crs", "vrs", "nirs", "ndrs", "fdh"]


def distance(point, path):
    def to_segment(a, b):
        along = b - a
        share = np.clip((point - a) @ along / (along @ along or 1), 0, 1)
        return np.linalg.norm(a + share * along - point)

    return min(to_segment(a, b) for a, b in pairwise(np.array(path)))


def assert_projections_lie_on_the_line(job):
    view = View(job)
    plane, inputs = plane_of(view), len(job.analysis["inputs"])
    path = outline(plane, job.analysis["returns_to_scale"], (-1e3, -1e3), (1e3, 1e3))
    assert view.charted
    for unit in view.charted:
        values = job.dataset.columns(plane.names)[[view.dataset_rows[unit["unit"], view.period]]]
        side = slice(inputs) if job.analysis["orientation"] == "input" else slice(inputs, None)
        values[:, side] *= unit["radial"]
        assert distance(np.ravel(plane.place(values)), path) < 1e-6


@pytest.mark.parametrize("orientation", ["input", "output"])
@pytest.mark.parametrize(
    ("inputs", "outputs", "returns"), [*((1, 1, r) for r in RETURNS), (2, 1, "crs"), (1, 2, "crs")]
)
def test_every_radial_projection_lies_on_the_line(inputs, outputs, returns, orientation):
    x, y = synthetic(25, inputs, outputs, seed=4)
    y = y * np.minimum(1, x[:, :1] / 45)  # Small units do worse, so that all five frontiers differ.
    data = dataset_from_arrays(x, y)
    assert_projections_lie_on_the_line(
        finished(data, returns_to_scale=returns, orientation=orientation)
    )


@pytest.mark.parametrize("frontier", ["period", "pooled"])
def test_the_line_is_made_of_the_units_that_were_compared(frontier):
    x, y = [2, 4, 2, 5, 0, 1], [9, 12, 3, 5, 0, float("nan")]
    data = dataset_from_arrays(x, y, ["1", "1", "2", "2", "2", "2"])
    job = finished(data, returns_to_scale="vrs", frontier=frontier, missing="exclude")
    assert_projections_lie_on_the_line(job)


def test_losses_under_variable_returns():
    data = dataset_from_arrays([1, 2, 4, 3], [-5, 2, 3, -1])
    assert_projections_lie_on_the_line(finished(data, returns_to_scale="vrs"))


def test_a_unit_that_lacks_a_price_is_no_part_of_the_line():
    data = dataset_from_arrays([2, 4, 1], [2, 2, 9])
    data["variables"].append({"name": "wage", "role": "other"})
    for unit in data["units"][:2]:
        unit["values"]["wage"] = 1
    job = finished(data, "economic", prices={"x0": "wage"}, missing="exclude")
    assert plane_of(View(job)).rows.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("data", "method", "options"),
    [
        (insurers(), "dea", {"returns_to_scale": "vrs"}),
        (insurers(), "dea", {"non_discretionary": ["staff"]}),
        (insurers(), "scale", {}),
        (insurers(), "cross_efficiency", {}),
        (insurers(), "common_weights", {}),
        (insurers(), "bootstrap", {"replications": 100}),
        (insurers((2022, 2023)), "window", {}),
        (insurers((2022, 2023)), "malmquist", {}),
        (insurers(expenses="input", premiums="output", complaints="undesirable_output"), "sbm", {}),
    ],
)
def test_no_line_where_the_scores_come_from_something_else(data, method, options):
    assert plane_of(View(finished(data, method, **options))) is None
