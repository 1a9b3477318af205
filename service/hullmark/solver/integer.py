"""Programs with yes-or-no variables, on the SCIP inside OR-Tools.

SCIP only proposes. The caller fixes the binaries and solves what is left as a checked linear
program, which proves the answer attainable. That nothing better exists rests on SCIP's bound.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from ortools.linear_solver import pywraplp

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
    # The model builder would be quicker to fill, but it puts SCIP back on the wall clock.
    scip = pywraplp.Solver.CreateSolver("SCIP")
    bounds = zip(
        program.lower.tolist(), program.upper.tolist(), program.binary.tolist(), strict=True
    )
    variables = [scip.Var(lower, upper, binary, "") for lower, upper, binary in bounds]
    terms = [(scip.Objective(), cost)]
    terms += [(scip.Constraint(b, np.inf), a) for a, b in zip(*program.at_least, strict=True)]
    terms += [(scip.Constraint(b, b), a) for a, b in zip(*program.equal, strict=True)]
    for total, row in terms:
        for index in np.flatnonzero(row):
            total.SetCoefficient(variables[index], float(row[index]))
    settings = (*_STRICT, *(() if cuts else _NO_CUTS), f"limits/time = {seconds:.9f}")
    scip.SetSolverSpecificParametersAsString("\n".join(settings))
    status = scip.Solve()
    solver.record("scip", 1, 0.0)
    if status == scip.INFEASIBLE:
        return Proposal(None, np.inf)
    if status not in (scip.OPTIMAL, scip.FEASIBLE):
        return Proposal(None, -np.inf)
    x = np.array([variable.solution_value() for variable in variables])
    return Proposal(x[program.binary] > 0.5, scip.Objective().BestBound())
