"""A dense simplex for tiny programs with many columns, written for Numba to compile.

The tableau holds only a working set of the shared columns. When that is optimal, the duals price
them all and the best of each stripe joins it. Nothing here is trusted: `check` judges each answer.

Tableau columns: +1 on each row, -1 on each row, the program's own columns, then shared ones.
Its last row holds the reduced costs.
"""

import numpy as np
from numba.extending import register_jitable

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import NOISE, PENALTY

WORTHWHILE = 1e-12
PIVOT = 1e-10

_helper = register_jitable(inline="always")


def solve_all(
    shared: Floats,
    directions: Floats,
    own: Floats,
    cost: Floats,
    rhs: Floats,
    scale: Floats,
    equal: Bools,
    banned: Ints,
    out_own: Floats,
    out_duals: Floats,
    out_peers: Ints,
    out_intensity: Floats,
) -> None:
    """Arguments as in `Programs` and `Answers`, but `directions` is rows by columns."""
    count, own_count, rows = own.shape
    fixed, stripes = 2 * rows + own_count, rows + 1
    capacity = fixed + 12 * stripes
    tableau = np.zeros((rows + 1, capacity))
    prices, lengths = np.zeros(capacity), np.ones(capacity)
    source = np.zeros(capacity, np.intp)
    basis, values = np.zeros(rows, np.intp), np.zeros(rows)
    shrink, duals, column = np.zeros(rows), np.zeros(rows), np.zeros(rows)
    gains = np.zeros(len(shared))
    stripe = len(shared) // stripes + 1

    for k in range(count):
        for i in range(rows):
            shrink[i] = 1.0 / scale[k, i]
        _start(tableau, prices, basis, values, rhs[k], shrink, equal)
        cost_size = 0.0
        for p in range(own_count):
            lengths[2 * rows + p] = _scale_column(own[k, p], shrink, column)
            _append(tableau, 2 * rows + p, column)
            cost_size = max(cost_size, abs(cost[k, p]) / lengths[2 * rows + p])
        cost_size = cost_size if cost_size > 0 else 1.0
        for p in range(own_count):
            prices[2 * rows + p] = cost[k, p] / lengths[2 * rows + p] / cost_size

        width = fixed
        for _ in range(20 + 5 * rows):
            _reprice(tableau, width, prices, basis)
            if not _optimise(tableau, width, basis, values):
                break
            leverage = _read_duals(tableau, prices, basis, duals)
            for i in range(rows):
                column[i] = duals[i] * shrink[i]
            _price_all(directions, column, gains)
            if banned[k] >= 0:
                gains[banned[k]] = 0.0
            if width + stripes > capacity:
                width = _evict(tableau, fixed, width, basis, source, lengths)
            before = width
            for first in range(0, len(shared), stripe):
                best = _most_gainful(gains, first, min(first + stripe, len(shared)))
                if best >= 0:
                    lengths[width] = _scale_column(shared[best], shrink, column)
                    if _gain(duals, column) > WORTHWHILE * leverage:
                        source[width] = best
                        _append(tableau, width, column)
                        width += 1
            if width == before:
                break

        for i in range(rows):
            if duals[i] > NOISE or (equal[i] and duals[i] < -NOISE):
                out_duals[k, i] = duals[i] * shrink[i] * cost_size
            if values[i] > NOISE and basis[i] >= fixed:
                out_peers[k, i] = source[basis[i]]
                out_intensity[k, i] = values[i] / lengths[basis[i]]
            elif values[i] > NOISE and basis[i] >= 2 * rows:
                out_own[k, basis[i] - 2 * rows] = values[i] / lengths[basis[i]]


@_helper
def _start(
    tableau: Floats,
    prices: Floats,
    basis: Ints,
    values: Floats,
    rhs: Floats,
    shrink: Floats,
    equal: Bools,
) -> None:
    """Begin with every row held by its surplus, or broken at a penalty."""
    rows = len(basis)
    for i in range(rows):
        sign = 1.0 if rhs[i] > 0 else -1.0
        for j in range(2 * rows):
            tableau[i, j] = 0.0
        tableau[i, i], tableau[i, rows + i] = sign, -sign
        prices[i], prices[rows + i] = PENALTY, PENALTY if equal[i] else 0.0
        basis[i], values[i] = i if sign > 0 else rows + i, abs(rhs[i]) * shrink[i]


