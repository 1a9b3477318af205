"""Units that score below a unit whose figures are nowhere better and somewhere worse."""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.ranking import TIE

_BLOCK = 1024
# Look-ups of a unit's value in a block. Within this the search is complete.
_BUDGET = 10_000_000
_SEARCHED_FOR_EXAMPLES = 50


@dataclass(frozen=True)
class Inversions:
    undervalued: Ints
    """Units that dominate a unit that scores higher."""
    overvalued: Ints
    """Units that score higher than a unit that dominates them."""


def inversions(merits: Floats, score: Floats) -> Inversions:
    """`merits` is units by variables, with more as better. A NaN score is passed over.

    Each block of units, in order of score, is held against the units below it: against all of
    them up to about 50,000 units of six variables, and beyond that against the nearest.
    """
    order = np.flatnonzero(~np.isnan(score))
    order = order[np.argsort(score[order], kind="stable")]
    table = np.column_stack([merits[order], -score[order]])
    under, over = np.zeros((2, len(order)), dtype=bool)
    reach = max(_BLOCK, _BUDGET * 2 * _BLOCK // max(1, table.size))
    for start in range(0, len(order), _BLOCK):
        block, rivals = slice(start, start + _BLOCK), slice(max(0, start - reach), start + _BLOCK)
        beaten = _beaten(table[rivals], table[block])
        under[rivals] |= beaten.any(axis=1)
        found = np.unpackbits(np.bitwise_or.reduce(beaten, axis=0).view(np.uint8))
        over[block] = found[: len(over[block])]
    return Inversions(np.sort(order[under]), np.sort(order[over]))


def _beaten(rivals: Floats, block: Floats) -> Ints:
    """For each rival, a bit for each unit of the block that it dominates yet scores below."""
    sets, ordered = _least_first(block[:, -1])
    beaten = sets[np.searchsorted(ordered, rivals[:, -1] - TIE)]
    strictly = np.zeros_like(beaten)
    for theirs, own in zip(rivals.T[:-1], block.T[:-1], strict=True):
        sets, ordered = _least_first(own)
        alive = np.flatnonzero(beaten.any(axis=1))
        beaten[alive] &= sets[np.searchsorted(ordered, theirs[alive], side="right")]
        strictly[alive] |= sets[np.searchsorted(ordered, theirs[alive])]
    return beaten & strictly


def _least_first(values: Floats) -> tuple[Ints, Floats]:
    """Row k has a bit for each of the k least values; and the values in order."""
    order = np.argsort(values, kind="stable")
    bits = np.zeros((len(values) + 1, (len(values) + 63) // 64 * 8), dtype=np.uint8)
    bits[np.arange(1, len(values) + 1), order // 8] = 128 >> order % 8
    return np.bitwise_or.accumulate(bits.view(np.int64), axis=0), values[order]


def plainest(
    merits: Floats, score: Floats, found: Inversions, count: int
) -> list[tuple[int, int, Bools]]:
    """Examples: a unit, one that it dominates, and the variables in which they differ.

    Pairs that differ in the fewest variables come first, and then those furthest apart in score.
    """
    pairs = []
    lowest = found.undervalued[np.argsort(score[found.undervalued], kind="stable")]
    others, their_scores = merits[found.overvalued], score[found.overvalued]
    for unit in lowest[:_SEARCHED_FOR_EXAMPLES].tolist():
        differ = (others != merits[unit]).sum(axis=1)
        gap = their_scores - score[unit]
        beaten = np.flatnonzero((others <= merits[unit]).all(axis=1) & (differ > 0) & (gap > TIE))
        for best in beaten[np.lexsort((-gap[beaten], differ[beaten]))[:count]]:
            pairs.append((differ[best], -gap[best], unit, int(found.overvalued[best])))
    return [(a, b, merits[a] != merits[b]) for _, _, a, b in sorted(pairs)[:count]]
