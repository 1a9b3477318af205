from itertools import product

import numpy as np
import pytest

from hullmark.numerics.agreement import borda, correlate, wilcoxon
from tests.support import numbers, study


def test_wilcoxon_on_the_published_insurer_scores():
    rows = study("insurer_factors_published")
    test = wilcoxon(numbers(rows, "ccr"), numbers(rows, "common_weights"))
    assert test.z == pytest.approx(-3.623, abs=0.0005)
    assert (test.units, test.higher, test.lower, test.statistic) == (18, 17, 0, 0)
    assert test.p_exact == pytest.approx(2 / 2**17)


def test_the_exact_p_value_counts_every_choice_of_sign_under_ties():
    difference = np.array([1.0, -1, 2, 2, -2, 5, 7])
    size = np.array([1.5, 1.5, 4, 4, 4, 6, 7])
    sums = np.array(list(product((0, 1), repeat=7))) @ size
    test = wilcoxon(difference, np.zeros(7))
    assert test.statistic == 5.5
    assert test.p_exact == pytest.approx(2 * np.mean(sums <= 5.5))


def test_spearman_of_the_banks_published_ranks():
    rows = study("banks_published")
    found = correlate(numbers(rows, "maximin_rank"), numbers(rows, "cross_rank"))
    assert found.spearman == pytest.approx(0.800, abs=1e-12)


def test_spearman_and_kendall_of_saw_against_the_branch_audit():
    rows = study("branch_vikor_published")
    found = correlate(numbers(rows, "saw_rank"), numbers(rows, "audit_rank"))
    assert (found.spearman, found.kendall) == pytest.approx((0.7, 0.6))


def test_spearman_takes_account_of_ties():
    # Midranks 1, 2.5, 2.5, 4, 5 against 1 to 5: 9.5 / √(9.5 × 10).
    found = correlate(np.array([1.0, 2, 2, 4, 5]), np.arange(1.0, 6))
    assert (found.spearman, found.kendall) == pytest.approx((0.95**0.5, 0.9**0.5))


def test_borda_counts_a_tie_as_half_a_win():
    mean, share = borda(np.array([[1.0, 1], [1, 2], [3, 3]]))
    assert mean.tolist() == [1.25, 1.75, 3]
    assert share.tolist() == [0.875, 0.625, 0]