@_helper
def _scale_column(entries: Floats, shrink: Floats, column: Floats) -> float:
    """Fill `column` with the entries, row-scaled and divided by the largest; return that."""
    largest = 0.0
    for i in range(len(column)):
        column[i] = entries[i] * shrink[i]
        largest = max(largest, abs(column[i]))
    largest = largest if largest > 0 else 1.0
    inverse = 1.0 / largest
    for i in range(len(column)):
        column[i] *= inverse
    return largest


@_helper
def _gain(duals: Floats, column: Floats) -> float:
    total = 0.0
    for i in range(len(column)):
        total += duals[i] * column[i]
    return total


@_helper
def _append(tableau: Floats, place: int, column: Floats) -> None:
    """The first columns of the tableau are the inverse of the basis."""
    for i in range(len(column)):
        total = 0.0
        for j in range(len(column)):
            total += tableau[i, j] * column[j]
        tableau[i, place] = total


@_helper
def _reprice(tableau: Floats, width: int, prices: Floats, basis: Ints) -> None:
    """Reduced costs afresh, so that the penalty's rounding does not linger in them."""
    rows = len(basis)
    for j in range(width):
        tableau[rows, j] = prices[j]
    for i in range(rows):
        price = prices[basis[i]]
        if price != 0.0:
            for j in range(width):
                tableau[rows, j] -= price * tableau[i, j]


@_helper
def _read_duals(tableau: Floats, prices: Floats, basis: Ints, duals: Floats) -> float:
    """Fill `duals` and return the sum of their sizes."""
    leverage = 0.0
    for j in range(len(basis)):
        total = 0.0
        for i in range(len(basis)):
            total += prices[basis[i]] * tableau[i, j]
        duals[j] = total
        leverage += abs(total)
    return leverage


@_helper
def _optimise(tableau: Floats, width: int, basis: Ints, values: Floats) -> bool:
    """Pivot until no column of the tableau helps. False where that does not end."""
    rows = len(basis)
    for _ in range(50 + 20 * rows):
        entering, least = -1, -WORTHWHILE
        for j in range(width):
            if tableau[rows, j] < least:
                entering, least = j, tableau[rows, j]
        if entering < 0:
            return True
        # The allowance makes the largest pivot win among ties.
        leaving, steepest = -1, 0.0
        for i in range(rows):
            if tableau[i, entering] > PIVOT:
                slope = tableau[i, entering] / (values[i] + NOISE)
                if slope > steepest:
                    leaving, steepest = i, slope
        if leaving < 0:
            return least > -1e-9
        _pivot(tableau, width, values, leaving, entering)
        basis[leaving] = entering
    return False


@_helper
def _pivot(tableau: Floats, width: int, values: Floats, leaving: int, entering: int) -> None:
    inverse = 1.0 / tableau[leaving, entering]
    for j in range(width):
        tableau[leaving, j] *= inverse
    tableau[leaving, entering] = 1.0
    values[leaving] *= inverse
    for i in range(len(tableau)):
        factor = tableau[i, entering]
        if i != leaving and factor != 0.0:
            for j in range(width):
                tableau[i, j] -= factor * tableau[leaving, j]
            if i < len(values):
                values[i] = max(0.0, values[i] - factor * values[leaving])


@_helper
def _price_all(directions: Floats, duals: Floats, gains: Floats) -> None:
    for j in range(len(gains)):
        gains[j] = 0.0
    for i in range(len(duals)):
        dual = duals[i]
        if dual != 0.0:
            for j in range(len(gains)):
                gains[j] += dual * directions[i, j]


@_helper
def _most_gainful(gains: Floats, first: int, end: int) -> int:
    best, most = -1, 0.0
    for j in range(np.uintp(first), np.uintp(end)):  # Unsigned indices skip the wraparound test.
        if gains[j] > most:
            best, most = np.intp(j), gains[j]
    return best


@_helper
def _evict(
    tableau: Floats, fixed: int, width: int, basis: Ints, source: Ints, lengths: Floats
) -> int:
    """Drop the shared columns that are not in the basis. Returns the new width."""
    kept = fixed
    for j in range(fixed, width):
        for row in range(len(basis)):
            if basis[row] == j:
                for i in range(len(tableau)):
                    tableau[i, kept] = tableau[i, j]
                basis[row], source[kept], lengths[kept] = kept, source[j], lengths[j]
                kept += 1
    return kept
