"""Models that move inputs and outputs at once: the directional and the additive."""

from dataclasses import dataclass, replace

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.screening import MARGIN, Model, sweep
from hullmark.numerics.slacks import (
    Projection,
    attainable,
    drop_dust,
    maximise_slack,
    own_peer,
    settle,
    staying,
)
from hullmark.numerics.technology import Technology
from hullmark.solver.programs import OK, Programs
from hullmark.solver.session import Solver

_NO_WORSE = (-np.inf, 0.0)


@dataclass(frozen=True)
class Measured:
    """A model's own measure for every unit, NaN unless the status is `OK`."""

    value: Floats
    status: Ints
    projection: Projection


def improves(value: Floats) -> Bools:
    return value < -MARGIN


def directional(technology: Technology, direction: Floats, solver: Solver) -> Measured:
    """β, the steps along its direction that a unit can take (Chambers, Chung and Färe, 1996).

    `direction` is units by variables, not negative. A unit with none has β = 0.
    """
    technology, shift = technology.from_origin()
    columns = technology.columns
    step = np.zeros_like(columns)
    step[:, : technology.variables] = direction
    moves: Bools = np.asarray(step.any(axis=1))

    def programs(units: Ints, reference: Ints) -> Programs:
        own = -step[units, None, :]
        return technology.programs(columns[units], own, -np.ones(1), reference=reference)

    model = Model(programs, improves, limits=_NO_WORSE)
    answers, frontier = sweep(model, technology, solver, np.flatnonzero(moves))
    answers.status[~moves], answers.value[~moves] = OK, 0.0
    beta = -answers.value
    # One whole step is often the most that a unit can take, and is then a score of exactly 0.
    beta[np.abs(beta - 1) < np.where(answers.exact, 1e-15, 1e-12)] = 1.0
    beta[(beta[:, None] * step <= ROUNDING * technology.sizes(columns)).all(axis=1)] = 0.0
    units = np.flatnonzero(answers.ok)
    mix, moved = answers.take(units), (columns + beta[:, None] * step)[units]
    # A step may take a variable to exactly zero, and rounding must not take it past what exists.
    moved[np.abs(moved) < 1e-13 * np.abs(columns[units])] = 0.0
    own_peer(mix, units, ~moves[units])
    drop_dust(mix, technology, moved)
    still = beta[units] == 0
    goals = np.where(still[:, None], moved, attainable(technology, mix, moved))
    first = staying(lambda some: programs(units[some], frontier), moved, still)
    maximise_slack(technology, mix, goals, mix.ok, frontier, solver, first=first)
    projection = settle(technology, units, mix, moved, still)
    return Measured(beta, answers.status, replace(projection, target=projection.target + shift))


def additive(technology: Technology, weights: Floats, solver: Solver) -> Measured:
    """The largest weighted sum of slacks (Charnes, Cooper, Golany, Seiford and Stutz, 1985)."""
    technology, shift = technology.from_origin()
    columns = technology.columns
    worth = technology.sizes(columns)[:, : technology.variables] @ weights

    def programs(units: Ints, reference: Ints) -> Programs:
        own, cost = technology.slack_columns(len(units)), -weights / worth[units, None]
        return technology.programs(columns[units], own, cost, reference=reference)

    model = Model(programs, improves, limits=_NO_WORSE)
    answers, _ = sweep(model, technology, solver, np.arange(len(columns)))
    units = np.flatnonzero(answers.ok)
    projection = settle(technology, units, answers.take(units), columns[units], answers.ok[units])
    total = np.full(len(columns), np.nan)
    total[units] = projection.slack @ weights
    return Measured(total, answers.status, replace(projection, target=projection.target + shift))
