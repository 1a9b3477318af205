"""A dense revised simplex for tiny programs with many columns, written for Numba to compile.

Programs pivot side by side, each in a lane. Lanes are the arrays' last axis, so that the compiler
turns each loop over them into vector instructions. `pricing` finds the shared column to enter.
Nothing here is trusted: `check` judges every answer.
"""

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.solver.pricing import (
    NOTHING,
    WORTHWHILE,
    best_listed,
    best_of_all,
    inlined,
    larger,
    survey,
)
from hullmark.solver.programs import NOISE, PENALTY
from hullmark.solver.workspace import Batch, Columns, Found, Lanes

PIVOT = 1e-10
DEARER, LAST_PENALTY = 100.0, 1e8
# A shared column goes by its index, own column p by OWN - p, and a row's surplus or breach by ROW.
ROW, OWN = -2, -3


def solve_all(batch: Batch, found: Found, lanes: Lanes, columns: Columns) -> None:
    size = len(batch.rhs) // len(batch.shared)
    for group in range(len(batch.shared)):
        shared, waiting, end, busy = batch.shared[group], group * size, (group + 1) * size, 0
        survey(shared, columns)
        while waiting < end or busy:
            for lane in range(len(lanes.program)):
                if lanes.program[lane] == NOTHING and waiting < end:
                    _start(batch, waiting, lanes, lane, columns.sizes)
                    waiting, busy = waiting + 1, busy + 1
            _update_duals(lanes)
            _price_others(batch, lanes)
            for lane in range(len(lanes.program)):
                lanes.entering[lane] = NOTHING
                if lanes.program[lane] == NOTHING:
                    continue
                lanes.turns_left[lane] -= 1
                if lanes.turns_left[lane] < 0 or not (
                    _choose(shared, lanes, lane, columns)
                    or _retire_breach(batch, lanes, lane)
                    or _raise_penalty(lanes, lane)
                ):
                    _report(batch, lanes, lane, found)
                    lanes.program[lane], busy = NOTHING, busy - 1
            _pivot(lanes)


@inlined
def _start(batch: Batch, k: int, lanes: Lanes, lane: int, sizes: Floats) -> None:
    """Scale the program, and hold each row by its surplus, or break it."""
    lanes.program[lane], lanes.banned[lane] = k, batch.banned[k]
    lanes.turns_left[lane] = 100 + 40 * len(batch.equal)
    for i in range(len(batch.equal)):
        broken, shrink = batch.rhs[k, i] > 0, 1.0 / batch.scale[k, i]
        lanes.shrink[i, lane], lanes.stretch[i, lane] = shrink, shrink * sizes[i]
        for j in range(len(batch.equal)):
            lanes.inverse[i, j, lane] = 0.0
        lanes.inverse[i, i, lane] = 1.0 if broken else -1.0
        lanes.basis[i, lane], lanes.values[i, lane] = ROW, abs(batch.rhs[k, i]) * shrink
        lanes.prices[i, lane] = PENALTY if broken or batch.equal[i] else 0.0
    cost_size = 0.0
    for p in range(len(lanes.own)):
        length = _scale(batch.own[k, p], lanes.shrink, lanes.own[p], lane)
        lanes.own_lengths[p, lane], lanes.own_prices[p, lane] = length, batch.cost[k, p] / length
        cost_size = max(cost_size, abs(lanes.own_prices[p, lane]))
    lanes.cost_size[lane] = cost_size if cost_size > 0 else 1.0
    for p in range(len(lanes.own)):
        lanes.own_prices[p, lane] /= lanes.cost_size[lane]


@inlined
def _scale(entries: Floats, shrink: Floats, column: Floats, lane: int) -> float:
    length = 0.0
    for i in range(len(entries)):
        length = larger(abs(entries[i] * shrink[i, lane]), length)
    length = length if length > 0 else 1.0
    for i in range(len(entries)):
        column[i, lane] = entries[i] * shrink[i, lane] * (1.0 / length)
    return length


