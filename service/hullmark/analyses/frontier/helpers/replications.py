"""Resampling that workers can share: its settings, and its division into parts."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from hullmark.analyses.run import Run
from hullmark.analyses.schema import Strict
from hullmark.arrays import Floats
from hullmark.limits import Limits

# A part takes about a second: long enough to be worth a trip through the queue.
PROGRAMS_PER_PART = {"auto": 80_000, "glop": 8_000}
_MOST_PARTS = 64

Seed = Annotated[
    int | None, Field(ge=0, lt=2**53, description="Default: one is drawn and reported.")
]


class Replications(Strict):
    replications: int = Field(2000, ge=10)
    seed: Seed = None

    def settle(self, scores: int, limits: Limits, at: str) -> None:
        """Enforce the limits for this many scores a replication, and draw a seed if need be."""
        at += "/replications"
        limits.enforce("max_replications", self.replications, "replications", at)
        limits.enforce("max_bootstrap_scores", self.replications * scores, "replicated scores", at)
        if self.seed is None:
            self.seed = secrets.randbelow(2**31)

    def part_count(self, scores: int, solver: str) -> int:
        wanted = self.replications * scores // PROGRAMS_PER_PART[solver]
        return max(1, min(wanted, self.replications // 10, _MOST_PARTS))

    def part(self, index: int, count: int) -> range:
        return _share(self.replications, index, count)

    def stream(self, *key: int) -> tuple[int, ...]:
        """The seed of one of a job's series of draws."""
        assert self.seed is not None
        return (self.seed, *key)


class Intervals(Replications):
    confidence: float = Field(0.95, gt=0, lt=1)


@dataclass(frozen=True)
class Series:
    """Replications that each give a row of `width` numbers, whoever computes them."""

    replications: int
    width: int
    compute: Callable[[range], Floats]


NO_SERIES = Series(0, 0, lambda _: np.empty((0, 0)))


def compute_part(series: Sequence[Series], index: int, count: int) -> Floats:
    """One part's share of every series, end to end."""
    shares = [(one, _share(one.replications, index, count)) for one in series]
    return np.concatenate([[], *(one.compute(share).ravel() for one, share in shares if share)])


def gather(series: Sequence[Series], settings: Replications, run: Run) -> list[Floats]:
    """All the replications of each series, from the workers' parts or else computed here."""
    run.seed = settings.seed
    if not run.parts:
        return [one.compute(range(one.replications)) for one in series]
    found = [np.empty((one.replications, one.width)) for one in series]
    for index, part in enumerate(run.parts):
        start = 0
        for rows in found:
            share = _share(len(rows), index, len(run.parts))
            block = rows[share.start : share.stop]
            block[:] = part[start : start + block.size].reshape(block.shape)
            start += block.size
    return found


def _share(replications: int, index: int, count: int) -> range:
    return range(replications * index // count, replications * (index + 1) // count)
