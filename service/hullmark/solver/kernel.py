"""A dense revised simplex for tiny programs with many columns, written for Numba to compile.

Pivots choose among a shortlist of the shared columns. When none of those helps, the duals price
them all and the best of each stripe makes the next shortlist. Nothing here is trusted: `check`
judges every answer.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numba.extending import register_jitable

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import NOISE, PENALTY

WORTHWHILE = 1e-12
PIVOT = 1e-10
# A shared column goes by its index, own column p by OWN - p, and a row's surplus or breach by ROW.
NOTHING, ROW, OWN = -1, -2, -3

# Nothing here allocates, so reference counting can go. It would cost more than the arithmetic.
OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
_Function = TypeVar("_Function")
_part: Callable[[_Function], _Function] = register_jitable(forceinline=True, **OPTIONS)


class Batch(NamedTuple):
    """As in `Programs`, but `directions` is rows by columns, with zero rows to make whole fours."""

    shared: Floats
    directions: Floats
    equal: Bools
    own: Floats
    cost: Floats
    rhs: Floats
    scale: Floats
    banned: Ints


class Found(NamedTuple):
    """As in `Answers`."""

    own: Floats
    duals: Floats
    peers: Ints
    intensity: Floats


class Work(NamedTuple):
    """Scratch space. A column is scaled by row, then divided by its largest entry, its length."""

    inverse: Floats
    basis: Ints
    prices: Floats
    lengths: Floats
    values: Floats
    duals: Floats
    shrink: Floats
    column: Floats
    step: Floats
    raw_duals: Floats
    own: Floats
    own_prices: Floats
    own_lengths: Floats
    gains: Floats
    shortlist: Floats
    listed: Ints


def solve_all(batch: Batch, found: Found, work: Work) -> None:
    for k in range(len(batch.rhs)):
        cost_size = _start(batch, k, work)
        for _ in range(100 + 40 * len(work.basis)):
            enough = WORTHWHILE * _update_duals(work)
            entering, price, length = _choose(batch, k, work, enough)
            if entering == NOTHING and len(work.listed) < len(work.gains):
                _renew_shortlist(batch, k, work)
                entering, price, length = _choose(batch, k, work, enough)
            if entering == NOTHING:
                if not _retire_breach(batch, work):
                    break
            elif not _pivot(work, entering, price, length):
                break
        _report(batch, k, work, cost_size, found)


@_part
def _start(batch: Batch, k: int, work: Work) -> float:
    """Scale the program and hold each row by its surplus, or break it. Returns the cost scale."""
    for i in range(len(work.basis)):
        broken = batch.rhs[k, i] > 0
        work.shrink[i] = 1.0 / batch.scale[k, i]
        for j in range(len(work.basis)):
            work.inverse[i, j] = 0.0
        work.inverse[i, i] = 1.0 if broken else -1.0
        work.basis[i], work.values[i] = ROW, abs(batch.rhs[k, i]) * work.shrink[i]
        work.prices[i] = PENALTY if broken or batch.equal[i] else 0.0
    cost_size = 0.0
    for p in range(len(work.own)):
        work.own_lengths[p] = _scale(batch.own[k, p], work.shrink, work.own[p])
        work.own_prices[p] = batch.cost[k, p] / work.own_lengths[p]
        cost_size = max(cost_size, abs(work.own_prices[p]))
    cost_size = cost_size if cost_size > 0 else 1.0
    for p in range(len(work.own)):
        work.own_prices[p] /= cost_size
    return cost_size


@_part
def _scale(entries: Floats, shrink: Floats, column: Floats) -> float:
    length = 0.0
    for i in range(len(column)):
        column[i] = entries[i] * shrink[i]
        length = max(length, abs(column[i]))
    length = length if length > 0 else 1.0
    for i in range(len(column)):
        column[i] *= 1.0 / length
    return length


@_part
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@_part
def _update_duals(work: Work) -> float:
    """Returns the sum of their sizes, against which a gain is real or rounding."""
    leverage = 0.0
    for j in range(len(work.duals)):
        dual = 0.0
        for i in range(len(work.duals)):
            dual += work.prices[i] * work.inverse[i, j]
        work.duals[j], work.raw_duals[j] = dual, dual * work.shrink[j]
        leverage += abs(dual)
    return leverage


@_part
def _choose(batch: Batch, k: int, work: Work, enough: float) -> tuple[int, float, float]:
    """The column that gains most, with its price and length. It is left in `work.column`."""
    entering, price, length, most = NOTHING, 0.0, 1.0, enough
    best = _best_listed(batch, k, work)
    if best >= 0:
        length = _scale(batch.shared[work.listed[best]], work.shrink, work.column)
        gain = _dot(work.duals, work.column)
        if gain > most:
            entering, most = work.listed[best], gain
    for p in range(len(work.own)):
        gain = _dot(work.duals, work.own[p]) - work.own_prices[p]
        if gain > most:
            entering, price, length, most = OWN - p, work.own_prices[p], work.own_lengths[p], gain
    row = -1
    for i in range(len(work.duals)):
        if -work.duals[i] > most and not batch.equal[i]:
            entering, price, row, most = ROW, 0.0, i, -work.duals[i]
    if entering < NOTHING:
        for i in range(len(work.column)):
            work.column[i] = 0.0 if entering == ROW else work.own[OWN - entering, i]
    if entering == ROW:
        work.column[row] = -1.0
    return entering, price, length


@_part
def _best_listed(batch: Batch, k: int, work: Work) -> int:
    _price(work.shortlist, work.raw_duals, work.gains)
    best = _most_gainful(work.gains, 0, len(work.listed))
    while best >= 0 and work.listed[best] == batch.banned[k]:
        work.gains[best] = 0.0
        best = _most_gainful(work.gains, 0, len(work.listed))
    return best


@_part
def _price(directions: Floats, duals: Floats, gains: Floats) -> None:
    for j in range(directions.shape[1]):
        gains[j] = 0.0
    for i in range(0, len(duals), 4):
        a, b, c, d = directions[i], directions[i + 1], directions[i + 2], directions[i + 3]
        p, q, r, s = duals[i], duals[i + 1], duals[i + 2], duals[i + 3]
        for j in range(len(a)):
            gains[j] += p * a[j] + q * b[j] + r * c[j] + s * d[j]


@_part
def _most_gainful(gains: Floats, first: int, end: int) -> int:
    best, most = -1, 0.0
    for j in range(np.uintp(first), np.uintp(end)):  # Unsigned, to skip the negative-index test.
        if gains[j] > most:
            best, most = int(np.intp(j)), gains[j]
    return best


@_part
def _renew_shortlist(batch: Batch, k: int, work: Work) -> None:
    """A stripe with nothing to gain keeps its column, which may serve a later pivot or program."""
    _price(batch.directions, work.raw_duals, work.gains)
    if batch.banned[k] >= 0:
        work.gains[batch.banned[k]] = 0.0
    columns, stripes = len(work.gains), len(work.listed)
    stripe = columns // stripes + 1
    for slot in range(stripes):
        best = _most_gainful(work.gains, slot * stripe, min(columns, (slot + 1) * stripe))
        if best >= 0:
            work.listed[slot] = best
            for i in range(len(work.shortlist)):
                work.shortlist[i, slot] = batch.directions[i, best]


@_part
def _pivot(work: Work, entering: int, price: float, length: float) -> bool:
    """Bring `work.column` into the basis. False where no row limits it."""
    rows, inverse, step, values = len(work.basis), work.inverse, work.step, work.values
    leaving, steepest = -1, 0.0
    for i in range(rows):
        step[i] = _dot(inverse[i], work.column)
        slope = step[i] / (values[i] + NOISE)  # The allowance lets the largest pivot win a tie.
        if step[i] > PIVOT and slope > steepest:
            leaving, steepest = i, slope
    if leaving < 0:
        return False
    pivot_row, reciprocal = inverse[leaving], 1.0 / step[leaving]
    values[leaving] *= reciprocal
    for j in range(rows):
        pivot_row[j] *= reciprocal
    for i in range(rows):
        if i != leaving:
            factor = step[i]
            values[i] = max(0.0, values[i] - factor * values[leaving])
            for j in range(rows):
                inverse[i, j] -= factor * pivot_row[j]
    work.basis[leaving], work.prices[leaving], work.lengths[leaving] = entering, price, length
    return True


@_part
def _retire_breach(batch: Batch, work: Work) -> bool:
    """Swap a breach that has shrunk to zero for its row's surplus, which keeps the duals small."""
    for i in range(len(work.basis)):
        idle = work.basis[i] == ROW and work.prices[i] > 0 and work.values[i] < WORTHWHILE
        if idle and not batch.equal[i]:
            work.prices[i], work.values[i] = 0.0, 0.0
            for j in range(len(work.basis)):
                work.inverse[i, j] = -work.inverse[i, j]
            return True
    return False


@_part
def _report(batch: Batch, k: int, work: Work, cost_size: float, found: Found) -> None:
    for i in range(len(work.basis)):
        if work.duals[i] > NOISE or (batch.equal[i] and work.duals[i] < -NOISE):
            found.duals[k, i] = work.raw_duals[i] * cost_size
        if work.values[i] > NOISE and work.basis[i] >= 0:
            found.peers[k, i] = work.basis[i]
            found.intensity[k, i] = work.values[i] / work.lengths[i]
        elif work.values[i] > NOISE and work.basis[i] <= OWN:
            found.own[k, OWN - work.basis[i]] = work.values[i] / work.lengths[i]
