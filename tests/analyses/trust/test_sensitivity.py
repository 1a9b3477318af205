import numpy as np
import pytest

from hullmark.analyses.examples import BANKS
from hullmark.numerics.differences import compare_columns, compare_pairs, holm
from tests import oracle
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    numbers,
    prepared,
    refusal,
    rows_of,
    study,
    synthetic,
    warning,
)


def test_the_studys_test_statistics_follow_from_its_scores():
    rows = study("specification_scores")
    outcomes = compare_columns(np.column_stack([numbers(rows, f"model{i}") for i in range(1, 8)]))
    assert outcomes[0].statistic == pytest.approx(15.565, abs=5e-4)
    against_first = [o.statistic for o in outcomes if o.pair and o.pair[0] == 0]
    assert against_first == [194.5, 117.5, 186.5, 111.5, 116.5, 110.5]


def test_friedman_and_holm_worked_by_hand():
    always_in_order = np.array([[0.1, 0.2, 0.3], [0.4, 0.5, 0.9], [0.2, 0.6, 0.7], [0.3, 0.4, 0.8]])
    assert compare_columns(always_in_order)[1].statistic == pytest.approx(8)
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_the_default_is_every_subset_of_the_outputs():
    x, y = synthetic(10, 2, 3)
    result = analyse(dataset_from_arrays(x, y), "sensitivity", returns_to_scale="vrs")
    subsets = [[0], [1], [2], [0, 1], [0, 2], [1, 2], [0, 1, 2]]
    expected = np.array([oracle.radial_scores(x, y[:, s], "vrs", "input") for s in subsets]).T
    np.testing.assert_allclose(column(result, "score", "specification_scores"), expected.ravel())
    for name, across in (("score", np.mean), ("lowest", np.min), ("highest", np.max)):
        np.testing.assert_allclose(column(result, name), across(expected, axis=1))
    assert (
        result.tables["tests"]["test"]
        == ["kruskal_wallis", "friedman"] + ["mann_whitney"] * 21 + ["wilcoxon"] * 21
    )


def test_the_paired_test_finds_a_small_steady_shift_that_the_unpaired_one_misses():
    """All eight units gain, which has a chance of 2 / 2⁸."""
    scores = np.linspace(0.2, 0.9, 8)[:, None] * [1, 1.02, 1]
    shifted, same, _ = compare_pairs(scores)
    assert (shifted.statistic, shifted.p_value) == (0, pytest.approx(2 / 256))
    assert shifted.p_holm == pytest.approx(3 * 2 / 256)
    assert (same.statistic, same.p_value) == (0, 1)
    assert compare_columns(scores)[2].p_value > 0.5


def test_a_bootstrap_adds_corrected_scores_and_their_tests():
    chosen = [{"label": "all"}, {"inputs": ["staff"]}]
    settings = {"replications": 30, "seed": 3}
    result = analyse(BANKS, "sensitivity", specifications=chosen, bootstrap=settings)
    first = [
        r["corrected"]
        for r in rows_of(result, "specification_scores")
        if r["specification"] == "all"
    ]
    assert first == analyse(BANKS, "bootstrap", **settings).tables["scores"]["corrected"]
    assert result.tables["tests"]["stage"] == ["original"] * 2 + ["corrected"] * 2 + [
        "original",
        "corrected",
    ]
    assert prepared(BANKS, "sensitivity", bootstrap=True)[0].bootstrap.seed is not None


def test_scores_that_all_tie_give_a_reason_in_place_of_a_test():
    result = analyse(dataset_from_arrays([1, 2, 3], [[1, 2], [2, 4], [3, 6]]), "sensitivity")
    assert result.tables["tests"]["statistic"][:2] == [None, None]
    assert warning(result, "identical_specifications")


@pytest.mark.parametrize(
    ("options", "at"),
    [
        ({"outputs": ["deposits"]}, ""),
        ({"specifications": [{}, {"outputs": ["deposit"]}]}, "/1/outputs/0"),
        ({"specifications": [{}, {}]}, "/1/label"),
    ],
)
def test_bad_specifications_are_located(options, at):
    assert refusal(BANKS, "sensitivity", **options)[0].pointer == f"/analysis/specifications{at}"
