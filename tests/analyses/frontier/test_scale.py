import numpy as np
import pytest

from tests.support import analyse, column, dataset_from_arrays, peer_dataset, peer_values


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_units_below_at_and_above_the_best_size(orientation):
    result = analyse(dataset_from_arrays([2, 4, 10], [1, 4, 6]), "scale", orientation=orientation)
    assert result.tables["scores"]["score"] == pytest.approx([0.5, 1, 0.6])
    assert result.tables["scores"]["returns"] == ["increasing", "constant", "decreasing"]


@pytest.mark.parametrize(("side", "orientation"), [("in", "input"), ("out", "output")])
def test_scale_follows_from_other_packages_radial_scores(side, orientation):
    crs, vrs, nirs = (
        peer_values("charnes1981", "radial", f"{r}_{side}") for r in ("crs", "vrs", "nirs")
    )
    result = analyse(peer_dataset("charnes1981"), "scale", orientation=orientation)
    np.testing.assert_allclose(column(result, "score"), np.minimum(crs / vrs, vrs / crs), atol=1e-6)
    cases = [np.abs(crs - vrs) < 1e-7, np.abs(nirs - vrs) < 1e-7]
    expected = np.select(cases, ["constant", "decreasing"], "increasing")
    assert result.tables["scores"]["returns"] == expected.tolist()


def test_a_unit_with_no_output_to_expand_is_excluded():
    result = analyse(dataset_from_arrays([2, 4], [0, 4]), "scale", orientation="output")
    assert result.tables["scores"]["status"] == ["excluded", "ok"]
