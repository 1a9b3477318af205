"""Kao and Hwang's (2008) relational two-stage model, under crs.

Inputs x make intermediates z, which make outputs y. With one set of weights w on z for both
stages, the overall score u·y / v·x is the product of w·z / v·x and u·y / w·z.
"""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.faces import Face, Support, pursue, sharpen
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.screening import frontier
from hullmark.numerics.technology import Technology
from hullmark.numerics.weights import even_shares
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver


@dataclass(frozen=True)
class RelationalStages:
    """NaN where a program was not verified."""

    overall: Floats
    stage1: Floats
    """The highest stage-1 score that keeps the overall score."""
    stage1_lowest: Floats
    weights: Floats
    """Balanced among those that give `stage1`, with v·x = 1."""


def relational_stages(x: Floats, z: Floats, y: Floats, solver: Solver) -> RelationalStages:
    # Each unit is two activities of one technology: x into z, and z into y.
    network = Technology(np.vstack([x, 0 * x]), np.block([[z, 0 * y], [-z, y]]), "crs")
    spanning = [frontier(Technology(*stage, "crs"), solver) for stage in ((x, z), (z, y))]
    reference: Ints = np.concatenate([spanning[0], len(x) + spanning[1]])
    points = np.hstack([-x, z, y])
    side = np.repeat([0, 1, 2], [x.shape[1], z.shape[1], y.shape[1]])
    scores, weights = _solve(network, reference, points, side, solver, exactly=False)
    # A first answer that is a hair off the optimum can leave the later steps with no weights.
    again = np.isnan(scores).any(axis=0) | np.isnan(weights[:, 0])
    if again.any():
        found = _solve(network, reference, points[again], side, solver, exactly=True)
        scores[:, again], weights[again] = found
    scores[scores > 1 - ROUNDING] = 1.0
    return RelationalStages(scores[0], scores[1], scores[2], weights)


def _solve(
    network: Technology, reference: Ints, points: Floats, side: Ints, solver: Solver, exactly: bool
) -> tuple[Floats, Floats]:
    """The overall, highest and lowest scores of some units, and their weights."""
    sides: list[Bools] = [side == index for index in range(3)]
    inputs, middle, outputs = (np.abs(points) * rows for rows in sides)
    programs = network.programs(
        points, inputs[:, None], np.ones(1), rhs=outputs, reference=reference
    )
    answers = (solver.solve_exactly if exactly else solver.solve)(programs).relabel(reference)
    sharpen(network, programs, answers, reference, solver)
    optimal = Support.of(network, programs, answers, programs.scale * answers.value[:, None])
    highest, leading = pursue(network, points, optimal, middle, inputs, reference, solver)
    lowest = -pursue(network, points, optimal, -middle, inputs, reference, solver)[0]

    target, emphasis = even_shares(points, sides)
    totals = nonzero(np.column_stack([np.ones(len(points)), highest, answers.value]))
    sizes = programs.scale / totals[:, side]
    weights = np.full_like(points, np.nan)
    for k in np.flatnonzero(answers.ok & ~np.isnan(highest)):
        peers = network.columns[leading.peers[k, leading.peers[k] >= 0]]
        face = Face(programs.take(slice(k, k + 1)), peers, np.ones(1, bool), leading.slack[k])
        weights[k] = face.nearest(target[k], emphasis[k], sizes[k], answers.value[k])
    return np.array([answers.value, highest, lowest]), weights
