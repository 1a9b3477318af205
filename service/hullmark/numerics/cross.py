"""Cross-efficiency: every unit rated by every rater's crs weights.

Secondary goals are Doyle and Green's (1994) third form. The matrix is only ever held in blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.faces import Support, pursue
from hullmark.numerics.radial import Radial
from hullmark.numerics.weights import Weights, balanced_weights
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver

Goal = Literal["balanced", "aggressive", "benevolent"]

_CELLS = 1 << 18
# A coefficient of variation below this is rounding.
_NO_SPREAD = 1e-6


def rater_weights(
    result: Radial, raters: Ints, goal: Goal, solver: Solver
) -> tuple[Weights, Bools]:
    """Each rater's weights, and which raters could not follow the goal and were only balanced."""
    missed = np.zeros(len(result.score), dtype=bool)
    if goal == "balanced" or len(result.score) < 2:
        return balanced_weights(result, raters, solver), missed[raters]
    weights = balanced_weights(
        result, raters, solver, partial(_pursue, result, goal, solver, missed)
    )
    # The goal's optimum may weight only inputs that the rater lacks, leaving its own ratio 0/0.
    lost = ~weights.balanced
    plain = balanced_weights(result, raters[lost], solver)
    weights.values[lost], weights.balanced[lost] = plain.values, plain.balanced
    return weights, lost | missed[raters]


def _pursue(
    result: Radial, goal: Goal, solver: Solver, missed: Bools, units: Ints, kept: Support
) -> Support:
    """Push u·Σy over the other units up or down, with v·Σx = 1 and the rater's score kept."""
    technology = result.measure.technology
    points, is_input = technology.columns[units], technology.side("input")
    others = _totals_without_each(np.abs(technology.columns))[units]
    others *= (technology.stature(points) / technology.stature(others))[:, None]
    aim = others * ~is_input * (1.0 if goal == "benevolent" else -1.0)
    best, narrowed = pursue(
        technology, points, kept, aim, others * is_input, result.frontier, solver
    )
    missed[units] = np.isnan(best)
    return narrowed


def _totals_without_each(values: Floats) -> Floats:
    """Sums from both ends: the total less one row would lose the rest beside a giant."""
    padded = np.pad(values, ((1, 1), (0, 0)))
    totals: Floats = padded.cumsum(axis=0)[:-2] + padded[::-1].cumsum(axis=0)[::-1][2:]
    return totals


@dataclass(frozen=True)
class Ratings:
    """The matrix of raters by units."""

    x: Floats
    y: Floats
    raters: Ints
    weights: Floats

    def blocks(self, include_self: bool) -> Iterator[tuple[slice, Floats]]:
        """Some raters' rows at a time. NaN where a rater gives a unit no input, or is that unit."""
        step, inputs = max(1, _CELLS // len(self.x)), self.x.shape[1]
        for start in range(0, len(self.raters), step):
            part = slice(start, start + step)
            used = self.weights[part, :inputs] @ self.x.T
            made = self.weights[part, inputs:] @ self.y.T
            block = np.minimum(made / np.where(used > 0, used, np.nan), 1.0)
            if not include_self:
                block[np.arange(len(block)), self.raters[part]] = np.nan
            yield part, block

    def average(self, say: Floats, include_self: bool) -> Floats:
        """Each unit's ratings averaged by the raters' `say`; NaN where it has none."""
        total, counted = np.zeros(len(self.x)), np.zeros(len(self.x))
        for part, block in self.blocks(include_self):
            known = ~np.isnan(block)
            total += say[part] @ np.where(known, block, 0.0)
            counted += say[part] @ known
        return total / np.where(counted > 0, counted, np.nan)

    def given(self) -> tuple[Floats, Bools]:
        """Each rater's mean rating of all units, and the units that some rater cannot rate."""
        means, unrated = np.zeros(len(self.raters)), np.zeros(len(self.x), dtype=bool)
        for part, block in self.blocks(include_self=True):
            means[part] = np.nanmean(block, axis=1)
            unrated |= np.isnan(block).any(axis=0)
        return means, unrated

    def entropy_spread(self, axis: Literal["rated", "rater"], include_self: bool) -> Floats:
        """δ for each rater: the coefficient of variation of −e ln e, down its column or row."""
        moments = np.zeros((3, len(self.x)))
        for part, block in self.blocks(include_self):
            known = ~np.isnan(block)
            ratings = np.where(known, block, 0.0)
            e = ratings / nonzero(ratings.sum(axis=1, keepdims=True))
            h = -e * np.log(nonzero(e))
            if axis == "rated":
                moments += [known.sum(axis=0), h.sum(axis=0), (h * h).sum(axis=0)]
            else:
                moments[:, self.raters[part]] = [
                    known.sum(axis=1),
                    h.sum(axis=1),
                    (h * h).sum(axis=1),
                ]
        count, total, squares = moments[:, self.raters]
        spread = np.sqrt(np.maximum(0.0, count * squares / nonzero(total) ** 2 - 1))
        return np.where(spread > _NO_SPREAD, spread, 0.0)
