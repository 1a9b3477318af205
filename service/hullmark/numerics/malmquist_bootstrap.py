"""Intervals for a Malmquist index: Simar and Wilson's (1999) draws, widened as in `calibrated`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.bootstrap import scores_against
from hullmark.numerics.calibrated import LEAST_INEFFICIENT, in_data_order, widening
from hullmark.numerics.radial import Radial
from hullmark.numerics.screening import MARGIN
from hullmark.solver.session import Solver

# A unit this many times further inside than the median one is drawn as if it lay just that far.
# It shapes no frontier either way, and would otherwise set the smoothing for all.
_FARTHEST = 10


@dataclass(frozen=True)
class Change:
    """Two periods' scores. `then` and `now` are the same units in each, and all have an index."""

    before: Radial
    after: Radial
    then: Ints
    now: Ints

    @cached_property
    def _order(self) -> Ints:
        place = np.empty(len(self.before.score), dtype=np.intp)
        ordered = in_data_order(self.before)
        place[ordered] = np.arange(len(ordered))
        return np.argsort(place[self.then])

    @cached_property
    def _distances(self) -> Floats:
        scores = [self.before.score[self.then], self.after.score[self.now]]
        return 1 / np.column_stack(scores)[self._order]

    @property
    def inefficient(self) -> float:
        """The mean of the two periods' counts."""
        return float((self._distances > 1 + MARGIN).sum() / 2)

    @property
    def can_be_resampled(self) -> bool:
        return self.inefficient >= LEAST_INEFFICIENT

    def replicate(self, seed: Sequence[int], replications: range, solver: Solver) -> Floats:
        """Each replication's indices, and beside them its efficiency changes."""
        points = np.vstack(
            [
                self.before.measure.technology.columns[self.then],
                self.after.measure.technology.columns[self.now],
            ]
        )
        guess = np.vstack(
            [self.before.answers.duals[self.then], self.after.answers.duals[self.now]]
        )
        scores = [
            scores_against(result.measure, result.measure.at(points), guess, moves, solver)
            for result, moves in zip(
                (self.before, self.after), self._moves(seed, replications), strict=True
            )
        ]
        (then_old, now_old), (then_new, now_new) = (np.hsplit(one, 2) for one in scores)
        return np.hstack([np.sqrt(now_old / then_old * now_new / then_new), now_new / then_old])

    def _moves(self, seed: Sequence[int], replications: range) -> list[Floats]:
        """A unit of only one period shapes that frontier, so it gets half of a pair."""
        periods = []
        for result, matched in ((self.before, self.then), (self.after, self.now)):
            ordered = in_data_order(result)
            units = np.concatenate([matched[self._order], ordered[~np.isin(ordered, matched)]])
            periods.append((result, units))
        drawn = self._draw(max(len(units) for _, units in periods), seed, replications)
        moves = [np.ones((len(replications), len(result.score))) for result, _ in periods]
        for side, (result, units) in enumerate(periods):
            moves[side][:, units] = drawn[:, : len(units), side] * result.score[units]
        return moves

    def _draw(self, count: int, seed: Sequence[int], replications: range) -> Floats:
        """Smoothed pairs of distances, which keep the likeness of a unit's two periods."""
        excess = self._distances - 1
        excess = np.minimum(excess, _FARTHEST * np.median(excess[excess > MARGIN]))
        values, vectors = np.linalg.eigh(np.cov(excess.T))
        # The symmetric root exists for a singular covariance too, and has no sign to choose.
        root = vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T
        bandwidth = (4 / (5 * len(excess))) ** (1 / 6)
        drawn = np.empty((len(replications), count, 2))
        for row, replication in enumerate(replications):
            rng = np.random.default_rng([*seed, replication])
            signs = rng.choice([-1.0, 1.0], size=(count, 2))
            pairs = excess[rng.integers(len(excess), size=count)] * signs
            noise = bandwidth * (rng.standard_normal((count, 2)) @ root) * signs
            centre = pairs.mean(axis=0)
            drawn[row] = centre + (pairs + noise - centre) / np.sqrt(1 + bandwidth**2)
        return 1 + np.abs(drawn)

    def limits(
        self, index: Floats, catch_up: Floats, replicated: Floats, confidence: float
    ) -> list[tuple[Floats, Floats]]:
        """Lower and upper limits of the index, the efficiency change and the technical change."""
        widen, tail = widening(len(index), self.inefficient), (1 - confidence) / 2
        whole, part = np.hsplit(np.log(replicated / np.concatenate([index, catch_up])), 2)
        own = np.quantile(np.abs(whole), confidence, axis=0)
        known = np.abs(whole[:, ~np.isnan(own)])
        half = widen * np.maximum(own, np.quantile(known, confidence) if known.size else np.nan)
        found = [(index * np.exp(-half), index * np.exp(half))]
        for estimate, error in ((catch_up, part), (index / catch_up, whole - part)):
            high, low = np.quantile(widen * error, [1 - tail, tail], axis=0)
            found.append((estimate * np.exp(-high), estimate * np.exp(-low)))
        return found
