"""An outside ranking, such as an audit's, for `compare` to set beside its analyses."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset, Key
from hullmark.analyses.schema import Name, Strict, suggestion
from hullmark.arrays import Floats
from hullmark.errors import MAX_FAULTS, Fault, pointer

Place = Annotated[float, Field(ge=1, le=1e9)]


class ReferenceRank(Strict):
    """A unit's outside rank in one period."""

    unit: Key
    period: Key | None = None
    rank: Place


Given = dict[Name, Place] | list[ReferenceRank] | None


def _entries(given: Given) -> Iterator[tuple[str, str, str | None, float]]:
    """Each outside rank: its pointer, its unit, its period if it has one, and the rank."""
    if isinstance(given, dict):
        for unit, rank in given.items():
            yield pointer("analysis", "reference_ranks", unit), unit, None, rank
    else:
        for index, one in enumerate(given or []):
            yield pointer("analysis", "reference_ranks", index), one.unit, one.period, one.rank


def faults(given: Given, dataset: Dataset) -> Iterator[Fault]:
    ids, keys = dict.fromkeys(dataset.ids), set(zip(dataset.ids, dataset.periods, strict=True))
    seen: set[tuple[str, str | None]] = set()
    unknown = 0
    for at, unit, period, _ in _entries(given):
        if unit not in ids:
            yield Fault(at, f"The dataset has no unit '{unit}'. {suggestion(unit, ids)}")
            if (unknown := unknown + 1) == MAX_FAULTS:
                return
        elif period is not None and (unit, period) not in keys:
            yield Fault(
                at, f"Unit '{unit}' has no row in '{period}'. Correct or remove the period."
            )
        elif (unit, period) in seen:
            yield Fault(at, f"Unit '{unit}' already has a reference rank. Remove one.")
        seen.add((unit, period))


def by_row(given: Given, dataset: Dataset) -> Floats:
    """A rank with no period holds in every period that has none of its own."""
    known = {(unit, period): rank for _, unit, period, rank in _entries(given)}
    keys = zip(dataset.ids, dataset.periods, strict=True)
    return np.array([known.get(key, known.get((key[0], None), np.nan)) for key in keys])
