"""Compiles the kernel, once, and feeds it batches."""

from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from hullmark.solver import kernel
from hullmark.solver.programs import Answers, Programs, blank_answers

_MATRIX, _INDICES = "f8[:, ::1]", "intp[::1]"
_SIGNATURE = (
    f"void({_MATRIX}, {_MATRIX}, f8[:, :, ::1], {_MATRIX}, {_MATRIX}, {_MATRIX}, b1[::1], "
    f"{_INDICES}, {_MATRIX}, {_MATRIX}, intp[:, ::1], {_MATRIX})"
)


@cache
def warm_up() -> Callable[..., None]:
    """The compiled kernel, from Numba's cache on disk where it has one."""
    options = {"error_model": "numpy", "nogil": True}
    compiled: Callable[..., None]
    try:
        compiled = numba.njit(_SIGNATURE, cache=True, **options)(kernel.solve_all)
    except (RuntimeError, OSError):  # No folder can be written to: compile for this process alone.
        compiled = numba.njit(_SIGNATURE, **options)(kernel.solve_all)
    return compiled


def solve(programs: Programs) -> Answers:
    """Unchecked answers."""
    answers = blank_answers(programs)
    given = (
        programs.shared,
        programs.directions.T,
        programs.own,
        programs.cost,
        programs.rhs,
        programs.scale,
        programs.equal,
        programs.banned,
    )
    arrays = [np.require(array, requirements="CW") for array in given]
    warm_up()(*arrays, answers.own, answers.duals, answers.peers, answers.intensity)
    np.einsum("kp,kp->k", programs.cost, answers.own, out=answers.value)
    return answers
