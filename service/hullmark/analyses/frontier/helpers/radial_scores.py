"""The radial scores of one comparison's units, against a convex frontier or an fdh."""

from dataclasses import dataclass

import numpy as np

from hullmark.analyses.frontier.helpers import outcomes
from hullmark.analyses.frontier.helpers.comparisons import Comparison
from hullmark.analyses.run import Run
from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics import fdh
from hullmark.numerics.outside import project_onto, radial_against
from hullmark.numerics.radial import Measure, Radial, radial, super_scores
from hullmark.numerics.ranking import TIE
from hullmark.numerics.slacks import Projection
from hullmark.solver.programs import INFEASIBLE, OK
from hullmark.solver.session import Solver


@dataclass(frozen=True)
class Scored:
    """What either kind of frontier gives. Entries for units not asked for may be blank."""

    factor: Floats
    score: Floats
    status: Ints
    projection: Projection
    super_score: Floats
    super_status: Ints
    beyond: Bools
    """The units outside the reference that no mix of it can match."""
    radial: Radial | None = None

    @property
    def efficient(self) -> list[bool | None]:
        flags: list[bool | None] = [False if ok else None for ok in (self.status == OK).tolist()]
        found = self.projection
        for unit, ok, flag in zip(found.units, found.mix.ok, found.efficient, strict=True):
            flags[unit] = bool(flag) if ok else None
        return flags

    def merit(self, units: Ints, rows: Ints, run: Run) -> Floats:
        """What these units are ranked by. Those that nothing compares with come first."""
        figures = (self.score[units], self.super_score[units], self.super_status[units])
        return np.where(self.beyond[units], np.inf, outcomes.super_ranking(run, rows, *figures))


def convex(
    measure: Measure, comparison: Comparison, solver: Solver, *, supers: bool, targets: Bools | bool
) -> Scored:
    """Units get a target if they score 1 or more, or if `targets` says so."""
    units, members = comparison.units, comparison.members
    if len(units) == len(members) == len(comparison.sample):
        result, beyond = radial(measure, solver), np.zeros(len(units), dtype=bool)
    else:
        result, beyond = radial_against(measure, units, members, solver)
    wanted = np.isfinite(result.factor) & (targets | (result.score >= 1 - TIE))
    projection = project_onto(result, np.flatnonzero(wanted), comparison.outside, solver)
    plain = (result.score, result.answers.status)
    apart = super_scores(result, solver, members) if supers else plain
    return Scored(result.factor, *plain, projection, *apart, beyond, result)


def free_disposal(
    measure: Measure, comparison: Comparison, solver: Solver, *, supers: bool
) -> Scored:
    units, members = comparison.units, comparison.members
    factor, projection = fdh.free_disposal(measure, units, solver.advance, members)
    score = measure.score(factor)
    apart = fdh.super_scores(measure, score, members) if supers else score
    status, apart_status = (np.where(np.isnan(s), INFEASIBLE, OK) for s in (score, apart))
    return Scored(factor, score, status, projection, apart, apart_status, np.isnan(score))
