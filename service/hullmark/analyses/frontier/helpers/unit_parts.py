"""A search for each unit, which workers can share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.method import OptionsT, Split
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.arrays import Floats, Ints
from hullmark.limits import Limits

_STEPS_PER_PART = 250_000
_MOST_PARTS = 32
_SECONDS_PER_STEP, _SECONDS_PER_UNIT = 1e-5, 0.01

Search = Callable[[Sample, Ints, Run], Iterator[Floats]]
"""Gives an array of figures for each of some units of a sample, in turn."""


class Searching(DataOptions):
    time_limit: float = Field(
        30,
        gt=0,
        le=600,
        description="Processor seconds for one search by integer programs. Where they run out, "
        "`exact` is false.",
    )


@dataclass(frozen=True)
class UnitWork:
    samples: Sequence[Sample]
    search: Search
    effort: Callable[[Sample], int]
    """What the search for one unit of a sample costs, counted in small linear programs."""

    @property
    def steps(self) -> int:
        return sum(len(sample) * self.effort(sample) for sample in self.samples)

    @property
    def part_count(self) -> int:
        return max(1, min(self.steps // _STEPS_PER_PART, _MOST_PARTS))

    def enforce(self, limits: Limits) -> None:
        """Refuses periods that could each finish, but not all together."""
        units = sum(map(len, self.samples))
        seconds = round(self.steps * _SECONDS_PER_STEP + units * _SECONDS_PER_UNIT)
        what = "seconds, the estimate for all these units,"
        limits.enforce("max_job_seconds", seconds, what, "/dataset/units")

    def part(self, run: Run, index: int) -> Floats:
        return self._records(run, index, self.part_count)

    def by_row(self, run: Run) -> dict[int, Floats]:
        """Each dataset row's figures, from the workers' parts or else computed here."""
        found = {}
        for part in run.parts or [self._records(run, 0, 1)]:
            start = 0
            while start < len(part):
                end = start + 2 + int(part[start + 1])
                found[int(part[start])] = part[start + 2 : end]
                start = end
        return found

    def _records(self, run: Run, index: int, count: int) -> Floats:
        """For every `count`th unit: its dataset row, the number of its figures, and those."""
        records, first = [np.zeros(0)], 0
        for sample in self.samples:
            units = np.flatnonzero((first + np.arange(len(sample))) % count == index)
            first += len(sample)
            if not len(units):
                continue
            found = self.search(sample, units, run)
            for row, figures in zip(sample.rows[units], found, strict=True):
                records.append(np.concatenate([[row, figures.size], figures.ravel()]))
                run.solver.advance(self.effort(sample))
        return np.concatenate(records)


def by_unit(work: Callable[[OptionsT, Dataset], UnitWork]) -> Split[OptionsT]:
    return Split(
        count=lambda options, dataset: work(options, dataset).part_count,
        run=lambda options, dataset, run, index: work(options, dataset).part(run, index),
    )
