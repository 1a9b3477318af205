"""What `bootstrap` and `sensitivity` share: the settings, and replications divided into parts."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pydantic import Field

from hullmark.analyses.frontier.helpers.production import score_sample
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import Strict
from hullmark.arrays import Bools, Floats
from hullmark.limits import Limits
from hullmark.numerics.bootstrap import Estimates, estimate, replicate, silverman_bandwidth
from hullmark.numerics.radial import Radial

# A part takes about a second: long enough to be worth a trip through the queue.
_PROGRAMS_PER_PART = {"auto": 80_000, "glop": 8_000}
_MOST_PARTS = 64


class Resampling(Strict):
    replications: int = Field(2000, ge=10)
    confidence: float = Field(0.95, gt=0, lt=1)
    seed: int | None = Field(
        None, ge=0, lt=2**53, description="Default: one is drawn and reported."
    )
    bandwidth: float | None = Field(None, ge=0, le=1e6, description="Default: Silverman's rule.")

    def settle(self, scores: int, limits: Limits, at: str) -> None:
        """Enforce the limits for this many scores a replication, and draw a seed if need be."""
        at += "/replications"
        limits.enforce("max_replications", self.replications, "replications", at)
        limits.enforce("max_bootstrap_scores", self.replications * scores, "replicated scores", at)
        if self.seed is None:
            self.seed = secrets.randbelow(2**31)

    def part_count(self, scores: int, solver: str) -> int:
        wanted = self.replications * scores // _PROGRAMS_PER_PART[solver]
        return max(1, min(wanted, self.replications // 10, _MOST_PARTS))

    def part(self, index: int, count: int) -> range:
        return range(self.replications * index // count, self.replications * (index + 1) // count)


@dataclass(frozen=True)
class Fit:
    """One sample's scores, ready to be resampled."""

    sample: Sample
    result: Radial

    @cached_property
    def rule_bandwidth(self) -> float | None:
        return silverman_bandwidth(self.result)

    @property
    def resampled(self) -> Bools:
        return (self.result.score > 0) & (self.rule_bandwidth is not None)

    def bandwidth(self, settings: Resampling) -> float | None:
        """None where every unit is efficient, which leaves nothing to resample."""
        given = settings.bandwidth
        return self.rule_bandwidth if given is None or self.rule_bandwidth is None else given


def fit(options: RadialOptions, sample: Sample, run: Run) -> Fit:
    return Fit(sample, score_sample(sample, options.returns_to_scale, options.orientation, run))


def distances(fits: Sequence[Fit], settings: Resampling, replications: range, run: Run) -> Floats:
    """Replications by the units of all the fits, side by side."""
    assert settings.seed is not None
    blocks = []
    for stream, one in enumerate(fits):
        bandwidth, seed = one.bandwidth(settings), (settings.seed, stream)
        if bandwidth is None:
            blocks.append(np.full((len(replications), len(one.sample)), np.nan))
        else:
            blocks.append(replicate(one.result, bandwidth, seed, replications, run.solver))
    return np.hstack(blocks)


def estimates(fits: Sequence[Fit], settings: Resampling, run: Run) -> list[Estimates]:
    """From the parts that workers computed, or else from replications computed here."""
    run.seed = settings.seed
    parts = run.parts or [distances(fits, settings, range(settings.replications), run)]
    found, start = [], 0
    for one in fits:
        # A few units at a time, so that the replications are never copied whole.
        score, pieces = one.result.score, []
        for first in range(0, len(score), 500):
            last = min(first + 500, len(score))
            block = np.vstack([part[:, start + first : start + last] for part in parts])
            pieces.append(vars(estimate(score[first:last], block, settings.confidence)).values())
        found.append(Estimates(*map(np.concatenate, zip(*pieces, strict=True))))
        start += len(score)
        if one.rule_bandwidth is None:
            message = (
                "Every unit with any output is efficient, so there is nothing to resample. The "
                "scores stand uncorrected, with no interval. Add units or use fewer variables."
            )
            run.warn("all_units_efficient", message, one.sample.rows)
    return found
