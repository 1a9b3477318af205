"""Starts a program from the last one's basis, which is a few dual pivots from a neighbour's answer.

It is only a start. The primal simplex goes on from it, or from nothing if it fails.
"""

from hullmark.arrays import Floats
from hullmark.solver.basis import (
    BREACH,
    OTHER,
    better,
    exchange,
    fetch,
    find_steps,
    surplus,
    times_other,
    update_duals,
)
from hullmark.solver.pricing import NOTHING, WORTHWHILE, first_listed
from hullmark.solver.programs import NOISE
from hullmark.solver.rows import dot, inlined, multiply, sum_of_sizes
from hullmark.solver.workspace import Columns, Work

# A smaller pivot would cost digits that a fresh start keeps.
SOUND = 1e-5
BLUR, DUST = 1e-9, 1e-7


@inlined
def restart(rhs: Floats, banned: int, work: Work, columns: Columns) -> bool:
    """Whether it reached a feasible basis."""
    if not _rebuild(rhs, banned, work, columns):
        return False
    for _ in range(4 * len(work.basis)):
        leaving = _most_negative(work)
        if leaving == NOTHING:
            return True
        update_duals(work)
        column = _first_to_gain(leaving, work, columns)
        if column == NOTHING:
            break
        entering = fetch(column, work, columns)
        find_steps(work)
        if not work.basis[leaving].step < -SOUND:
            break
        exchange(leaving, entering, work)
    return False


@inlined
def has_dust(work: Work) -> bool:
    """Dual pivots through a degenerate vertex can magnify rounding into a peer that is none."""
    dusty = False
    for i in range(len(work.basis)):
        dusty |= (work.basis[i].value > NOISE) & (work.basis[i].value < DUST)
    return dusty


@inlined
def _rebuild(rhs: Floats, banned: int, work: Work, columns: Columns) -> bool:
    """Invert the basis afresh, at this program's scale, so that no rounding is handed on."""
    for i in range(len(work.basis)):
        held = work.basis[i]
        if held.column in (BREACH, banned):
            return False
        held.last, held.column, held.value = held.column, NOTHING, -rhs[i] * work.shrink[i]
        multiply(work.inverse[i], work.shrink, 0.0)
        work.inverse[i, i] = -1.0
    # That is the basis of all surpluses, so those that were in the last one need no pivot.
    for i in range(len(work.basis)):
        row = surplus(0, work) - work.basis[i].last
        if row >= 0:
            work.basis[row].column, work.basis[row].price = work.basis[i].last, 0.0
    for turn in range(len(work.basis)):
        if work.basis[turn].last <= surplus(0, work):
            continue
        entering = fetch(work.basis[turn].last, work, columns)
        find_steps(work)
        leaving, most = NOTHING, SOUND
        for i in range(len(work.basis)):
            held = work.basis[i]
            leaving, most = better(i, abs(held.step) * (held.column == NOTHING), leaving, most)
        if leaving == NOTHING:
            return False
        exchange(leaving, entering, work)
    return True


@inlined
def _most_negative(work: Work) -> int:
    """Beside the length of its row of the inverse: the dual's steepest edge."""
    leaving, most = NOTHING, 0.0
    for i in range(len(work.basis)):
        value = work.basis[i].value
        merit = (value < -WORTHWHILE) * value**2 / dot(work.inverse[i], work.inverse[i])
        leaving, most = better(i, merit, leaving, most)
    return leaving


@inlined
def _first_to_gain(leaving: int, work: Work, columns: Columns) -> int:
    """The dual ratio test. The blur lets a large pivot win a tie."""
    row, blur = work.pivot_row, BLUR * (1.0 + sum_of_sizes(work.duals))
    multiply(row, work.inverse[leaving], -1.0)
    best, most = first_listed(work.duals, row, work.shrink, columns), 0.0
    if best != NOTHING:
        fetch(best, work, columns)
        most = _urgency(dot(row, work.column), -dot(work.duals, work.column), blur)
    for p in range(len(work.others)):
        loss = work.terms[p].price - times_other(work.duals, p, work)
        best, most = better(OTHER - p, _urgency(times_other(row, p, work), loss, blur), best, most)
    return best


@inlined
def _urgency(rise: float, loss: float, blur: float) -> float:
    return (rise - SOUND) / ((loss if loss > 0 else 0.0) + blur)
