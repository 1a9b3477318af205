"""One general linear program, for models that are not a batch over units."""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.solver.programs import STATUS_NAMES, Programs, nonzero
from hullmark.solver.session import Solver

Rows = tuple[Floats, Floats]


@dataclass(frozen=True)
class Optimum:
    status: str
    """`ok`, `infeasible` or `unverified`. An unbounded program is unverified."""
    value: float
    x: Floats
    duals: Floats
    """Of the `at_least` rows, then of the `equal` rows."""


def minimize(
    solver: Solver,
    cost: Floats,
    at_least: Rows | None = None,
    equal: Rows | None = None,
    free: Bools | None = None,
) -> Optimum:
    """Minimise cost·x with A·x ≥ b and A·x = b. Variables are ≥ 0 unless `free`."""
    width = len(cost)
    blocks = [rows or (np.zeros((0, width)), np.zeros(0)) for rows in (at_least, equal)]
    matrix = np.vstack([np.reshape(a, (-1, width)) for a, _ in blocks]).astype(float)
    rhs = np.hstack([b for _, b in blocks]).astype(float)
    split = np.zeros(width, dtype=bool) if free is None else free
    program = Programs(
        shared=np.zeros((0, len(rhs))),
        own=np.vstack([matrix.T, -matrix.T[split]])[None],
        cost=np.concatenate([cost, -np.asarray(cost)[split]]).astype(float)[None],
        rhs=rhs[None],
        scale=_row_scale(matrix, rhs)[None],
        equal=np.arange(len(rhs)) >= len(blocks[0][1]),
        banned=np.array([-1]),
    )
    answer = solver.solve_alone(program)
    x = answer.own[0, :width].copy()
    x[split] -= answer.own[0, width:]
    return Optimum(STATUS_NAMES[answer.status[0]], float(answer.value[0]), x, answer.duals[0])


def _row_scale(matrix: Floats, rhs: Floats) -> Floats:
    """Equilibrate rows against columns, then bring the right-hand side to size 1."""
    sizes, rows = np.abs(matrix), np.ones(len(matrix))
    for _ in range(8):
        columns = nonzero((sizes / rows[:, None]).max(axis=0))
        rows = np.sqrt(rows * nonzero((sizes / columns).max(axis=1)))
    return rows * nonzero(np.abs(rhs / rows).max(keepdims=True))
