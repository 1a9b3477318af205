"""How the kernel finds a shared column worth entering.

Pivots choose among a shortlist. When none of those helps a program, its duals price all the
columns, and the best join the list. Single precision sifts them, and double decides.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numba.extending import register_jitable

from hullmark.arrays import Floats
from hullmark.solver.workspace import SHORTLIST, Columns

NOTHING = -1
WORTHWHILE = 1e-12
# Single precision prices a column to within this, beside the sum of the weights' sizes.
ROUGH = 2e-6
# A column joins the shortlist if it gains this share of what the best one does.
PROMISING = 0.7
_SLOT_BITS = (1 << SHORTLIST.bit_length()) - 1

# Nothing here allocates, so reference counting can go. It would cost more than the arithmetic.
OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
_Eight = tuple[float, float, float, float, float, float, float, float]
_Function = TypeVar("_Function")
inlined: Callable[[_Function], _Function] = register_jitable(forceinline=True, **OPTIONS)


@inlined
def survey(shared: Floats, columns: Columns) -> None:
    """Bring the shared columns to one length, so that their prices compare, and list the first."""
    count, rows = shared.shape
    for i in range(rows):
        total = 0.0
        for j in range(count):
            total += abs(shared[j, i])
        columns.sizes[i] = total if total > 0 else 1.0
    for j in range(count):
        direction, square = columns.directions[j], 0.0
        for i in range(rows):
            direction[i] = shared[j, i] / columns.sizes[i]
            square += direction[i] ** 2
        shrink = 1.0 / np.sqrt(square) if square > 0 else 1.0
        for i in range(rows):
            direction[i] *= shrink
            columns.rough[i, j] = direction[i]
        columns.slots[j] = NOTHING
    columns.hand[0] = 0
    for slot in range(min(count, len(columns.listed))):
        _list(slot, slot, columns)
        columns.is_used[slot] = False


@inlined
def best_listed(banned: int, columns: Columns) -> int:
    """The listed column that seems to gain most, if any does.

    Positive floats sort as their bits do. So with the slot in a gain's last bits, a plain maximum
    finds it, with no branch.
    """
    weights, shortlist, further = columns.rough_weights, columns.shortlist, columns.further_gains
    _weigh(weights, shortlist, further, 8)
    eight, barred = _eight(weights, 0), np.int32(columns.slots[banned] if banned >= 0 else NOTHING)
    top = np.int32(0)
    for slot in range(len(further)):
        bits = np.float32(_gain(eight, shortlist, slot) + further[slot]).view(np.int32)
        top = max(top, np.int32(bits & ~_SLOT_BITS | slot if np.int32(slot) != barred else 0))
    return int(columns.listed[top & _SLOT_BITS]) if top > _SLOT_BITS else NOTHING


@inlined
def best_of_all(banned: int, columns: Columns) -> int:
    """The column that truly gains most. The best of each promising stripe joins the shortlist."""
    weights, gains, stripes = columns.weights, columns.rough_gains, len(columns.tops)
    size = 0.0
    for weight in weights:
        size += abs(weight)
    for i in range(len(weights)):
        columns.rough_weights[i] = weights[i] / size
    _weigh(columns.rough_weights, columns.rough, gains, 0)
    top = _stripe_tops(gains, banned, columns.tops)
    promising, best, most = min(PROMISING * top, top - ROUGH), NOTHING, 0.0
    for stripe in range(stripes):
        if columns.tops[stripe] >= promising:
            winner, won = NOTHING, 0.0
            for j in range(stripe, len(columns.slots), stripes):
                if gains[j] >= promising and j != banned:
                    gain = _sure_gain(columns.directions[j], weights)
                    if gain > won:
                        winner, won = j, gain
            if winner != NOTHING and columns.slots[winner] == NOTHING:
                _list(winner, _spare_slot(columns), columns)
            if won > most:
                best, most = winner, won
    return best


@inlined
def _stripe_tops(gains: Floats, banned: int, tops: Floats) -> float:
    """Column j is in stripe j modulo their number. Returns the top of all, or 0."""
    if banned >= 0:
        gains[banned] = -1.0
    for stripe in range(len(tops)):
        tops[stripe] = gains[stripe]
    for start in range(len(tops), len(gains), len(tops)):
        run = gains[start:]
        for stripe in range(len(tops)):
            tops[stripe] = np.fmax(run[stripe], tops[stripe])
    top = 0.0
    for stripe in range(len(tops)):
        top = larger(tops[stripe], top)
    return top


@inlined
def _sure_gain(direction: Floats, weights: Floats) -> float:
    gain = 0.0
    for i in range(len(direction)):
        term = direction[i] * weights[i]
        gain += term - WORTHWHILE * abs(term)
    return gain


@inlined
def _spare_slot(columns: Columns) -> int:
    """Vacate the next slot whose column no pivot has used since the hand last came by."""
    slot: int = columns.hand[0]
    while columns.is_used[slot]:
        columns.is_used[slot] = False
        slot = slot + 1 if slot + 1 < len(columns.listed) else 0
    columns.slots[columns.listed[slot]], columns.hand[0] = NOTHING, slot
    return slot


@inlined
def _list(column: int, slot: int, columns: Columns) -> None:
    columns.listed[slot], columns.slots[column], columns.is_used[slot] = column, slot, True
    for i in range(columns.directions.shape[1]):
        columns.shortlist[i, slot] = columns.directions[column, i]


@inlined
def _weigh(weights: Floats, matrix: Floats, gains: Floats, first: int) -> None:
    """weights·matrix over the rows from `first`, which come in whole eights."""
    for i in range(first, len(weights), 8):
        eight, rows = _eight(weights, i), matrix[i:]
        for j in range(matrix.shape[1]):
            gains[j] = _gain(eight, rows, j) + (gains[j] if i > first else np.float32(0))


@inlined
def _eight(weights: Floats, i: int) -> _Eight:
    """As plain numbers, which stay in registers throughout a loop."""
    w = weights[i:]
    return w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]


@inlined
def _gain(w: _Eight, rows: Floats, j: int) -> float:
    low = w[0] * rows[0, j] + w[1] * rows[1, j] + w[2] * rows[2, j] + w[3] * rows[3, j]
    gain: float = (
        low + w[4] * rows[4, j] + w[5] * rows[5, j] + w[6] * rows[6, j] + w[7] * rows[7, j]
    )
    return gain


@inlined
def larger(one: float, other: float) -> float:
    """One instruction, where `max` takes several to mind NaN."""
    return one if one > other else other
