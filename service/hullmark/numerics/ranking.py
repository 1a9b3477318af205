"""Ranks from scores."""

import numpy as np

from hullmark.arrays import Floats, Ints

TIE = 1e-7


def ranks(scores: Floats, groups: Ints | None = None) -> Floats:
    """Competition ranks (1, 1, 3) within each group, highest first. NaN has no rank.

    A score within `TIE` of the one above it shares its rank.
    """
    result = np.full(len(scores), np.nan)
    known = np.flatnonzero(~np.isnan(scores))
    group = np.zeros(len(scores), dtype=np.intp) if groups is None else groups
    order = known[np.lexsort((-scores[known], group[known]))]
    ordered, place = scores[order], np.arange(len(order))
    new_group = np.diff(group[order], prepend=-1) != 0
    new_rank = new_group.copy()
    new_rank[1:] |= ordered[1:] < ordered[:-1] - TIE
    group_start = np.maximum.accumulate(np.where(new_group, place, 0))
    result[order] = np.maximum.accumulate(np.where(new_rank, place, 0)) - group_start + 1
    return result
