"""Simar and Wilson's (1998) smoothed bootstrap of radial scores.

All of it works on the distance d = 1/score ≥ 1, which keeps corrected scores inside (0, 1].
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Radial
from hullmark.numerics.screening import MARGIN, neighbours_together
from hullmark.solver.session import Solver

_PROGRAMS_AT_ONCE = 2000


@dataclass(frozen=True)
class Estimates:
    """On the scale of scores. NaN for a unit with any replication unverified."""

    corrected: Floats
    bias: Floats
    std_error: Floats
    lower: Floats
    upper: Floats

    @property
    def advised(self) -> Bools:
        return np.abs(self.bias) > self.std_error


def resampled_units(result: Radial) -> Ints:
    """A unit with no output, or no verified score, has no finite distance to resample."""
    return np.flatnonzero(result.score > 0)


def silverman_bandwidth(result: Radial) -> float | None:
    """Silverman's rule on the inefficient units' reflected factors. None if there are none."""
    units = resampled_units(result)
    distance = 1 / result.score[units]
    inefficient = result.factor[units][distance > 1 + MARGIN]
    if not len(inefficient):
        return None
    reflected = np.concatenate([inefficient, 2 - inefficient])
    deviation = reflected.std(ddof=1)
    robust = np.subtract(*np.percentile(reflected, [75, 25])) / 1.349
    return float(0.9 * min(1.0, robust / deviation) * distance.std(ddof=1) * len(units) ** -0.2)


def replicate(
    result: Radial, bandwidth: float, seed: Sequence[int], replications: range, solver: Solver
) -> Floats:
    """Every unit's distance in each replication; NaN for units that are not resampled.

    A replication draws from a stream of its own, so it is the same whoever computes it.
    """
    measure, technology = result.measure, result.measure.technology
    units = resampled_units(result)
    distance = 1 / result.score[units]
    order = neighbours_together(technology, units) if solver.bulk else units
    programs, guess = measure.programs(order), result.answers.duals[order]
    distances = np.full((len(replications), len(technology)), np.nan)
    step = max(1, _PROGRAMS_AT_ONCE // len(technology))
    for start in range(0, len(replications), step):
        drawn = _draw(distance, bandwidth, seed, replications[start : start + step])
        # To the frontier and out again: inputs grow with the distance, outputs shrink.
        moved = np.ones((len(drawn), len(technology), 1))
        moved[:, units, 0] = drawn / distance if measure.sense > 0 else distance / drawn
        samples = technology.columns * np.where(measure.scaled, moved, 1.0)
        values = solver.values_against(programs, samples, guess)
        distances[start : start + step, order] = 1 / measure.score(measure.sense * values)
    return distances


def _draw(distance: Floats, bandwidth: float, seed: Sequence[int], replications: range) -> Floats:
    """Smoothed draws from the distances and their reflections, a row for each replication."""
    pool = np.concatenate([distance, 2 - distance])
    streams = [np.random.default_rng([*seed, replication]) for replication in replications]
    drawn = pool[np.array([rng.integers(len(pool), size=len(distance)) for rng in streams])]
    noise = np.array([rng.standard_normal(len(distance)) for rng in streams])
    centre = drawn.mean(axis=1, keepdims=True)
    shrink = 1 / np.sqrt(1 + bandwidth**2 / pool.var(ddof=1))
    smooth = centre + (drawn + bandwidth * noise - centre) * shrink
    reflected: Floats = np.maximum(smooth, 2 - smooth)
    return reflected


def estimate(score: Floats, distances: Floats, confidence: float) -> Estimates:
    """Bias correction and the basic interval, both from the reflections 2d − d*."""
    reflected = 2 / np.where(score > 0, score, np.nan) - distances
    tail = (1 - confidence) / 2
    nearest, farthest = np.quantile(reflected, [tail, 1 - tail], axis=0)
    corrected = 1 / reflected.mean(axis=0)
    return Estimates(
        corrected=corrected,
        bias=score - corrected,
        std_error=(1 / distances).std(axis=0, ddof=1),
        lower=1 / farthest,
        upper=1 / nearest,
    )
