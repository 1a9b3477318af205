"""Chen, Cook, Li and Zhu's (2009) additive two-stage model, under crs or vrs.

With weights v, w, u and intercepts a, b, the stages score (w·z + a) / v·x and (u·y + b) / w·z.
The overall score is their mean, weighted by v·x and w·z, which sum to 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.faces import Face, Support, pursue, sharpen
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.screening import frontier
from hullmark.numerics.technology import Returns, Technology
from hullmark.numerics.weights import even_shares
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver

_NO_WEIGHT = 1e-9


class _Stages(Technology):
    """Every unit's first stage and then its second. Under vrs each stage has a row for its sum."""

    @cached_property
    def columns(self) -> Floats:
        sums = np.repeat(np.eye(2), len(self) // 2, axis=0)[:, : 2 * (self.returns == "vrs")]
        return np.hstack([-self.x, self.y, sums])

    def sizes(self, points: Floats) -> Floats:
        return nonzero(super().sizes(points))


@dataclass(frozen=True)
class AdditiveStages:
    """NaN where a program was not verified."""

    overall: Floats
    stages: Floats
    """Stage 1 at its highest, stage 2 given that, stage 2 at its highest. Infinite if undefined."""
    weights: Floats
    """Balanced among those that give the first two; the intercepts come last."""


def additive_stages(
    x: Floats, z: Floats, y: Floats, returns: Returns, solver: Solver
) -> AdditiveStages:
    network = _Stages(np.vstack([x, 0 * x]), np.block([[z, 0 * y], [-z, y]]), returns)
    spanning = [frontier(Technology(*stage, returns), solver) for stage in ((x, z), (z, y))]
    reference: Ints = np.concatenate([spanning[0], len(x) + spanning[1]])
    sums = int(returns == "vrs")
    points = np.hstack([-x, z, y, np.ones((len(x), 2 * sums))])
    side = np.repeat(range(5), [x.shape[1], z.shape[1], y.shape[1], sums, sums])
    found = _solve(network, reference, points, side, solver, exactly=False)
    # A first answer that is a hair off the optimum can leave the later steps with no weights.
    again = np.isnan(found.stages).any(axis=0) | np.isnan(found.weights[:, 0])
    if again.any():
        exact = _solve(network, reference, points[again], side, solver, exactly=True)
        found.overall[again], found.stages[:, again] = exact.overall, exact.stages
        found.weights[again] = exact.weights
    for scores in (found.overall, found.stages):
        scores[(scores > 1 - ROUNDING) & np.isfinite(scores)] = 1.0
    return found


def _solve(
    network: Technology, reference: Ints, points: Floats, side: Ints, solver: Solver, exactly: bool
) -> AdditiveStages:
    used = np.stack([np.abs(points) * (side == k) for k in (0, 1)])
    made = np.stack([np.abs(points) * np.isin(side, (k + 1, k + 3)) for k in (0, 1)])
    total = used.sum(axis=0)
    programs = network.programs(
        points, total[:, None], np.ones(1), rhs=made.sum(axis=0), reference=reference
    )
    answers = (solver.solve_exactly if exactly else solver.solve)(programs).relabel(reference)
    sharpen(network, programs, answers, reference, solver)
    optimal = Support.of(network, programs, answers, programs.scale * answers.value[:, None])
    weights = np.where(answers.ok[:, None], answers.duals, np.nan)
    say = (used * weights).sum(axis=2)
    ratios = np.where(say <= _NO_WEIGHT, np.inf, (made * weights).sum(axis=2) / nonzero(say))
    stages, some = ratios[[0, 1, 1]], np.flatnonzero(answers.ok & ~optimal.fixes_duals())

    def highest(stage: int, kept: Support) -> tuple[Floats, Support]:
        """A stage that no optimal weights count has no score, and narrows nothing."""
        own, norm = points[some], total[some]
        most, _ = pursue(network, own, kept, used[stage, some], norm, reference, solver)
        counts = most > _NO_WEIGHT
        goal = np.where(counts[:, None], made[stage, some], 0.0)
        norm = np.where(counts[:, None], used[stage, some], norm)
        best, narrowed = pursue(network, own, kept, goal, norm, reference, solver)
        return np.where(counts, best, most + np.inf), narrowed

    if len(some):
        stages[0, some], leading = highest(0, optimal.take(some))
        stages[1, some], settled = highest(1, leading)
        stages[2, some] = highest(1, optimal.take(some))[0]
        target, emphasis = even_shares(points, [side == k for k in range(3)])
        for k, peers, slack in zip(some, settled.peers, settled.slack, strict=True):
            tight = network.columns[peers[peers >= 0]]
            face = Face(programs.take(slice(k, k + 1)), tight, np.ones(1, bool), slack)
            weights[k] = face.nearest(
                target[k], emphasis[k], 2 * programs.scale[k], answers.value[k]
            )
    return AdditiveStages(answers.value, stages, weights)
