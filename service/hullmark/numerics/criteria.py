"""Rankings by weighted criteria: VIKOR (Opricovic), TOPSIS and SAW (Hwang and Yoon).

`values` is units by criteria, `benefit` marks the criteria of which more is better, and
`weights` sum to 1.
"""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.ranking import TIE
from hullmark.solver.programs import nonzero

# A range this small beside its values is rounding. Dividing by it would make ranks out of noise.
_FLAT = 1e-12


def varies(values: Floats) -> Bools:
    return np.asarray(np.ptp(values, axis=0) > _FLAT * np.abs(values).max(axis=0))


def above_least(values: Floats) -> Floats:
    """Each value's place in its column's range, from 0 to 1. All 0 where there is no range."""
    span = np.where(varies(values), np.ptp(values, axis=0), np.inf)
    return np.asarray((values - values.min(axis=0)) / span)


def shortfalls(values: Floats, benefit: Bools) -> Floats:
    """(f* − f) / (f* − f⁻): 0 for the best unit on a criterion, 1 for the worst."""
    return above_least(np.where(benefit, -values, values))


@dataclass(frozen=True)
class Regret:
    """VIKOR's two measures: the sum S of a unit's weighted shortfalls, and the largest, R."""

    s: Floats
    r: Floats

    def q(self, v: float) -> Floats:
        return v * above_least(self.s) + (1 - v) * above_least(self.r)


def regret(values: Floats, benefit: Bools, weights: Floats) -> Regret:
    terms = weights * shortfalls(values, benefit)
    return Regret(terms.sum(axis=1), terms.max(axis=1))


def compromise(s: Floats, r: Floats, q: Floats) -> Bools:
    """Opricovic's compromise set. Units that tie in Q are in it or out of it together."""
    if len(q) == 1:
        return np.ones(1, dtype=bool)
    behind = q - q.min()
    close = (behind < 1 / (len(q) - 1) - TIE) | (behind <= TIE)
    leader = np.argmin(q)
    stable = s[leader] <= s.min() + TIE or r[leader] <= r.min() + TIE
    return np.asarray(close if close.sum() > 1 or stable else behind <= np.sort(behind)[1] + TIE)


def topsis(values: Floats, benefit: Bools, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Closeness, and the distances to the best and worst points. Where they coincide, 1."""
    scale = weights * varies(values) / nonzero(np.linalg.norm(values, axis=0))
    merit = np.where(benefit, values, -values)
    to_best = np.linalg.norm((merit.max(axis=0) - merit) * scale, axis=1)
    to_worst = np.linalg.norm((merit - merit.min(axis=0)) * scale, axis=1)
    return 1 - to_best / nonzero(to_best + to_worst), to_best, to_worst


def saw(values: Floats, benefit: Bools, weights: Floats) -> Floats:
    """The weighted sum of x / max for benefits and min / x for costs. A cost of zero earns 1."""
    gains = values / nonzero(values.max(axis=0))
    savings = np.where(values > 0, values.min(axis=0) / nonzero(values), 1.0)
    return np.asarray(np.where(benefit, gains, savings) @ weights)


def divergence(values: Floats) -> Floats:
    """1 less the Shannon entropy of each column of values ≥ 0, as a fraction of its most."""
    relative = values / nonzero(values.mean(axis=0))
    # Terms that are never negative, so that a nearly constant column keeps its digits.
    terms = relative * np.log(nonzero(relative)) - (relative - 1)
    spread = np.maximum(terms.mean(axis=0), 0.0) / np.log(max(2, len(values)))
    return np.where(varies(values), spread, 0.0)


def extremes(shortfall: Floats, weights: Floats, count: int) -> tuple[Ints, Ints]:
    """Each unit's `count` strongest criteria, and as many weakest among the rest.

    Of criteria on which it does equally well, the heavier comes first.
    """
    level = shortfall.round(9)
    lighter = np.broadcast_to(-weights.round(9), level.shape)
    strongest = np.lexsort((lighter, level))[:, :count]
    strong = np.take_along_axis(level, strongest, axis=1)
    np.put_along_axis(level, strongest, np.where(strong < 1, -1.0, strong), axis=1)
    return strongest, np.lexsort((lighter, -level))[:, :count]
