"""Finds the best efficient face by an integer program, where the faces are too many to list."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.arrays import Floats
from hullmark.numerics.target_programs import SAME, Caps, Changes, Target
from hullmark.numerics.technology import Technology
from hullmark.solver.integer import IntegerProgram, propose
from hullmark.solver.programs import nonzero

# A face is seen if each variable has this share of its weights, at the mean unit.
LEAST_WEIGHT = 1e-4
# Beyond this ratio between the sizes of its changes, SCIP's bound proves nothing.
_WIDEST = 1e8
_MOST_PROPOSALS = 12


@dataclass
class FaceSearch:
    changes: Changes
    deadline: float
    """In the time of `time.process_time`."""
    proved: bool = True

    def best(self, goal: Floats, known: Target, caps: Caps = ()) -> Target:
        """The target with the least of a goal, starting from one that meets the caps."""
        program, unit = self._program, known.distance or 1.0
        for row, most in (*caps, (goal, known.value(goal))):
            program = program.requiring(-self._spread(row) / unit, -most / unit - 10 * SAME)
        for attempt in range(_MOST_PROPOSALS):
            left = self.deadline - time.process_time()
            proposal = propose(self.changes.solver, program, self._spread(goal) / unit, left)
            if proposal.chosen is None:
                # At first the known target is allowed, so a program with no point has missed it.
                self.proved &= attempt > 0 and proposal.bound == np.inf
                return known
            found = self.changes.best_mix(np.flatnonzero(proposal.chosen), goal, caps)
            if found is not None and not self.changes.efficient(found):
                apart = np.isin(np.arange(len(proposal.chosen)), found.peers)
                program = program.choosing(-apart.astype(float), 1 - int(apart.sum()))
                continue
            if found is not None and found.value(goal) < known.value(goal):
                known = found
            if known.value(goal) <= proposal.bound * unit + SAME * known.distance:
                return known
            program = program.choosing((~proposal.chosen).astype(float), 1)
        self.proved = False
        return known

    @cached_property
    def _sizes(self) -> Floats:
        """What SCIP measures each variable in: an input's own value, or an output's usual one."""
        technology, width = self.changes.frontier, self.changes.frontier.variables
        own = technology.sizes(self.changes.start[None])[0, :width]
        usual = technology.stature(self.changes.start[None]) * technology.means
        return np.where(technology.signs < 0, own, np.maximum(own, usual / 100))

    def _spread(self, goal: Floats) -> Floats:
        """A goal as a row of the integer program."""
        row = np.zeros(len(self._program.binary))
        row[: len(goal)] = goal * np.append(self._sizes / self.changes.divisors, 1.0)
        return row

    @cached_property
    def _program(self) -> IntegerProgram:
        """Over the changes, their largest, intensities, a face's weights, and who lies on it."""
        technology, sizes = self.changes.frontier, self._sizes
        count, width, rows = len(technology), technology.variables, len(self.changes.start)
        self.proved &= bool(np.ptp(np.log(sizes / self.changes.divisors)) < np.log(_WIDEST))
        ends = np.cumsum([0, width, 1, count, rows, count])
        change, largest, mix, weights, on_face = map(slice, ends[:-1], ends[1:])
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.where(
                technology.x > 0, -self.changes.start[: technology.inputs] / technology.x, np.inf
            )
        most = np.minimum(room.min(axis=1), 1.0 if technology.returns == "vrs" else np.inf)
        scale, identity = np.append(sizes, np.ones(rows - width)), np.eye(count)

        equal = np.zeros((rows + 1, ends[-1]))
        equal[:rows, mix] = (technology.columns * most[:, None] / scale).T
        equal[:width, change] = -np.eye(width)
        equal[rows, weights] = np.arange(rows) < width

        heights, deepest = _heights(technology)
        below, touching, used = np.zeros((3, count, ends[-1]))
        below[:, weights] = -heights
        touching[:, weights], touching[:, on_face] = heights, -np.diag(deepest)
        used[:, mix], used[:, on_face] = -identity, identity
        capped = np.zeros((width, ends[-1]))
        capped[:, change], capped[:, largest] = -np.diag(sizes / self.changes.divisors), 1.0
        floors = np.concatenate([np.zeros(count), -deepest, np.zeros(count + width)])

        lower, upper = np.zeros(ends[-1]), np.full(ends[-1], np.inf)
        lower[weights] = np.where(np.arange(rows) < width, LEAST_WEIGHT, -np.inf)
        upper[mix], upper[on_face] = most > 0, most > 0
        return IntegerProgram(
            (np.vstack([below, touching, used, capped]), floors),
            (equal, np.append(self.changes.start / scale, 1.0)),
            lower,
            upper,
            binary=np.arange(ends[-1]) >= on_face.start,
        )


def _heights(technology: Technology) -> tuple[Floats, Floats]:
    """Rows that give each unit's height above a face, and how far below one it can lie."""
    heights = technology.columns.copy()
    scaled = heights[:, : technology.variables]
    scaled /= technology.means
    if technology.returns == "vrs":
        return heights, (scaled.max(axis=0) - scaled).max(axis=1)
    heights /= nonzero(np.abs(heights).max(axis=1, keepdims=True))
    return heights, -heights.min(axis=1)
