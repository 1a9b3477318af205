"""The kernel's basis, and the steps that its primal and dual pivots share."""

from hullmark.arrays import Floats
from hullmark.solver.pricing import NOTHING
from hullmark.solver.rows import add_multiple, dot, inlined, multiply, multiply_each, normalise
from hullmark.solver.vectors import either
from hullmark.solver.workspace import Columns, Work

# A shared column goes by its index, `work.others[p]` by OTHER - p, and a broken row's by BREACH.
BREACH, OTHER = -2, -3

# A column with its price and length.
Entering = tuple[int, float, float]


@inlined
def surplus(row: int, work: Work) -> int:
    return OTHER - (len(work.others) - len(work.basis) + row)


@inlined
def fetch(column: int, work: Work, columns: Columns) -> Entering:
    """Put a column into `work.column`, scaled."""
    if column < 0:
        multiply(work.column, work.others[OTHER - column], 1.0)
        return column, work.terms[OTHER - column].price, work.terms[OTHER - column].length
    if columns.slots[column] != NOTHING:
        columns.is_used[columns.slots[column]] = True
    multiply_each(work.column, columns.exact[column], work.shrink)
    return column, 0.0, normalise(work.column)


@inlined
def times_other(vector: Floats, p: int, work: Work) -> float:
    """Its product with `work.others[p]`. A surplus has one entry."""
    row = p - (len(work.others) - len(work.basis))
    return dot(vector, work.others[p]) if row < 0 else vector[row] * work.others[p, row]


@inlined
def find_steps(work: Work) -> None:
    for i in range(len(work.basis)):
        work.basis[i].step = dot(work.inverse[i], work.column)


@inlined
def exchange(leaving: int, entering: Entering, work: Work) -> None:
    new = work.basis[leaving]
    reciprocal = 1.0 / new.step
    amount = new.value * reciprocal
    multiply(work.pivot_row, work.inverse[leaving], reciprocal)
    for i in range(len(work.basis)):
        held = work.basis[i]
        add_multiple(work.inverse[i], work.pivot_row, -held.step)
        held.value -= held.step * amount
    multiply(work.inverse[leaving], work.pivot_row, 1.0)
    (new.column, new.price, new.length), new.value = entering, amount


@inlined
def update_duals(work: Work) -> None:
    multiply(work.duals, work.inverse[0], work.basis[0].price)
    for i in range(1, len(work.basis)):
        if work.basis[i].price != 0:
            add_multiple(work.duals, work.inverse[i], work.basis[i].price)


@inlined
def better(choice: int, merit: float, best: int, most: float) -> tuple[int, float]:
    return either(merit > most, choice, best), most if most > merit else merit
