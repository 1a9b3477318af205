"""Who is compared with whom, under `categories` (Banker and Morey, 1986) and `reference`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import MOST_ATTRIBUTES, Dataset, Key
from hullmark.analyses.frontier.helpers.reference import AT, Reference
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import Name, Strict, suggestion
from hullmark.arrays import Bools, Ints
from hullmark.errors import Fault, Refusal, pointer

MOST_COMBINATIONS = 1000


class Category(Strict):
    """An attribute that limits who may be a unit's peer."""

    attribute: Name = Field(description="An attribute of the units, or `group`.")
    rule: Literal["same", "ordered"] = Field(
        "same", description="Peers share the unit's level; or share it or have a harder one."
    )
    levels: list[Key] | None = Field(None, min_length=1, description="Hardest first.")

    def of(self, dataset: Dataset) -> list[str | None]:
        """Each row's level."""
        return dataset.attributes.get(self.attribute, dataset.groups)


class Comparing(DataOptions):
    categories: list[Category] = Field([], max_length=MOST_ATTRIBUTES)
    reference: Reference | None = Field(None, description="The units that make the frontier.")

    @property
    def limits_peers(self) -> bool:
        return bool(self.categories or self.reference)


@dataclass(frozen=True)
class Comparison:
    """Some units to score and those that make their frontier, as places in one sample."""

    sample: Sample
    units: Ints
    members: Ints

    @classmethod
    def of_all(cls, sample: Sample) -> Self:
        return cls(sample, np.arange(len(sample)), np.arange(len(sample)))

    @property
    def rows(self) -> Ints:
        return self.sample.rows[self.units]

    @property
    def outside(self) -> Bools:
        return np.isin(np.arange(len(self.sample)), self.members, invert=True)


def category_faults(categories: Sequence[Category], dataset: Dataset) -> Iterator[Fault]:
    known = [*dataset.attributes, *(["group"] if any(dataset.groups) else [])]
    for index, category in enumerate(categories):
        at, name, levels = f"/analysis/categories/{index}", category.attribute, category.levels
        if name not in known:
            hint = suggestion(name, known) if known else "Give it in each unit's 'attributes'."
            yield Fault(f"{at}/attribute", f"No unit has the attribute '{name}'. {hint}")
        if any(name == earlier.attribute for earlier in categories[:index]):
            yield Fault(f"{at}/attribute", f"'{name}' has two rules. Remove one.")
        if category.rule == "ordered" and not levels:
            yield Fault(f"{at}/levels", f"List the levels of '{name}', the hardest first.")
        if levels and len(set(levels)) < len(levels):
            yield Fault(f"{at}/levels", f"A level of '{name}' is listed twice. Remove one.")


def level_faults(categories: Sequence[Category], sample: Sample) -> Iterator[Fault]:
    dataset = sample.dataset
    for category in categories:
        name, levels = category.attribute, category.of(dataset)
        listed = dict.fromkeys(category.levels or ())
        place = ("attributes", name) if name in dataset.attributes else ("group",)
        for row in np.sort(sample.rows).tolist():
            if (level := levels[row]) is None:
                trouble = f"has no '{name}'. Give it one."
            elif listed and level not in listed:
                trouble = f"has the '{name}' '{level}', which is not in 'levels'. Add it there."
            else:
                continue
            at = pointer("dataset", "units", row, *place)
            yield Fault(at, f"Unit {dataset.describe(row)} {trouble}")


def comparisons(
    options: Comparing, whole: Sample, samples: Sequence[Sample] | None = None
) -> Iterator[Comparison]:
    """For the units of `samples`, which are some of the frontiers of `whole`; by default, all."""
    samples = whole.frontiers(options) if samples is None else samples
    if not options.limits_peers:
        yield from map(Comparison.of_all, samples)
        return
    reference = options.reference
    dataset, pool = reference.rows(options, whole) if reference else (whole.dataset, whole.rows)
    levels = _level_numbers(options.categories, dataset)
    ordered = np.array([category.rule == "ordered" for category in options.categories], dtype=bool)
    by_period: dict[str | None, list[int]] = defaultdict(list)
    for row in pool.tolist():
        by_period[dataset.periods[row]].append(row)
    for_all_periods = reference and (reference.period or (reference.copied and len(by_period) == 1))
    for sample in samples:
        offered = pool
        if options.frontier == "period" and not for_all_periods:
            offered = np.array(by_period[sample.period], dtype=np.intp)
        cells, cell_of = np.unique(levels[sample.rows], axis=0, return_inverse=True)
        if len(cells) > MOST_COMBINATIONS:
            message = (
                f"The units fall into {len(cells):,} combinations of levels, over the limit of "
                f"{MOST_COMBINATIONS:,}. Merge levels, or use fewer attributes."
            )
            raise Refusal([Fault("/analysis/categories", message)], "limit_exceeded")
        theirs = levels[offered]
        for index, cell in enumerate(cells):
            own = sample.rows[cell_of.ravel() == index]
            members = offered[np.where(ordered, theirs <= cell, theirs == cell).all(axis=1)]
            if not len(members):
                raise Refusal([_nothing_to_compare(options, dataset, own[0], bool(len(offered)))])
            rows = np.concatenate([members, own[~np.isin(own, members)]])
            units = np.flatnonzero(np.isin(rows, own))
            both = replace(sample, dataset=dataset, rows=rows)
            yield Comparison(both, units, np.arange(len(members)))


def _level_numbers(categories: Sequence[Category], dataset: Dataset) -> Ints:
    """Rows by categories. The harder a level, the lower its number."""
    numbers = np.zeros((len(dataset), len(categories)), dtype=np.intp)
    for column, category in enumerate(categories):
        own = category.of(dataset)
        order = category.levels or sorted(set(filter(None, own)))
        place: dict[str | None, int] = {level: index for index, level in enumerate(order)}
        numbers[:, column] = [place.get(level, -1) for level in own]
    return numbers


def _nothing_to_compare(options: Comparing, dataset: Dataset, row: int, by_level: bool) -> Fault:
    if by_level:
        why = "none is of a level that it may be compared with. Add one, or merge levels."
    elif options.frontier == "period" and dataset.period_order != [None]:
        why = 'its period has none that can be scored. Add one, or set "frontier": "pooled".'
    else:
        why = 'none can be scored beside it. Check their values, or set "frontier": "pooled".'
    return Fault(AT, f"Unit {dataset.describe(row)} has no reference unit: {why}")


def warn_if_few(run: Run, comparison: Comparison) -> None:
    least = 3 * len(comparison.sample.names)
    if len(comparison.members) < least:
        message = (
            f"These units may be compared with fewer than {least} units, three for each variable, "
            "so some will look good for want of rivals. Merge levels, widen the reference, or use "
            "fewer variables."
        )
        run.warn("few_units", message, comparison.rows)
