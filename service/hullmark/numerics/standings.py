"""From the readings of several models, what holds under all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics import calibrated
from hullmark.numerics.calibrated import Pool
from hullmark.numerics.radial import Measure, Radial, radial, score_points, super_scores
from hullmark.numerics.ranking import TIE, ranks
from hullmark.numerics.technology import Orientation, Returns, Technology
from hullmark.solver.session import Solver

AHEAD, UNDECIDED, BEHIND = 1, 0, -1
_MOST_LAYERS = 6


@dataclass(frozen=True)
class Ranges:
    """Each unit's interval and rank range. The interval is NaN where none can be given."""

    lower: Floats
    upper: Floats
    best_rank: Floats
    worst_rank: Floats

    def standings(self, rivals: Ints) -> Ints:
        """`rivals` counts the units of each one's period. A middle rank is in neither half."""
        ahead, behind = self.worst_rank <= rivals // 2, self.best_rank > rivals - rivals // 2
        return np.select([ahead, behind], [AHEAD, BEHIND], UNDECIDED)


def widest(readings: Sequence[Ranges]) -> Ranges:
    """Ranges that hold under every reading."""
    return Ranges(
        lower=np.min([one.lower for one in readings], axis=0),
        upper=np.max([one.upper for one in readings], axis=0),
        best_rank=np.min([one.best_rank for one in readings], axis=0),
        worst_rank=np.max([one.worst_rank for one in readings], axis=0),
    )


@dataclass(frozen=True)
class Trial:
    """One model, fitted to the `kept` units of a sample."""

    kept: Ints
    result: Radial
    pool: Pool | None

    @classmethod
    def of(cls, measure: Measure, left_out: Sequence[int], solver: Solver) -> "Trial":
        kept = np.setdiff1d(np.arange(len(measure.technology)), left_out)
        result = radial(Measure(measure.technology.take(kept), measure.orientation), solver)
        return cls(kept, result, Pool.of(result))

    @property
    def returns(self) -> Returns:
        return self.result.measure.technology.returns

    def limits(self, distances: Floats, confidence: float, periods: Ints) -> Ranges:
        """For all the sample's units. One that is left out could have any rank."""
        rivals = np.bincount(periods)[periods].astype(float)
        lower, upper = np.full((2, len(periods)), np.nan)
        found = Ranges(lower, upper, np.ones(len(periods)), rivals.copy())
        if self.pool is None:
            return found
        score, widen, among = self.result.score, self.pool.widening, periods[self.kept]
        estimates = calibrated.estimate(score, distances, confidence, widen)
        best, worst = calibrated.rank_range(score, distances, confidence, widen, among)
        known, plain = ~np.isnan(best), ranks(score, among)
        # Each unit that has no place here might rank above any other.
        unplaced = rivals[self.kept] - np.bincount(among, weights=known)[among]
        found.lower[:], found.upper[:] = 1.0, 0.0  # A unit left out widens no interval.
        found.lower[self.kept] = np.where(score == 0, 0.0, estimates.lower)
        found.upper[self.kept] = np.where(score == 0, 0.0, estimates.upper)
        found.best_rank[self.kept[known]] = np.minimum(best, plain)[known]
        found.worst_rank[self.kept[known]] = (np.maximum(worst, plain) + unplaced)[known]
        return found


def leads(x: Floats, y: Floats, solver: Solver) -> Floats:
    """How many times as well as any mix of the others each unit does; NaN if none compares.

    Size alone sets a unit apart under vrs in one orientation, so there it must lead in both.
    """

    def beyond(returns: Returns, orientation: Orientation) -> Floats:
        if (x if orientation == "input" else y).min() < 0:
            return np.full(len(x), np.nan)
        # crs takes no negative values, so a loss counts as no output.
        technology = Technology(x, np.maximum(y, 0.0) if returns == "crs" else y, returns)
        return super_scores(radial(Measure(technology, orientation), solver), solver)[0]

    among_like_sizes = np.minimum(beyond("vrs", "input"), beyond("vrs", "output"))
    return np.fmax(beyond("crs", "input"), among_like_sizes)


def joint_leads(x: Floats, y: Floats, least: float, solver: Solver) -> Floats:
    """The leads of a few units that all do over `least` times as well as the rest; else NaN.

    Units with the same slip, such as figures in another unit of measure, hide each other from
    `leads`. They are sought in the outer layers of the crs frontier.
    """
    found, everyone = np.full(len(x), np.nan), np.arange(len(x))
    if x.min() < 0:
        return found
    measure = Measure(Technology(x, np.maximum(y, 0.0), "crs"), "input")

    def against(units: Ints, rivals: Ints) -> Floats:
        return score_points(measure, measure.technology.columns[units], solver, rivals)[0]

    inner = everyone
    for _ in range(_MOST_LAYERS):
        left = inner[against(inner, inner) < 1 - TIE]
        if 2 * len(left) < len(x):
            break
        inner = left
    group = np.setdiff1d(everyone, inner)
    while len(group):
        lead = against(group, np.setdiff1d(everyone, group))
        if (lead > least).all():
            found[group] = lead
            break
        group = group[lead > least]
    return found
