"""The arrays that the kernel reads, fills and works in. It allocates none itself."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import Programs

LANES = 32
SHORTLIST = 224
STRIPES = 128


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


class Lanes(NamedTuple):
    """The programs under way. Columns are scaled by row, then by their `length` (largest entry)."""

    # The program in each lane.
    program: Ints
    banned: Ints
    turns_left: Ints
    shrink: Floats
    stretch: Floats
    """Turns duals into the `weights` that price the shared columns' directions."""
    cost_size: Floats
    own: Floats
    own_prices: Floats
    own_lengths: Floats
    # Its basis.
    basis: Ints
    inverse: Floats
    prices: Floats
    lengths: Floats
    values: Floats
    # Pricing.
    duals: Floats
    enough: Floats
    gains: Floats
    other: Ints
    other_gain: Floats
    # The next pivot.
    entering: Ints
    column: Floats
    price: Floats
    length: Floats
    step: Floats
    leaving: Ints
    steepest: Floats
    pivot_row: Floats
    """A row of the inverse, and then its value."""


class Columns(NamedTuple):
    """One group's shared columns, and the shortlist that its lanes share."""

    sizes: Floats
    directions: Floats
    """Columns by rows: each row divided by its size, and each column brought to length 1."""
    weights: Floats
    # The same in single precision, with the directions as rows by columns.
    rough: NDArray[Any]
    rough_weights: NDArray[Any]
    rough_gains: NDArray[Any]
    tops: NDArray[Any]
    # The shortlist.
    shortlist: NDArray[Any]
    """Rough directions, as rows by slots."""
    further_gains: NDArray[Any]
    """What the rows beyond the first eight add."""
    listed: Ints
    """The column in each slot."""
    slots: Ints
    """The slot of each column, if it has one."""
    is_used: Bools
    hand: Ints


def batch_of(programs: Programs) -> Batch:
    shape = (programs.groups, len(programs.shared) // programs.groups, len(programs.equal))
    given = (programs.shared.reshape(shape), *(getattr(programs, n) for n in Batch._fields[1:]))
    arrays: list[NDArray[Any]] = [np.require(array, requirements=("C", "W")) for array in given]
    return Batch(*arrays)


def lanes_for(batch: Batch) -> Lanes:
    count, own, rows = batch.own.shape
    lanes = min(LANES, max(1, count // len(batch.shared)))
    by_row = (
        "shrink",
        "stretch",
        "basis",
        "prices",
        "lengths",
        "values",
        "duals",
        "column",
        "step",
    )
    shapes = dict.fromkeys(by_row, (rows,)) | {
        "own": (own, rows),
        "own_prices": (own,),
        "own_lengths": (own,),
        "inverse": (rows, rows),
        "pivot_row": (rows + 1,),
    }
    arrays: list[NDArray[Any]] = [
        np.full(shape, -1, dtype=np.intp) if kind is Ints else np.zeros(shape)
        for name, kind in Lanes.__annotations__.items()
        for shape in [(*shapes.get(name, ()), lanes)]
    ]
    return Lanes(*arrays)


def columns_for(batch: Batch) -> Columns:
    _, count, rows = batch.shared.shape
    padded, slots = _whole(rows, 8), min(_whole(count, 32), SHORTLIST)
    stripes = STRIPES if count > SHORTLIST else 8
    return Columns(
        sizes=np.zeros(rows),
        directions=np.zeros((count, rows)),
        weights=np.zeros(padded),
        rough=np.zeros((padded, count), dtype=np.float32),
        rough_weights=np.zeros(padded, dtype=np.float32),
        rough_gains=np.full(_whole(count + 1, stripes), -1, dtype=np.float32),
        tops=np.zeros(stripes, dtype=np.float32),
        shortlist=np.zeros((padded, slots), dtype=np.float32),
        further_gains=np.zeros(slots, dtype=np.float32),
        listed=np.zeros(slots, dtype=np.intp),
        slots=np.zeros(count, dtype=np.intp),
        is_used=np.zeros(slots, dtype=bool),
        hand=np.zeros(1, dtype=np.intp),
    )


def _whole(count: int, run: int) -> int:
    return count + -count % run
