from itertools import combinations

import numpy as np
import pytest

from hullmark.numerics import cycles, saaty
from hullmark.numerics.fuzzy import Comparisons
from hullmark.solver.session import Solver


def at_random(rng, count, kept=1.0):
    """Judgments drawn evenly from Saaty's scale, for a chain and a share of the other pairs."""
    pairs = [p for p in combinations(range(count), 2) if p[1] == p[0] + 1 or rng.random() < kept]
    mid = rng.choice([*range(1, 10), *(1 / np.arange(2, 10))], len(pairs))
    return Comparisons(count, *np.array(pairs).T, np.column_stack([mid] * 3))


@pytest.mark.parametrize("count", [2, 3, 7, 20])
def test_a_full_matrix_gives_the_textbook_weights(count):
    given = at_random(np.random.default_rng(count), count)
    matrix = np.ones((count, count))
    matrix[given.a, given.b], matrix[given.b, given.a] = (
        given.corners[:, 1],
        1 / given.corners[:, 1],
    )
    power = np.linalg.matrix_power(matrix / saaty.eigenvector(given)[1], 500).sum(axis=1)
    assert saaty.eigenvector(given)[0] == pytest.approx(power / power.sum())
    means = matrix.prod(axis=1) ** (1 / count)
    assert saaty.geometric_mean_weights(given) == pytest.approx(means / means.sum())


def test_a_long_chain_of_extreme_judgments_is_met_exactly():
    chain = Comparisons(50, np.arange(49), np.arange(1, 50), np.full((49, 3), 1000.0))
    for weights in (saaty.eigenvector(chain)[0], saaty.geometric_mean_weights(chain)):
        assert weights[:-1] / weights[1:] == pytest.approx(1000)
    assert saaty.consistency_ratio(chain) == 0


def mean_ratio(count, kept):
    rng = np.random.default_rng(0)
    draws = (at_random(rng, count, kept) for _ in range(3000 // count))
    return np.mean([saaty.consistency_ratio(one) for one in draws])


@pytest.mark.parametrize("count", [5, 14, 30])
def test_random_matrices_have_a_ratio_near_one_whatever_their_size(count):
    assert mean_ratio(count, 1) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("count", "kept"), [(7, 0.5), (14, 0.3)])
def test_leaving_pairs_out_does_not_flatter_random_judgments(count, kept):
    assert 1 < mean_ratio(count, kept) < 1.2


@pytest.mark.parametrize("seed", range(20))
def test_the_worst_cycle_is_as_bad_as_the_linear_program_says(seed):
    rng = np.random.default_rng(seed)
    over = rng.integers(0, 8, 14)
    under, needed = (over + rng.integers(1, 8, 14)) % 8, rng.integers(-3, 4, 14) / 4
    cycle, _ = cycles.worst_cycle(8, over, under, needed)
    assert sorted(over[cycle]) == sorted(under[cycle])
    mean = needed[cycle].mean() if len(cycle) else -1
    assert mean == pytest.approx(cycles.least_shortfall(8, over, under, needed, Solver()), abs=1e-9)
