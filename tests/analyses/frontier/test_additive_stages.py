"""`two_stage` with `model: additive`."""

import numpy as np
import pytest

from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    matrix,
    numbers,
    peer_file,
    reference_file,
    refusal,
    rows_of,
    warning,
)

STAGES = {"inputs": ["x0"], "intermediates": ["y0"], "outputs": ["y1"], "model": "additive"}


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_it_matches_deapack_and_its_weights_give_the_stages(returns):
    expected = reference_file("decisions", "expected/kao_hwang_2008__twostage_additive")
    dataset = dataset_from_rows(
        peer_file("data/kao_hwang_2008"),
        "operation_expenses insurance_expenses",
        "underwriting_profit investment_profit",
        intermediate="direct_premiums reinsurance_premiums",
    )
    result = analyse(dataset, "two_stage", model="additive", returns_to_scale=returns)
    for name in ("score", "stage1", "stage2", "stage2_highest"):
        wanted, allowed = numbers(expected, f"{returns}_{name}"), 1e-6 if name == "score" else 1e-5
        np.testing.assert_allclose(column(result, name), wanted, atol=allowed)
    assert all(result.tables["scores"]["split_unique"])
    values = np.array([list(unit["values"].values()) for unit in dataset["units"]])
    x, y, z = (matrix(result, "weights", "weight") * values).reshape(-1, 3, 2).sum(axis=2).T
    a, b = (np.nan_to_num(column(result, f"intercept{k}")) for k in (1, 2))
    np.testing.assert_allclose([x + z, x], [np.ones(24), column(result, "stage1_weight")])
    np.testing.assert_allclose(z + a, x * column(result, "stage1"), atol=1e-7)
    np.testing.assert_allclose(y + b, z * column(result, "stage2"), atol=1e-7)


def test_a_stage_that_the_best_weights_ignore_has_no_score():
    """U1 uses the least input, so stage 1 alone gives it 1. Its second stage is wasteful."""
    dataset = dataset_from_arrays([2, 1], [[1, 5], [2, 1]])
    result = analyse(dataset, "two_stage", returns_to_scale="vrs", **STAGES)
    row = rows_of(result)[1]
    assert (row["score"], row["stage1"], row["stage2"], row["split_unique"]) == (1, 1, None, True)
    assert "U1" in warning(result, "stage_without_weight").units


def test_a_tied_split_favours_stage_1():
    """With v = 1, U0 bounds w₀ + w₁ by 1, and U1 bounds u by w₀ + 2w₁. All give U2 a half."""
    dataset = dataset_from_arrays([1, 4, 1], [[1, 1, 0.1], [1, 2, 1], [0.75, 0.5, 0.125]])
    options = STAGES | {"intermediates": ["y0", "y1"], "outputs": ["y2"]}
    result = analyse(dataset, "two_stage", **options)
    found = [column(result, name)[2] for name in ("score", "stage1", "stage2", "stage2_highest")]
    assert found == pytest.approx([0.5, 0.75, 1 / 6, 0.5])
    assert "U2" in warning(result, "split_not_unique").units


def test_the_relational_model_is_refused_under_vrs():
    options = STAGES | {"model": "relational", "returns_to_scale": "vrs"}
    (fault,) = refusal(dataset_from_arrays([1], [[1, 1]]), "two_stage", **options)
    assert '"model": "additive"' in fault.message
