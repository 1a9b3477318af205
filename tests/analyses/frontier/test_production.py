"""The refusals and warnings that the frontier methods share."""

import numpy as np
import pytest

from hullmark.analyses.examples import BANKS
from tests.support import analyse, column, dataset_from_arrays, refusal, synthetic, warning


def test_a_missing_value_is_refused_by_name_or_left_out_on_request():
    dataset = dataset_from_arrays([2, np.nan, 4], [1, 1, 1])
    (fault,) = refusal(dataset, "dea")
    assert fault.pointer == "/dataset/units/1/values/x0"
    assert "'x0' of unit 'U1'" in fault.message
    result = analyse(dataset, "dea", missing="exclude")
    assert result.tables["scores"]["status"] == ["ok", "excluded", "ok"]
    assert warning(result, "missing_values").variables == ["x0"]


def test_a_missing_value_in_an_unused_variable_does_no_harm():
    dataset = dataset_from_arrays([[2, np.nan], [4, 1]], [1, 1])
    assert analyse(dataset, "dea", inputs=["x0"]).tables["scores"]["score"] == [1, 0.5]


def test_negative_values_stand_only_where_a_shift_changes_nothing():
    losses, shifted = (dataset_from_arrays([2, 4, 5], np.array([-3, 1, -1]) + s) for s in (0, 10))
    scores = [column(analyse(d, "dea", returns_to_scale="vrs"), "score") for d in (losses, shifted)]
    np.testing.assert_allclose(scores, [[1, 1, 0.6]] * 2)
    for options in ({}, {"returns_to_scale": "vrs", "orientation": "output"}):
        faults = refusal(losses, "dea", **options)
        assert [f.pointer for f in faults] == [f"/dataset/units/{i}/values/y0" for i in (0, 2)]


def test_output_from_no_input_is_refused():
    (fault,) = refusal(dataset_from_arrays([[1, 1], [0, 0]], [1, 1]), "dea")
    assert fault.pointer == "/dataset/units/1/values"


def test_a_dataset_of_zeros_is_refused():
    assert refusal(dataset_from_arrays([0, 0], [0, 0]), "dea")[0].pointer == "/dataset/units"


@pytest.mark.parametrize(
    ("options", "at"),
    [
        ({"inputs": ["staf"]}, "/analysis/inputs/0"),
        ({"inputs": ["staff", "staff"]}, "/analysis/inputs/1"),
        ({"outputs": []}, "/analysis/outputs"),
        ({"outputs": ["staff"]}, "/analysis/outputs/0"),
    ],
)
def test_a_bad_choice_of_variables_is_located(options, at):
    assert refusal(BANKS, "dea", **options)[0].pointer == at


def test_sound_data_draws_no_warning():
    assert analyse(dataset_from_arrays(*synthetic(60, 2, 2)), "dea").warnings == []


def test_each_doubtful_column_is_named():
    x, y = synthetic(60, 2, 2)
    nearly = y[:, 0] * np.random.default_rng(0).normal(1, 0.005, 60)
    dataset = dataset_from_arrays(np.c_[x, 1000 * x[:, 1], np.ones(60)], np.c_[y, nearly])
    dataset["variables"][0]["ratio"] = True
    named = {notice.code: notice.variables for notice in analyse(dataset, "dea").warnings}
    assert named == {
        "ratio_without_vrs": ["x0"],
        "constant_column": ["x3"],
        "duplicate_columns": ["x1", "x2"],
        "collinear_columns": ["y0", "y2"],
    }
    assert not warning(analyse(dataset, "dea", returns_to_scale="vrs"), "ratio_without_vrs")


def test_rows_in_thousands_are_named():
    x, y = synthetic(30, 2, 2)
    x[[3, 7]] *= 1000
    y[[3, 7]] *= 1000
    assert warning(analyse(dataset_from_arrays(x, y), "dea"), "mixed_magnitudes").units == [
        "U3",
        "U7",
    ]


def test_few_and_mostly_efficient_units_are_warned_of():
    assert [n.code for n in analyse(BANKS, "dea").warnings] == ["few_units", "most_units_efficient"]
