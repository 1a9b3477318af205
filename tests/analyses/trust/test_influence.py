import numpy as np
import pytest

from tests import oracle
from tests.support import analyse, column, dataset_from_arrays, rows_of, synthetic, warning


@pytest.mark.parametrize(("returns", "orientation"), [("crs", "input"), ("vrs", "output")])
@pytest.mark.parametrize("kind", ["smooth", "integers"])
def test_effects_equal_reruns_on_highs_without_each_unit(kind, returns, orientation):
    x, y = oracle.awkward(kind, 3, units=12, outputs=2)
    score, expected = oracle.radial_scores(x, y, returns, orientation), np.zeros((12, 12))
    for k in np.flatnonzero(score > 1 - 1e-9):
        rest = np.arange(12) != k
        expected[k, rest] = (
            oracle.radial_scores(x[rest], y[rest], returns, orientation) - score[rest]
        )
    options = {"returns_to_scale": returns, "orientation": orientation}
    result, found = analyse(dataset_from_arrays(x, y), "influence", **options), np.zeros((12, 12))
    for row in rows_of(result, "effects"):
        found[int(row["unit"][1:]), int(row["affected"][1:])] = row["change"]
    np.testing.assert_allclose(found, expected, atol=1e-7)
    np.testing.assert_allclose(column(result, "total_effect"), expected.sum(axis=1), atol=1e-7)
    np.testing.assert_array_equal(column(result, "dependents"), (expected > 1e-7).sum(axis=1))


@pytest.mark.parametrize("returns", ["crs", "vrs"])
@pytest.mark.parametrize("slip", ["output too large", "input too small"])
def test_a_slipped_decimal_point_is_flagged(returns, slip):
    x, y = synthetic(80, 2, 1)
    clean = analyse(dataset_from_arrays(x, y), "influence", returns_to_scale=returns)
    assert clean.summary["outliers"] == 0
    if slip == "output too large":
        y[17] *= 10
    else:
        x[17, 0] /= 100
    result = analyse(dataset_from_arrays(x, y), "influence", returns_to_scale=returns)
    assert warning(result, "possible_data_error").units == ["U17"]


def test_a_loss_elsewhere_hides_no_outlier():
    dataset = dataset_from_arrays([2, 2, 3, 4], [5000, -1, 3, 4])
    result = analyse(dataset, "influence", returns_to_scale="vrs")
    assert warning(result, "possible_data_error").units == ["U0"]


def test_a_unit_that_cannot_be_checked_is_named():
    dataset = dataset_from_arrays([1, 2, 3], [[1, 5], [3, 0], [4, 0]])
    assert warning(analyse(dataset, "influence"), "outlier_check_skipped").units == ["U0"]
