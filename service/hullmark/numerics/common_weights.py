"""One set of weights for all units, under which no unit's ratio u·y / v·x exceeds 1.

Goal programming follows Tavakoli Golpayegani and others (2015), and the maximin models Azar and
Zarei Mahmoudabadi (2013). The programs' variables are weights times column means, which no unit
of measure moves.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.optimum import (
    Program,
    Unverified,
    homogeneous,
    settle,
    solve,
    stack,
)
from hullmark.numerics.radial import Measure, radial
from hullmark.numerics.technology import Technology
from hullmark.numerics.weights import Weights, balanced_weights
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver
from hullmark.solver.single import Optimum, Rows

_ROUNDING = 1e-9
_CONVERGED = 1e-11
_MOST_STEPS = 200


@dataclass(frozen=True)
class Problem:
    """Units, and what their weights must meet. Rows are over the weights, inputs first."""

    x: Floats
    y: Floats
    at_least: Rows
    equal: Rows

    @classmethod
    def unrestricted(cls, x: Floats, y: Floats) -> "Problem":
        nothing = homogeneous(np.zeros((0, x.shape[1] + y.shape[1])))
        return cls(x, y, nothing, nothing)

    @cached_property
    def values(self) -> Floats:
        return np.hstack([self.x, self.y])

    @cached_property
    def means(self) -> Floats:
        return nonzero(self.values.mean(axis=0))

    @cached_property
    def is_input(self) -> Bools:
        return np.less(np.arange(self.values.shape[1]), self.x.shape[1])

    @cached_property
    def used(self) -> Floats:
        """Rows that give each unit's weighted inputs from the programs' variables."""
        return self.values / self.means * self.is_input

    @cached_property
    def made(self) -> Floats:
        return self.values / self.means * ~self.is_input

    @cached_property
    def ceilings(self) -> Floats:
        """v·x − u·y ≥ 0 for each unit."""
        return self.used - self.made

    def scaled(self, rows: Rows, extra: int) -> Rows:
        """Rows over the weights as rows over the programs' variables and `extra` more."""
        return _padded(rows[0] / self.means, extra), rows[1]


@dataclass(frozen=True)
class Common:
    weights: Floats
    objective: float
    settled: bool
    """False where the tie-break failed its check. The weights are optimal all the same."""


def scores(problem: Problem, weights: Floats) -> Floats:
    """u·y / v·x. A unit with no output scores 0; for any other, 0 / 0 is NaN."""
    used = problem.x @ weights[problem.is_input]
    ratio = problem.y @ weights[~problem.is_input] / np.where(used > 0, used, np.nan)
    return np.where(problem.y.any(axis=1), np.where(ratio > 1 - _ROUNDING, 1.0, ratio), 0.0)


def own_weights(x: Floats, y: Floats, solver: Solver) -> tuple[Floats, Weights | None]:
    """Each unit's crs input score, and all the balanced weights unless a score is unverified."""
    result = radial(Measure(Technology(x, y, "crs"), "input"), solver)
    if np.isnan(result.score).any():
        return result.score, None
    return result.score, balanced_weights(result, np.arange(len(x)), solver)


def intermediate_weights(values: Floats, weights: Floats) -> Floats:
    """The mean of the units' own weights on each variable, weighted by their values of it."""
    return np.asarray((weights * values).sum(axis=0) / nonzero(values.sum(axis=0)))


def goal_programming(problem: Problem, goal: Floats, penalty: Floats, solver: Solver) -> Common:
    """Minimise Σ penalty × |w − goal|. Ties go to the least squares of (w − goal) × mean."""
    count, target = len(goal), goal * problem.means
    axes, cost = np.eye(count), penalty / problem.means
    deviations = np.block([[-axes, axes], [axes, axes]]), np.concatenate([-target, target])
    program = Program(
        cost=np.concatenate([np.zeros(count), cost / (cost.max() or 1.0)]),
        at_least=stack(deviations, problem.scaled(problem.at_least, count)),
        many=homogeneous(_padded(problem.ceilings, count)),
        equal=problem.scaled(problem.equal, count),
    )
    best = _solved(program, solver)
    point, settled = settle(program, best, np.append(target, np.zeros(count)), solver)
    weights = point[:count] / problem.means
    return Common(weights, float(penalty @ np.abs(weights - goal)), settled)


def maximin(problem: Problem, solver: Solver) -> Common:
    """Maximise the least u·y − v·x. Ties go to the least squares of w × mean.

    The problem's equalities must fix the scale of the weights.
    """
    ceilings = problem.ceilings
    floors = np.hstack([-ceilings, np.ones((len(ceilings), 1))])
    program = Program(
        cost=np.eye(floors.shape[1])[-1],
        at_least=problem.scaled(problem.at_least, 1),
        many=homogeneous(np.vstack([floors, _padded(ceilings, 1)])),
        equal=problem.scaled(problem.equal, 1),
    )
    point, settled = settle(program, _solved(program, solver), np.zeros(floors.shape[1]), solver)
    return Common(point[:-1] / problem.means, -float(point[-1]), settled)


