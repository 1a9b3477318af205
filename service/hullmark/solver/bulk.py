"""Compiles the kernel, once, and feeds it batches."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from hullmark.solver.kernel import OPTIONS, Batch, Found, Work, solve_all
from hullmark.solver.programs import Answers, Programs, blank_answers

SHORTLIST = 96
WHOLE_UP_TO = 128
_ROW_VECTORS = ("prices", "lengths", "values", "duals", "shrink", "column", "step")


def solve(programs: Programs) -> Answers:
    """Unchecked answers."""
    answers = blank_answers(programs)
    kernel = warm_up()
    for arguments in _arguments(programs, answers):
        kernel(*arguments)
    np.einsum("kp,kp->k", programs.cost, answers.own, out=answers.value)
    return answers


@cache
def warm_up() -> Callable[[Batch, Found, Work], None]:
    """The compiled kernel, from Numba's cache on disk where it has one."""
    one = np.ones((1, 1))
    trivial = Programs(one, one[None], one, one, one, np.array([False]), np.array([-1]))
    signature = tuple(map(numba.typeof, next(_arguments(trivial, blank_answers(trivial)))))
    compiled: Callable[[Batch, Found, Work], None]
    try:
        compiled = numba.njit([signature], cache=True, nogil=True, **OPTIONS)(solve_all)
    except (RuntimeError, OSError):  # No folder can be written to: compile for this process alone.
        compiled = numba.njit([signature], nogil=True, **OPTIONS)(solve_all)
    return compiled


def _arguments(programs: Programs, answers: Answers) -> Iterator[tuple[Batch, Found, Work]]:
    """The kernel's arguments for each group."""
    _, own, rows = programs.own.shape
    columns, padded = len(programs.shared) // programs.groups, rows + -rows % 4
    listed = columns if columns <= WHOLE_UP_TO else SHORTLIST
    directions = np.zeros((programs.groups, padded, columns))
    directions[:, :rows] = programs.directions.reshape(programs.groups, columns, rows).mT
    work = Work(
        inverse=np.zeros((rows, rows)),
        basis=np.zeros(rows, dtype=np.intp),
        **{name: np.zeros(rows) for name in _ROW_VECTORS},
        raw_duals=np.zeros(padded),
        own=np.zeros((own, rows)),
        own_prices=np.zeros(own),
        own_lengths=np.zeros(own),
        gains=np.zeros(columns),
        shortlist=np.zeros((padded, listed)),
        listed=np.zeros(listed, dtype=np.intp),
    )
    given = (programs.own, programs.cost, programs.rhs, programs.scale, programs.banned)
    each: list[NDArray[Any]] = [np.require(array, requirements=("C", "W")) for array in given]
    shared, equal = np.require(programs.shared, requirements=("C", "W")), programs.equal.copy()
    found: list[NDArray[Any]] = [answers.own, answers.duals, answers.peers, answers.intensity]
    for group in range(programs.groups):
        members, its_columns = programs.spans(group)
        work.shortlist[:], work.listed[:] = directions[group, :, :listed], np.arange(listed)
        batch = Batch(shared[its_columns], directions[group], equal, *(a[members] for a in each))
        yield batch, Found(*(array[members] for array in found)), work
