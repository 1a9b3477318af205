import numpy as np
import pytest

from tests.report.making import finished, read
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    numbers,
    reference_file,
    refusal,
    rows_of,
    synthetic,
)

# Inputs, outputs, and for each uncertain variable the columns of its distances to the corners.
DATA = {
    "leon2003": ("x", "y", {"x": ("x_spread", "x_spread"), "y": ("y_spread", "y_spread")}),
    "kao_liu_2003": (
        "Patronage",
        "Collections Personel Expenditures Buildings Services",
        {name: (f"{name}_below", f"{name}_above") for name in ("Expenditures", "Services")},
    ),
}


@pytest.mark.parametrize("orientation", ["in", "out"])
@pytest.mark.parametrize("returns", ["crs", "vrs"])
@pytest.mark.parametrize("name", DATA)
def test_it_matches_dear(name, returns, orientation):
    rows, (inputs, outputs, spreads) = reference_file("decisions", f"data/{name}"), DATA[name]
    for row in rows:
        for variable, (below, above) in spreads.items():
            row[f"{variable}-"] = float(row[variable]) - float(row[below])
            row[f"{variable}+"] = float(row[variable]) + float(row[above])
    result = analyse(
        dataset_from_rows(rows, inputs, outputs, other=" ".join(f"{v}- {v}+" for v in spreads)),
        "interval",
        bounds={
            variable: {"lower": f"{variable}-", "upper": f"{variable}+"} for variable in spreads
        },
        levels=[0, 0.5, 1],
        returns_to_scale=returns,
        orientation=f"{orientation}put",
    )
    every = reference_file("decisions", f"expected/{name}__interval")
    expected = [row for row in every if (row["rts"], row["orientation"]) == (returns, orientation)]
    cuts = {(row["unit"], row["level"]): row for row in rows_of(result, "cuts")}
    for end in ("lower", "upper"):
        found = [cuts[row["id"], float(row["alpha"])][end] for row in expected]
        np.testing.assert_allclose(found, numbers(expected, end), atol=1e-5)


def test_three_units_worked_by_hand():
    """Outputs of 10, 9, 2 and 0 for one input, each 10% off. U0 is not held to its better self."""
    dataset = dataset_from_arrays([1] * 4, [10, 9, 2, 0])
    result = analyse(dataset, "interval", relative_error={"y0": 0.1}, shape="interval")
    lower, upper = [9 / 9.9, 8.1 / 11, 1.8 / 11, 0], [1, 1, 2.2 / 9, 0]
    np.testing.assert_allclose([column(result, "lower"), column(result, "upper")], [lower, upper])
    np.testing.assert_allclose(column(result, "score"), np.mean([lower, upper], axis=0))
    assert result.tables["scores"]["on_frontier"] == ["possibly", "possibly", "never", "never"]


def test_the_cuts_nest_down_to_dea_and_hold_any_figures_within_the_bounds():
    x, y = synthetic(15, 2, 1)
    vrs = {"returns_to_scale": "vrs"}
    result = analyse(dataset_from_arrays(x, y), "interval", relative_error={"x0": 0.2}, **vrs)
    lower, upper = (column(result, end, "cuts").reshape(15, 5) for end in ("lower", "upper"))
    assert np.diff(np.hstack([lower, upper[:, ::-1]])).min() > -1e-9
    assert lower[:, -1] == pytest.approx(
        column(analyse(dataset_from_arrays(x, y), "dea", **vrs), "score")
    )
    x[:, 0] *= np.random.default_rng(0).choice([0.8, 1.2], 15)
    drawn = column(analyse(dataset_from_arrays(x, y), "dea", **vrs), "score")
    assert ((lower[:, 0] - 1e-9 <= drawn) & (drawn <= upper[:, 0] + 1e-9)).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "No figure is uncertain"),
        ({"relative_error": {"z": 0.1}}, "not an input or output"),
        ({"bounds": {"x0": {"lower": "x1", "upper": "x2"}}}, "At the lower bounds: Every input"),
        ({"bounds": {"x0": {"lower": "x2", "upper": "x1"}}}, "not between"),
    ],
)
def test_bounds_that_cannot_hold_are_refused(options, words):
    assert words in refusal(dataset_from_arrays([[1, 0, 2]], [1]), "interval", **options)[0].message


@pytest.mark.parametrize(
    ("inputs", "words"),
    [([1, 5], "holds 1 unit and no other."), ([1, 1], "No unit is sure to be on the frontier")],
)
def test_the_headline_counts_the_units_that_are_or_may_be_on_the_frontier(inputs, words):
    job = finished(dataset_from_arrays(inputs, [1, 1]), "interval", relative_error={"x0": 0.1})
    assert words in read(job).text
