"""A linear program with few variables, perhaps very many rows, and one answer even with ties."""

from dataclasses import dataclass, replace

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.solver.nearest import nearest
from hullmark.solver.precise import nearest_precisely
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver
from hullmark.solver.single import Optimum, Rows, minimize

_ROWS_AT_ONCE = 100
_NEGLIGIBLE = 1e-9
# Costs this close count as equal. Round data would land right on a round threshold.
_TIE = 2.0**-30
_VISIBLE = 1e-8
_MOST_REFINEMENTS = 8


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


def settle(program: Program, best: Optimum, target: Floats, solver: Solver) -> tuple[Floats, bool]:
    """Of all the optimal points the one nearest a target, or else any of them and False.

    A point is optimal if it is feasible and complementary to the duals of any one optimum.
    """
    for _ in range(_MOST_REFINEMENTS):
        tight, zero = _complement(program, best, 0.0)
        if not (best.x[zero] > 1e-13 * best.x.max()).any():
            point = _nearest_on_face(program, best, tight, zero, target)
            return (best.x, False) if point is None else (point, True)
        program = _magnified(program, best)
        best = solve(program, solver)
        if best.status != "ok":
            break
    raise Unverified


def _priced(program: Program, best: Optimum) -> Floats:
    """Each row times its dual."""
    return best.duals[:, None] * stack(program.inequalities, program.equal)[0]


def _complement(program: Program, best: Optimum, least: float) -> tuple[Bools, Bools]:
    """The rows that every optimum makes tight, and the variables that it makes zero."""
    priced = _priced(program, best)
    noise = np.maximum(least, _TIE * (np.abs(priced).sum(axis=0) + np.abs(program.cost)))
    tight = (np.abs(priced[: len(program.inequalities[1])]) > noise).any(axis=1)
    return tight, program.cost - priced.sum(axis=0) > noise


def _planes(program: Program, tight: Bools, zero: Bools) -> Rows:
    rows, floor = program.inequalities
    return stack((rows[tight], floor[tight]), program.equal, homogeneous(np.eye(len(zero))[zero]))


def _magnified(program: Program, best: Optimum) -> Program:
    """What is left to decide once the large costs have had their say, with its costs enlarged.

    A cost 1e-12 of the largest is invisible to a solver, yet it may decide a weight.
    """
    tight, zero = _complement(program, best, _VISIBLE * np.abs(program.cost).max())
    priced = _priced(program, best)[np.append(tight, np.ones(len(program.equal[1]), dtype=bool))]
    left = program.cost - priced.sum(axis=0)
    left[zero | (np.abs(left) <= 1e-12 * np.abs(priced).sum(axis=0))] = 0.0
    cost = left / (np.abs(left).max() or 1.0)
    return replace(program, cost=cost, equal=_planes(program, tight, zero))


def _nearest_on_face(
    program: Program, best: Optimum, tight: Bools, zero: Bools, target: Floats
) -> Floats | None:
    rows, floor = program.inequalities
    planes, size = _planes(program, tight, zero), float(best.x.max()) or 1.0
    if _meet_in_a_point(planes[0][:, ~zero], np.where(best.x > 0, best.x, size)[~zero]):
        return best.x
    bounds = stack((rows[~tight], floor[~tight]), homogeneous(np.eye(len(zero))[~zero]))
    ones = np.ones(len(zero))
    point = nearest_precisely(target, bounds, planes, ones, ones)
    if point is None:  # More planes than variables may miss each other by a rounding error.
        point = nearest(target / size, (bounds[0], bounds[1] / size), (planes[0], planes[1] / size))
        if point is None:
            return None
        point = np.where(zero | (point < 1e-13), 0.0, point) * size
    if np.allclose(point, best.x, rtol=_NEGLIGIBLE, atol=1e-15 * size):
        return best.x
    breach = np.append(_breaches((rows, floor), point), np.abs(_breaches(planes, point)))
    return point if breach.max(initial=0.0) <= 10 * _NEGLIGIBLE else None


def _meet_in_a_point(planes: Floats, sizes: Floats) -> bool:
    if len(planes) < len(sizes):
        return False
    scaled = planes * sizes
    scaled /= nonzero(np.abs(scaled).max(axis=1, keepdims=True, initial=0.0))
    return not len(sizes) or bool(np.linalg.svd(scaled, compute_uv=False)[-1] > 1e-7)


def _breaches(rows: Rows, x: Floats) -> Floats:
    """How far each row falls short, beside the size of its own terms."""
    matrix, floor = rows
    return np.asarray((floor - matrix @ x) / nonzero(np.abs(matrix) @ np.abs(x) + np.abs(floor)))
