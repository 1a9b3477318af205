"""A bootstrap of radial scores whose intervals hold their level in simulation.

It departs from Simar and Wilson's in three ways: it works on u = −ln score, draws only from the
inefficient units, and widens the errors by a factor that was calibrated, not derived.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from hullmark.arrays import Floats, Ints
from hullmark.numerics.bootstrap import Estimates, distances_against
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import ranks
from hullmark.numerics.screening import MARGIN
from hullmark.solver.session import Solver

LEAST_INEFFICIENT = 2
# Intervals wider than this on average tell few units apart.
WIDE = 0.4
_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Pool:
    """The inefficiencies to draw from, and the units that receive the draws."""

    result: Radial
    units: Ints
    inefficiencies: Floats

    @classmethod
    def of(cls, result: Radial) -> "Pool | None":
        """None where too few units are inefficient to show how inefficiency is spread."""
        units = in_data_order(result)
        inefficiency = -np.log(result.score[units])
        pool = inefficiency[inefficiency > MARGIN]
        return cls(result, units, pool) if len(pool) >= LEAST_INEFFICIENT else None

    @property
    def spread(self) -> float:
        return float(np.sqrt(np.mean(self.inefficiencies**2)))

    @property
    def bandwidth(self) -> float:
        """Silverman's rule on the pool and its reflection about 0."""
        pool = self.inefficiencies
        robust = np.subtract(*np.percentile(np.concatenate([pool, -pool]), [75, 25])) / 1.349
        return float(0.9 * min(self.spread, robust) * len(pool) ** -0.2)

    @property
    def widening(self) -> float:
        return widening(len(self.units), len(self.inefficiencies))

    def moves(self, seed: Sequence[int], replications: range) -> Floats:
        """What each unit's distance is multiplied by, in each replication."""
        pool, count, bandwidth = self.inefficiencies, len(self.units), self.bandwidth
        drawn = np.empty((len(replications), count))
        for row, replication in enumerate(replications):
            rng = np.random.default_rng([*seed, replication])
            drawn[row] = pool[rng.integers(len(pool), size=count)]
            drawn[row] += bandwidth * rng.standard_normal(count)
        drawn = np.abs(drawn) / np.sqrt(1 + (bandwidth / self.spread) ** 2)
        moves = np.ones((len(replications), len(self.result.score)))
        moves[:, self.units] = np.exp(drawn) * self.result.score[self.units]
        return moves

    def distances(self, seed: Sequence[int], replications: range, solver: Solver) -> Floats:
        return distances_against(self.result, self.moves(seed, replications), solver)


def in_data_order(result: Radial) -> Ints:
    """The units that have a distance, in an order that no name or unit of measure changes."""
    technology = result.measure.technology
    sides = [
        np.sort([np.unique(column, return_inverse=True)[1] for column in side.T], axis=0)
        for side in (technology.x, technology.y)
    ]
    order = np.lexsort((ranks(result.score), *sides[0], *sides[1]))
    return order[result.score[order] > 0]


def widening(units: float, inefficient: float) -> float:
    """The fewer units lie inside the frontier, the more the replications understate its error."""
    return float(1.2 * (1 + 1 / inefficient) * np.sqrt(units / inefficient))


def errors(score: Floats, distances: Floats) -> Floats:
    """By how much, in logs, each replication overstates each score."""
    return np.maximum(-np.log(score * distances), 0.0)


def estimate(score: Floats, distances: Floats, confidence: float, widen: float) -> Estimates:
    """A score can only be too high, so it is its own upper limit."""
    mean, far, std_error = np.empty((3, len(score)))
    for units in _slices(len(score), len(distances)):
        error = errors(score[units], distances[:, units])
        mean[units], far[units] = error.mean(axis=0), np.quantile(error, confidence, axis=0)
        std_error[units] = (1 / distances[:, units]).std(axis=0, ddof=1)
    corrected, lower = score * np.exp(-mean), score * np.exp(-widen * far)
    return Estimates(
        corrected=corrected,
        bias=score - corrected,
        std_error=std_error,
        lower=np.minimum(lower, corrected),
        upper=np.where(np.isnan(corrected), np.nan, score),
    )


def rank_range(
    score: Floats, distances: Floats, confidence: float, widen: float, periods: Ints
) -> tuple[Floats, Floats]:
    """Each unit's best and worst plausible rank within its period. NaN without all replications."""
    known = ~np.isnan(distances).any(axis=0) | (score == 0)
    best, worst = np.full((2, len(score)), np.nan)
    tail = (1 - confidence) / 2
    for period in np.unique(periods[known]):
        units = np.flatnonzero(known & (periods == period))
        first, last = _places(score, distances, widen, units)
        best[units] = np.quantile(first, tail, axis=0, method="lower")
        worst[units] = np.quantile(last, 1 - tail, axis=0, method="higher")
    return best, worst


def _places(score: Floats, distances: Floats, widen: float, units: Ints) -> NDArray[np.int32]:
    """The first and last place that each unit fills in each replication. Ties fill several."""
    places = np.empty((2, len(distances), len(units)), dtype=np.int32)
    first, last = places
    for rows in _slices(len(distances), len(units)):
        error = np.nan_to_num(errors(score[units], distances[rows, units]))
        plausible = score[units] * np.exp(-widen * error)
        replication = np.repeat(np.arange(len(plausible)), len(units))
        first[rows] = ranks(plausible.ravel(), replication).reshape(plausible.shape)
        last[rows] = (
            len(units) + 1 - ranks(-plausible.ravel(), replication).reshape(plausible.shape)
        )
    return places


def mean_interval(
    score: Floats, distances: Floats, confidence: float, widen: float
) -> tuple[float, float]:
    """Limits for the mean efficiency of the population that these units are drawn from."""
    known = ~np.isnan(distances).any(axis=0) | (score == 0)
    if not known.any():
        return np.nan, np.nan
    moments = np.zeros((2, 2))
    for rows in _slices(len(distances), len(score)):
        error = np.nan_to_num(errors(score[known], distances[rows, known]))
        for side, factor in enumerate((widen, 1.0)):
            plausible = score[known] * np.exp(-factor * error)
            moments[side] += plausible.sum(), (plausible**2).sum()
    mean, square = moments.T / (len(distances) * known.sum())
    error_of_mean = np.sqrt(np.maximum(square - mean**2, 0.0) / known.sum())
    margin = NormalDist().inv_cdf((1 + confidence) / 2) * error_of_mean
    return max(0.0, mean[0] - margin[0]), min(1.0, mean[1] + margin[1])


def _slices(count: int, width: int) -> list[slice]:
    """Runs of `count` things of this many cells each, so that no large array is copied whole."""
    step = max(1, _CELLS_AT_ONCE // width)
    return [slice(start, start + step) for start in range(0, count, step)]
