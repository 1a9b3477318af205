import numpy as np

from hullmark.numerics.ranking import ranks


def test_scores_within_the_tolerance_share_a_rank():
    scores = np.array([1.0, 0.5, 1 - 9e-8, 0.5 - 2e-7, np.nan, np.inf, np.inf])
    np.testing.assert_array_equal(ranks(scores), [3, 5, 3, 6, np.nan, 1, 1])


def test_each_group_is_ranked_apart():
    scores, groups = np.array([0.2, 0.9, 0.4, 0.2]), np.array([0, 1, 0, 1])
    np.testing.assert_array_equal(ranks(scores, groups), [2, 1, 1, 2])
