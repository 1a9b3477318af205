"""`reference`: the units that make the frontier, where they are not simply all of them.

Another dataset's figures are copied into the analysis at submission. The job then needs nothing
but its own options and data, wherever it is run or read and whatever becomes of that dataset.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field, PrivateAttr

from hullmark.analyses.dataset import Dataset, Key, Unit, faults
from hullmark.analyses.options import DataOptions, Options
from hullmark.analyses.sample import MISSING, Sample
from hullmark.analyses.schema import Name, Strict, Text, suggestion
from hullmark.analyses.stacking import stack
from hullmark.arrays import Ints
from hullmark.errors import Fault, Refusal, refuse

AT = "/analysis/reference"
MOST_COPIED_VALUES = 100_000


class Copied(Strict):
    """What a job keeps of its reference dataset."""

    dataset_id: Name
    name: Text | None = None
    sha256: Name = Field(description="Of the whole dataset.")
    units: list[Unit] = Field(min_length=1)


class Reference(Strict):
    """Give one of `units`, `group`, `period` and `dataset_id`."""

    units: list[Key] | None = Field(None, min_length=1)
    group: Key | None = None
    period: Key | None = None
    dataset_id: Name | None = Field(None, description="A stored dataset with the same variables.")
    copied: Copied | None = Field(None, description="Filled in from `dataset_id`.")
    _stored: Dataset | None = PrivateAttr(None)

    @property
    def needs_store(self) -> bool:
        return self.dataset_id not in (None, self.copied and self.copied.dataset_id)

    def supply(self, stored: Dataset) -> None:
        """Hand over the dataset that `dataset_id` names, before the analysis is prepared."""
        self._stored = stored

    def settled(self, options: DataOptions, dataset: Dataset, levels: Sequence[str]) -> "Reference":
        """Checked against the data, and with its copy made. `levels` are attributes to copy."""
        refuse(self._faults(options, dataset))
        if not self.needs_store:
            return self.model_copy(update={"copied": self.copied if self.dataset_id else None})
        if self._stored is None:
            message = (
                "No stored dataset is within reach here. Put the reference units into this "
                "dataset, and name them by 'units', 'group' or 'period'."
            )
            raise Refusal([Fault(f"{AT}/dataset_id", message)])
        copied = _copy(str(self.dataset_id), self._stored, options.variables, levels)
        return Reference(dataset_id=self.dataset_id, copied=copied)

    def _faults(self, options: DataOptions, dataset: Dataset) -> Iterator[Fault]:
        if sum(map(bool, (self.units, self.group, self.period, self.dataset_id))) != 1:
            yield Fault(AT, "Give exactly one of 'units', 'group', 'period' and 'dataset_id'.")
        ids = dict.fromkeys(dataset.ids)
        for index, unit in enumerate(self.units or ()):
            if unit not in ids:
                message = f"The dataset has no unit '{unit}'. {suggestion(unit, ids)}"
                yield Fault(f"{AT}/units/{index}", message)
        for kind, known in (("group", dataset.groups), ("period", dataset.periods)):
            if (name := getattr(self, kind)) and name not in known:
                hint = suggestion(name, dict.fromkeys(filter(None, known)))
                yield Fault(f"{AT}/{kind}", f"The dataset has no {kind} '{name}'. {hint}")
        if self.period and options.frontier == "pooled":
            message = "One period's frontier cannot be pooled. Remove 'frontier' or 'reference'."
            yield Fault("/analysis/frontier", message)

    def rows(self, options: DataOptions, whole: Sample) -> tuple[Dataset, Ints]:
        """The data with any copied units after its own, and the rows of the reference."""
        dataset = whole.dataset
        if self.copied:
            other = self.sample(options, whole)
            both = stack([dataset, other.dataset], dataset.variables)
            return replace(both, stated_periods=dataset.stated_periods), len(dataset) + other.rows
        if self.units:
            labels, wanted = list[str | None](dataset.ids), set[str | None](self.units)
        elif self.group:
            labels, wanted = dataset.groups, {self.group}
        else:
            labels, wanted = dataset.periods, {self.period}
        return dataset, whole.rows[[labels[row] in wanted for row in whole.rows]]

    def sample(self, options: DataOptions, whole: Sample) -> Sample:
        """The copied units that can serve, with the variables of the job's own data."""
        assert self.copied
        units, names = self.copied.units, whole.dataset.position
        given = [unit.get("attributes") or {} for unit in units]
        other = Dataset(
            name=self.copied.name,
            variables=whole.dataset.variables,
            ids=[unit["id"] for unit in units],
            periods=[unit.get("period") for unit in units],
            groups=[unit.get("group") for unit in units],
            values=np.array([[unit["values"].get(n) for n in names] for unit in units], float),
            attributes={n: [own.get(n) for own in given] for n in whole.dataset.attributes},
        )
        sample = Sample.of(options, other)
        incomplete = np.isnan(sample.values).any(axis=1) & (options.missing == "exclude")
        usable = sample.values.any(axis=1) & ~incomplete
        return sample.take(np.flatnonzero(usable))

    def copy_faults(
        self, options: DataOptions, whole: Sample, rules: Callable[[Sample], Iterator[Fault]]
    ) -> Iterator[Fault]:
        """The copied units are held to the `rules` of the job's own."""
        if self.copied:
            sample = self.sample(options, whole)
            holes = sample.cell_faults(np.isnan(sample.values), sample.names, MISSING)
            for found in (faults(sample.dataset), holes, rules(sample)):
                for fault in found:
                    yield Fault(f"{AT}/dataset_id", f"In the reference dataset: {fault.message}")


def stored_references(options: Options, at: str = "/analysis") -> Iterator[tuple[str, Reference]]:
    """Those that wait for a stored dataset, each with the pointer to its `dataset_id`."""
    reference = getattr(options, "reference", None)
    if isinstance(reference, Reference) and reference.needs_store:
        yield f"{at}/reference/dataset_id", reference
    for index, one in enumerate(getattr(options, "analyses", ())):
        yield from stored_references(one.analysis, f"{at}/analyses/{index}/analysis")


def _copy(dataset_id: str, stored: Dataset, names: list[str], levels: Sequence[str]) -> Copied:
    refuse(
        Fault(
            f"{AT}/dataset_id",
            f"The reference dataset has no variable '{name}'. Give both datasets the same names.",
        )
        for name in names
        if name not in stored.position
    )
    if (size := len(stored) * len(names)) > MOST_COPIED_VALUES:
        message = (
            f"The reference dataset has {size:,} values to copy, over the limit of "
            f"{MOST_COPIED_VALUES:,}. Put both in one dataset, and refer to a 'group' or 'period'."
        )
        raise Refusal([Fault(f"{AT}/dataset_id", message)], "limit_exceeded")
    units = []
    for row, values in enumerate(stored.columns(names).tolist()):
        known = {name: v for name, v in zip(names, values, strict=True) if not np.isnan(v)}
        unit = Unit(id=stored.ids[row], period=stored.periods[row], values=known)
        if levels:
            unit["group"] = stored.groups[row]
            unit["attributes"] = {
                n: own[row] for n, own in stored.attributes.items() if n in levels
            }
        units.append(unit)
    return Copied(dataset_id=dataset_id, name=stored.name, sha256=stored.sha256, units=units)
