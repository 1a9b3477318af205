"""A table of units: the form callers send, and the columnar form the methods read."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, Literal, NotRequired, Self

import numpy as np
from pydantic import Field, with_config
from typing_extensions import TypedDict

from hullmark.analyses.keys import Key as Key
from hullmark.analyses.pairwise import MOST_JUDGMENTS, Judgment, judgment_faults
from hullmark.analyses.periods import in_order, order_doubt
from hullmark.analyses.schema import Name, Strict, Text, listing, suggestion
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, pointer, refuse
from hullmark.limits import Limits

Role = Literal["input", "output", "undesirable_output", "intermediate", "other"]

# Squares and ratios of values inside this range stay finite.
SMALLEST, LARGEST = 1e-50, 1e50
MOST_RATINGS, MOST_PERIODS, MOST_ATTRIBUTES = 5000, 10_000, 50


class Variable(Strict):
    name: Name
    role: Role
    label: Text | None = None
    perspective: Name | None = Field(None, description="Its scorecard perspective.")
    importance: float | None = Field(None, gt=0, le=LARGEST, description="Only ratios matter.")
    # The length is checked on arrival, not here, so that a longer stored list still opens.
    ratings: list[Annotated[float, Field(ge=1, le=5)]] | None = Field(
        None,
        min_length=1,
        description=f"Up to {MOST_RATINGS:,} ratings, 1 to 5. Importance is their mean / 5.",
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
    attributes: NotRequired[
        Annotated[dict[Name, Key | None], Field(max_length=MOST_ATTRIBUTES)] | None
    ]
    values: dict[str, float | None]


class DatasetRequest(Strict):
    name: Text | None = None
    variables: list[Variable] = Field(min_length=1)
    units: list[Unit] = Field(min_length=1)
    periods: list[Key] | None = Field(
        None, max_length=MOST_PERIODS, description="Their order. Default: by time, if they show it."
    )
    judgments: list[Judgment] | None = Field(
        None, max_length=MOST_JUDGMENTS, description="For `fuzzy_ahp` and the ranking methods."
    )


@dataclass(frozen=True, eq=False)
class Dataset:
    """Validated data. `values` has a row a unit and a column a variable; NaN is missing."""

    name: str | None
    variables: list[Variable]
    ids: list[str]
    periods: list[str | None]
    groups: list[str | None]
    values: Floats
    stated_periods: list[str] | None = None
    attributes: dict[str, list[str | None]] = field(default_factory=dict)
    """By the attribute's name, a value for each row."""
    judgments: list[Judgment] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        return {variable.name: column for column, variable in enumerate(self.variables)}

    @cached_property
    def period_order(self) -> list[str | None]:
        """The distinct periods, as stated or by time; `[None]` where there are none."""
        ordered = in_order(self.periods, self.stated_periods)
        return [None, *ordered] if None in self.periods else [*ordered]

    @cached_property
    def period_doubt(self) -> str | None:
        """The words of the `period_order` warning, if the order is a guess."""
        return order_doubt(self.periods, self.stated_periods)

    @cached_property
    def period_index(self) -> Ints:
        """Each row's place in `period_order`."""
        place = {period: index for index, period in enumerate(self.period_order)}
        return np.array([place[period] for period in self.periods], dtype=np.intp)

    @cached_property
    def sorted_rows(self) -> Ints:
        """The rows by period and id, an order that does not depend on how they were sent."""
        return np.lexsort((np.array(self.ids), self.period_index))

    @cached_property
    def sha256(self) -> str:
        variables = [variable.model_dump(exclude_defaults=True) for variable in self.variables]
        keys = json.dumps([variables, *self.labels()], sort_keys=True)
        values = np.where(np.isnan(self.values), np.inf, self.values + 0.0)
        return hashlib.sha256(keys.encode() + values.astype("<f8").tobytes()).hexdigest()

    def labels(self) -> list[Any]:
        """Ids, periods and groups; then, only if it has any, the optional parts by name."""
        optional = {
            "stated_periods": self.stated_periods,
            "attributes": self.attributes,
            "judgments": [one.model_dump(exclude_defaults=True) for one in self.judgments],
        }
        keys: list[Any] = [self.ids, self.periods, self.groups]
        used = {name: part for name, part in optional.items() if part}
        return [*keys, used] if used else keys

    def take(self, rows: Sequence[int] | Ints) -> Self:
        """Those rows, in that order, with all that is said of them and of the whole."""
        return replace(
            self,
            ids=[self.ids[row] for row in rows],
            periods=[self.periods[row] for row in rows],
            groups=[self.groups[row] for row in rows],
            values=self.values[np.asarray(rows, dtype=np.intp)],
            attributes={name: [own[row] for row in rows] for name, own in self.attributes.items()},
        )

    def variable(self, name: str) -> Variable:
        return self.variables[self.position[name]]

    def named(self, role: Role) -> list[str]:
        return [variable.name for variable in self.variables if variable.role == role]

    def columns(self, names: Sequence[str], rows: Ints | slice = slice(None)) -> Floats:
        return self.values[rows].take([self.position[name] for name in names], axis=1)

    def column_order(self, names: Sequence[str]) -> Ints:
        """The indices that put `names` in the order of the dataset's variables."""
        return np.argsort([self.position[name] for name in names])

    def naming(self, column: str, rows: Ints) -> dict[str, list[Any]]:
        """The two columns by which a table names these rows, such as `peer` and `peer_period`."""
        places = rows.tolist()
        return {
            column: [self.ids[row] for row in places],
            f"{column}_period": [self.periods[row] for row in places],
        }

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
        stated_periods=request.periods or None,
        attributes=_attributes(units, limits, at),
        judgments=request.judgments or [],
    )
    unknown = _unknown_variables(units, dataset, at)
    refuse(chain(faults(dataset, at), _rating_faults(request.variables, at), unknown))
    return dataset