@inlined
def _dots(left: Floats, right: Floats, totals: Floats) -> None:
    """In each lane, the product of two vectors."""
    for lane in range(len(totals)):
        totals[lane] = left[0, lane] * right[0, lane]
    for i in range(1, len(left)):
        for lane in range(len(totals)):
            totals[lane] += left[i, lane] * right[i, lane]


@inlined
def _update_duals(lanes: Lanes) -> None:
    """A gain is real if it is `enough` beside the sum of the duals' sizes."""
    for lane in range(len(lanes.enough)):
        lanes.enough[lane] = 0.0
    duals, prices, inverse = lanes.duals, lanes.prices, lanes.inverse
    for j in range(len(duals)):
        for lane in range(len(lanes.enough)):
            duals[j, lane] = prices[0, lane] * inverse[0, j, lane]
        for i in range(1, len(duals)):
            for lane in range(len(lanes.enough)):
                duals[j, lane] += prices[i, lane] * inverse[i, j, lane]
        for lane in range(len(lanes.enough)):
            lanes.enough[lane] += WORTHWHILE * abs(duals[j, lane])


@inlined
def _price_others(batch: Batch, lanes: Lanes) -> None:
    """Find each lane's best column that is not shared. Own ones count first, then the surpluses."""
    gains, own = lanes.gains, len(lanes.own)
    for lane in range(len(gains)):
        lanes.other[lane], lanes.other_gain[lane] = NOTHING, lanes.enough[lane]
    for p in range(own):
        _dots(lanes.duals, lanes.own[p], gains)
        for lane in range(len(gains)):
            gain = gains[lane] - lanes.own_prices[p, lane]
            _keep_better(p, gain, lanes.other, lanes.other_gain, lane)
    for i in range(len(batch.equal)):
        if not batch.equal[i]:
            for lane in range(len(gains)):
                _keep_better(own + i, -lanes.duals[i, lane], lanes.other, lanes.other_gain, lane)


@inlined
def _keep_better(column: int, gain: float, best: Ints, most: Floats, lane: int) -> None:
    """Arithmetic in place of a branch, which would become a slow masked store."""
    best[lane] += (gain > most[lane]) * (column - best[lane])
    most[lane] = np.fmax(gain, most[lane])


@inlined
def _choose(shared: Floats, lanes: Lanes, lane: int, columns: Columns) -> bool:
    """Put the column that gains most into `lanes.column`. False if none gains."""
    other, rows, banned = lanes.other[lane], len(lanes.column), lanes.banned[lane]
    for i in range(rows):
        columns.weights[i] = lanes.duals[i, lane] * lanes.stretch[i, lane]
        columns.rough_weights[i] = columns.weights[i]
    best = best_listed(banned, columns)
    if _takes_shared(shared, best, lanes, lane):
        columns.is_used[columns.slots[best]] = True
        return True
    if other == NOTHING:
        return _takes_shared(shared, best_of_all(banned, columns), lanes, lane)
    if other >= len(lanes.own):
        lanes.entering[lane], lanes.price[lane] = ROW, 0.0
        for i in range(rows):
            lanes.column[i, lane] = -1.0 if i == other - len(lanes.own) else 0.0
    else:
        lanes.entering[lane], lanes.price[lane] = OWN - other, lanes.own_prices[other, lane]
        lanes.length[lane] = lanes.own_lengths[other, lane]
        for i in range(rows):
            lanes.column[i, lane] = lanes.own[other, i, lane]
    return True


@inlined
def _takes_shared(shared: Floats, column: int, lanes: Lanes, lane: int) -> bool:
    """Whether this column enters, as it does if it gains more than the lane's others."""
    if column == NOTHING:
        return False
    length, gain = _scale(shared[column], lanes.shrink, lanes.column, lane), 0.0
    for i in range(len(lanes.column)):
        gain += lanes.duals[i, lane] * lanes.column[i, lane]
    if gain > lanes.other_gain[lane]:
        lanes.entering[lane], lanes.price[lane], lanes.length[lane] = column, 0.0, length
    return bool(gain > lanes.other_gain[lane])


