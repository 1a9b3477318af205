"""The kernel's arithmetic on short arrays, which are padded to whole vectors."""

from collections.abc import Callable
from typing import TypeVar

from numba.extending import register_jitable

from hullmark.arrays import Floats
from hullmark.solver.vectors import DOUBLES, larger, largest, load, store, total

# Nothing here allocates, so reference counting can go. It would cost more than the arithmetic.
OPTIONS = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
}
_Function = TypeVar("_Function")
inlined: Callable[[_Function], _Function] = register_jitable(forceinline=True, **OPTIONS)


@inlined
def dot(one: Floats, other: Floats) -> float:
    sums = load(one, 0) * load(other, 0)
    for at in range(DOUBLES, len(one), DOUBLES):
        sums = sums + load(one, at) * load(other, at)
    return total(sums)


@inlined
def sum_of_sizes(row: Floats) -> float:
    sums = abs(load(row, 0))
    for at in range(DOUBLES, len(row), DOUBLES):
        sums = sums + abs(load(row, at))
    return total(sums)


@inlined
def multiply(out: Floats, row: Floats, factor: float) -> None:
    store(out, 0, load(row, 0) * factor)
    for at in range(DOUBLES, len(out), DOUBLES):
        store(out, at, load(row, at) * factor)


@inlined
def multiply_each(out: Floats, row: Floats, factors: Floats) -> None:
    store(out, 0, load(row, 0) * load(factors, 0))
    for at in range(DOUBLES, len(out), DOUBLES):
        store(out, at, load(row, at) * load(factors, at))


@inlined
def add_multiple(out: Floats, row: Floats, factor: float) -> None:
    store(out, 0, load(out, 0) + load(row, 0) * factor)
    for at in range(DOUBLES, len(out), DOUBLES):
        store(out, at, load(out, at) + load(row, at) * factor)


@inlined
def normalise(row: Floats) -> float:
    """Divide by the largest size, which is returned."""
    sizes = abs(load(row, 0))
    for at in range(DOUBLES, len(row), DOUBLES):
        sizes = larger(sizes, abs(load(row, at)))
    length = largest(sizes)
    length = length if length > 0 else 1.0
    multiply(row, row, 1.0 / length)
    return length
