"""Runs GLOP on scaled programs, many to a model: a call costs more than a small program does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as builder
from scipy.sparse import csr_matrix

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import NOISE, PENALTY, Answers, Programs, blank_answers, nonzero

_CELLS_PER_MODEL = 3000
_TIGHT = (
    "primal_feasibility_tolerance:1e-12 dual_feasibility_tolerance:1e-12 "
    "change_status_to_imprecise:false provide_strong_optimal_guarantee:false "
    "max_number_of_iterations:200000 "
)
_SMALL_PIVOTS = "minimum_acceptable_pivot:1e-13 ratio_test_zero_threshold:1e-14 drop_tolerance:0 "
_AS_GIVEN = "use_preprocessing:false use_scaling:false "


class Settings(NamedTuple):
    parameters: str
    penalty: float | None = None
    """The cost of breaking a row. Only with one can programs share a model, since an infeasible
    program would spoil the answers of the rest."""


FAST = Settings(_TIGHT + _AS_GIVEN + "initial_basis:NONE", PENALTY)
RETRIES = (
    Settings(_TIGHT + _AS_GIVEN),
    Settings(_TIGHT + "use_preprocessing:false"),
    Settings(_TIGHT + _SMALL_PIVOTS + _AS_GIVEN, PENALTY),
    Settings(_TIGHT + _SMALL_PIVOTS + _AS_GIVEN, PENALTY**2),
    Settings(_TIGHT + _SMALL_PIVOTS + "use_preprocessing:false use_dual_simplex:true"),
    Settings("max_number_of_iterations:200000"),
)


@dataclass(frozen=True)
class _Scaled:
    """Programs whose columns each have a largest entry of 1."""

    columns: Floats
    cost: Floats
    upper: Floats
    rhs: Floats


def solve_over(programs: Programs, pool: Ints, settings: Settings) -> Answers:
    """Solve program k over the shared columns `pool[k]`. The answers are not yet checked."""
    count, own_count, rows = programs.own.shape
    columns = np.concatenate([programs.own, programs.shared[pool]], axis=1)
    columns /= programs.scale[:, None, :]
    lengths = nonzero(np.abs(columns).max(axis=2))
    columns /= lengths[:, :, None]
    cost = np.hstack([programs.cost, np.zeros(pool.shape)]) / lengths
    cost_size = nonzero(np.abs(cost).max(axis=1, keepdims=True))
    upper = np.full(cost.shape, np.inf)
    upper[:, own_count:][pool == programs.banned[:, None]] = 0.0
    scaled = _Scaled(columns, cost / cost_size, upper, programs.rhs / programs.scale)
    if settings.penalty:
        scaled = _with_penalties(scaled, programs.equal, settings.penalty)
    step = max(1, _CELLS_PER_MODEL // scaled.columns[0].size) if settings.penalty else 1
    amounts, duals = _run(scaled, programs.equal, step, settings.parameters)

    amounts = np.where(amounts > NOISE, amounts, 0.0)[:, : lengths.shape[1]] / lengths
    kept = (duals > NOISE) | (programs.equal & (duals < -NOISE))
    answers = blank_answers(programs)
    answers.duals[:] = np.where(kept, duals, 0.0) * cost_size / programs.scale
    answers.own[:] = amounts[:, :own_count]
    answers.value[:] = (programs.cost * answers.own).sum(axis=1)
    each = np.arange(count)[:, None]
    used = np.argsort(amounts[:, own_count:] == 0, axis=1, kind="stable")[:, :rows]
    intensity = amounts[each, own_count + used]
    answers.intensity[:, : used.shape[1]] = intensity
    answers.peers[:, : used.shape[1]] = np.where(intensity > 0, pool[each, used], -1)
    return answers


def breach_columns(rhs: Floats, equal: Bools) -> Floats:
    """Signed unit columns that can make up any row that all-zero variables would break."""
    identity = np.eye(len(equal))
    return np.vstack([identity[(rhs > 0).any(axis=0)], -identity[equal & (rhs < 0).any(axis=0)]])


def _with_penalties(scaled: _Scaled, equal: Bools, penalty: float) -> _Scaled:
    breaches = breach_columns(scaled.rhs, equal)
    shape = (len(scaled.rhs), len(breaches))
    return _Scaled(
        np.concatenate([scaled.columns, np.broadcast_to(breaches, (*shape, len(equal)))], axis=1),
        np.hstack([scaled.cost, np.full(shape, penalty)]),
        np.hstack([scaled.upper, np.full(shape, np.inf)]),
        scaled.rhs,
    )


def _run(scaled: _Scaled, equal: Bools, step: int, settings: str) -> tuple[Floats, Floats]:
    """Primal and dual values, from block-diagonal models of `step` programs. Zeros on failure."""
    count, width, rows = scaled.columns.shape
    amounts, duals = np.zeros((count, width)), np.zeros((count, rows))
    row_upper = np.where(equal, scaled.rhs, np.inf)
    entries = scaled.columns.transpose(0, 2, 1)
    places = np.arange(step * width, dtype=np.int32).reshape(step, 1, width).repeat(rows, axis=1)
    model_solver = builder.ModelSolverHelper("glop")
    model_solver.set_solver_specific_parameters(settings)
    for start in range(0, count, step):
        block, size = slice(start, start + step), min(step, count - start)
        starts = np.arange(size * rows + 1, dtype=np.int32) * width
        matrix = csr_matrix(
            (entries[block].ravel(), places[:size].ravel(), starts), (size * rows, size * width)
        )
        model = builder.ModelBuilderHelper()
        model.fill_model_from_sparse_data(
            np.zeros(size * width),
            scaled.upper[block].ravel(),
            scaled.cost[block].ravel(),
            scaled.rhs[block].ravel(),
            row_upper[block].ravel(),
            matrix,
        )
        model_solver.solve(model)
        if model_solver.has_solution():
            amounts[block] = model_solver.variable_values().reshape(size, width)
            duals[block] = model_solver.dual_values().reshape(size, rows)
    return amounts, duals