@inlined
def _pivot(lanes: Lanes) -> None:
    """Bring each lane's entering column into its basis."""
    rows, step, values, pivot_row = len(lanes.basis), lanes.step, lanes.values, lanes.pivot_row
    width = len(lanes.leaving)
    for lane in range(width):
        lanes.leaving[lane], lanes.steepest[lane] = NOTHING, 0.0
    for i in range(rows):
        _dots(lanes.inverse[i], lanes.column, step[i])
        for lane in range(width):
            # The allowance lets a large pivot win a tie. It varies by turn, to break any cycle.
            allowance = NOISE * (1.0 if (lanes.turns_left[lane] + i) & 3 else 0.3)
            slope = (step[i, lane] > PIVOT) * step[i, lane] / (values[i, lane] + allowance)
            _keep_better(i, slope, lanes.leaving, lanes.steepest, lane)
    for lane in range(width):
        _exchange(lanes, lane)
    for i in range(rows):
        for lane in range(width):
            values[i, lane] = larger(values[i, lane] - step[i, lane] * pivot_row[rows, lane], 0.0)
        for j in range(rows):
            for lane in range(width):
                lanes.inverse[i, j, lane] -= step[i, lane] * pivot_row[j, lane]


@inlined
def _exchange(lanes: Lanes, lane: int) -> None:
    """Lift out the leaving row. A step of −1 then puts it back, divided by the pivot."""
    rows, i = len(lanes.basis), lanes.leaving[lane]
    if lanes.entering[lane] == NOTHING or i == NOTHING:
        for j in range(rows):
            lanes.step[j, lane], lanes.pivot_row[j, lane] = 0.0, 0.0
        lanes.pivot_row[rows, lane] = 0.0
        if lanes.entering[lane] != NOTHING:  # No row limits it.
            lanes.turns_left[lane] = 0
        return
    reciprocal = 1.0 / lanes.step[i, lane]
    for j in range(rows):
        lanes.pivot_row[j, lane] = lanes.inverse[i, j, lane] * reciprocal
        lanes.inverse[i, j, lane] = 0.0
    lanes.pivot_row[rows, lane] = lanes.values[i, lane] * reciprocal
    lanes.values[i, lane], lanes.step[i, lane] = 0.0, -1.0
    lanes.basis[i, lane], lanes.prices[i, lane] = lanes.entering[lane], lanes.price[lane]
    lanes.lengths[i, lane] = lanes.length[lane]


@inlined
def _retire_breach(batch: Batch, lanes: Lanes, lane: int) -> bool:
    """Swap a breach that has shrunk to zero for its row's surplus, which keeps the duals small."""
    for i in range(len(batch.equal)):
        breach = lanes.basis[i, lane] == ROW and lanes.prices[i, lane] > 0
        if breach and lanes.values[i, lane] < WORTHWHILE and not batch.equal[i]:
            lanes.prices[i, lane], lanes.values[i, lane] = 0.0, 0.0
            for j in range(len(batch.equal)):
                lanes.inverse[i, j, lane] = -lanes.inverse[i, j, lane]
            return True
    return False


@inlined
def _raise_penalty(lanes: Lanes, lane: int) -> bool:
    """Make the rows that are still broken dearer to break. False if there are none to raise."""
    raised = False
    for i in range(len(lanes.basis)):
        breach = lanes.basis[i, lane] == ROW and 0 < lanes.prices[i, lane] < LAST_PENALTY
        if breach and lanes.values[i, lane] > NOISE:
            lanes.prices[i, lane], raised = lanes.prices[i, lane] * DEARER, True
    return raised


@inlined
def _report(batch: Batch, lanes: Lanes, lane: int, found: Found) -> None:
    k = lanes.program[lane]
    for i in range(len(batch.equal)):
        dual, column, value = lanes.duals[i, lane], lanes.basis[i, lane], lanes.values[i, lane]
        if dual > NOISE or (batch.equal[i] and dual < -NOISE):
            found.duals[k, i] = dual * lanes.shrink[i, lane] * lanes.cost_size[lane]
        if value > NOISE and column >= 0:
            found.peers[k, i], found.intensity[k, i] = column, value / lanes.lengths[i, lane]
        elif value > NOISE and column <= OWN:
            found.own[k, OWN - column] = value / lanes.lengths[i, lane]
