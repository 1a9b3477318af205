"""Free disposal hull (Deprins, Simar and Tulkens, 1984): a unit against one real unit, never a mix.

Its optimum is found by enumeration, so there is no linear program.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Measure
from hullmark.numerics.ranking import TIE
from hullmark.numerics.slacks import Projection, settle
from hullmark.solver.programs import OK, Answers

_CELLS = 1 << 16
_BATCH = 512
# A pair costs this many times as much alone as in a full table.
_SPARSE = 12
_EQUAL = 1e-12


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
    standing, needed = _standings(measure)
    for batch in np.array_split(queue, len(queue) // _BATCH + 1):
        # A unit's peer comes no later than itself, and the first of equal peers has most slack.
        ahead = best_first[: place[batch].max(initial=-1) + 1]
        reference = ahead[undominated[ahead]]
        matches = _matches(standing, reference, needed[:, batch])
        # Only a unit that is as good in every variable can be a peer. Most units have few.
        few = _pairs(matches, most=len(reference) * len(batch) // _SPARSE)
        if few is not None:
            rival, unit = reference[few[0]], batch[few[1]]
            paired, least, first = _cheapest(unit, _costs(measure, columns[unit], columns[rival]))
            peer[paired], factor[paired] = rival[first], _factors(measure, least)
        for part in _blocks(batch if few is None else np.setdiff1d(batch, paired), len(reference)):
            costs = _costs(measure, columns[part, None], columns[reference])
            least = costs.min(axis=1)
            peer[part] = reference[_ties(costs, least[:, None]).argmax(axis=1)]
            factor[part] = _factors(measure, least)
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
        costs = _costs(measure, columns[part, None], columns)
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


def _standings(measure: Measure) -> tuple[Ints, Ints]:
    """Variables by units: how many units are worse, and how many fall short of being its peer."""
    rows = measure.technology.columns.T[: measure.technology.variables]
    floors = rows - 2 * _EQUAL * np.abs(rows) * measure.scaled[: len(rows), None]
    ordered = np.sort(rows)
    standing, needed = (np.array(list(map(np.searchsorted, ordered, of))) for of in (rows, floors))
    return standing, needed


def _matches(standing: Ints, reference: Ints, needed: Ints) -> NDArray[np.uint64]:
    """For each reference unit, a bit for each unit whose needs it meets in every variable."""
    count = needed.shape[1]
    matches = np.full((len(reference), count // 64 + 1), ~np.uint64(0))
    for theirs, needs in zip(standing, needed, strict=True):
        order = np.argsort(needs)
        bits = np.zeros((count + 1, matches.shape[1] * 8), dtype=np.uint8)
        bits[np.arange(1, count + 1), order // 8] = 128 >> order % 8
        least_needy = np.bitwise_or.accumulate(bits.view(np.uint64), axis=0)
        met = np.repeat(np.arange(count + 1), np.diff(needs[order], prepend=0, append=len(theirs)))
        matches &= least_needy.take(met[theirs[reference]], axis=0)
    return matches


def _pairs(matches: NDArray[np.uint64], most: int) -> tuple[Ints, Ints] | None:
    """The row and the place of each bit, unless there are more than `most`."""
    words = np.flatnonzero(matches != 0)
    filled = matches.ravel()[words]
    if np.bitwise_count(filled).sum() > most:
        return None
    bits = np.flatnonzero(np.unpackbits(filled.view(np.uint8)).view(bool))
    return np.divmod(words[bits // 64] * 64 + bits % 64, matches.shape[1] * 64)


def _cheapest(unit: Ints, costs: Floats) -> tuple[Ints, Floats, Ints]:
    """The units of these pairs, the least cost of each, and the first pair that has it."""
    found, group = np.unique(unit, return_inverse=True)
    least, first = np.full(len(found), np.inf), np.full(len(found), len(unit))
    np.minimum.at(least, group, costs)
    tied = np.flatnonzero(_ties(costs, least[group]))
    np.minimum.at(first, group[tied], tied)
    return found, least, first


def _ties(costs: Floats, least: Floats) -> Bools:
    return costs <= least + _EQUAL * np.abs(least)


def _costs(measure: Measure, points: Floats, reference: Floats) -> Floats:
    """θ or −φ of points against reference units, broadcast; infinite where the unit falls short."""
    costs = np.full(np.broadcast_shapes(points.shape, reference.shape)[:-1], -np.inf)
    short = np.zeros(costs.shape, dtype=bool)
    for row in range(measure.technology.variables):
        own, theirs = points[..., row], np.ascontiguousarray(reference[..., row])
        scaled = measure.scaled[row] & (own != 0)
        if scaled.any():
            ratios = -theirs / np.where(scaled, np.abs(own), np.nan)
            np.fmax(costs, ratios, out=costs)
        if not scaled.all():
            short |= (theirs < own) & ~scaled
    costs[short] = np.inf
    return costs
