"""Partial frontiers: a unit against a part of its rivals, so that no single one sets its score.

Order-m is from Cazals, Florens and Simar (2002), order-α from Daouia and Simar (2007).
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.radial import ROUNDING, Measure

# From the costs of a unit's rivals, in any order, to the one that stands for them.
Rule = Callable[[Floats], float]

_UNITS_PER_REPORT = 256


def order_m(m: int) -> Rule:
    """The expected best of `m` rivals drawn with replacement."""

    def expected_best(costs: Floats) -> float:
        costs = np.sort(costs)
        all_further = (np.arange(len(costs) - 1, 0, -1) / len(costs)) ** m
        return float(costs[0] + (np.diff(costs) * all_further).sum())

    return expected_best


def order_alpha(alpha: float) -> Rule:
    """The best rival once the best 1 − `alpha` of them are set aside."""
    # In floating point (1 − 0.9) × 10 is below 1, and its floor would pick the wrong rival.
    aside = 1 - Fraction(str(alpha))

    def quantile(costs: Floats) -> float:
        place = int(aside * len(costs))
        return float(np.partition(costs, place)[place])

    return quantile


def partial_factors(
    measure: Measure, rule: Rule, advance: Callable[[int], None] = lambda _: None
) -> tuple[Floats, Ints]:
    """Each unit's θ or φ, and its number of rivals. φ is infinite for a unit with no output.

    Its rivals, itself among them, are the units that do at least as well on the side held.
    """
    width = measure.technology.variables
    points, scaled = measure.technology.columns[:, :width], measure.scaled[:width]
    # In order of one held variable, a unit's rivals all come before the first that does worse.
    lead = np.flatnonzero(~scaled)[0]
    order = np.argsort(-points[:, lead], kind="stable")
    by_variable = np.ascontiguousarray(points[order].T)
    ends = np.searchsorted(-by_variable[lead], -points[:, lead], side="right")
    factor, count = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.intp)
    for units in np.array_split(np.arange(len(points)), len(points) // _UNITS_PER_REPORT + 1):
        for unit in units:
            own, ahead = points[unit], by_variable[:, : ends[unit]]
            moving = scaled & (own != 0)
            no_worse = [ahead[row] >= own[row] for row in np.flatnonzero(~moving)]
            rivals = np.flatnonzero(np.logical_and.reduce(no_worse))
            count[unit] = len(rivals)
            if moving.any():
                costs = [ahead[row].take(rivals) / -abs(own[row]) for row in np.flatnonzero(moving)]
                factor[unit] = abs(rule(np.maximum.reduce(costs)))
        advance(len(units))
    return np.where(np.abs(factor - 1) < ROUNDING, 1.0, factor), count
