from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import spearmanr

from hullmark.numerics import common_weights as models
from hullmark.solver.session import Solver
from tests.support import numbers, study, synthetic

FACTORS = ["in1", "in2", "in3", "out1", "out2", "out3"]
IMPORTANCE = np.array([14.49, 13.91, 8.27, 15.75, 25.05, 22.53])


@pytest.fixture(scope="module")
def insurers():
    values = np.column_stack([numbers(study("insurer_factors"), name) for name in FACTORS])
    problem = models.Problem.unrestricted(values[:, :3], values[:, 3:])
    score, own = models.own_weights(problem.x, problem.y, Solver())
    return problem, score, own.values, study("insurer_factors_published")


def common_scores(problem, own):
    goal = models.intermediate_weights(problem.values, own)
    weights = models.goal_programming(problem, goal, IMPORTANCE, Solver()).weights
    return weights, models.scores(problem, weights)


def test_dea_on_the_published_factors(insurers):
    _, score, _, published = insurers
    assert score == pytest.approx(numbers(published, "ccr"), abs=0.006)
    assert (score == 1).sum() == 6


def test_the_studys_own_weights_give_its_common_weights_and_scores(insurers):
    problem, _, own, published = insurers
    printed = np.column_stack([numbers(published, f"weight_{name}") for name in FACTORS])
    weights, score = common_scores(problem, np.where(np.isnan(printed), own, printed))
    assert weights == pytest.approx([0.19, 0.09, 0.14, 0.01, 0.04, 0.17], abs=0.007)
    assert score == pytest.approx(numbers(published, "common_weights"), abs=0.007)


def test_balanced_weights_stay_close_to_the_study_and_leave_one_leader(insurers):
    problem, _, own, published = insurers
    _, score = common_scores(problem, own)
    assert score == pytest.approx(numbers(published, "common_weights"), abs=0.08)
    assert spearmanr(score, numbers(published, "common_weights")).statistic > 0.98
    assert np.flatnonzero(score == 1).tolist() == [0]


def exact_minimum(cost, rows, floor):
    """The dual simplex method in rational numbers, for cost ≥ 0."""
    table = np.column_stack([-rows, np.eye(len(rows)), -floor])
    table = np.vectorize(Fraction)(np.vstack([table, np.pad(cost, (0, len(rows) + 1))]))
    basis = len(cost) + np.arange(len(rows))
    while len(broken := np.flatnonzero(table[:-1, -1] < 0)):
        i = broken[np.argmin(basis[broken])]
        j = min(np.flatnonzero(table[i, :-1] < 0), key=lambda j: table[-1, j] / -table[i, j])
        pivot = table[i] / table[i, j]
        table -= np.outer(table[:, j], pivot)
        table[i], basis[i] = pivot, j
    x = np.zeros(table.shape[1])
    x[basis] = table[:-1, -1]
    return x[: len(cost)]


def test_goal_programming_is_exact_where_columns_run_from_hundredths_to_trillions():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        values = rng.lognormal(size=(6, 4)) * rng.permutation([1e-2, 1e3, 1e12, 1e13])
        problem = models.Problem.unrestricted(values[:, :2], values[:, 2:])
        goal, axes = rng.uniform(0.2, 1, 4) / problem.means, np.eye(4)
        rows = np.block([[values * [1, 1, -1, -1], 0 * values], [axes, axes], [-axes, axes]])
        exact = exact_minimum(np.repeat([0.0, 1.0], 4), rows, np.r_[np.zeros(6), goal, -goal])
        found = models.goal_programming(problem, goal, np.ones(4), Solver())
        assert found.settled
        assert found.weights * problem.means == pytest.approx(exact[:4] * problem.means, abs=1e-9)


def test_goal_programming_shares_out_a_tied_adjustment():
    # Any weights with v1 + v2 = u, each moved towards the other side, cost 0.6.
    problem = models.Problem.unrestricted(np.ones((1, 2)), np.ones((1, 1)))
    found = models.goal_programming(problem, np.array([0.1, 0.3, 1]), np.ones(3), Solver())
    assert found.weights == pytest.approx([0.3, 0.5, 0.8])


@pytest.mark.parametrize("units", [12, 400])
def test_no_weights_beat_the_maximin_ratio_on_another_solver(units):
    x, y = synthetic(units, 2, 3, seed=units)
    problem = models.Problem.unrestricted(x, y)
    found = models.maximin_ratio(problem, Solver())
    ratio = y @ found.weights[2:] / (x @ found.weights[:2])
    assert (ratio.min(), ratio.max()) == pytest.approx((found.objective, 1), abs=1e-9)
    rows = np.block([[-x, y], [(found.objective + 1e-6) * x, -y]])
    better = linprog(np.zeros(5), rows, np.zeros(2 * units), [[1, 1, 0, 0, 0]], [1])
    assert better.status == 2
