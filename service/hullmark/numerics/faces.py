"""The set of a program's optimal weights, and how to choose within it.

By complementary slackness that set is fixed by which variables of one optimal answer are positive.
Describing it so, and not by the optimal value, keeps rounding from emptying it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.slacks import NEGLIGIBLE
from hullmark.numerics.technology import Technology
from hullmark.solver.check import MAX_GAP, MAX_VIOLATION
from hullmark.solver.exact import delicate
from hullmark.solver.nearest import nearest
from hullmark.solver.polyhedra import Polyhedra, nearest_of_each
from hullmark.solver.precise import nearest_precisely
from hullmark.solver.programs import Answers, Programs, nonzero
from hullmark.solver.session import Solver
from hullmark.solver.single import Rows

# Least squares squares the spread of its figures, so floats fail it sooner than they do a program.
_DELICATE = 1e4
# Units may pass a ratio of 1 by this much, so that a tie which rounding broke stays a tie.
_ALLOWANCES = (1e-15, 3e-10)
_NO_SAY, _NO_SHARE = 1e-12, 1e-13
_CELLS_AT_ONCE = 1 << 18
# What rounding the data, as a change of units does, may leave in an exact answer.
_LAST_DIGIT = 2e-15


@dataclass(frozen=True)
class Support:
    """What is positive in each primal answer. Optimal duals price exactly these at zero."""

    peers: Ints
    """Padded with -1."""
    own: Bools
    slack: Bools

    @classmethod
    def of(
        cls,
        technology: Technology,
        programs: Programs,
        answers: Answers,
        least: Floats | float = 0.0,
    ) -> Self:
        """`answers` name their peers among all units. A row counts as at least `least` in size."""
        by_peer = answers.intensity[:, :, None] * technology.columns[answers.peers]
        by_own = answers.own[:, :, None] * programs.own
        terms = np.abs(by_peer).sum(axis=1) + np.abs(by_own).sum(axis=1) + np.abs(programs.rhs)
        noise = np.where(answers.exact, _LAST_DIGIT, NEGLIGIBLE)[:, None] * np.maximum(terms, least)
        return cls(
            peers=np.where((np.abs(by_peer) > noise[:, None, :]).any(axis=2), answers.peers, -1),
            own=(np.abs(by_own) > noise[:, None, :]).any(axis=2),
            slack=by_peer.sum(axis=1) + by_own.sum(axis=1) - programs.rhs > noise,
        )

    def take(self, chosen: Ints) -> Self:
        return replace(
            self, peers=self.peers[chosen], own=self.own[chosen], slack=self.slack[chosen]
        )

    def fixes_duals(self) -> Bools:
        """A basis with no variable at zero has only one set of duals."""
        positive = (self.peers >= 0).sum(axis=1) + self.own.sum(axis=1) + self.slack.sum(axis=1)
        return np.asarray(positive >= self.slack.shape[1])


def sharpen(
    technology: Technology,
    programs: Programs,
    answers: Answers,
    reference: Ints,
    solver: Solver,
    choosing: Bools | None = None,
) -> None:
    """With a placeholder among the peers, solve exactly the programs that have a choice of weights.

    Floats cannot tell a variable that is zero from one that is a placeholder's worth.
    """
    peers = technology.columns[reference]
    bare = technology.programs(peers, np.zeros((len(peers), 0, peers.shape[1])), np.zeros(0))
    if delicate(bare).any():
        if choosing is None:
            choosing = ~Support.of(technology, programs, answers, programs.scale).fixes_duals()
        again = np.flatnonzero(choosing & answers.ok & ~answers.exact)
        found = solver.solve_exactly(programs.take(again)).relabel(reference)
        answers.put(again[found.ok], found.take(found.ok))


def pursue(
    technology: Technology,
    points: Floats,
    kept: Support,
    goal: Floats,
    norm: Floats,
    reference: Ints,
    solver: Solver,
) -> tuple[Floats, Support]:
    """Maximise goal·weights with norm·weights = 1, among the optimal weights that `kept` describes.

    Returns the maxima, NaN where there is none, and the supports of the weights that reach them.
    The weights are the duals of the program solved here; its own columns hold them to the face.
    """
    tight_peers = -technology.columns[kept.peers] * (kept.peers >= 0)[:, :, None]
    zero_weights = kept.slack[:, :, None] * np.eye(points.shape[1])
    own = np.concatenate([norm[:, None], -norm[:, None], tight_peers, zero_weights], axis=1)
    cost = np.concatenate([[1.0, -1.0], np.zeros(own.shape[1] - 2)])
    programs = technology.programs(points, own, cost, rhs=goal, reference=reference)
    answers = solver.solve(programs).relabel(reference)
    sharpen(technology, programs, answers, reference, solver, ~kept.fixes_duals())
    further = Support.of(technology, programs, answers, programs.scale)
    slack = kept.slack | (further.slack & answers.ok[:, None])
    return answers.value, replace(kept, peers=np.hstack([kept.peers, further.peers]), slack=slack)


def nearest_together(
    technology: Technology,
    programs: Programs,
    support: Support,
    target: Floats,
    emphasis: Floats,
    sizes: Floats,
    value: Floats,
) -> Floats:
    """What `Face.nearest` gives for each program, or NaN for those that must be taken alone."""
    duals = np.full(target.shape, np.nan)
    plain = np.flatnonzero(~delicate(programs, _DELICATE))
    step = max(1, _CELLS_AT_ONCE // max(len(programs.shared), 4 * len(programs.equal) ** 2))
    for some in (plain[start : start + step] for start in range(0, len(plain), step)):
        batch, held = programs.take(some), support.take(some)
        faces = _polyhedra(technology, batch, held, sizes[some])
        point = nearest_of_each(faces, target[some], emphasis[some])
        point[~np.isnan(point) & (held.slack | (~batch.equal & (point < _NO_SHARE)))] = 0.0
        found = point / sizes[some]
        passed = _hold(batch, found, value[some])
        duals[some[passed]] = found[passed]
    return duals


def _polyhedra(
    technology: Technology, programs: Programs, support: Support, sizes: Floats
) -> Polyhedra:
    """The faces that `Face._rows` describes, in shares. Rows that do not apply are zeros."""
    axes = np.eye(len(programs.equal))
    peers = technology.columns[support.peers] * (support.peers >= 0)[:, :, None]
    own = np.concatenate([programs.own, programs.cost[:, :, None]], axis=2)

    def rows(own_rows: Floats, *through_origin: Floats) -> Floats:
        padded = np.pad(np.concatenate(through_origin, axis=1), [(0, 0), (0, 0), (0, 1)])
        return np.concatenate([own_rows, padded], axis=1)

    signed = ~programs.equal & ~support.slack
    return Polyhedra(
        at_least=rows(-own * ~support.own[:, :, None], axes * signed[:, :, None]),
        equal=rows(own * support.own[:, :, None], axes * support.slack[:, :, None], peers),
        shared=np.vstack([-programs.shared, np.zeros(len(axes))]),
        sizes=sizes,
    )


def _hold(programs: Programs, duals: Floats, value: Floats | float) -> Bools:
    """Whether each program's duals keep every unit at or below 1, and give its optimum."""
    shared, terms = programs.shared.T, programs.rhs * duals
    broken = duals @ shared > MAX_VIOLATION * (np.abs(duals) @ np.abs(shared))
    allowed = MAX_GAP * nonzero(np.abs(value)) + 1e-15 * np.abs(terms).sum(axis=1)
    return np.asarray((np.abs(terms.sum(axis=1) - value) <= allowed) & ~broken.any(axis=1))


