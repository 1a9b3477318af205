"""The arrays that the kernel reads, fills and works in. It allocates none itself."""

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import Programs
from hullmark.solver.vectors import DOUBLES, SINGLES

SHORTLIST = 128
_CACHE_LINE = 64


class Batch(NamedTuple):
    """As in `Programs`, but `shared` is groups by columns by rows."""

    shared: Floats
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
    """The program under way. Columns are scaled by row, then by their length (largest entry)."""

    basis: Any
    """A record for each row: the `column` that holds it, with its `price`, `length` and `value`,
    and the `step` by which the entering column moves it."""
    terms: Any
    """A record of the `price` and `length` of each of the `others`."""
    # These have the rows as their last axis, padded with zeros to whole vectors.
    others: Floats
    """The columns that are not shared: the program's own, then each inequality's surplus."""
    shrink: Floats
    inverse: Floats
    duals: Floats
    column: Floats
    pivot_row: Floats


class Columns(NamedTuple):
    """One group's shared columns, and the shortlist that its programs hand on."""

    # Padded as in `Work`.
    exact: Floats
    sizes: Floats
    weights: Floats
    shrinks: Floats
    """What brings each column to length 1, once each row is divided by its size."""
    # In single precision, and so scaled.
    rough_weights: NDArray[Any]
    rough_row: NDArray[Any]
    directions: NDArray[Any]
    """Blocks of a vector's worth of columns, each rows by columns."""
    shortlist: NDArray[Any]
    """The same for the listed columns."""
    gains: NDArray[Any]
    listed: Ints
    """The column in each slot, if it has one."""
    slots: Ints
    """The slot of each column, if it has one."""
    is_used: Bools
    hand: Ints


def batch_of(programs: Programs) -> Batch:
    shape = (programs.groups, len(programs.shared) // programs.groups, len(programs.equal))
    given = (programs.shared.reshape(shape), *(getattr(programs, n) for n in Batch._fields[1:]))
    arrays: list[NDArray[Any]] = [np.require(array, requirements=("C", "W")) for array in given]
    return Batch(*arrays)


def work_for(batch: Batch) -> Work:
    _, own, rows = batch.own.shape
    width, terms = rows + -rows % DOUBLES, [("price", float), ("length", float)]
    others = _zeros(own + rows, width)
    others[own:, :rows] = -1.0 * np.diag(~batch.equal)
    held = [("column", np.intp), ("last", np.intp), *terms, ("value", float), ("step", float)]
    return Work(
        basis=np.zeros(rows, held),
        terms=np.zeros(own + rows, terms),
        others=others,
        shrink=_zeros(width),
        inverse=_zeros(rows, width),
        duals=_zeros(width),
        column=_zeros(width),
        pivot_row=_zeros(width),
    )


def columns_for(batch: Batch) -> Columns:
    _, count, rows = batch.shared.shape
    width, blocks = rows + -rows % DOUBLES, max(1, -(-count // SINGLES))
    slots = min(blocks * SINGLES, SHORTLIST)
    return Columns(
        exact=_zeros(count, width),
        sizes=_zeros(width),
        weights=_zeros(width),
        shrinks=_zeros(count),
        rough_weights=_zeros(rows, dtype=np.float32),
        rough_row=_zeros(rows, dtype=np.float32),
        directions=_zeros(blocks, rows, SINGLES, dtype=np.float32),
        shortlist=_zeros(slots // SINGLES, rows, SINGLES, dtype=np.float32),
        gains=_zeros(blocks * SINGLES, dtype=np.float32),
        listed=np.zeros(slots, dtype=np.intp),
        slots=np.zeros(count, dtype=np.intp),
        is_used=np.zeros(slots, dtype=bool),
        hand=np.zeros(1, dtype=np.intp),
    )


def _zeros(*shape: int, dtype: type = np.float64) -> NDArray[Any]:
    """Starting on a cache line, so that no register's worth lies across two."""
    spare: NDArray[Any] = np.zeros(prod(shape) + _CACHE_LINE, dtype)
    start = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[start : start + prod(shape)].reshape(shape)
