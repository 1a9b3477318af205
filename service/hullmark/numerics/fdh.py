"""Free disposal hull (Deprins, Simar and Tulkens, 1984): a unit against one real unit, never a mix.

Its optimum is found by enumeration, so there is no linear program.
"""

from collections.abc import Callable, Iterator

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.radial import Measure
from hullmark.numerics.ranking import TIE
from hullmark.numerics.slacks import Projection, settle
from hullmark.solver.programs import OK, Answers

_CELLS = 1 << 18


def free_disposal(
    measure: Measure, wanted: Ints, advance: Callable[[int], None], members: Ints | None = None
) -> tuple[Floats, Projection]:
    """θ or φ for the wanted units against the `members`; and projections, where it is finite.

    It is NaN for other units, and for one outside the members that none of them compares with.
    """
    technology = measure.technology
    columns, width = technology.columns, technology.variables
    merit = (columns[:, :width] * measure.movable / technology.means).sum(axis=1)
    factor, peer = np.full(len(columns), np.nan), np.zeros(len(columns), dtype=np.intp)
    factor[wanted] = np.inf
    units = wanted[measure.bounded(columns[wanted])]
    best_first = np.lexsort((*-columns.T, -merit))
    inside = np.isin(np.arange(len(columns)), best_first if members is None else members)
    # Outsiders come last, so that every member is ahead of them.
    best_first = best_first[np.argsort(~inside[best_first], kind="stable")]
    place, queue = np.argsort(best_first), best_first[np.isin(best_first, units)]
    # A unit that another dominates is no one's best peer, and goes as soon as that is known.
    undominated = inside.copy()
    for batch in np.array_split(queue, len(queue) // 64 + 1):
        # A unit's peer comes no later than itself, and the first of equal peers has most slack.
        ahead = best_first[: place[batch].max(initial=-1) + 1]
        reference = ahead[undominated[ahead]]
        for part in _blocks(batch, len(reference)):
            costs = _costs(measure, columns[part], columns[reference])
            least = costs.min(axis=1, keepdims=True)
            peer[part] = reference[(costs <= least + 1e-12 * np.abs(least)).argmax(axis=1)]
            factor[part] = _factors(measure, least[:, 0])
        undominated[batch] = peer[batch] == batch
        advance(len(batch))
    units = units[~np.isnan(factor[units])]
    mix = Answers.blank(len(units), 0, 1)
    mix.status[:], mix.peers[:, 0], mix.intensity[:] = OK, peer[units], 1.0
    moved = np.where(measure.scaled, columns[units] * factor[units, None], columns[units])
    score = measure.score(factor[units])
    on_frontier = score >= 1 - TIE
    found = settle(technology, units, mix, moved, on_frontier & inside[units], measure.movable)
    found.efficient[on_frontier & ~found.slack.any(axis=1) | (score > 1 + TIE)] = True
    return factor, found


def super_scores(measure: Measure, score: Floats, members: Ints | None = None) -> Floats:
    """Scores with each unit left out of its own reference; NaN where no other unit compares."""
    members = np.arange(len(score)) if members is None else members
    columns, result = measure.technology.columns[members], score.copy()
    for part in _blocks(np.flatnonzero(score[members] >= 1 - TIE), len(columns)):
        costs = _costs(measure, columns[part], columns)
        costs[np.arange(len(part)), part] = np.inf
        result[members[part]] = measure.score(_factors(measure, costs.min(axis=1)))
    return result


def _factors(measure: Measure, least: Floats) -> Floats:
    """NaN where every unit falls short, or can make none of some output."""
    endless = np.isinf(least) | ((least == 0) & (measure.orientation == "output"))
    return np.where(endless, np.nan, measure.sense * least)


def _blocks(units: Ints, width: int) -> Iterator[Ints]:
    step = max(1, _CELLS // max(1, width))
    return (units[start : start + step] for start in range(0, len(units), step))


def _costs(measure: Measure, points: Floats, reference: Floats) -> Floats:
    """θ or −φ of each point against each reference unit; infinite where that unit falls short."""
    costs = np.full((len(points), len(reference)), -np.inf)
    short = np.zeros(costs.shape, dtype=bool)
    for row in range(measure.technology.variables):
        own, theirs = points[:, row, None], np.ascontiguousarray(reference[:, row])
        scaled = measure.scaled[row] & (own != 0)
        if scaled.any():
            ratios = -theirs / np.where(scaled, np.abs(own), np.nan)
            np.fmax(costs, ratios, out=costs)
        if not scaled.all():
            short |= (theirs < own) & ~scaled
    costs[short] = np.inf
    return costs
