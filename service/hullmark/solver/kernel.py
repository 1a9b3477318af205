"""A dense revised simplex for tiny programs with many columns, written for Numba to compile.

`restart` gives most programs a start near their answer, and `pricing` finds the shared column to
enter. Nothing here is trusted: `check` judges every answer.
"""

from hullmark.arrays import Bools, Floats
from hullmark.solver.basis import (
    BREACH,
    OTHER,
    Entering,
    better,
    exchange,
    fetch,
    find_steps,
    surplus,
    times_other,
    update_duals,
)
from hullmark.solver.pricing import NOTHING, WORTHWHILE, bar, best_listed, best_of_all, survey
from hullmark.solver.programs import NOISE, PENALTY
from hullmark.solver.restart import has_dust, restart
from hullmark.solver.rows import dot, inlined, multiply, normalise, sum_of_sizes
from hullmark.solver.workspace import Batch, Columns, Found, Work

PIVOT = 1e-10
DEARER, LAST_PENALTY = 100.0, 1e8


def solve_all(batch: Batch, found: Found, work: Work, columns: Columns) -> None:
    size = len(batch.rhs) // len(batch.shared)
    for k in range(len(batch.rhs)):
        first, banned = k % size == 0, batch.banned[k]
        if first:
            survey(batch.shared[k // size], columns)
        bar(banned, columns)
        cost_size = _scale(batch, k, work)
        warm = not first and restart(batch.rhs[k], banned, work, columns)
        if warm:
            _descend(batch.equal, banned, work, columns)
        if not warm or has_dust(work):
            _start(batch.rhs[k], batch.equal, work)
            _descend(batch.equal, banned, work, columns)
        _report(batch.equal, k, cost_size, work, found)


@inlined
def _scale(batch: Batch, k: int, work: Work) -> float:
    """Take up program k. Returns what its costs were divided by."""
    for i in range(len(work.basis)):
        work.shrink[i] = 1.0 / batch.scale[k, i]
    cost_size = 0.0
    for p in range(batch.own.shape[1]):
        work.others[p] = 0.0  # An overflow in the last program may have spoiled the padding.
        for i in range(len(work.basis)):
            work.others[p, i] = batch.own[k, p, i] * work.shrink[i]
        terms = work.terms[p]
        terms.length = normalise(work.others[p])
        terms.price = batch.cost[k, p] / terms.length
        cost_size = max(cost_size, abs(terms.price))
    cost_size = cost_size if cost_size > 0 else 1.0
    for p in range(batch.own.shape[1]):
        work.terms[p].price /= cost_size
    return cost_size


@inlined
def _start(rhs: Floats, equal: Bools, work: Work) -> None:
    """Hold each row by its surplus, or break it."""
    for i in range(len(work.basis)):
        held, broken = work.basis[i], rhs[i] > 0 or equal[i]
        work.inverse[i] = 0.0
        work.inverse[i, i] = 1.0 if rhs[i] > 0 else -1.0
        held.column, held.price = (BREACH, PENALTY) if broken else (surplus(i, work), 0.0)
        held.value = abs(rhs[i]) * work.shrink[i]


@inlined
def _descend(equal: Bools, banned: int, work: Work, columns: Columns) -> None:
    for turn in range(100 + 40 * len(equal)):
        update_duals(work)
        entering = _choose(banned, work, columns)
        if entering[0] != NOTHING:
            if not _pivot(entering, turn, work):
                break
        elif not _mend_breaches(equal, work):
            break


@inlined
def _choose(banned: int, work: Work, columns: Columns) -> Entering:
    """Fetch the column that gains most. It is NOTHING if none gains."""
    other, most = NOTHING, WORTHWHILE * sum_of_sizes(work.duals)
    for p in range(len(work.others)):
        gain = times_other(work.duals, p, work) - work.terms[p].price
        other, most = better(OTHER - p, gain, other, most)
    # Where the list holds them all, there is no need to price them twice.
    if other != NOTHING or len(columns.slots) > len(columns.listed):
        entering = _if_it_gains(best_listed(work.duals, work.shrink, columns), most, work, columns)
        if entering[0] != NOTHING:
            return entering
    if other != NOTHING:
        return fetch(other, work, columns)
    return _if_it_gains(best_of_all(banned, work.duals, work.shrink, columns), most, work, columns)


@inlined
def _if_it_gains(shared: int, more_than: float, work: Work, columns: Columns) -> Entering:
    if shared != NOTHING:
        entering = fetch(shared, work, columns)
        if dot(work.duals, work.column) > more_than:
            return entering
    return NOTHING, 0.0, 0.0


@inlined
def _pivot(entering: Entering, turn: int, work: Work) -> bool:
    """Bring the fetched column into the basis. False if no row limits it."""
    find_steps(work)
    leaving, steepest = NOTHING, 0.0
    for i in range(len(work.basis)):
        held = work.basis[i]
        held.value = held.value if held.value > 0 else 0.0
        # The allowance lets a large pivot win a tie. It varies by turn, to break any cycle.
        allowance = NOISE * (1.0 if (turn + i) & 3 else 0.3)
        slope = (held.step > PIVOT) * held.step / (held.value + allowance)
        leaving, steepest = better(i, slope, leaving, steepest)
    if leaving != NOTHING:
        exchange(leaving, entering, work)
    return leaving != NOTHING


@inlined
def _mend_breaches(equal: Bools, work: Work) -> bool:
    """When no column gains, deal with the rows still broken. False if there is nothing to do."""
    for i in range(len(equal)):
        held = work.basis[i]
        if held.column == BREACH and held.value < WORTHWHILE and not equal[i]:
            # It has shrunk to zero. Its row's surplus, in its place, keeps the duals small.
            held.column, held.price, held.value = surplus(i, work), 0.0, 0.0
            multiply(work.inverse[i], work.inverse[i], -1.0)
            return True
    raised = False
    for i in range(len(equal)):
        held = work.basis[i]
        if held.column == BREACH and held.price < LAST_PENALTY and held.value > NOISE:
            held.price, raised = held.price * DEARER, True
    return raised


@inlined
def _report(equal: Bools, k: int, cost_size: float, work: Work, found: Found) -> None:
    for i in range(len(equal)):
        dual, held = work.duals[i], work.basis[i]
        if dual > NOISE or (equal[i] and dual < -NOISE):
            found.duals[k, i] = dual * work.shrink[i] * cost_size
        if held.value > NOISE and held.column >= 0:
            found.peers[k, i], found.intensity[k, i] = held.column, held.value / held.length
        elif held.value > NOISE and 0 <= OTHER - held.column < found.own.shape[1]:
            found.own[k, OTHER - held.column] = held.value / held.length
