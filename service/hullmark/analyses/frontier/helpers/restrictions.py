"""`weight_restrictions`, in the one form that `dea` and `common_weights` share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import Field

from hullmark.analyses.schema import Name, Strict
from hullmark.analyses.variables import not_in_model
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault

Demand = TypeVar("Demand")

AT = "/analysis/weight_restrictions"


class _Bounds(Strict):
    min: float | None = Field(None, ge=0, le=1e50)
    max: float | None = Field(None, ge=0, le=1e50)

    def _range(self) -> str:
        ends = (("at least", self.min), ("at most", self.max))
        return " and ".join(f"{words} {end:g}" for words, end in ends if end is not None)


class RatioRestriction(_Bounds):
    """Bounds on one variable's weight divided by another's, in the data's own units."""

    kind: Literal["ratio"]
    numerator: Name
    denominator: Name

    def __str__(self) -> str:
        return f"the weight of '{self.numerator}' over '{self.denominator}' {self._range()}"


class ShareRestriction(_Bounds):
    """Bounds on a variable's share of the weighted inputs, or of the weighted outputs."""

    kind: Literal["share"]
    variable: Name
    min: float | None = Field(None, ge=0, le=1)
    max: float | None = Field(None, ge=0, le=1)

    def __str__(self) -> str:
        return f"the share of '{self.variable}' {self._range()}"


class WeightRestriction(_Bounds):
    """Bounds on a weight itself. They mean something only where weights have a fixed sum."""

    kind: Literal["weight"]
    variable: Name

    def __str__(self) -> str:
        return f"the weight of '{self.variable}' {self._range()}"


Relative = Annotated[RatioRestriction | ShareRestriction, Field(discriminator="kind")]
Restriction = Annotated[
    RatioRestriction | ShareRestriction | WeightRestriction, Field(discriminator="kind")
]


def restriction_faults(restrictions: Sequence[Restriction], names: list[str]) -> Iterator[Fault]:
    for index, rule in enumerate(restrictions):
        named = rule.model_dump(include={"variable", "numerator", "denominator"})
        for key, name in named.items():
            yield from not_in_model(name, names, f"{AT}/{index}/{key}")
        if len(set(named.values())) < len(named):
            yield Fault(f"{AT}/{index}", "A ratio needs two different variables. Change one.")
        if rule.min is None and rule.max is None:
            yield Fault(f"{AT}/{index}", "This restricts nothing. Give 'min', 'max' or both.")
        elif rule.min is not None and rule.max is not None and rule.min > rule.max:
            yield Fault(f"{AT}/{index}", f"No weights make {rule}. Swap 'min' and 'max'.")


def cone_rows(
    rules: Sequence[Relative], inputs: list[str], outputs: list[str], values: Floats
) -> Floats:
    """Rows r with r · weights ≥ 0, as an array of units by rows by variables.

    `values` holds the units whose shares are restricted, inputs first.
    """
    names = inputs + outputs
    is_input = np.arange(len(names)) < len(inputs)
    rows = []
    for rule in rules:
        part, whole = np.zeros_like(values), np.zeros_like(values)
        if isinstance(rule, RatioRestriction):
            part[:, names.index(rule.numerator)] = 1
            whole[:, names.index(rule.denominator)] = 1
        else:
            column = names.index(rule.variable)
            part[:, column] = values[:, column]
            whole = values * (is_input == is_input[column])
        if rule.min is not None:
            rows.append(part - rule.min * whole)
        if rule.max is not None:
            rows.append(rule.max * whole - part)
    return np.stack(rows, axis=1) if rows else np.zeros((len(values), 0, len(names)))


@dataclass(frozen=True)
class UnitCones:
    """`cone_rows` for a few units at a time: all units' rows together can take gigabytes."""

    rules: Sequence[Relative]
    inputs: list[str]
    outputs: list[str]
    values: Floats

    def __getitem__(self, units: Ints) -> Floats:
        return cone_rows(self.rules, self.inputs, self.outputs, self.values[units])


def conflict(demands: Sequence[Demand], feasible: Callable[[list[Demand]], bool]) -> list[Demand]:
    """Of demands that cannot all hold, a set that still cannot but could without any one."""
    kept = list(demands)
    for index in reversed(range(len(kept))):
        without = kept[:index] + kept[index + 1 :]
        if not feasible(without):
            kept = without
    return kept