def maximin_ratio(problem: Problem, solver: Solver) -> Common:
    """Maximise the least u·y / v·x. Ties go to the most even shares at the mean unit.

    Each program proves a level reachable and gives the next to try (Dinkelbach's method, as
    Crouzeix, Ferland and Schaible extend it to a least ratio). Units with no output score 0 under
    any weights, so they are left out of the least. The problem's rows must be homogeneous. The
    weights returned sum to 1.
    """
    producing = problem.y.any(axis=1)
    used, made = problem.used[producing], problem.made[producing]
    level, sizes, reached = 0.0, used.sum(axis=1), None
    for _ in range(_MOST_STEPS):
        program = _ratio_step(problem, made - level * used, sizes)
        best = _solved(program, solver)
        point = best.x[:-1]
        if best.x[-1] <= 1 + _CONVERGED or not (made @ point).all():
            break
        higher = float((made @ point / (used @ point)).min())
        if higher <= level * (1 + _CONVERGED):
            break
        level, sizes, reached = higher, higher * (used @ point), point
    else:
        raise Unverified
    present = problem.values.any(axis=0)
    side_count = np.where(problem.is_input, *(side.any(axis=0).sum() for side in (used, made)))
    even = np.append(present / np.maximum(1, side_count), 1.0)
    point, settled = settle(program, best, even, solver)
    point = point[:-1]
    if reached is not None and not (made @ point >= level * (used @ point) * (1 - 1e-7)).all():
        point, settled = reached, False
    if reached is not None and not (used @ point).all():
        point, settled = reached, False  # The best level is a limit at which some ratio is 0 / 0.
    weights = point / problem.means
    return Common(weights / weights.sum(), level, settled)


def _ratio_step(problem: Problem, surplus: Floats, sizes: Floats) -> Program:
    """Maximise t with each surplus ≥ t × its size. The last variable is t + 1."""
    mean_ceiling = _padded(problem.ceilings.mean(axis=0, keepdims=True), 1)
    floors = np.hstack([surplus, -sizes[:, None]]), -sizes
    return Program(
        cost=-np.eye(len(problem.means) + 1)[-1],
        at_least=stack(problem.scaled(problem.at_least, 1), homogeneous(mean_ceiling)),
        many=stack(floors, homogeneous(_padded(problem.ceilings, 1))),
        equal=(_padded(problem.used.mean(axis=0, keepdims=True), 1), np.ones(1)),
    )


def attainable(problem: Problem, positive: Floats, solver: Solver, *, capped: bool) -> bool:
    """False if no weights meet the rows, make each `positive`·w > 0 and, if `capped`, no ratio > 1.

    The right-hand sides are multiplied by a variable ≥ 1, so that "> 0" can be written "≥ 1".
    """
    matrix = positive / problem.means
    strict = np.eye(len(problem.means) + 1)[-1:]
    strict = np.vstack([_padded(matrix / matrix.max(axis=1, keepdims=True), 1), strict])
    # The multiplier takes the size of the variables: a weight of 1 is a variable of its mean.
    size = float(np.exp(np.log(problem.means).mean())) if len(problem.equal[1]) else 1.0
    at_least, equal = (
        homogeneous(np.column_stack([rows / problem.means, -floor / size]))
        for rows, floor in (problem.at_least, problem.equal)
    )
    program = Program(
        cost=np.zeros(strict.shape[1]),
        at_least=stack(at_least, (strict, np.ones(len(strict)))),
        many=homogeneous(_padded(problem.ceilings[: None if capped else 0], 1)),
        equal=equal,
    )
    return solve(program, solver).status != "infeasible"


def units_over_one(problem: Problem, solver: Solver) -> Ints:
    """Where ratios cannot all stay at or below 1, some units that cannot do so together."""
    at_least, equal = problem.scaled(problem.at_least, 1), problem.scaled(problem.equal, 1)
    if not (at_least[1] > 0).any() and not equal[1].any():
        equal = _padded(problem.used.mean(axis=0, keepdims=True), 1), np.ones(1)
    excess = homogeneous(np.column_stack([problem.ceilings, problem.used.sum(axis=1)]))
    best = solve(Program(np.eye(excess[0].shape[1])[-1], at_least, excess, equal), solver)
    if best.status != "ok" or best.value <= 0:
        return np.zeros(0, dtype=np.intp)
    return np.flatnonzero(best.duals[len(at_least[1]) :][: len(problem.x)] > 0)


def _solved(program: Program, solver: Solver) -> Optimum:
    best = solve(program, solver)
    if best.status != "ok":
        raise Unverified
    return best


def _padded(matrix: Floats, extra: int) -> Floats:
    return np.pad(matrix, ((0, 0), (0, extra)))
