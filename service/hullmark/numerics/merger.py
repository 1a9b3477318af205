"""What merging units would gain, and why (Bogetoft and Wang, 2005)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.radial import Measure, radial_of, score_points
from hullmark.numerics.ranking import TIE
from hullmark.solver.programs import OK, UNVERIFIED
from hullmark.solver.session import Solver


@dataclass(frozen=True)
class Gains:
    """For each merger, θ or φ: NaN where it has none."""

    overall: Floats
    pure: Floats
    harmony: Floats
    status: Ints
    """That of the worst of the three."""
    combined: Floats
    """The members' totals today, by variable."""

    @property
    def learning(self) -> Floats:
        return self.overall / self.pure


def merge(measure: Measure, groups: Sequence[Ints], solver: Solver) -> Gains:
    """Every group must make some output."""
    technology, width = measure.technology, measure.technology.variables
    members = np.unique(np.concatenate(groups))
    own = radial_of(measure, members, solver).factor
    values = technology.columns[:, :width]
    # A member with no output has no finite φ, and still no output when that is scaled.
    improved = values * np.where(measure.scaled[:width] & ~np.isinf(own)[:, None], own[:, None], 1)
    combined, apart = (
        np.array([each[g].sum(axis=0) for g in groups]) for each in (values, improved)
    )
    sums = np.vstack([combined, apart, apart / np.array([[len(group)] for group in groups])])
    points = np.hstack([sums, np.tile(technology.columns[0, width:], (len(sums), 1))])
    known = ~np.isnan(points).any(axis=1)
    score, status = np.full(len(points), np.nan), np.full(len(points), UNVERIFIED)
    score[known], status[known] = score_points(measure, points[known], solver)
    # The mean member is always possible, and so is a sum wherever units can be added.
    possible = np.repeat([technology.returns in ("crs", "ndrs")] * 2 + [True], len(groups))
    status[(possible & ~(score <= 1 + TIE)) | (score == 0)] = UNVERIFIED
    factor = measure.score(np.where(status == OK, score, np.nan))
    overall, pure, harmony = factor.reshape(3, -1)
    worst = status.reshape(3, -1).max(axis=0)
    return Gains(overall, pure, harmony, worst, np.abs(combined))