@dataclass(frozen=True)
class Face:
    """All the optimal duals of one program."""

    program: Programs
    peers: Floats
    own_used: Bools
    slack: Bools

    def nearest(
        self, target: Floats, emphasis: Floats, sizes: Floats, value: float
    ) -> Floats | None:
        """The duals whose shares, duals × `sizes`, are nearest the target. None if none pass."""
        if not delicate(self.program, _DELICATE)[0]:
            duals = self._in_floats(target, emphasis, sizes)
            if duals is not None and _hold(self.program, duals[None], value)[0]:
                return duals
        for allowance in _ALLOWANCES:
            duals = nearest_precisely(target, *self._rows(allowance), emphasis, sizes)
            if duals is not None:
                for tidy in (self._without_dust(duals), duals):
                    if _hold(self.program, tidy[None], value)[0]:
                        return tidy
        return None

    def _rows(self, allowance: float) -> tuple[Rows, Rows]:
        """The face's inequalities and equalities."""
        program, used = self.program, self.own_used
        own, cost, axes = program.own[0], program.cost[0], np.eye(len(self.slack))
        units = allowance * np.abs(program.shared) * ~program.equal - program.shared
        at_least = np.vstack([-own[~used], axes[~program.equal & ~self.slack], units])
        equal = np.vstack([own[used], axes[self.slack], self.peers])
        floor, level = _padded(-cost[~used], len(at_least)), _padded(cost[used], len(equal))
        return (at_least, floor), (equal, level)

    def _without_dust(self, duals: Floats) -> Floats:
        """Zero for a weight that counts for nothing in any unit's ratio."""
        terms = np.abs(np.vstack([self.program.shared, self.program.scale]) * duals)
        counts = (terms > _NO_SAY * terms.sum(axis=1, keepdims=True)).any(axis=0)
        return np.where(counts, duals, 0.0)

    def _in_floats(self, target: Floats, emphasis: Floats, sizes: Floats) -> Floats | None:
        at_least, equal = ((rows / sizes, level) for rows, level in self._rows(0.0))
        point = nearest(target, at_least, equal, emphasis)
        if point is None:
            return None
        point[self.slack | (~self.program.equal & (point < _NO_SHARE))] = 0.0
        return point / sizes


def _padded(values: Floats, length: int) -> Floats:
    return np.concatenate([values, np.zeros(length - len(values))])
