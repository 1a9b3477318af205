"""The least and the greatest radial score that figures known only within bounds allow.

Kao and Liu (2000). The least has the unit at its worst among others at their best; the greatest,
the reverse.
"""

from dataclasses import replace

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Measure, Radial, as_factor, radial
from hullmark.numerics.screening import borderline
from hullmark.numerics.technology import Orientation, Technology
from hullmark.solver.programs import Answers
from hullmark.solver.session import Solver


def score_range(
    worst: Technology, best: Technology, orientation: Orientation, solver: Solver
) -> Floats:
    """The lower scores and the upper. NaN is unverified."""
    at_best = radial(Measure(best, orientation), solver)
    if np.array_equal(worst.columns, best.columns):
        return np.stack([at_best.score] * 2)
    at_worst = radial(Measure(worst, orientation), solver)
    lower, upper = np.full((2, len(best)), np.nan)
    # Without a unit's better self, the units that it hid count again.
    hiding = np.isin(np.arange(len(best)), at_best.frontier)
    for units, reference in ((~hiding, at_best.frontier), (hiding, np.arange(len(best)))):
        lower[units] = _among(at_best, worst, np.flatnonzero(units), reference, solver)
    # A unit that scores 1 at its worst does so at its best.
    rising = ~(at_worst.score == 1)
    upper[~rising] = 1.0
    upper[rising] = _among(at_worst, best, np.flatnonzero(rising), at_worst.frontier, solver)
    return np.stack([np.minimum(lower, upper), upper])


def _among(others: Radial, own: Technology, units: Ints, reference: Ints, solver: Solver) -> Floats:
    """Scores of units with their `own` figures, in place of those that they have among `others`."""
    measure, score = others.measure, np.zeros(len(units))
    bounded = measure.bounded(own.columns[units])
    units, points = units[bounded], own.columns[units[bounded]]
    plain = measure.at(points, reference)
    place = np.full(len(own), -1, dtype=np.intp)
    place[reference] = np.arange(len(reference))
    programs = replace(
        plain,
        own=np.concatenate([plain.own, points[:, None]], axis=1),
        cost=np.pad(plain.cost, ((0, 0), (0, 1))),
        banned=place[units],
    )

    def sound(answers: Answers) -> Bools:
        found = measure.score(as_factor(measure, answers))
        return (found >= 0) & (found <= 1) & (answers.exact | ~borderline(1 - found))

    answers = solver.solve(programs)
    solver.confirm(programs, answers, sound)
    score[bounded] = measure.score(as_factor(measure, answers))
    return score
