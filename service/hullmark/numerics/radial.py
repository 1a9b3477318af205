"""Radial efficiency (Farrell): the factor θ by which inputs can shrink, or φ for outputs to grow.

Charnes, Cooper and Rhodes (1978); Banker, Charnes and Cooper (1984).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.screening import MARGIN, Model, barring, sweep
from hullmark.numerics.technology import Orientation, Technology
from hullmark.solver.programs import INFEASIBLE, OK, Answers, Programs
from hullmark.solver.session import Solver

# A score this close to 1 is 1: the rest is rounding.
ROUNDING = 1e-10
_CELLS_AT_ONCE = 1 << 20


class Cones(Protocol):
    """Restrictions r · weights ≥ 0. Indexed by units, it is units by restrictions by variables."""

    def __getitem__(self, units: Ints, /) -> Floats: ...


@dataclass(frozen=True)
class Measure:
    """A radial measure against a technology."""

    technology: Technology
    orientation: Orientation
    fixed: Bools | None = None
    """Variables that management cannot change (Banker and Morey, 1986)."""
    cones: Cones | None = None

    @property
    def movable(self) -> Bools:
        return np.ones(self.technology.variables, bool) if self.fixed is None else ~self.fixed

    @cached_property
    def scaled(self) -> Bools:
        """The rows that the factor multiplies."""
        rows = self.technology.side(self.orientation)
        rows[: self.technology.variables] &= self.movable
        return rows

    @property
    def sense(self) -> float:
        return 1.0 if self.orientation == "input" else -1.0

    def at(self, points: Floats, reference: Ints | None = None) -> Programs:
        """Programs for any points, with no restrictions. The factor is the first own column."""
        own = (-points * self.scaled)[:, None, :]
        return self.technology.programs(
            points, own, np.array([self.sense]), rhs=points * ~self.scaled, reference=reference
        )

    def programs(self, units: Ints, reference: Ints | None = None) -> Programs:
        """Programs for the technology's own units. Each restriction is a further own column."""
        plain = self.at(self.technology.columns[units], reference)
        if self.cones is None:
            return plain
        cones = self.cones[units]
        trades = np.zeros((*cones.shape[:2], len(self.scaled)))
        trades[:, :, : self.technology.variables] = -cones
        cost = np.hstack([plain.cost, np.zeros(trades.shape[:2])])
        return replace(plain, own=np.concatenate([plain.own, trades], axis=1), cost=cost)

    def batches(self, count: int) -> list[slice]:
        """Runs of units whose programs are small enough to hold at once."""
        _, own, rows = self.programs(np.zeros(0, dtype=np.intp)).own.shape
        step = max(1, _CELLS_AT_ONCE // ((own + rows) * rows))
        return [slice(start, start + step) for start in range(0, count, step)]

    def bounded(self, points: Floats) -> Bools:
        """False where there is nothing to scale: no factor makes something of no output."""
        return np.asarray(points[:, self.scaled].any(axis=1))

    def score(self, factor: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return factor if self.orientation == "input" else 1 / factor


@dataclass(frozen=True)
class Radial:
    """Every unit's radial answer."""

    measure: Measure
    answers: Answers
    frontier: Ints
    """Units that span the technology."""

    @cached_property
    def factor(self) -> Floats:
        """θ or φ; φ is infinite for a unit with no output. NaN where there is no answer."""
        return as_factor(self.measure, self.answers)

    @cached_property
    def score(self) -> Floats:
        return self.measure.score(self.factor)


def as_factor(measure: Measure, answers: Answers) -> Floats:
    factor = measure.sense * answers.value
    return np.where(np.abs(factor - 1) < ROUNDING, 1.0, factor)


def radial(measure: Measure, solver: Solver) -> Radial:
    """Score all units of the measure's technology."""
    technology, plain = measure.technology, replace(measure, cones=None)
    bounded = measure.bounded(technology.columns)
    units = np.flatnonzero(bounded)
    limits = (0.0, 1.0) if measure.orientation == "input" else (-np.inf, -1.0)
    model = Model(plain.programs, lambda v: v < measure.sense - MARGIN, _likely_duals, limits)
    answers, frontier = sweep(model, technology, solver, units)
    if measure.cones is not None:
        # A restricted score below 1 does not prove a unit dominated, so screening came first.
        guess = answers.duals
        answers = Answers.blank(len(technology), *measure.programs(units[:0]).own.shape[1:])
        for batch in (units[part] for part in measure.batches(len(units))):
            found = solve_units(measure, batch, frontier, solver, guess[batch])
            answers.put(batch, found.relabel(frontier))
    answers.status[~bounded], answers.value[~bounded] = OK, -np.inf
    return Radial(measure, answers, frontier)


def radial_of(measure: Measure, units: Ints, solver: Solver) -> Radial:
    """Score only some units. The others' answers stay blank."""
    bounded = measure.bounded(measure.technology.columns[units])
    found = solve_units(measure, units[bounded], None, solver)
    answers = Answers.blank(len(measure.technology), found.own.shape[1], found.duals.shape[1])
    answers.put(units[bounded], found)
    answers.status[units[~bounded]], answers.value[units[~bounded]] = OK, -np.inf
    return Radial(measure, answers, np.arange(len(measure.technology)))


def solve_units(
    measure: Measure,
    units: Ints,
    reference: Ints | None,
    solver: Solver,
    guess: Floats | None = None,
) -> Answers:
    """Marks as infeasible the units to which no permitted weights give a positive score.

    The trade-offs that restrictions imply then make output from nothing: θ is 0, or φ unbounded.
    """
    programs = measure.programs(units, reference)
    answers = solver.solve(programs, guess)
    if measure.cones is None:
        return answers
    if measure.orientation == "input":
        free_lunch = (answers.value <= 0) & measure.technology.y[units].any(axis=1)
    else:
        free_lunch, failed = ~answers.ok, programs.take(~answers.ok)
        ray = replace(failed, own=failed.own[:, 1:], cost=failed.cost[:, 1:], rhs=-failed.own[:, 0])
        free_lunch[~answers.ok] = solver.solve(ray).ok
    answers.status[free_lunch], answers.value[free_lunch] = INFEASIBLE, np.nan
    return answers


def score_points(
    measure: Measure, points: Floats, solver: Solver, reference: Ints | None = None
) -> tuple[Floats, Ints]:
    """Scores and statuses of points that need not lie in the technology."""
    bounded = measure.bounded(points)
    score, status = np.zeros(len(points)), np.full(len(points), OK)
    answers = solver.solve(measure.at(points[bounded], reference))
    score[bounded], status[bounded] = _outside_scores(measure, answers)
    return score, status


def super_scores(
    result: Radial, solver: Solver, members: Ints | None = None
) -> tuple[Floats, Ints]:
    """Scores and statuses with each unit left out of its own reference (Andersen and Petersen).

    Leaving a unit out uncovers units that it hid, so the reference is all the `members` again.
    """
    score, status = result.score.copy(), result.answers.status.copy()
    members = np.arange(len(score)) if members is None else members
    places = np.flatnonzero(score[members] > 1 - MARGIN)
    units = members[places]
    programs = barring(result.measure.programs(units, members), places)
    answers = solver.solve(programs, result.answers.duals[units])
    score[units], status[units] = _outside_scores(result.measure, answers)
    return score, status


def _outside_scores(measure: Measure, answers: Answers) -> tuple[Floats, Ints]:
    """φ = 0 means that the reference can make none of the point's output: no finite score."""
    score = measure.score(as_factor(measure, answers))
    endless = np.isinf(score)
    return np.where(endless, np.nan, score), np.where(endless, INFEASIBLE, answers.status)


def _likely_duals(programs: Programs, known: Floats) -> Floats:
    """Any unit's weights bound every other's score. Blend those that bound it most tightly."""
    with np.errstate(divide="ignore", invalid="ignore"):
        norms = programs.cost[:, :1] / (programs.own[:, 0] @ known.T)
        bounds = (programs.rhs @ known.T) * norms
    usable = np.isfinite(bounds) & (norms > 0)
    count = min(4, len(known))
    best = np.argpartition(np.where(usable, bounds, -np.inf), -count, axis=1)[:, -count:]
    factors = np.take_along_axis(np.where(usable, norms, 0.0), best, axis=1)
    blend: Floats = np.einsum("kj,kjr->kr", factors, known[best])
    return blend
