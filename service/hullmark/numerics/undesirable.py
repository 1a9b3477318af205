"""Directional distances with undesirable outputs (Chung, Färe and Grosskopf, 1997).

They stand among a technology's inputs, since less is better. Under weak disposal a mix must match
them exactly: cutting them costs output, so a unit cannot be faulted with a cleaner mix for free.
"""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.nonradial import Measured
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.slacks import attainable, own_peer, settle
from hullmark.numerics.technology import Technology
from hullmark.solver.programs import INFEASIBLE, OK
from hullmark.solver.session import Solver


def weak_directional(
    technology: Technology, direction: Floats, undesirable: Bools, solver: Solver
) -> Measured:
    """β under weak disposal. `undesirable` marks variables; `direction` is units by variables.

    A unit with β > 0 may still shape such a technology, so none is screened out.
    """
    columns, tight = technology.columns, _as_rows(technology, undesirable)
    step = np.zeros_like(columns)
    step[:, : technology.variables] = direction
    moves: Bools = np.asarray(step.any(axis=1))
    cost = -moves[:, None].astype(float)
    answers = solver.solve(technology.programs(columns, -step[:, None, :], cost, tight=tight))
    beta = -answers.value
    beta[(beta[:, None] * step <= ROUNDING * technology.sizes(columns)).all(axis=1)] = 0.0
    units = np.flatnonzero(answers.ok)
    mix, moved = answers.take(units), (columns + beta[:, None] * step)[units]
    own_peer(mix, units, beta[units] == 0)
    goals = np.where(tight, mix.combine(columns), attainable(technology, mix, moved))
    slack_cost = -1 / np.outer(technology.stature(goals), technology.means[~undesirable])
    slacks = technology.slack_columns(len(units))[:, ~undesirable]
    second = solver.solve(technology.programs(goals, slacks, slack_cost, tight=tight))
    for name in ("status", "peers", "intensity"):
        getattr(mix, name)[:] = getattr(second, name)
    projection = settle(technology, units, mix, moved, beta[units] == 0, ~undesirable)
    return Measured(beta, answers.status, projection)


@dataclass(frozen=True)
class Luenberger:
    """Scores 1 / (1 + β), as outputs grow and undesirable ones shrink by the same proportion β."""

    technology: Technology
    undesirable: Bools
    weak: bool

    def scores(self, points: Floats, solver: Solver) -> tuple[Floats, Ints]:
        """Scores and statuses of points that need not lie in the technology.

        β may then be negative, so the program's variable is 1 + β.
        """
        technology, undesirable = self.technology, _as_rows(self.technology, self.undesirable)
        step = np.abs(points) * (undesirable | technology.side("output"))
        moves: Bools = np.asarray(step.any(axis=1))
        points, step = points[moves], step[moves]
        programs = technology.programs(
            points, -step[:, None, :], -np.ones(1), rhs=points - step, tight=undesirable & self.weak
        )
        answers = solver.solve(programs)
        distance = np.where(np.abs(answers.value + 1) < ROUNDING, 1.0, -answers.value)
        beyond = distance <= ROUNDING
        score, status = np.zeros(len(moves)), np.full(len(moves), OK)
        score[moves] = 1 / np.where(beyond, np.nan, distance)
        status[moves] = np.where(beyond, INFEASIBLE, answers.status)
        return score, status


def _as_rows(technology: Technology, variables: Bools) -> Bools:
    return np.pad(variables, (0, technology.columns.shape[1] - technology.variables))
