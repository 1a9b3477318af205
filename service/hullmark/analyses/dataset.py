"""A table of units: the form callers send, and the columnar form the methods read."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Annotated, Literal, NotRequired

import numpy as np
from pydantic import BeforeValidator, Field, with_config
from typing_extensions import TypedDict

from hullmark.analyses.periods import natural_key
from hullmark.analyses.schema import Name, Strict, Text, suggestion
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, pointer, refuse
from hullmark.limits import Limits

Role = Literal["input", "output", "undesirable_output", "intermediate", "other"]

# Squares and ratios of values inside this range stay finite.
SMALLEST, LARGEST = 1e-50, 1e50


def _number_as_text(value: object) -> object:
    if isinstance(value, float) and math.isfinite(value):
        return str(int(value)) if value.is_integer() else repr(value)
    return str(value) if type(value) is int else value


Key = Annotated[Name, BeforeValidator(_number_as_text, json_schema_input_type=Name | float)]


class Variable(Strict):
    name: Name
    role: Role
    label: Text | None = None
    perspective: Name | None = Field(None, description="Its scorecard perspective.")
    importance: float | None = Field(None, gt=0, le=LARGEST, description="Only ratios matter.")
    ratings: list[Annotated[float, Field(ge=1, le=5)]] | None = Field(
        None, min_length=1, description="Experts' ratings, 1 to 5. Importance is their mean / 5."
    )
    ratio: bool = Field(False, description="A ratio or percentage, not an amount.")

    def stated_importance(self) -> float | None:
        return sum(self.ratings) / len(self.ratings) / 5 if self.ratings else self.importance


@with_config(Strict.model_config)
class Unit(TypedDict):
    """One row. A variable left out of `values` is missing, like a null."""

    id: Key
    period: NotRequired[Key | None]
    group: NotRequired[Key | None]
    values: dict[str, float | None]


class DatasetRequest(Strict):
    name: Text | None = None
    variables: list[Variable] = Field(min_length=1)
    units: list[Unit] = Field(min_length=1)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Validated data. `values` has a row a unit and a column a variable; NaN is missing."""

    name: str | None
    variables: list[Variable]
    ids: list[str]
    periods: list[str | None]
    groups: list[str | None]
    values: Floats

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        return {variable.name: column for column, variable in enumerate(self.variables)}

    @cached_property
    def period_order(self) -> list[str | None]:
        """The distinct periods in natural order; `[None]` where there are none."""
        return sorted(set(self.periods), key=lambda period: natural_key(period or ""))

    @cached_property
    def period_index(self) -> Ints:
        """Each row's place in `period_order`."""
        place = {period: index for index, period in enumerate(self.period_order)}
        return np.array([place[period] for period in self.periods], dtype=np.intp)

    @cached_property
    def sha256(self) -> str:
        variables = [variable.model_dump(exclude_defaults=True) for variable in self.variables]
        keys = json.dumps([variables, self.ids, self.periods, self.groups], sort_keys=True)
        values = np.where(np.isnan(self.values), np.inf, self.values + 0.0)
        return hashlib.sha256(keys.encode() + values.astype("<f8").tobytes()).hexdigest()

    def variable(self, name: str) -> Variable:
        return self.variables[self.position[name]]

    def named(self, role: Role) -> list[str]:
        return [variable.name for variable in self.variables if variable.role == role]

    def columns(self, names: Sequence[str], rows: Ints | slice = slice(None)) -> Floats:
        return self.values[rows].take([self.position[name] for name in names], axis=1)

    def describe(self, row: int) -> str:
        """A row as messages name it."""
        period = self.periods[row]
        return f"'{self.ids[row]}'" + (f" in {period}" if period else "")

    def cell_fault(self, row: int, name: str, trouble: str) -> Fault:
        """`trouble` completes the sentence "'staff' of unit 'Sepah' …"."""
        at = pointer("dataset", "units", int(row), "values", name)
        return Fault(at, f"'{name}' of unit {self.describe(row)} {trouble}")


NO_DATASET = Dataset(None, [], [], [], [], np.empty((0, 0)))


def from_request(request: DatasetRequest, limits: Limits, at: str = "") -> Dataset:
    """Validate a posted dataset. `at` is its pointer in the request."""
    units = request.units
    enforce_size(len(units), len(request.variables), limits, at)
    names = [variable.name for variable in request.variables]
    dataset = Dataset(
        name=request.name,
        variables=request.variables,
        ids=[unit["id"] for unit in units],
        periods=[unit.get("period") for unit in units],
        groups=[unit.get("group") for unit in units],
        values=np.array([list(map(unit["values"].get, names)) for unit in units], dtype=float),
    )
    refuse(chain(faults(dataset, at), _unknown_variables(units, dataset, at)))
    return dataset


def enforce_size(rows: int, variables: int, limits: Limits, at: str = "") -> None:
    limits.enforce("max_variables", variables, "variables", f"{at}/variables")
    limits.enforce("max_rows", rows, "rows", f"{at}/units")
    limits.enforce("max_cells", rows * variables, "cells", f"{at}/units")


def faults(dataset: Dataset, at: str = "") -> Iterator[Fault]:
    """Everything that makes a dataset unfit to store, however it arrived."""
    yield from _variable_faults(dataset.variables, at)
    yield from _key_faults(dataset, at)
    size = np.abs(dataset.values)
    for row, column in np.argwhere((size > LARGEST) | ((size > 0) & (size < SMALLEST))):
        name = dataset.variables[column].name
        yield Fault(
            at + pointer("units", row, "values", name),
            f"'{name}' of unit {dataset.describe(row)} is too large or too small to compute with. "
            f"Rescale the variable to between {SMALLEST:g} and {LARGEST:g}.",
        )


def _variable_faults(variables: list[Variable], at: str) -> Iterator[Fault]:
    seen = set()
    for index, variable in enumerate(variables):
        here = f"{at}/variables/{index}"
        if variable.name in seen:
            yield Fault(f"{here}/name", f"Two variables are named '{variable.name}'. Rename one.")
        if variable.ratings and variable.importance:
            message = f"'{variable.name}' has both importance and ratings. Give one of them."
            yield Fault(f"{here}/ratings", message)
        seen.add(variable.name)


def _key_faults(dataset: Dataset, at: str) -> Iterator[Fault]:
    dated = any(dataset.periods)
    first: dict[tuple[str, str | None], int] = {}
    for row, key in enumerate(zip(dataset.ids, dataset.periods, strict=True)):
        if first.setdefault(key, row) != row:
            yield Fault(
                f"{at}/units/{row}/id",
                f"Unit {dataset.describe(row)} repeats the one at index {first[key]}. "
                "Give each row its own id, or its own period.",
            )
        if dated and key[1] is None:
            yield Fault(
                f"{at}/units/{row}/period",
                f"Unit '{key[0]}' has no period though others do. Give every unit one, or none.",
            )


def _unknown_variables(units: list[Unit], dataset: Dataset, at: str) -> Iterator[Fault]:
    known = dataset.position.keys()
    for row, unit in enumerate(units):
        if not unit["values"].keys() <= known:
            for name in sorted(unit["values"].keys() - known):
                yield Fault(
                    at + pointer("units", row, "values", name[:200]),
                    f"Unit {dataset.describe(row)} has a value for '{name[:200]}', which is not "
                    f"among the variables. {suggestion(name[:200], known)}",
                )
