import numpy as np
import pytest

from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    matrix,
    numbers,
    peer_dataset,
    reference_file,
    refusal,
    rows_of,
    synthetic,
)


def hospitals():
    rows = reference_file("decisions", "data/cst_hospitals")
    return dataset_from_rows(rows, "doctors nurses", "outpatients inpatients")


@pytest.mark.parametrize("model", ["crs_in", "vrs_in", "crs_out", "vrs_out"])
@pytest.mark.parametrize("name", ["cst_hospitals", "tokyo_libraries"])
def test_scores_and_calibration_match_the_reference(name, model):
    dataset = hospitals() if name == "cst_hospitals" else peer_dataset(name)
    result = analyse(dataset, "ebm", returns_to_scale=model[:3], orientation=f"{model[4:]}put")
    expected = numbers(reference_file("decisions", f"expected/{name}__ebm"), model)
    np.testing.assert_allclose(column(result, "score"), expected, atol=1e-6)
    weights = {row["variable"]: row["weight"] for row in rows_of(result, "weights")}
    every = reference_file("decisions", f"expected/{name}__ebm_weights")
    rows = [row for row in every if row["orientation"] == model[4:]]
    assert weights == pytest.approx({r["variable"]: float(r["weight"]) for r in rows}, abs=1e-6)
    assert result.summary["epsilon"] == pytest.approx(float(rows[0]["epsilon"]), abs=1e-6)


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_with_an_epsilon_of_0_it_is_dea(orientation):
    dataset = dataset_from_arrays(*synthetic(15))
    found = column(analyse(dataset, "ebm", epsilon=0, orientation=orientation), "score")
    assert found == pytest.approx(column(analyse(dataset, "dea"), "score"))


def test_a_target_may_trade_one_input_for_another():
    """From (1, 4) to (1.2, 1): θ = 1.2, and the score is 0.1 × 1.2 + 0.9 × (1.2 + 0.25) / 2."""
    dataset = dataset_from_arrays([[1, 4], [1.2, 1]], [1, 1])
    result = analyse(dataset, "ebm", epsilon=0.9, weights={"x0": 0.5, "x1": 0.5})
    assert column(result, "score") == pytest.approx([0.7725, 1])
    assert matrix(result, "targets", "slack")[0] == pytest.approx([-0.2, 3, 0])


@pytest.mark.parametrize(
    ("x", "epsilon"), [([[1, 2], [2, 4], [3, 6]], 0), ([[1, 2], [2, 1], [2, 1], [1, 2]], 1)]
)
def test_inputs_in_proportion_give_0_and_opposed_ones_1_with_equal_weights(x, epsilon):
    result = analyse(dataset_from_arrays(x, np.sum(x, axis=1)), "ebm")
    assert result.summary["epsilon"] == pytest.approx(epsilon)
    assert column(result, "weight", "weights") == pytest.approx([0.5, 0.5])


def test_a_tied_projection_takes_the_most_slack_over_the_means():
    """U2 could halve either input. The second has the lower mean, so it goes to (4, 2).

    The log ratios are then −1, 1, 1 and, for U3, 3 times ln 2: the affinity is 1 − 2 × 1 / 4.
    """
    for order in ([0, 1], [1, 0]):
        x = np.array([[2, 4], [4, 2], [4, 4], [12, 1.5]])[:, order]
        assert analyse(dataset_from_arrays(x, [1] * 4), "ebm").summary["epsilon"] == pytest.approx(
            0.5
        )


def test_zeros_and_weights_that_do_not_fit_are_refused():
    assert "not positive" in refusal(dataset_from_arrays([[1, 0]], [1]), "ebm")[0].message
    for weights in ({"x0": 1}, {"x0": 1, "x1": 1}):
        (fault,) = refusal(dataset_from_arrays([[1, 1]], [1]), "ebm", weights=weights)
        assert fault.pointer == "/analysis/weights"
