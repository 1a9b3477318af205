"""The usual way to solve DEA: one GLOP model over all units, presolve off, re-solved for each."""

import time

import numpy as np
from ortools.linear_solver import pywraplp

SAMPLE = 250


def baseline(x, y):
    """CPU seconds for all units' vrs input scores, timed on a sample; the sample; its scores."""
    x, y = x / x.mean(axis=0), y / y.mean(axis=0)
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
    theta = solver.NumVar(0, solver.infinity(), "")
    input_rows = [solver.Constraint(0, solver.infinity()) for _ in x.T]
    output_rows = [solver.Constraint(0, solver.infinity()) for _ in y.T]
    rows = [*input_rows, *output_rows, solver.Constraint(1, 1)]
    for unit in np.column_stack([-x, y, np.ones(len(x))]).tolist():
        intensity = solver.NumVar(0, solver.infinity(), "")
        for row, value in zip(rows, unit, strict=True):
            row.SetCoefficient(intensity, value)
    solver.Minimize(theta)

    sample = np.arange(len(x))[:: max(1, len(x) // SAMPLE)]
    scores, started = [], time.process_time()
    for inputs, outputs in zip(x[sample].tolist(), y[sample].tolist(), strict=True):
        for row, value in zip(input_rows, inputs, strict=True):
            row.SetCoefficient(theta, value)
        for row, value in zip(output_rows, outputs, strict=True):
            row.SetLb(value)
        solver.Solve()
        scores.append(theta.solution_value())
    return (time.process_time() - started) * len(x) / len(sample), sample, np.array(scores)
