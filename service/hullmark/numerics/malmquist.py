"""Productivity change between two periods (Färe, Grosskopf, Norris and Zhang, 1994).

Everything is a ratio of scores, later over earlier, so above 1 is growth in both orientations.
"""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.radial import Radial, score_points
from hullmark.solver.programs import INFEASIBLE
from hullmark.solver.session import Solver


@dataclass(frozen=True)
class Scores:
    """Some units' scores against some frontier."""

    score: Floats
    status: Ints

    @classmethod
    def own(cls, result: Radial, units: Ints) -> "Scores":
        return cls(result.score[units], result.answers.status[units])

    @classmethod
    def across(cls, home: Radial, units: Ints, away: Radial, solver: Solver) -> "Scores":
        """Units of one period against the frontier of another."""
        points = home.measure.technology.columns[units]
        return cls(*score_points(away.measure, points, solver, away.frontier))

    def take(self, units: Ints) -> "Scores":
        return Scores(self.score[units], self.status[units])

    def over(self, other: "Scores") -> "Scores":
        """The ratio. It is undefined, and so infeasible, where either score is 0."""
        zero = (self.score == 0) | (other.score == 0)
        status = np.maximum(np.maximum(self.status, other.status), zero * INFEASIBLE)
        return Scores(self.score / np.where(zero, np.nan, other.score), status)


def geometric_mean(ratios: Floats) -> float:
    """The mean under which a doubling and a halving cancel."""
    return float(np.exp(np.log(ratios).mean()))


def adjacent_index(before: Radial, then: Ints, after: Radial, now: Ints, solver: Solver) -> Scores:
    """The geometric mean of the change as seen from each period's frontier.

    `then` and `now` are the same units in the two periods.
    """
    from_before = Scores.across(after, now, before, solver).over(Scores.own(before, then))
    from_after = Scores.own(after, now).over(Scores.across(before, then, after, solver))
    return between(from_before, from_after)


def between(from_before: Scores, from_after: Scores) -> Scores:
    status = np.maximum(from_before.status, from_after.status)
    return Scores(np.sqrt(from_before.score * from_after.score), status)
