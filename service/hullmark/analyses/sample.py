"""The rows and columns of a dataset that an analysis works on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.arrays import Bools, Floats, Ints
from hullmark.errors import Fault, Refusal, refuse

MISSING = 'is missing. Supply it, or set "missing": "exclude" to leave the unit out.'


@dataclass(frozen=True)
class Sample:
    """Rows are sorted by period and id, and variables by name.

    The arithmetic therefore never sees the order in which the data was sent.
    """

    dataset: Dataset
    rows: Ints
    inputs: list[str]
    outputs: list[str]

    @classmethod
    def of(cls, options: DataOptions, dataset: Dataset, rows: Ints | None = None) -> Self:
        """The variables of prepared options, for these rows or for all."""
        rows = dataset.sorted_rows if rows is None else rows
        return cls(dataset, rows, sorted(options.inputs or []), sorted(options.outputs or []))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return self.inputs + self.outputs

    @property
    def period(self) -> str | None:
        """The period that all its rows share, if they do."""
        first, last = (self.dataset.periods[row] for row in self.rows[[0, -1]])
        return first if first == last else None

    @property
    def when(self) -> str:
        """For a message: " in 2023", or nothing."""
        return f" in {self.period}" if self.period else ""

    @cached_property
    def x(self) -> Floats:
        return self.columns(self.inputs)

    @cached_property
    def y(self) -> Floats:
        return self.columns(self.outputs)

    @cached_property
    def values(self) -> Floats:
        return self.columns(self.names)

    def columns(self, names: Sequence[str]) -> Floats:
        return self.dataset.columns(names, self.rows)

    def take(self, chosen: Bools | Ints) -> Self:
        return replace(self, rows=self.rows[chosen])

    def by_period(self) -> list[Self]:
        """One sample for each period that has rows, in natural order."""
        starts = np.flatnonzero(np.diff(self.dataset.period_index[self.rows])) + 1
        return [replace(self, rows=rows) for rows in np.split(self.rows, starts) if len(rows)]

    def frontiers(self, options: DataOptions) -> list[Self]:
        """The sets of units that are compared with each other."""
        return [self] if options.frontier == "pooled" else self.by_period()

    def cell_faults(self, bad: Bools, names: Sequence[str], trouble: str) -> Iterator[Fault]:
        """A fault for each true cell of `bad`, whose columns are `names`."""
        order = np.argsort(self.rows)
        for index, column in np.argwhere(bad[order]):
            yield self.dataset.cell_fault(self.rows[order[index]], names[column], trouble)


def select(
    options: DataOptions,
    dataset: Dataset,
    run: Run | None = None,
    *,
    also: Sequence[str] = (),
    keep_empty: bool = False,
) -> Sample:
    """The units that can be scored, given prepared options and further columns in `also`.

    Refuses missing values unless they are to be excluded. With a `run`, the units left out get
    their rows in `scores` and a warning.
    """
    sample = Sample.of(options, dataset)
    names = [*sample.names, *also]
    values = sample.columns(names)
    holes = np.isnan(values)
    if options.missing == "error":
        refuse(sample.cell_faults(holes, names, MISSING))
    incomplete = holes.any(axis=1)
    empty = ~sample.values.any(axis=1) & ~incomplete & (not keep_empty)
    if (incomplete | empty).all():
        message = "Every unit has a missing value or is all zeros. Supply data to score."
        raise Refusal([Fault("/dataset/units", message)])
    if run is not None:
        gaps = flagged(names, holes.any(axis=0))
        exclude(run, sample.rows[incomplete], "missing_values", "have a missing value", gaps)
        exclude(run, sample.rows[empty], "all_zero_unit", "have nothing but zeros")
    return sample.take(np.flatnonzero(~(incomplete | empty)))


def flagged(names: Sequence[str], flags: ArrayLike) -> list[str]:
    return [names[index] for index in np.flatnonzero(flags).tolist()]


def exclude(run: Run, rows: Ints, code: str, reason: str, variables: Sequence[str] = ()) -> None:
    if len(rows):
        run.add("scores", rows, status="excluded")
        warn_left_out(run, rows, code, reason, variables)


def warn_left_out(
    run: Run, rows: Ints, code: str, reason: str, variables: Sequence[str] = ()
) -> None:
    if len(rows):
        run.warn(code, f"These units {reason}, so they are left out.", rows, variables)


def add_by_variable(
    run: Run, table: str, rows: Ints, names: Sequence[str], /, **matrices: Floats
) -> None:
    """Add a row for each unit and variable, from matrices of units by `names`."""
    order = run.dataset.column_order(names)
    run.add(
        table,
        np.repeat(rows, len(names)),
        variable=np.tile(np.array(names, dtype=object)[order], len(rows)),
        **{column: matrix[:, order].ravel() for column, matrix in matrices.items()},
    )
