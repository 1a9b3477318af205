"""The ways from one point to a frontier that make nothing worse, as checked linear programs.

A goal is a row over the changes, each as a fraction of its divisor, and last the largest of them.
"""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.slacks import NEGLIGIBLE
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver
from hullmark.solver.single import minimize

# Changes that differ by this fraction of the distance are the same.
SAME = 1e-7

Caps = tuple[tuple[Floats, float], ...]
"""Goals, each with the value that it may not exceed."""


@dataclass(frozen=True)
class Target:
    point: Floats
    """As a column of the technology."""
    changes: Floats
    peers: Ints
    intensity: Floats
    proved: bool = True
    unique: bool = True

    @property
    def distance(self) -> float:
        return float(self.changes.sum())

    def value(self, goal: Floats) -> float:
        return float(goal @ np.append(self.changes, self.changes.max()))

    def same(self, other: "Target") -> bool:
        return bool(np.abs(self.changes - other.changes).max() <= SAME * self.distance)


@dataclass(frozen=True)
class Changes:
    frontier: Technology
    start: Floats
    divisors: Floats
    solver: Solver

    @property
    def distance(self) -> Floats:
        """The goal of the least change in all."""
        return np.append(np.ones(self.frontier.variables), 0.0)

    def best_mix(self, peers: Ints, goal: Floats, caps: Caps = ()) -> Target | None:
        """Of these peers alone. None where none of their mixes is as good as the start."""
        width, columns = self.frontier.variables, self.frontier.columns[peers]
        steps = -np.eye(width + 1, len(self.start)) * np.append(self.divisors, 0.0)[:, None]
        at_least = None
        if caps:
            under_the_largest = np.hstack([-np.eye(width), np.ones((width, 1))])
            rows = np.vstack([under_the_largest, *(-row for row, _ in caps)])
            floors = np.append(np.zeros(width), [-most - 1e-11 * caps[0][1] for _, most in caps])
            at_least = np.hstack([np.zeros((len(rows), len(peers))), rows]), floors
        cost = np.append(np.zeros(len(peers)), goal)
        best = minimize(self.solver, cost, at_least, (np.vstack([columns, steps]).T, self.start))
        return self._target(peers, best.x[: len(peers)]) if best.status == "ok" else None

    def least_on(self, faces: Ints, penalty: float) -> Floats:
        """A lower bound on the distance to each face: a change for the worse is merely dear."""
        technology, count = self.frontier, len(faces)
        points = np.tile(self.start, (count, 1))
        sizes = technology.sizes(points)[0, : technology.variables]
        slacks = technology.slack_columns(count) * sizes[:, None]
        own = np.concatenate([slacks, -slacks, technology.columns[faces]], axis=1)
        cost = np.concatenate([sizes / self.divisors, np.full(len(sizes), penalty)])
        cost, tight = np.append(cost, np.zeros(faces.shape[1])), np.ones(len(self.start), bool)
        programs = technology.programs(points, own, cost, reference=faces[0, :0], tight=tight)
        return np.nan_to_num(self.solver.solve(programs).value)

    def efficient(self, target: Target) -> bool:
        """By the additive model. The point is a column too, so rounding cannot put it outside."""
        technology, points = self.frontier, target.point[None]
        own = np.concatenate([technology.slack_columns(1), points[:, None]], axis=1)
        cost = np.append(-1 / technology.sizes(points)[0, : technology.variables], 0.0)
        programs = technology.programs(points, own, cost)
        return bool(self.solver.solve_alone(programs).value[0] >= -SAME)

    def _target(self, peers: Ints, intensity: Floats) -> Target | None:
        """The mix in the caller's units, if it is no worse than the start in any of them."""
        width, columns = self.frontier.variables, self.frontier.columns[peers]
        parts = intensity[:, None] * np.abs(columns)
        used = (parts > 1e-10 * np.maximum(parts.sum(axis=0), np.abs(self.start))).any(axis=1)
        point, size = intensity[used] @ columns[used], np.abs(self.start)
        if (point < self.start - SAME * size).any():
            return None
        moves = (point > self.start + NEGLIGIBLE * size) & (np.arange(len(point)) < width)
        point = np.where(moves, point, self.start)
        changes = (point - self.start)[:width] / self.divisors
        return Target(point, changes, peers[used], intensity[used])
