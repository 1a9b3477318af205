"""Simar and Wilson's (1998) smoothed bootstrap of radial scores.

All of it works on the distance d = 1/score ≥ 1, which keeps corrected scores inside (0, 1].
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Measure, Radial
from hullmark.numerics.screening import MARGIN, neighbours_together
from hullmark.solver.programs import Programs
from hullmark.solver.session import Solver

_PROGRAMS_AT_ONCE = 4000
# Public datasets with no score near 0 reach 2.6.
_MOST_INFLATION = 3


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
    inefficient = distance > 1 + MARGIN
    if not inefficient.any():
        return None
    spread = distance if bandwidth_guarded(result) else result.factor[units]
    return float(
        0.9 * _robust_share(spread[inefficient]) * distance.std(ddof=1) * len(units) ** -0.2
    )


def bandwidth_guarded(result: Radial) -> bool:
    """Whether the rule must look at distances in place of input factors.

    It discounts the distances' deviation by how heavy the factors' tails are. A θ near 0 is an
    enormous distance but no outlier among factors, so it escapes the discount.
    """
    inefficient = (result.score > 0) & (result.score < 1 / (1 + MARGIN))
    if not inefficient.any():
        return False
    published, robust = result.factor[inefficient], 1 / result.score[inefficient]
    return _robust_share(published) > _MOST_INFLATION * _robust_share(robust)


def _robust_share(values: Floats) -> float:
    """The deviation that the quartiles imply over the actual one, for values reflected about 1."""
    reflected = np.concatenate([values, 2 - values])
    robust = np.subtract(*np.percentile(reflected, [75, 25])) / 1.349
    return float(min(1.0, robust / reflected.std(ddof=1)))


def replicate(
    result: Radial, bandwidth: float, seed: Sequence[int], replications: range, solver: Solver
) -> Floats:
    """Every unit's distance in each replication; NaN for units that are not resampled.

    A replication draws from a stream of its own, so it is the same whoever computes it.
    """
    units = resampled_units(result)
    distance = 1 / result.score[units]
    moves = np.ones((len(replications), len(result.score)))
    moves[:, units] = _draw(distance, bandwidth, seed, replications) / distance
    return distances_against(result, moves, solver)


def distances_against(result: Radial, moves: Floats, solver: Solver) -> Floats:
    """The original units' distances from the frontier of each moved sample."""
    measure, units = result.measure, resampled_units(result)
    order = neighbours_together(measure.technology, units) if solver.bulk else units
    distances = np.full(moves.shape, np.nan)
    programs, guess = measure.programs(order), result.answers.duals[order]
    distances[:, order] = 1 / scores_against(measure, programs, guess, moves, solver)
    return distances


def scores_against(
    measure: Measure, programs: Programs, guess: Floats, moves: Floats, solver: Solver
) -> Floats:
    """The programs' scores, with the units' distances multiplied by each row of `moves` in turn."""
    values = np.empty((len(moves), len(programs)))
    step = max(1, _PROGRAMS_AT_ONCE // len(measure.technology))
    for start in range(0, len(moves), step):
        some = moves[start : start + step, :, None]
        # Inputs grow with the distance, and outputs shrink.
        factors = np.where(measure.scaled, some if measure.sense > 0 else 1 / some, 1.0)
        samples = measure.technology.columns * factors
        values[start : start + step] = solver.values_against(programs, samples, guess)
    return measure.score(measure.sense * values)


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
