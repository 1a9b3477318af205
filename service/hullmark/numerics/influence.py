"""How scores move when one frontier unit is taken away (after Wilson, 1995)."""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.radial import Radial, as_factor
from hullmark.numerics.screening import barring
from hullmark.solver.session import Solver


@dataclass(frozen=True)
class Removals:
    """Pairs of a unit removed and a unit that leaned on it, with the latter's new score or NaN."""

    removed: Ints
    affected: Ints
    score: Floats


def leave_one_out(result: Radial, solver: Solver) -> Removals:
    """A unit's score can move only if the unit removed is among its peers."""
    measure, peers = result.measure, result.answers.peers
    affected, slot = np.nonzero((peers >= 0) & (result.score < 1)[:, None])
    removed = peers[affected, slot]
    programs = barring(measure.programs(affected), removed)
    answers = solver.solve(programs, result.answers.duals[affected])
    return Removals(removed, affected, measure.score(as_factor(measure, answers)))
