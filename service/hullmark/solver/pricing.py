"""How the kernel finds a shared column worth entering.

Pivots choose among a shortlist. When none of those helps a program, its duals price all the
columns, and the best join the list. Single precision sifts them, and double decides.
"""

import numpy as np

from hullmark.arrays import Floats
from hullmark.solver.rows import inlined, multiply_each
from hullmark.solver.vectors import (
    DOUBLES,
    SINGLES,
    at_least,
    either,
    larger,
    largest,
    load,
    lowest_bit,
    store,
    total,
)
from hullmark.solver.workspace import Columns

NOTHING = -1
WORTHWHILE = 1e-12
# Single precision prices a column to within this, beside the sum of the weights' sizes.
ROUGH = 2e-6
# A column joins the shortlist if it gains this share of what the best one does.
PROMISING = 0.7


@inlined
def survey(shared: Floats, columns: Columns) -> None:
    """Bring the shared columns to one length, so that their prices compare, and list the first."""
    count, rows = shared.shape
    for i in range(rows):
        size = 0.0
        for j in range(count):
            columns.exact[j, i] = shared[j, i]
            size += abs(shared[j, i])
        columns.sizes[i] = size if size > 0 else 1.0
    for j in range(count):
        square = 0.0
        for i in range(rows):
            square += (shared[j, i] / columns.sizes[i]) ** 2
        columns.shrinks[j] = shrink = 1.0 / np.sqrt(square) if square > 0 else 1.0
        for i in range(rows):
            columns.directions[j // SINGLES, i, j % SINGLES] = (
                shared[j, i] / columns.sizes[i] * shrink
            )
        columns.slots[j] = NOTHING
    columns.hand[0] = 0
    for slot in range(len(columns.listed)):
        _list(slot if slot < count else NOTHING, slot, columns)
        columns.is_used[slot] = False


@inlined
def bar(column: int, columns: Columns) -> None:
    """Take a column off the shortlist."""
    slot = columns.slots[column] if column >= 0 else NOTHING
    if slot != NOTHING:
        columns.slots[column] = NOTHING
        _list(NOTHING, slot, columns)


@inlined
def best_listed(duals: Floats, shrink: Floats, columns: Columns) -> int:
    """The listed column that seems to gain most, if any does."""
    _roughen(duals, shrink, columns.sizes, columns.rough_weights)
    for b in range(len(columns.shortlist)):
        store(columns.gains, b * SINGLES, _priced(columns.shortlist[b], columns.rough_weights))
    return _highest_listed(columns)


@inlined
def first_listed(duals: Floats, row: Floats, shrink: Floats, columns: Columns) -> int:
    """The listed column that would be first to gain, were the duals to move along `row`."""
    blur = ROUGH * _roughen(duals, shrink, columns.sizes, columns.rough_weights)
    least = ROUGH * _roughen(row, shrink, columns.sizes, columns.rough_row)
    for b in range(len(columns.shortlist)):
        loss = larger(_priced(columns.shortlist[b], columns.rough_weights) * -1.0, 0.0)
        rise = _priced(columns.shortlist[b], columns.rough_row)
        store(columns.gains, b * SINGLES, (rise - least) / (loss + (blur + 1e-30)))
    return _highest_listed(columns)


@inlined
def best_of_all(banned: int, duals: Floats, shrink: Floats, columns: Columns) -> int:
    """The column that truly gains most. Those near it join the shortlist."""
    blur = ROUGH * _roughen(duals, shrink, columns.sizes, columns.rough_weights)
    multiply_each(columns.weights, duals, shrink)
    gains = columns.gains
    for b in range(len(columns.directions)):
        store(gains, b * SINGLES, _priced(columns.directions[b], columns.rough_weights))
    if banned >= 0:
        gains[banned] = -np.inf
    top = _top(gains)
    promising, best, most = min(PROMISING * top, top - blur), NOTHING, 0.0
    for at in range(0, len(gains), SINGLES):
        candidates = at_least(load(gains, at), promising)
        while candidates:
            j, candidates = at + lowest_bit(candidates), candidates & (candidates - 1)
            gain = _sure_gain(j, columns) if j < len(columns.slots) and j != banned else 0.0
            if gain > 0 and columns.slots[j] == NOTHING:
                _list(j, _spare_slot(columns), columns)
            if gain > most:
                best, most = j, gain
    return best


@inlined
def _roughen(duals: Floats, shrink: Floats, sizes: Floats, weights: Floats) -> float:
    """Turn duals into weights that price directions. Returns the sum of their sizes."""
    size = 0.0
    for i in range(len(weights)):
        weights[i] = weight = duals[i] * shrink[i] * sizes[i]
        size += abs(weight)
    return size


@inlined
def _priced(block: Floats, weights: Floats) -> Floats:
    gains: Floats = load(block[0], 0) * weights[0]
    for i in range(1, len(weights)):
        gains = gains + load(block[i], 0) * weights[i]
    return gains


@inlined
def _highest_listed(columns: Columns) -> int:
    gains = columns.gains[: len(columns.listed)]
    top, slot = _top(gains), 0
    for at in range(0, len(gains), SINGLES):
        best = at_least(load(gains, at), top)
        slot = either(best != 0, at + lowest_bit(best), slot)
    return int(columns.listed[slot]) if top > 0 else NOTHING


@inlined
def _top(gains: Floats) -> float:
    """The highest, or 0."""
    tops = larger(load(gains, 0), 0.0)
    for at in range(SINGLES, len(gains), SINGLES):
        tops = larger(load(gains, at), tops)
    return largest(tops)


@inlined
def _sure_gain(column: int, columns: Columns) -> float:
    """Less what rounding could account for."""
    gain = 0.0
    for at in range(0, len(columns.weights), DOUBLES):
        terms = load(columns.exact[column], at) * load(columns.weights, at)
        gain += total(terms - abs(terms) * WORTHWHILE)
    return gain * float(columns.shrinks[column])


@inlined
def _spare_slot(columns: Columns) -> int:
    """Vacate the next slot whose column no pivot has used since the hand last came by."""
    slot: int = columns.hand[0]
    while columns.is_used[slot]:
        columns.is_used[slot] = False
        slot = slot + 1 if slot + 1 < len(columns.listed) else 0
    if columns.listed[slot] != NOTHING:
        columns.slots[columns.listed[slot]] = NOTHING
    columns.hand[0] = slot
    return slot


@inlined
def _list(column: int, slot: int, columns: Columns) -> None:
    columns.listed[slot], columns.is_used[slot] = column, column != NOTHING
    if column != NOTHING:
        columns.slots[column] = slot
    for i in range(len(columns.rough_weights)):
        entry = 0.0 if column < 0 else columns.directions[column // SINGLES, i, column % SINGLES]
        columns.shortlist[slot // SINGLES, i, slot % SINGLES] = entry
