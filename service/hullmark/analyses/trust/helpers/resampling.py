"""What `bootstrap` and `sensitivity` share: Simar and Wilson's procedure and its warnings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pydantic import Field

from hullmark.analyses.frontier.helpers import ranking_checks
from hullmark.analyses.frontier.helpers.production import score_sample
from hullmark.analyses.frontier.helpers.replications import Intervals
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.arrays import Bools, Floats
from hullmark.numerics.bootstrap import (
    Estimates,
    bandwidth_guarded,
    estimate,
    replicate,
    silverman_bandwidth,
)
from hullmark.numerics.radial import Radial

# On the scale of distances, where the frontier is 1 and a score of a half is 2.
_WIDE_BANDWIDTH = 1.0
_TOO_SHORT = (
    "In simulations, the intervals of this published procedure hold the true score far less often "
    "than they state. For intervals that hold their level, use "
    '{"method": "bootstrap", "procedure": "calibrated"}.'
)


class Resampling(Intervals):
    bandwidth: float | None = Field(None, ge=0, le=1e6, description="Default: Silverman's rule.")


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


@dataclass(frozen=True)
class Resampled:
    """What a procedure finds for one frontier. With nothing to resample it has no bandwidth."""

    estimates: Estimates
    bandwidth: float | None
    best_rank: Floats | float = np.nan
    worst_rank: Floats | float = np.nan
    mean_limits: tuple[float, float] = (np.nan, np.nan)


def fit(options: RadialOptions, sample: Sample, run: Run) -> Fit:
    return Fit(sample, score_sample(sample, options.returns_to_scale, options.orientation, run))


def distances(fits: Sequence[Fit], settings: Resampling, replications: range, run: Run) -> Floats:
    """Replications by the units of all the fits, side by side."""
    blocks = []
    for stream, one in enumerate(fits):
        bandwidth, seed = one.bandwidth(settings), settings.stream(stream)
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
            continue
        run.warn("intervals_too_short", _TOO_SHORT)
        if settings.bandwidth is None:
            _warn_about_bandwidth(one, one.rule_bandwidth, run)
    return found


def _warn_about_bandwidth(one: Fit, bandwidth: float, run: Run) -> None:
    score = one.result.score
    weakest = one.sample.rows[score == score[score > 0].min()]
    if bandwidth_guarded(one.result):
        message = (
            "These units score so far below the rest that Silverman's rule on input factors would "
            "lower every score. The rule was applied to distances instead."
        )
        run.warn("bandwidth_guarded", message, weakest)
    if bandwidth > _WIDE_BANDWIDTH:
        message = (
            "The inefficient units lie so far inside the frontier that the smoothing is very wide, "
            "and lowers every score a long way. Check the figures of these units, the weakest, or "
            "give a 'bandwidth'."
        )
        run.warn("wide_bandwidth", message, weakest)


def warn_of_inversions(run: Run, sample: Sample, score: Floats) -> None:
    reason = (
        "The correction takes most from units that have few near rivals, and such a gap is within "
        "its own error. The 'original' scores keep the order."
    )
    ranking_checks.warn_of_inversions(run, sample, score, reason)
