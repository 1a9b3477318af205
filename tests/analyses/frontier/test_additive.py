import numpy as np
import pytest

from hullmark.numerics.nonradial import additive
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver
from tests.support import (
    analyse,
    arrays_of,
    column,
    dataset_from_arrays,
    matrix,
    peer_cases,
    peer_dataset,
    peer_values,
    refusal,
    warning,
)


@pytest.mark.parametrize(("name", "model"), peer_cases("additive"))
def test_inefficiency_agrees_with_other_packages(name, model):
    """Raw sums run to millions, so they are compared relatively.

    For an efficient unit the other package leaves its rounding, some billionths of the unit's
    values, where the sum is 0. That must be exactly 0 here.
    """
    expected, dataset = peer_values(name, "additive", model), peer_dataset(name)
    if (name, model) == ("norwood2004", "crs"):  # Negative outputs, which the service refuses here.
        assert refusal(dataset, "additive")
        found = additive(Technology(*arrays_of(dataset), "crs"), np.ones(3), Solver()).value
    else:
        weights = "range" if model == "vrs_ram" else "none"
        result = analyse(dataset, "additive", returns_to_scale=model[:3], slack_weights=weights)
        found = column(result, "inefficiency")
    if model == "vrs_ram":
        np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)
    else:
        rounding = np.abs(expected) < 1e-8 * np.abs(np.hstack(arrays_of(dataset))).sum(axis=1)
        np.testing.assert_allclose(found, np.where(rounding, 0.0, expected), rtol=1e-6)


def test_a_case_worked_by_hand_with_a_loss():
    dataset = dataset_from_arrays([2, 6, 4], [3, 5, -5])
    result = analyse(dataset, "additive", returns_to_scale="vrs")
    assert result.tables["scores"]["score"] == pytest.approx([1, 1, 1 - (2 / 4 + 8 / 10) / 2])
    np.testing.assert_allclose(matrix(result, "targets", "target")[2], [2, 3])
    raw = analyse(dataset, "additive", returns_to_scale="vrs", slack_weights="none")
    assert raw.tables["scores"]["score"] == pytest.approx([0, 0, -10])
    assert warning(raw, "depends_on_units_of_measure")
