import numpy as np
import pytest

from hullmark.numerics.nonradial import directional
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver
from tests import oracle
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
    synthetic,
    warning,
)


@pytest.mark.parametrize(("name", "model"), peer_cases("ddf"))
def test_beta_agrees_with_other_packages(name, model):
    expected, dataset = peer_values(name, "ddf", model), peer_dataset(name)
    returns, direction = model.split("_")
    options = {"returns_to_scale": returns, "direction": direction}
    if (name, returns) == (
        "norwood2004",
        "crs",
    ):  # Negative outputs, which the service refuses here.
        assert refusal(dataset, "directional", **options)
        x, y = arrays_of(dataset)
        means = np.tile(np.hstack([x, y]).mean(axis=0), (len(x), 1))
        found = directional(Technology(x, y, "crs"), means, Solver()).value
    else:
        found = column(analyse(dataset, "directional", **options), "beta")
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


def test_the_range_direction_on_losses_worked_by_hand():
    """U2 heads for the ideal (2, 5) along (4, 10), and meets the line y = x − 1 at β = 5/7."""
    result = analyse(dataset_from_arrays([2, 6, 6], [1, 5, -5]), "directional", direction="range")
    assert result.tables["scores"]["score"] == pytest.approx([1, 1, 2 / 7])
    np.testing.assert_allclose(matrix(result, "targets", "target")[2], [22 / 7, 15 / 7])


@pytest.mark.parametrize("kind", oracle.KINDS[:-1])
@pytest.mark.parametrize("shift", [-60.0, 1e6])
def test_the_range_direction_ignores_translation(kind, shift):
    x, y = oracle.awkward(kind, 2)
    first, second = (
        analyse(dataset_from_arrays(x + s, y - s), "directional", direction="range")
        for s in (0, shift)
    )
    np.testing.assert_allclose(column(second, "score"), column(first, "score"), atol=1e-7)
    assert not warning(second, "unverified")


def test_the_ideal_unit_has_nowhere_to_go():
    result = analyse(dataset_from_arrays([1, 2], [5, -1]), "directional", direction="range")
    assert result.tables["scores"]["beta"] == pytest.approx([0, 1])


@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
def test_the_observed_direction_on_one_side_is_the_radial_model(orientation):
    x, y = synthetic(12)
    result = analyse(dataset_from_arrays(x, y), "directional", orientation=orientation)
    np.testing.assert_allclose(
        column(result, "score"), oracle.radial_scores(x, y, "crs", orientation)
    )


def test_other_directions_refuse_losses_that_would_turn_them_round():
    dataset = dataset_from_arrays([1, 2], [1, -3])
    for direction in ("observed", "mean"):
        (fault,) = refusal(dataset, "directional", returns_to_scale="vrs", direction=direction)
        assert fault.pointer == "/dataset/units/1/values/y0"


def test_a_mean_of_zero_is_no_direction():
    dataset = dataset_from_arrays([1, 1, 1], [-5, 0, 5])
    assert refusal(dataset, "directional", returns_to_scale="vrs", direction="mean")


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_a_one_sided_range_needs_vrs(orientation):
    """Under crs the smaller unit's efficiency is 0.02, yet it has no range of input to give up."""
    options = {"direction": "range", "returns_to_scale": "crs", "orientation": orientation}
    [fault] = refusal(dataset_from_arrays([1, 2], [1, 100]), "directional", **options)
    assert fault.pointer == "/analysis/returns_to_scale"
