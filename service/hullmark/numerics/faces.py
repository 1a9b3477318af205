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
from hullmark.solver.nearest import nearest
from hullmark.solver.programs import Answers, Programs
from hullmark.solver.session import Solver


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
        noise = NEGLIGIBLE * np.maximum(terms, least)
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
    further = Support.of(technology, programs, answers, programs.scale)
    slack = kept.slack | (further.slack & answers.ok[:, None])
    return answers.value, replace(kept, peers=np.hstack([kept.peers, further.peers]), slack=slack)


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
