from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.numerics import fuzzy
from hullmark.solver.session import Solver


def random_comparisons(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 8))
    pairs = [p for p in combinations(range(count), 2) if p[1] == p[0] + 1 or rng.random() < 0.6]
    mid = rng.integers(1, 4, len(pairs)) ** rng.choice([-1.0, 1.0], len(pairs))
    spread = 1.5 if seed % 2 else rng.uniform(1.1, 2, len(pairs))
    corners = np.column_stack([mid / spread, mid, mid * spread])
    return fuzzy.Comparisons(count, *np.array(pairs).T, corners)


def level_by_plain_bisection(comparisons):
    """Mikhailov's constraints as he writes them, on HiGHS."""
    axes, (low, mid, high) = np.eye(comparisons.count), comparisons.corners.T[:, :, None]
    a, b = axes[comparisons.a], axes[comparisons.b]
    holds, fails = -40.0, 1.0
    for _ in range(26):
        level = (holds + fails) / 2
        rows = np.vstack(
            [((mid - low) * level + low) * b - a, ((high - mid) * level - high) * b + a]
        )
        found = linprog(np.zeros(len(axes)), rows, np.zeros(len(rows)), bounds=(1, None))
        holds, fails = (level, fails) if found.status == 0 else (holds, level)
    return holds


@pytest.mark.parametrize("seed", range(6))
def test_lambda_matches_bisection_on_another_solver(seed):
    comparisons = random_comparisons(seed)
    found = fuzzy.mikhailov(comparisons, Solver())
    assert found.level == pytest.approx(level_by_plain_bisection(comparisons), abs=2e-6)
    assert comparisons.memberships(found.weights).min() == pytest.approx(found.level, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_weights_are_the_same_however_criteria_and_judgments_are_numbered(seed):
    one, rng = random_comparisons(seed), np.random.default_rng(seed)
    label, order = rng.permutation(one.count), rng.permutation(len(one.a))
    other = fuzzy.Comparisons(
        one.count, label[one.a[order]], label[one.b[order]], one.corners[order]
    )
    first, second = (fuzzy.mikhailov(each, Solver()) for each in (one, other))
    assert second.weights[label] == pytest.approx(first.weights, abs=1e-9)
    assert (second.binding == first.binding[order]).all()


def test_a_criterion_off_the_binding_cycle_gets_its_stated_ratio():
    corners = np.array([[1, 2, 3], [1, 2, 3], [1, 2, 3], [2, 5, 9]], dtype=float)
    pairs = np.array([(0, 1), (1, 2), (0, 2), (3, 0)]).T
    found = fuzzy.mikhailov(fuzzy.Comparisons(4, *pairs, corners), Solver())
    # Round the cycle (1 + λ)² = 3 − λ.
    assert found.level == pytest.approx((17**0.5 - 3) / 2, abs=1e-12)
    assert found.weights[3] / found.weights[0] == pytest.approx(5)
    assert found.binding.tolist() == [True, True, True, False]


def test_chang_on_a_case_worked_by_hand():
    # Row sums (2, 3, 4) and (4/3, 3/2, 2) give extents (1/3, 2/3, 6/5) and (2/9, 1/3, 3/5).
    # The second exceeds the first with possibility (3/5 − 1/3) / (3/5 − 1/3 + 1/3) = 4/9.
    one = fuzzy.Comparisons(2, np.array([0]), np.array([1]), np.array([[1.0, 2, 3]]))
    assert fuzzy.chang(one) == pytest.approx([9 / 13, 4 / 13])
