"""Tone's slacks-based measure, and its super-efficiency."""

from dataclasses import dataclass, replace

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.nonradial import Measured, improves
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.screening import Model, barring, borderline, sweep
from hullmark.numerics.slacks import (
    drop_dust,
    maximise_slack,
    own_peer,
    reached_by,
    reaches,
    settle,
    with_tie_break,
)
from hullmark.numerics.technology import Technology
from hullmark.solver.exact import delicate
from hullmark.solver.programs import OK, UNVERIFIED, Answers, Programs, nonzero
from hullmark.solver.session import Solver

# How closely a target must give its score.
_AGREE = 1e-8
_TIE_BREAK_ALONE = 1e-45


@dataclass(frozen=True)
class SlacksBased:
    """Tone's (2001) ρ = (1 − a·s) / (1 + b·s), with a row of `a` and of `b` for each unit.

    Charnes and Cooper's change of variables makes it linear: with t = 1 / (1 + b·s) and S = t·s,
    ρ = 1 − (a + b)·S. Putting t = 1 − b·S into the rows spares the program a row for it.
    """

    technology: Technology
    a: Floats
    b: Floats

    @classmethod
    def of(cls, technology: Technology, above: Bools, below: Bools) -> "SlacksBased":
        """`above` and `below` mark the variables of the numerator and denominator.

        A zero input has no slack, and so no term. The shortfall of a zero output is divided by a
        hundredth of its column's least positive value. The technology keeps the zero.
        """
        values = np.abs(technology.columns[:, : technology.variables])
        stand_in = _stand_in(values)
        stand_in[: technology.inputs] = np.inf
        inverse = 1 / np.where(values > 0, values, stand_in)
        a, b = (inverse * side / max(1, side.sum()) for side in (above, below))
        return cls(technology, a, b)

    @property
    def stands_in(self) -> Bools:
        """By unit and variable, the zero outputs that have a term."""
        zero: Bools = self.technology.columns[:, : self.technology.variables] == 0
        return zero & (self.b > 0)

    def programs(self, units: Ints, reference: Ints | None = None) -> Programs:
        points, cost = self.technology.columns[units], (self.a + self.b)[units]
        own = self.technology.slack_columns(len(units)) + self.b[units, :, None] * points[:, None]
        own *= (cost > 0)[:, :, None]
        return self.technology.programs(points, own, -cost, reference=reference)

    def exact_programs(
        self, units: Ints, reference: Ints | None = None, sign: float = 1.0
    ) -> Programs:
        """The same with t as the first own column, a row for it, and each slack as a proportion.

        Every figure is then a datum or a count, so none is rounded. The optimum is ρ times the
        cost of t. With a `sign` of −1 the slacks worsen the unit: Tone's (2002) super-efficiency.
        """
        technology, a, b = self.technology, self.a[units], self.b[units]
        values = np.abs(technology.columns[:, : technology.variables])
        base = np.where(a + b > 0, np.where(values > 0, values, _stand_in(values))[units], 0.0)
        points, slacks = technology.columns[units], technology.slack_columns(len(units))
        own = np.concatenate([-points[:, None], sign * slacks * base[:, :, None]], axis=1)
        above, below = _counts(-sign * a * base), _counts(sign * b * base)
        plain = technology.programs(points, own, above, reference=reference)
        return replace(
            plain,
            shared=np.pad(plain.shared, ((0, 0), (0, 1))),
            own=np.dstack([own, below]),
            rhs=np.hstack([np.zeros_like(points), below[:, :1]]),
            scale=np.hstack([plain.scale, below[:, :1]]),
            equal=np.append(plain.equal, True),
        )

    def measure(self, solver: Solver) -> Measured:
        technology, efficient = self.technology, np.zeros(len(self.technology), dtype=bool)
        units, points = np.arange(len(technology)), technology.columns
        if self.stands_in.any():
            # A stand-in magnifies rounding, and whether a unit has slack does not depend on it.
            plain = replace(self, b=self.b * ~self.stands_in).measure(solver).projection
            efficient[plain.units] = plain.efficient & plain.mix.ok
        floats = ~efficient & ~delicate(self.exact_programs(units))
        mix, frontier = sweep(Model(self.programs, improves), technology, solver, units[floats])
        mix.status[efficient], mix.value[efficient] = OK, 0.0
        score = np.where(mix.value > -ROUNDING, 1.0, 1 + mix.value)
        mix.intensity[:] /= nonzero(1 - (self.b * mix.own).sum(axis=1))[:, None]
        own_peer(mix, units, efficient)
        drop_dust(mix, technology, points)
        # Slack that the ratio does not count is still to be found.
        goals = np.where(score[:, None] == 1, points, reached_by(technology, mix))
        uncounted = ((self.a + self.b) == 0).any(axis=1) & floats & self._gives(mix, score)
        maximise_slack(technology, mix, goals, uncounted, frontier, solver)
        again = units[~self._gives(mix, score)]
        score[again] = self._solve_exactly(again, mix, frontier, solver)
        mix.status[~self._gives(mix, score)] = UNVERIFIED
        score[~mix.ok], ok = np.nan, mix.ok
        projection = settle(technology, units[ok], mix.take(ok), points[ok], ok[ok])
        return Measured(score, mix.status, projection)

    def _gives(self, mix: Answers, score: Floats) -> Bools:
        """Whether each mix is a feasible target whose slacks give the score."""
        technology, points = self.technology, self.technology.columns
        slack = (mix.combine(points) - points)[:, : technology.variables]
        above, below = 1 - (self.a * slack).sum(axis=1), 1 + (self.b * slack).sum(axis=1)
        agrees = np.abs(above - score * below) <= _AGREE * np.abs(above) + ROUNDING * 1e-4
        agrees &= mix.exact | ~borderline(1 - score)
        return np.asarray(mix.ok & agrees & (score <= 1) & reaches(technology, mix, points))

    def _solve_exactly(self, units: Ints, mix: Answers, frontier: Ints, solver: Solver) -> Floats:
        """The scores of some units. Their mixes go into `mix`."""
        technology, programs = self.technology, self.exact_programs(units, frontier)
        uncounted = (self.a + self.b)[units] == 0
        slacks = np.pad(technology.slack_columns(len(units)), ((0, 0), (0, 0), (0, 1)))
        worth = uncounted / np.outer(technology.stature(programs.own[:, 0]), technology.means)
        both = with_tie_break(programs, slacks * uncounted[:, :, None], -worth)
        found = solver.solve_exactly(both).relabel(frontier)
        mix.status[units], mix.peers[units] = found.status, found.peers[:, :-1]
        mix.exact[units] = found.exact
        mix.intensity[units] = found.intensity[:, :-1] / nonzero(found.own[:, :1])
        score = np.where(found.value < _TIE_BREAK_ALONE, 0.0, found.value / programs.cost[:, 0])
        return np.where(score > 1 - ROUNDING, 1.0, score)

    def super_scores(self, measured: Measured, solver: Solver) -> tuple[Floats, Ints]:
        """Scores and statuses, with each unit that scores 1 held against the others."""
        score, status = measured.value.copy(), measured.status.copy()
        units = np.flatnonzero(score == 1)
        programs = self.exact_programs(units, sign=-1.0)
        answers = solver.solve(barring(programs, units))
        score[units] = np.maximum(answers.value / programs.cost[:, 0], 1.0)
        status[units] = answers.status
        return score, status


def with_stand_ins(x: Floats, y: Floats) -> Floats:
    """For super-efficiency: the outputs, with each zero replaced by its stand-in.

    Beside a tiny unit even that is much, and would make it a leading producer. So it is also kept
    to a tenth of what the least productive maker of that output would make at the unit's size.
    """
    size = (np.abs(x) / nonzero(np.abs(x).mean(axis=0))).mean(axis=1, keepdims=True)
    made = np.where(y > 0, y, np.inf)
    stand_in = np.minimum(_stand_in(y), size * (made / size).min(axis=0) / 10)
    return np.where((y == 0) & np.isfinite(stand_in) & (y >= 0).all(axis=0), stand_in, y)


def _stand_in(values: Floats) -> Floats:
    """A hundredth of each column's least positive value; infinite where it has none."""
    least: Floats = np.where(values > 0, values, np.inf).min(axis=0)
    return least / 100


def _counts(parts: Floats) -> Floats:
    """1 and then the parts, scaled so that equal parts are whole: 1, ⅓, ⅓ become 3, 1, 1."""
    largest = nonzero(np.abs(parts).max(axis=1, keepdims=True))
    return np.asarray(np.round(np.hstack([np.ones_like(largest), parts]) / largest, 11))
