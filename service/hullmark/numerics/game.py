"""Liang, Wu, Cook and Zhu's (2008) game cross-efficiency.

Rater d gives unit j the best score that j can reach while d keeps its own, α. A unit's next α is
its mean rating. Raising α can only lower ratings, so from the crs scores down, each two successive
rounds enclose every equilibrium.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.numerics.cross import Ratings
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import TIE
from hullmark.solver.session import Solver

MOST_ROUNDS = 200
USUAL_ROUNDS = 25
# At its very best score a rater may have one set of weights only, which rounding could rule out.
_LEEWAY = 1e-9
_SETTLED = 1e-12
_PROGRAMS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Game(Ratings):
    """The last two rounds' ratings, raters by units. NaN is unverified."""

    rounds: Floats

    def blocks(self, include_self: bool) -> Iterator[tuple[slice, Floats]]:
        matrix = self.rounds.mean(axis=0)
        if not include_self:
            np.fill_diagonal(matrix, np.nan)
        yield slice(None), matrix

    @property
    def bracket(self) -> Floats:
        """The least and the most that each unit can score at an equilibrium."""
        return np.sort(self.rounds.mean(axis=1), axis=0)


def play(result: Radial, solver: Solver) -> Game:
    """`result` is input-oriented, under crs."""
    technology, score = result.measure.technology, result.score
    alpha, count = score, len(score)
    before, latest = np.full((count, count), np.nan), np.tile(score, (count, 1))
    for _ in range(MOST_ROUNDS):
        # A rating lies between its last two, so once they meet it stays.
        moving = ~(np.abs(latest - before) <= _SETTLED)
        before, latest = latest, _ratings(result, alpha, moving, latest, solver)
        alpha, was = latest.mean(axis=0), alpha
        if not np.abs(alpha - was).max() > TIE:
            break
    no_weights = np.zeros((count, 0))
    return Game(
        technology.x, technology.y, np.arange(count), no_weights, np.stack([before, latest])
    )


def _ratings(result: Radial, alpha: Floats, moving: Bools, last: Floats, solver: Solver) -> Floats:
    technology, ratings = result.measure.technology, last.copy()
    columns, is_input = technology.columns, technology.side("input")
    kept = np.minimum(alpha, result.score * (1 - _LEEWAY))
    demands = -np.where(is_input, columns * kept[:, None], columns)
    # Where a unit's own best weights already satisfy the rater, it gets its crs score.
    content = (demands @ result.answers.duals.T <= 0) | np.eye(len(alpha), dtype=bool)
    ratings[content] = np.broadcast_to(result.score, ratings.shape)[content]
    pairs = np.argwhere((moving & ~content).T)
    for start in range(0, len(pairs), _PROGRAMS_AT_ONCE):
        rated, rater = pairs[start : start + _PROGRAMS_AT_ONCE].T
        plain = result.measure.at(columns[rated], result.frontier)
        own = np.concatenate([plain.own, demands[rater, None]], axis=1)
        programs = replace(plain, own=own, cost=np.pad(plain.cost, ((0, 0), (0, 1))))
        found = solver.solve(programs, result.answers.duals[rated]).value
        ratings[rater, rated] = np.minimum(found, result.score[rated])
    return ratings
