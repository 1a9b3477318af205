"""Radial scores against only some of a technology's units. One outside them may pass 1."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Measure, Radial, radial, solve_units
from hullmark.numerics.ranking import TIE
from hullmark.numerics.slacks import Projection, project
from hullmark.solver.programs import INFEASIBLE, OK, Answers
from hullmark.solver.session import Solver


def radial_against(
    measure: Measure, units: Ints, members: Ints, solver: Solver
) -> tuple[Radial, Bools]:
    """The answers of `units`, and which lie beyond the reach of every mix of the members."""
    technology, everyone = measure.technology, np.arange(len(measure.technology))
    inner = radial(replace(measure, technology=technology.take(members), cones=None), solver)
    spanning, pending = members[inner.frontier], units
    answers = Answers.blank(len(everyone), *measure.programs(units[:0]).own.shape[1:])
    if measure.cones is None:
        wanted = np.isin(members, units)
        answers.put(members[wanted], inner.answers.take(wanted).relabel(members))
        pending = np.setdiff1d(units, members)
    bounded = measure.bounded(technology.columns[pending])
    answers.status[pending[~bounded]], answers.value[pending[~bounded]] = OK, -np.inf
    pending = pending[bounded]
    for batch in (pending[part] for part in measure.batches(len(pending))):
        answers.put(batch, solve_units(measure, batch, spanning, solver).relabel(spanning))
    beyond = (answers.status == INFEASIBLE) & ~np.isin(everyone, members)
    if measure.cones is not None:  # Restrictions that leave no positive score have that status too.
        programs = measure.programs(everyone[beyond], spanning)
        beyond[everyone[beyond]] = solver.solve(programs).status == INFEASIBLE
    if measure.orientation == "output":  # φ = 0: the members can make none of some output.
        beyond |= answers.value == 0
    answers.status[beyond], answers.value[beyond] = INFEASIBLE, np.nan
    return Radial(measure, answers, spanning), beyond


@dataclass(frozen=True)
class _NeverOwnPeer(Radial):
    """`project` makes a unit that scores 1 its own peer. Outside the members it cannot be."""

    outside: Bools

    @cached_property
    def score(self) -> Floats:
        return np.where(self.outside, 0.0, self.measure.score(self.factor))


def project_onto(result: Radial, units: Ints, outside: Bools, solver: Solver) -> Projection:
    """A unit outside is efficient if it passes 1, or reaches 1 with no slack."""
    if not outside.any():
        return project(result, units, solver)
    apart = _NeverOwnPeer(result.measure, result.answers, result.frontier, outside)
    found, score = project(apart, units, solver), result.score[units]
    found.efficient[score > 1 + TIE] = True
    level = outside[units] & (np.abs(score - 1) <= TIE)
    found.efficient[level] = project(result, units[level], solver).efficient
    return found
