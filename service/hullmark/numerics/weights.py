"""Balanced weights: among a unit's optimal weights, those whose shares are most even.

"Most even" is the least sum of squared differences between each variable's share and an equal
share. That has one answer, which neither order nor units of measure can move.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.faces import Face, Support, nearest_together, sharpen
from hullmark.numerics.radial import Radial
from hullmark.numerics.slacks import drop_dust, own_peer
from hullmark.numerics.technology import Technology
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver

# A variable whose value is zero has no share. Its weight is kept small, with this little say.
_ZERO_EMPHASIS = 0.01
_SLIVER_EMPHASIS = 1e-4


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


def balanced_weights(
    result: Radial,
    units: Ints,
    solver: Solver,
    narrow: Callable[[Ints, Support], Support] | None = None,
) -> Weights:
    """The balanced weights of units that have a finite, verified radial answer.

    `narrow` puts a goal before balance: it extends the supports of the units that have a choice.
    """
    technology = result.measure.technology
    duals = np.zeros((len(units), len(technology.equal)))
    balanced = np.ones(len(units), dtype=bool)
    for part in result.measure.batches(len(units)):
        duals[part], balanced[part] = _balance(result, units[part], solver, narrow)
    intercept = duals[:, technology.variables :] @ technology.columns[0, technology.variables :]
    return Weights(duals[:, : technology.variables], intercept, balanced)


def _balance(
    result: Radial, units: Ints, solver: Solver, narrow: Callable[[Ints, Support], Support] | None
) -> tuple[Floats, Bools]:
    measure, technology = result.measure, result.measure.technology
    programs, answers = measure.programs(units, result.frontier), result.answers.take(units)
    points = technology.columns[units]
    factor = nonzero(result.factor[units])[:, None]
    moved = np.where(measure.scaled, points * factor, points)
    sharpen(technology, programs, answers, result.frontier, solver)
    drop_dust(answers, technology, moved)
    # A unit that scores 1 is an exact answer to its own program, free of any solver's rounding.
    # An exact answer has none, and may fall short of 1 by a placeholder's worth.
    whole = (result.factor[units] == 1) & ((np.abs(answers.value) == 1) | ~answers.exact)
    own_peer(answers, units, whole)
    answers.own[whole] = np.arange(answers.own.shape[1]) == 0
    support = Support.of(technology, programs, answers)
    choosing = np.flatnonzero(~support.fixes_duals())
    support = support.take(choosing)
    support.own[:, 0] = True  # The scaled side sums to 1 even where θ is 0.
    if narrow is not None:
        support = narrow(units[choosing], support)

    target, emphasis, sizes = _ideal(technology, points, technology.sizes(moved) / factor)
    duals, balanced = answers.duals, np.ones(len(units), dtype=bool)
    ideal = (target[choosing], emphasis[choosing], sizes[choosing], answers.value[choosing])
    together = nearest_together(technology, programs.take(choosing), support, *ideal)
    settled = ~np.isnan(together).any(axis=1)
    duals[choosing[settled]] = together[settled]
    solver.advance(int(settled.sum()))
    support = support.take(np.flatnonzero(~settled))
    for k, peers, used, slack in zip(
        choosing[~settled], support.peers, support.own, support.slack, strict=True
    ):
        face = Face(
            programs.take(slice(k, k + 1)), technology.columns[peers[peers >= 0]], used, slack
        )
        found = face.nearest(target[k], emphasis[k], sizes[k], answers.value[k])
        balanced[k] = found is not None
        duals[k] = duals[k] if found is None else found
        solver.advance(1)
    return duals, balanced


def shares(
    values: Floats, weights: Floats, *starts: int, intercept: Floats | None = None
) -> Floats:
    """Weight × value over the sum of such sizes on its side, so that a loss's share is negative.

    New sides begin at `starts`.
    """
    sides = np.split(values * weights, starts, axis=1)
    totals = [np.abs(side).sum(axis=1, keepdims=True) for side in sides]
    # Where the intercept alone carries the score, a side's total is mere rounding.
    noise = 1e-10 * np.abs(0.0 if intercept is None else intercept[:, None])
    totals = [np.where(total > noise, total, np.inf) for total in totals]
    found: Floats = np.hstack([side / total for side, total in zip(sides, totals, strict=True)])
    return np.where(found == 0, 0.0, found)


def even_shares(points: Floats, sides: list[Bools]) -> tuple[Floats, Floats]:
    """Equal shares within each side, and how much each variable's share matters."""
    target, emphasis = np.zeros_like(points), np.zeros_like(points)
    for side in sides:
        present = points[:, side] != 0
        target[:, side] = present / np.maximum(1, present.sum(axis=1, keepdims=True))
        emphasis[:, side] = np.where(present, 1.0, _ZERO_EMPHASIS)
    return target, emphasis


def _ideal(technology: Technology, points: Floats, sizes: Floats) -> tuple[Floats, Floats, Floats]:
    """Each dual's ideal share, how much that matters, and the size that turns it into a share."""
    target, emphasis = even_shares(points, [technology.side("input"), technology.side("output")])
    if technology.returns == "ndrs":
        # Here the intercept lies between 0 and the smallest unit's weighted inputs. For a far
        # larger unit that is a sliver, which only a variable of its own size can resolve.
        least = technology.stature(technology.columns).min()
        sizes[:, -1] *= np.maximum(1.0, technology.stature(points) / least)
        emphasis[:, -1] = _SLIVER_EMPHASIS
    return target, emphasis, sizes
