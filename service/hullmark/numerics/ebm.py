"""Tone and Tsutsui's (2010) epsilon-based measure, between the radial and the slacks-based one."""

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.nonradial import Measured
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.screening import MARGIN, Model, frontier, sweep
from hullmark.numerics.slacks import drop_dust, maximise_slack, reached_by, settle
from hullmark.numerics.technology import Orientation, Technology
from hullmark.solver.programs import Programs
from hullmark.solver.session import Solver

# The say of the tie-break beside the aim: too little to outweigh it, enough for floats to see.
_TIE_BREAK = 2.0**-23
_SAME = 1e-9


def epsilon_based(
    technology: Technology,
    orientation: Orientation,
    epsilon: float,
    weights: Floats,
    solver: Solver,
) -> Measured:
    """Values are positive. Slacks are proportions of the unit's own values."""
    columns, scored = technology.columns, technology.side(orientation)
    sense, spanning = 1.0 if orientation == "input" else -1.0, frontier(technology, solver)
    # Were these to sum to a hair over 1, the factor and the slacks could grow without end.
    worth = np.floor(epsilon * weights * (1 - 2.0**-50) * 2.0**60) / 2.0**60
    slacks = -np.abs(columns)[:, None, :] * np.eye(len(scored))[scored]
    own = np.concatenate([(-columns * scored)[:, None], slacks], axis=1)
    cost, rhs = np.append(sense, -worth), columns * ~scored
    programs = technology.programs(columns, own, cost, rhs=rhs, reference=spanning)
    limits = (0.0, 1.0) if orientation == "input" else (-np.inf, -1.0)
    answers = solver.solve(programs)
    solver.confirm(programs, answers, Model(lambda *_: programs, np.isnan, limits=limits).sound)
    factor = sense * answers.value
    score = np.where(np.abs(factor - 1) < ROUNDING, 1.0, factor**sense)

    units = np.flatnonzero(answers.ok)
    mix, points, whole = answers.relabel(spanning).take(units), columns[units], score[units] == 1
    drop_dust(mix, technology, points)
    goals = np.where(whole[:, None], points, reached_by(technology, mix))
    maximise_slack(technology, mix, goals, mix.ok, spanning, solver)
    return Measured(score, answers.status, settle(technology, units, mix, points, whole))


def calibrate(
    x: Floats, y: Floats, orientation: Orientation, solver: Solver
) -> tuple[float, Floats] | None:
    """ε and the weights, from how alike the scored variables move along the vrs frontier.

    None where a unit's projection was not verified.
    """
    technology = Technology(x, y, "vrs")
    scored = technology.side(orientation)
    count = int(scored.sum())
    if count == 1:
        return 0.0, np.ones(1)
    projected = np.abs(_projected(technology, solver)[:, scored])
    if np.isnan(projected).any():
        return None
    roots, vectors = np.linalg.eigh(affinity(projected))
    leading = vectors[:, roots > roots[-1] - _SAME]
    weights = np.maximum(leading @ leading.sum(axis=0), 0.0)
    epsilon = float(np.clip((count - roots[-1]) / (count - 1), 0, 1))
    return (epsilon if epsilon > _SAME else 0.0), weights / weights.sum()


def affinity(values: Floats) -> Floats:
    """For each pair of columns: 1 if they are in proportion, 0 if their ratio varies most."""
    logs, rows = np.log(values), []
    for column in logs.T:
        ratios = column[:, None] - logs
        spread, width = np.abs(ratios - ratios.mean(axis=0)).mean(axis=0), np.ptp(ratios, axis=0)
        rows.append(1 - 2 * spread / np.where(width > _SAME, width, np.inf))
    return np.array(rows)


def _projected(technology: Technology, solver: Solver) -> Floats:
    """By the most slack over own values, and then over the columns' means. NaN is unverified."""
    columns = technology.columns
    values = np.abs(columns[:, : technology.variables])
    relative = values / technology.means / technology.stature(columns)[:, None]

    def programs(units: Ints, reference: Ints) -> Programs:
        own = technology.slack_columns(len(units)) * values[units, :, None]
        cost = -1 - _TIE_BREAK * relative[units]
        return technology.programs(columns[units], own, cost, reference=reference)

    model = Model(programs, lambda value: value < -MARGIN, limits=(-np.inf, 0.0))
    answers, _ = sweep(model, technology, solver, np.arange(len(columns)))
    moved = np.where((answers.value < -ROUNDING)[:, None], answers.combine(columns), columns)
    return np.where(answers.ok[:, None], moved, np.nan)
