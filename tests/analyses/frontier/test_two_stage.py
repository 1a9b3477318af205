import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.analyses.examples import BANKS
from tests import oracle
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    matrix,
    peer_dataset,
    peer_values,
    refusal,
    rows_of,
    warning,
)


def staged(x, z, y):
    dataset = dataset_from_arrays(x, np.c_[z, y])
    for variable in dataset["variables"][x.shape[1] :][: z.shape[1]]:
        variable["role"] = "intermediate"
    return dataset


def test_kao_and_hwangs_insurers_agree_with_other_packages():
    dataset = peer_dataset("kao_hwang_2008", intermediate="direct_premiums reinsurance_premiums")
    result = analyse(dataset, "two_stage")
    for ours, theirs in (("score", "overall"), ("stage1", "stage1"), ("stage2", "stage2")):
        expected = peer_values("kao_hwang_2008", "twostage", theirs)
        np.testing.assert_allclose(column(result, ours), expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("kind", ["smooth", "integers", "duplicates", "zeros"])
def test_scores_and_both_splits_agree_with_the_multiplier_model_on_highs(kind):
    x, z = oracle.awkward(kind, 1, units=12, inputs=2, outputs=2)
    y = oracle.awkward(kind, 2, units=12, outputs=2)[1]
    rows = np.block([[-x, z, 0 * y], [0 * x, -z, y]])
    expected = []
    for values in np.c_[x, z, y]:
        used, middle, made = values * np.kron(np.eye(3), [1, 1])
        overall = -linprog(-made, rows, np.zeros(24), [used], [1]).fun
        kept = (rows, np.zeros(24), [used, made], [1, overall])
        expected.append([overall, -linprog(-middle, *kept).fun, linprog(middle, *kept).fun])
    result = analyse(staged(x, z, y), "two_stage")
    score, first, lowest = (column(result, name) for name in ("score", "stage1", "stage1_lowest"))
    np.testing.assert_allclose(np.c_[score, first, lowest], expected, atol=1e-7)
    np.testing.assert_allclose(first * column(result, "stage2"), score)
    weights = matrix(result, "weights", "weight")
    totals = (weights * np.c_[x, z, y]).reshape(12, 3, 2).sum(axis=2)
    np.testing.assert_allclose(totals, np.c_[np.ones(12), first, score], atol=1e-7)
    assert (weights @ rows.T).max() < 1e-8


def test_a_split_that_is_not_unique_is_flagged():
    """Any w with w1 + w2 = 1 is optimal for U1, whose stage 1 is then anywhere from 1/2 to 3/4.

    U2 sets the bound u ≤ w·(1, 1) / 4 on stage 2, and U0 the bound w·(1, 1) ≤ 1 on stage 1.
    """
    x, z = np.array([[1.0], [4.0], [2.0]]), np.array([[1.0, 1.0], [2.0, 3.0], [1.0, 1.0]])
    result = analyse(staged(x, z, np.array([[1.0], [1.0], [4.0]])), "two_stage")
    row = rows_of(result)[1]
    assert (row["score"], row["stage1"], row["stage1_lowest"]) == pytest.approx((1 / 16, 0.75, 0.5))
    assert result.tables["scores"]["split_unique"] == [True, False, True]
    assert warning(result, "split_not_unique").units == ["U1"]


def test_an_intermediate_is_needed():
    assert refusal(BANKS, "two_stage")[0].pointer == "/analysis/intermediates"