def _attributes(units: list[Unit], limits: Limits, at: str) -> dict[str, list[str | None]]:
    given = [unit.get("attributes") or {} for unit in units]
    names = dict.fromkeys(name for own in given for name, value in own.items() if value)
    if len(names) > MOST_ATTRIBUTES:
        message = (
            f"The units have {len(names):,} attributes among them, over the limit of "
            f"{MOST_ATTRIBUTES}: {listing(names)}. Use the same few names in every unit."
        )
        refuse([Fault(f"{at}/units", message)], "limit_exceeded")
    limits.enforce("max_cells", len(units) * len(names), "cells of attributes", f"{at}/units")
    return {name: [own.get(name) for own in given] for name in names}


def enforce_size(rows: int, variables: int, limits: Limits, at: str = "") -> None:
    limits.enforce("max_variables", variables, "variables", f"{at}/variables")
    limits.enforce("max_rows", rows, "rows", f"{at}/units")
    limits.enforce("max_cells", rows * variables, "cells", f"{at}/units")


def faults(dataset: Dataset, at: str = "") -> Iterator[Fault]:
    """Everything that makes a dataset unfit to store, however it arrived."""
    yield from _variable_faults(dataset.variables, at)
    yield from _key_faults(dataset, at)
    yield from _period_faults(dataset, at)
    yield from judgment_faults(dataset.judgments, f"{at}/judgments")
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


def _rating_faults(variables: list[Variable], at: str) -> Iterator[Fault]:
    for index, variable in enumerate(variables):
        if len(variable.ratings or ()) > MOST_RATINGS:
            yield Fault(
                f"{at}/variables/{index}/ratings",
                f"'{variable.name}' has over {MOST_RATINGS:,} ratings. Give their mean as its one "
                "rating, which means the same.",
            )


def _period_faults(dataset: Dataset, at: str) -> Iterator[Fault]:
    if not dataset.stated_periods:
        return
    first: dict[str, int] = {}
    for index, period in enumerate(dataset.stated_periods):
        if first.setdefault(period, index) != index:
            yield Fault(f"{at}/periods/{index}", f"'{period}' is in 'periods' twice. Remove one.")
    if not any(dataset.periods):
        message = "No unit has a period. Give each its period, or leave out 'periods'."
        yield Fault(f"{at}/periods", message)
    elif absent := [f"'{p}'" for p in dict.fromkeys(dataset.periods) if p and p not in first]:
        message = (
            f"'periods' lacks {listing(absent, 12)}. List every period, spelled as in the data."
        )
        yield Fault(f"{at}/periods", message)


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
