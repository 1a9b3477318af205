"""One large, sparse linear program on GLOP, checked, with goals taken one after another."""

from dataclasses import dataclass, replace

import numpy as np
from ortools.linear_solver.python import model_builder_helper as builder
from scipy.sparse import csc_matrix

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver import glop
from hullmark.solver.check import MAX_GAP, MAX_VIOLATION
from hullmark.solver.session import Solver

_ADDED_PER_FAMILY = 3
_PRICE_NOISE = 1e-11


@dataclass(frozen=True)
class SparseProgram:
    """matrix·x ≥ floor, or = floor where `equal`, over lower ≤ x ≤ upper. Rows are of size 1."""

    matrix: csc_matrix
    floor: Floats
    equal: Bools
    lower: Floats
    upper: Floats
    active: Bools
    """The columns that GLOP sees at first, which must hold a feasible point. The rest are at 0."""
    family: Ints
    """Columns that do one job. Only the best few of each family join in one round."""


@dataclass(frozen=True)
class SparseOptimum:
    x: Floats
    face: SparseProgram
    """The program of which exactly the optimal points are feasible."""


def minimize_sparse(solver: Solver, program: SparseProgram, cost: Floats) -> SparseOptimum | None:
    """By column generation. None where no answer passes the check."""
    cost = cost / (np.abs(cost).max() or 1.0)
    active, sizes = program.active.copy(), abs(program.matrix)
    attempts = [settings.parameters for settings in glop.RETRIES if not settings.penalty]
    while attempts:
        if found := _run(program, cost, active, attempts[0]):
            x, duals = found
            price = cost - program.matrix.T @ duals
            noise = MAX_VIOLATION * (np.abs(cost) + sizes.T @ np.abs(duals)) + _PRICE_NOISE
            price[np.abs(price) <= noise] = 0.0
            wanted = np.flatnonzero(~active & (price < 0) & (program.upper > 0))
            if len(wanted):
                active[_best_of_each(wanted, price, program.family)] = True
                continue
            if (gap := _gap(program, sizes @ np.abs(x), cost, x, duals, price)) <= MAX_GAP:
                solver.record("glop", 1, gap)
                return SparseOptimum(x, _face(program, x, duals, price, active))
        attempts.pop(0)
    return None


def _run(
    program: SparseProgram, cost: Floats, active: Bools, parameters: str
) -> tuple[Floats, Floats] | None:
    model = builder.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        program.lower[active],
        program.upper[active],
        cost[active],
        program.floor,
        np.where(program.equal, program.floor, np.inf),
        program.matrix[:, active].tocsr(),
    )
    engine = builder.ModelSolverHelper("glop")
    engine.set_solver_specific_parameters(parameters)
    engine.solve(model)
    if not engine.has_solution():
        return None
    x, duals = np.zeros(len(cost)), engine.dual_values()
    x[active] = engine.variable_values()
    signed = np.where(program.equal, duals, np.maximum(duals, 0.0))
    return np.clip(x, program.lower, program.upper), signed


def _best_of_each(columns: Ints, price: Floats, family: Ints) -> Ints:
    columns = columns[np.lexsort((price[columns], family[columns]))]
    place = np.arange(len(columns)) - np.searchsorted(family[columns], family[columns])
    return columns[place < _ADDED_PER_FAMILY]


def _gap(
    program: SparseProgram, terms: Floats, cost: Floats, x: Floats, duals: Floats, price: Floats
) -> float:
    """Between the answer and the bound that the duals prove. Infinite if it breaks a row."""
    excess = program.matrix @ x - program.floor
    violation = np.where(program.equal, np.abs(excess), -excess)
    if (violation > MAX_VIOLATION * np.maximum(1.0, terms)).any():
        return np.inf
    priced = price != 0
    ends = np.where(price > 0, program.lower, program.upper)[priced]
    bound = duals @ program.floor + price[priced] @ ends
    return float(abs(cost @ x - bound) / max(1.0, abs(cost @ x)))


def _face(
    program: SparseProgram, x: Floats, duals: Floats, price: Floats, active: Bools
) -> SparseProgram:
    """Complementary slackness: a priced column stays where it is, and a priced row stays tight."""
    held = price != 0
    return replace(
        program,
        equal=program.equal | (duals > _PRICE_NOISE),
        lower=np.where(held, x, program.lower),
        upper=np.where(held, x, program.upper),
        active=active & ~(held & (x == 0)),
    )
