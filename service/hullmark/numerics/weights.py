"""Balanced weights: among a unit's optimal weights, those whose shares are most even.

"Most even" is the least sum of squared differences between each variable's share and an equal
share. That has one answer, which neither order nor units of measure can move.
"""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Radial
from hullmark.numerics.slacks import NEGLIGIBLE
from hullmark.numerics.technology import Technology
from hullmark.solver.check import MAX_GAP, MAX_VIOLATION
from hullmark.solver.nearest import nearest
from hullmark.solver.programs import Answers, Programs, nonzero
from hullmark.solver.session import Solver

# A variable whose value is zero has no share. Its weight is kept small, with this little say.
_ZERO_EMPHASIS = 0.01


@dataclass(frozen=True)
class Weights:
    """A row for each unit asked for, with the scaled side's weighted sum equal to 1.

    Every unit j satisfies outputs·yⱼ + intercept ≤ inputs·xⱼ, and the unit's own score is
    outputs·y + intercept under input orientation, 1 / (inputs·x − intercept) under output.
    """

    values: Floats
    """Units by variables, inputs first."""
    intercept: Floats
    balanced: Bools
    """False where balancing failed its check. Those weights are optimal, but one choice of many."""


def balanced_weights(result: Radial, units: Ints, solver: Solver) -> Weights:
    """The balanced weights of units that have a finite, verified radial answer."""
    measure, technology = result.measure, result.measure.technology
    programs = measure.programs(units, result.frontier)
    answers = result.answers.take(units)
    points = technology.columns[units]
    factor = nonzero(result.factor[units])[:, None]
    sizes = technology.sizes(np.where(measure.scaled, points * factor, points)) / factor
    duals, balanced = balance(technology, programs, answers, points, sizes, solver)
    intercept = duals[:, technology.variables :] @ technology.columns[0, technology.variables :]
    return Weights(duals[:, : technology.variables], intercept, balanced)


def balance(
    technology: Technology,
    programs: Programs,
    answers: Answers,
    points: Floats,
    sizes: Floats,
    solver: Solver,
) -> tuple[Floats, Bools]:
    """The most even optimal duals of programs whose first own column normalises the weights.

    `answers` name their peers among all the technology's units. Duals times `sizes` are shares.
    """
    support = _Support.of(technology, programs, answers)
    duals, balanced = answers.duals.copy(), np.ones(len(points), dtype=bool)
    target, emphasis = _even_shares(technology, points)
    for k in np.flatnonzero(~support.fixes_duals()):
        peers = technology.columns[answers.peers[k, support.peers[k]]]
        face = _Face(programs.take(slice(k, k + 1)), peers, support.own[k], support.slack[k])
        found = face.nearest(target[k], emphasis[k], sizes[k], answers.value[k])
        if found is None:
            balanced[k] = False
        else:
            duals[k] = found
        solver.advance(1)
    return duals, balanced


def shares(technology: Technology, values: Floats, weights: Floats) -> Floats:
    """Each weighted value as a fraction of its side's total, negative values counting by size."""
    weighted = np.abs(values * weights)
    sides = np.split(weighted, [technology.inputs], axis=1)
    return np.hstack([side / nonzero(side.sum(axis=1, keepdims=True)) for side in sides])


def _even_shares(technology: Technology, points: Floats) -> tuple[Floats, Floats]:
    target, emphasis = np.zeros_like(points), np.zeros_like(points)
    for side in (technology.side("input"), technology.side("output")):
        present = points[:, side] != 0
        target[:, side] = present / np.maximum(1, present.sum(axis=1, keepdims=True))
        emphasis[:, side] = np.where(present, 1.0, _ZERO_EMPHASIS)
    return target, emphasis


@dataclass(frozen=True)
class _Support:
    """What is positive in each primal answer. Optimal duals price exactly these at zero."""

    peers: Bools
    own: Bools
    slack: Bools

    @classmethod
    def of(cls, technology: Technology, programs: Programs, answers: Answers) -> "_Support":
        by_peer = answers.intensity[:, :, None] * technology.columns[answers.peers]
        by_own = answers.own[:, :, None] * programs.own
        terms = np.abs(by_peer).sum(axis=1) + np.abs(by_own).sum(axis=1) + np.abs(programs.rhs)
        noise = NEGLIGIBLE * terms
        own = (np.abs(by_own) > noise[:, None, :]).any(axis=2)
        own[:, 0] = True
        return cls(
            peers=(np.abs(by_peer) > noise[:, None, :]).any(axis=2),
            own=own,
            slack=by_peer.sum(axis=1) + by_own.sum(axis=1) - programs.rhs > noise,
        )

    def fixes_duals(self) -> Bools:
        """A basis with no variable at zero has only one set of duals."""
        positive = self.peers.sum(axis=1) + self.own.sum(axis=1) + self.slack.sum(axis=1)
        return np.asarray(positive >= self.slack.shape[1])


@dataclass(frozen=True)
class _Face:
    """All the optimal duals of one program."""

    program: Programs
    peers: Floats
    own_used: Bools
    slack: Bools

    def nearest(
        self, target: Floats, emphasis: Floats, sizes: Floats, value: float
    ) -> Floats | None:
        program, used = self.program, self.own_used
        own, cost, axes = program.own[0] / sizes, program.cost[0], np.eye(len(sizes))
        signed = axes[~program.equal & ~self.slack]
        at_least = np.vstack([-own[~used], signed, program.shared / -sizes])
        equal = np.vstack([own[used], axes[self.slack], self.peers / sizes])
        point = nearest(
            target,
            (at_least, _padded(-cost[~used], len(at_least))),
            (equal, _padded(cost[used], len(equal))),
            emphasis,
        )
        if point is None:
            return None
        point[self.slack | (~program.equal & (point < 1e-13))] = 0.0
        return self._verified(point / sizes, value)

    def _verified(self, duals: Floats, value: float) -> Floats | None:
        """The duals if they keep every unit at or below 1 and reproduce the optimum."""
        shared = self.program.shared
        excess = shared @ duals
        broken = excess > MAX_VIOLATION * (np.abs(shared) @ np.abs(duals))
        if broken.any() and np.ptp(shared[:, -1]) == 0:
            # Beside a far smaller unit the intercept's rounding is large, so take it off.
            duals[-1] -= excess[broken].max() / shared[0, -1]
            duals[-1] = duals[-1] if self.program.equal[-1] else max(0.0, duals[-1])
            broken = shared @ duals > MAX_VIOLATION * (np.abs(shared) @ np.abs(duals))
        gap = abs(self.program.rhs[0] @ duals - value)
        return None if broken.any() or gap > MAX_GAP * (abs(value) or 1.0) else duals


def _padded(values: Floats, length: int) -> Floats:
    return np.concatenate([values, np.zeros(length - len(values))])
