"""The programs that floats cannot be trusted with, and their answers in exact arithmetic."""

from fractions import Fraction

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.solver.programs import INFEASIBLE, OK, Answers, Programs, blank_answers, nonzero
from hullmark.solver.simplex import Vertex, simplex

# Figures this many times apart can turn a rounding error into a visible one.
DELICATE = 2.0**24
# The cost grows with about the fifth power of a program's narrower side, its rows or its columns.
_WIDEST_BY_CHOICE, _WIDEST = 20, 48


def delicate(programs: Programs, apart: float = DELICATE) -> Bools:
    """The programs whose rows are out of all proportion, to the mean unit or to an own column.

    A 1 typed for a zero among billions does that. No unit of measure changes the verdict.
    """
    if not len(programs) or not affordable(programs):
        return np.zeros(len(programs), dtype=bool)
    typical = np.einsum("jr->r", np.abs(programs.shared))
    found = _far_apart((typical / programs.scale)[:, None], apart)
    return found | _far_apart(np.abs(programs.own) / programs.scale[:, None], apart)


def affordable(programs: Programs) -> bool:
    """Whether they are small enough to solve exactly when floats have not failed."""
    return _narrower_side(programs) <= _WIDEST_BY_CHOICE


def _far_apart(sizes: Floats, apart: float) -> Bools:
    """For each program, whether some column's non-zero sizes are that far apart."""
    least = np.where(sizes > 0, sizes, np.inf)
    if sizes.max(initial=0.0) <= apart * least.min(initial=np.inf):
        return np.zeros(len(sizes), dtype=bool)
    return np.asarray((sizes.max(axis=2) > apart * least.min(axis=2)).any(axis=1))


def _narrower_side(programs: Programs) -> int:
    return min(len(programs.equal), programs.own.shape[1] + len(programs.shared))


def solve(program: Programs) -> Answers:
    """One program's exact answer, rounded at the end. Unverified if unbounded or too large."""
    answer, own = blank_answers(program), program.own.shape[1]
    # Powers of two scale the rows without rounding them.
    shrink = _reciprocal_power(program.scale[0])
    columns = np.vstack([program.own[0], program.shared]) * shrink
    cost, rhs = np.append(program.cost[0], np.zeros(len(program.shared))), program.rhs[0] * shrink
    finite = all(np.isfinite(part).all() for part in (columns, cost, rhs))
    if not finite or _narrower_side(program) > _WIDEST:
        return answer
    if program.banned[0] >= 0:
        columns[own + program.banned[0]] = 0.0
    stretch = _reciprocal_power(np.abs(columns).max(axis=1, initial=0.0))
    method = _through_the_dual if len(rhs) > len(columns) else simplex
    vertex = method(columns * stretch[:, None], cost * stretch, rhs, program.equal)
    if vertex.status == "infeasible":
        answer.status[0] = INFEASIBLE
    elif vertex.status == "optimal":
        amounts = {j: amount * Fraction(stretch[j]) for j, amount in vertex.amounts.items()}
        value = sum(Fraction(cost[j]) * amount for j, amount in amounts.items() if cost[j])
        answer.status[0], answer.value[0], answer.exact[0] = OK, value, True
        answer.duals[0] = np.array(vertex.duals, dtype=float) * shrink
        answer.own[0] = [amounts.get(j, 0) for j in range(own)]
        for slot, j in enumerate(sorted(j for j in amounts if j >= own)):
            answer.peers[0, slot], answer.intensity[0, slot] = j - own, amounts[j]
    return answer


def _reciprocal_power(sizes: Floats) -> Floats:
    return np.asarray(np.ldexp(1.0, -np.frexp(nonzero(sizes))[1]))


def _through_the_dual(columns: Floats, cost: Floats, rhs: Floats, equal: Bools) -> Vertex:
    """For many rows and few columns. An equality's dual has either sign, so it is two columns."""
    rows, gains = np.vstack([columns.T, -columns.T[equal]]), np.append(rhs, -rhs[equal])
    dual = simplex(-rows, -gains, -cost, np.zeros(len(cost), dtype=bool))
    if dual.status != "optimal":
        return Vertex("infeasible" if dual.status == "unbounded" else "abandoned", {}, [])
    duals = [dual.amounts.get(row, Fraction(0)) for row in range(len(rhs))]
    for mirror, row in enumerate(np.flatnonzero(equal), start=len(rhs)):
        duals[row] -= dual.amounts.get(mirror, 0)
    return Vertex("optimal", {j: amount for j, amount in enumerate(dual.duals) if amount}, duals)
