"""What the pages need to know of a dataset. It stays small, however large the data."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, Self

from hullmark.analyses.dataset import Dataset

MOST_SUGGESTED = 2000


@dataclass(frozen=True)
class Facts:
    name: str | None = None
    variables: list[dict[str, Any]] = field(default_factory=list)
    unit_count: int = 0
    units: list[str] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)
    attributes: dict[str, list[str]] = field(default_factory=dict)
    judgments: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        return cls(
            name=dataset.name,
            variables=[variable.model_dump(mode="json") for variable in dataset.variables],
            unit_count=len(set(dataset.ids)),
            units=_distinct(dataset.ids),
            periods=[period for period in dataset.period_order if period],
            groups=_distinct(dataset.groups),
            attributes={name: _distinct(own) for name, own in dataset.attributes.items()},
            judgments=[one.model_dump(mode="json") for one in dataset.judgments],
        )

    @property
    def perspectives(self) -> list[str]:
        return _distinct(variable["perspective"] for variable in self.variables)

    @property
    def weighed(self) -> int:
        """How many variables have an importance."""
        return sum(bool(v["importance"] or v["ratings"]) for v in self.variables)

    @property
    def experts(self) -> int:
        return len({one["expert"] for one in self.judgments})

    def names(self, uses: dict[str, str]) -> dict[str, list[str]]:
        """What the controls offer, by kind, with the columns used in this way."""

        def used_as(*wanted: str) -> list[str]:
            return [name for name, use in uses.items() if use in wanted]

        sides = used_as("input", "output", "undesirable_output")
        variables = [*sides, *used_as("intermediate", "other")]
        keys = [key for key, own in (("group", self.groups), ("period", self.periods)) if own]
        return {
            "inputs": used_as("input"),
            "outputs": used_as("output"),
            "claims": used_as("undesirable_output"),
            "intermediates": used_as("intermediate"),
            "sides": sides,
            "variables": variables,
            "factors": [*used_as("other"), *self.attributes, *keys],
            "criteria": [*self.perspectives, *variables],
            "units": self.units,
            "periods": self.periods,
            "groups": self.groups,
            "attributes": [*self.attributes, *keys],
            "levels": _distinct(chain(self.groups, *self.attributes.values())),
        }


def _distinct(names: Iterable[str | None]) -> list[str]:
    return list(islice(dict.fromkeys(filter(None, names)), MOST_SUGGESTED))
