"""The rows and columns of a dataset that an analysis works on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hullmark.analyses.dataset import Dataset, Role
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.analyses.schema import suggestion
from hullmark.arrays import Bools, Floats, Ints
from hullmark.errors import Fault, Refusal, refuse

DataOptionsT = TypeVar("DataOptionsT", bound=DataOptions)


@dataclass(frozen=True)
class Sample:
    """Rows are sorted by period and id, and variables by name.

    The arithmetic therefore never sees the order in which the data was sent.
    """

    dataset: Dataset
    rows: Ints
    inputs: list[str]
    outputs: list[str]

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


def with_variables(
    options: DataOptionsT, dataset: Dataset, *, both_sides: bool = True
) -> DataOptionsT:
    """The options with `inputs` and `outputs` checked and filled in."""
    inputs = dataset.named("input") if options.inputs is None else options.inputs
    outputs = dataset.named("output") if options.outputs is None else options.outputs
    faults = [
        *name_faults(inputs, dataset, "/analysis/inputs", "output"),
        *name_faults(outputs, dataset, "/analysis/outputs", "input"),
    ]
    for name in sorted(set(inputs) & set(outputs)):
        message = f"'{name}' is both an input and an output. Keep it on one side."
        faults.append(Fault(f"/analysis/outputs/{outputs.index(name)}", message))
    for role, names in (("input", inputs), ("output", outputs)):
        if not names and (both_sides or not inputs + outputs):
            message = f"There is no {role}. Give a variable that role, or name it in '{role}s'."
            faults.append(Fault(f"/analysis/{role}s", message))
    refuse(faults)
    return options.model_copy(update={"inputs": inputs, "outputs": outputs})


def further_variables(options: DataOptions, dataset: Dataset, option: str, role: Role) -> list[str]:
    """The variables that an option names beside the inputs and outputs; by default, by role."""
    used, at = [*(options.inputs or []), *(options.outputs or [])], f"/analysis/{option}"
    names: list[str] | None = getattr(options, option)
    if names is None:
        return [name for name in dataset.named(role) if name not in used]
    twice = (
        Fault(f"{at}/{index}", f"'{name}' is already an input or output. Keep it in one place.")
        for index, name in enumerate(names)
        if name in used
    )
    refuse([*name_faults(names, dataset, at), *twice])
    return names


def name_faults(
    names: Sequence[str], dataset: Dataset, at: str, wrong_role: Role | None = None
) -> Iterator[Fault]:
    """Faults in a list of variable names: unknown, repeated, or of the opposite role."""
    seen = set()
    for index, name in enumerate(names):
        if name not in dataset.position:
            message = f"The dataset has no variable '{name}'. {suggestion(name, dataset.position)}"
            yield Fault(f"{at}/{index}", message)
        elif name in seen:
            yield Fault(f"{at}/{index}", f"'{name}' is listed twice. Remove one.")
        elif dataset.variable(name).role == wrong_role:
            message = f"'{name}' is an {wrong_role} of the dataset. Remove it, or change its role."
            yield Fault(f"{at}/{index}", message)
        seen.add(name)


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
    order = np.lexsort((np.array(dataset.ids), dataset.period_index))
    sample = Sample(dataset, order, sorted(options.inputs or []), sorted(options.outputs or []))
    names = [*sample.names, *also]
    values = sample.columns(names)
    holes = np.isnan(values)
    if options.missing == "error":
        trouble = 'is missing. Supply it, or set "missing": "exclude" to leave the unit out.'
        refuse(sample.cell_faults(holes, names, trouble))
    incomplete = holes.any(axis=1)
    empty = ~sample.values.any(axis=1) & ~incomplete & (not keep_empty)
    if (incomplete | empty).all():
        message = "Every unit has a missing value or is all zeros. Supply data to score."
        raise Refusal([Fault("/dataset/units", message)])
    if run is not None:
        gaps = flagged(names, holes.any(axis=0))
        exclude(run, order[incomplete], "missing_values", "have a missing value", gaps)
        exclude(run, order[empty], "all_zero_unit", "have nothing but zeros")
    return sample.take(np.flatnonzero(~(incomplete | empty)))


def flagged(names: Sequence[str], flags: ArrayLike) -> list[str]:
    return [names[index] for index in np.flatnonzero(flags).tolist()]


def exclude(run: Run, rows: Ints, code: str, reason: str, variables: Sequence[str] = ()) -> None:
    if len(rows):
        run.add("scores", rows, status="excluded")
        run.warn(code, f"These units {reason}, so they are left out.", rows, variables)


def add_by_variable(
    run: Run, table: str, rows: Ints, names: Sequence[str], /, **matrices: Floats
) -> None:
    """Add a row for each unit and variable, from matrices of units by `names`."""
    order = np.argsort([run.dataset.position[name] for name in names])
    run.add(
        table,
        np.repeat(rows, len(names)),
        variable=np.tile(np.array(names, dtype=object)[order], len(rows)),
        **{column: matrix[:, order].ravel() for column, matrix in matrices.items()},
    )
