"""A linear program with few variables, perhaps very many rows, and one answer even with ties."""

from dataclasses import dataclass, replace

import numpy as np

from hullmark.arrays import Floats
from hullmark.solver.check import MAX_GAP
from hullmark.solver.nearest import nearest
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver
from hullmark.solver.single import Optimum, Rows, minimize

_ROWS_AT_ONCE = 100
_NEGLIGIBLE = 1e-9


class Unverified(Exception):
    """A linear program that a result rests on has no answer that passed its check."""


@dataclass(frozen=True)
class Program:
    """Minimise cost·x over x ≥ 0. It must be bounded under any sample of the `many` rows."""

    cost: Floats
    at_least: Rows
    many: Rows
    """Further rows A·x ≥ b, of which few bind."""
    equal: Rows

    @property
    def inequalities(self) -> Rows:
        return stack(self.at_least, self.many)


def stack(*blocks: Rows) -> Rows:
    return np.vstack([a for a, _ in blocks]), np.concatenate([b for _, b in blocks])


def homogeneous(matrix: Floats) -> Rows:
    """Rows whose right-hand side is zero."""
    return matrix, np.zeros(len(matrix))


def solve(program: Program, solver: Solver) -> Optimum:
    """GLOP sees only the rows that earlier answers broke. The duals cover all the rows."""
    rows, floor = program.inequalities
    always, many = len(program.at_least[1]), len(program.many[1])
    used = np.arange(len(floor)) < always
    used[always + np.linspace(0, many - 1, min(many, _ROWS_AT_ONCE)).round().astype(int)] = True
    while True:
        best = minimize(solver, program.cost, (rows[used], floor[used]), program.equal)
        if best.status != "ok":
            return best
        breach = np.where(used, 0.0, _breaches((rows, floor), best.x))
        worst = np.argsort(-breach, kind="stable")[:_ROWS_AT_ONCE]
        if breach.max(initial=0.0) <= 1e-12:
            duals = np.zeros(len(floor) + len(program.equal[1]))
            duals[np.append(used, np.ones(len(program.equal[1]), dtype=bool))] = best.duals
            return replace(best, duals=duals)
        used[worst[breach[worst] > 0]] = True


def nearest_optimum(program: Program, best: Optimum, target: Floats) -> Floats | None:
    """Of all the optimal points, the one nearest a target. None where it fails its check.

    A point is optimal if it is feasible and complementary to the duals of any one optimum.
    """
    rows, floor = program.inequalities
    priced = best.duals[:, None] * np.vstack([rows, program.equal[0]])
    noise = _NEGLIGIBLE * (np.abs(priced).sum(axis=0) + np.abs(program.cost))
    tight = (np.abs(priced[: len(floor)]) > noise).any(axis=1)
    zero = program.cost - priced.sum(axis=0) > noise
    axes, size = np.eye(len(target)), float(np.abs(best.x).max()) or 1.0
    bounds = stack((rows[~tight], floor[~tight]), homogeneous(axes[~zero]))
    planes = stack((rows[tight], floor[tight]), program.equal, homogeneous(axes[zero]))
    point = nearest(target / size, (bounds[0], bounds[1] / size), (planes[0], planes[1] / size))
    if point is None:
        return None
    if np.abs(point * size - best.x).max() <= _NEGLIGIBLE * size:
        return best.x
    point = np.where(zero | (point < 1e-13), 0.0, point) * size
    breach = np.append(_breaches((rows, floor), point), np.abs(_breaches(program.equal, point)))
    gap = abs(program.cost @ point - best.value)
    holds = breach.max(initial=0.0) <= 10 * _NEGLIGIBLE
    return point if holds and gap <= MAX_GAP * max(1.0, abs(best.value)) else None


def _breaches(rows: Rows, x: Floats) -> Floats:
    """How far each row falls short, beside the size of its own terms."""
    matrix, floor = rows
    return np.asarray((floor - matrix @ x) / nonzero(np.abs(matrix) @ np.abs(x) + np.abs(floor)))
