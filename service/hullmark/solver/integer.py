"""Programs with yes-or-no variables, on the SCIP inside OR-Tools.

SCIP only proposes. The caller fixes the binaries and solves what is left as a checked linear
program, which proves the answer attainable. That nothing better exists rests on SCIP's bound.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from ortools.linear_solver.python import model_builder_helper as builder
from scipy.sparse import csr_matrix

from hullmark.arrays import Bools, Floats
from hullmark.solver.session import Solver
from hullmark.solver.single import Rows

# The clock counts processor time, so that a busy machine does not change an answer.
_STRICT = ("limits/gap = 0", "numerics/feastol = 1e-9", "timing/clocktype = 1")
_NO_CUTS = (
    "separating/maxrounds = 0",
    "separating/maxroundsroot = 0",
    "presolving/maxrestarts = 0",
)


@dataclass(frozen=True)
class IntegerProgram:
    """A·x ≥ b and A·x = b over lower ≤ x ≤ upper, with the `binary` variables 0 or 1."""

    at_least: Rows
    equal: Rows
    lower: Floats
    upper: Floats
    binary: Bools

    def requiring(self, row: Floats, floor: float) -> Self:
        matrix, floors = self.at_least
        return replace(self, at_least=(np.vstack([matrix, row]), np.append(floors, floor)))

    def choosing(self, signs: Floats, floor: float) -> Self:
        """With a further row over the binaries alone."""
        row = np.zeros(len(self.binary))
        row[self.binary] = signs
        return self.requiring(row, floor)


@dataclass(frozen=True)
class Proposal:
    chosen: Bools | None
    """The binaries of the best point found, if there is one."""
    bound: float
    """No point costs less. Infinite where there is no point, and −∞ where nothing is known."""


def propose(
    solver: Solver, program: IntegerProgram, cost: Floats, seconds: float, *, cuts: bool = True
) -> Proposal:
    """Minimise cost·x for at most `seconds`. `cuts` are SCIP's cutting planes and restarts."""
    if seconds <= 0:
        return Proposal(None, -np.inf)
    (rows, floors), (planes, levels) = program.at_least, program.equal
    model = builder.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        program.lower,
        program.upper,
        cost,
        np.concatenate([floors, levels]),
        np.concatenate([np.full(len(floors), np.inf), levels]),
        csr_matrix(np.vstack([rows, planes])),
    )
    for index in np.flatnonzero(program.binary).tolist():
        model.set_var_integrality(index, True)
    scip = builder.ModelSolverHelper("scip")
    scip.set_solver_specific_parameters("\n".join(_STRICT if cuts else _STRICT + _NO_CUTS))
    scip.set_time_limit_in_seconds(seconds)
    scip.solve(model)
    solver.record("scip", 1, 0.0)
    if scip.status() == builder.SolveStatus.INFEASIBLE:
        return Proposal(None, np.inf)
    if not scip.has_solution():
        return Proposal(None, -np.inf)
    return Proposal(scip.variable_values()[program.binary] > 0.5, scip.best_objective_bound())
