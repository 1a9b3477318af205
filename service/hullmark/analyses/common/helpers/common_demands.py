"""What `common_weights` asks of its weights, and which of those demands conflict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hullmark.analyses.frontier.helpers.restrictions import (
    AT,
    RatioRestriction,
    Restriction,
    WeightRestriction,
    cone_rows,
    conflict,
)
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import listing
from hullmark.arrays import Floats
from hullmark.errors import Fault
from hullmark.numerics.common_weights import Problem, attainable, units_over_one
from hullmark.numerics.optimum import homogeneous, stack
from hullmark.solver.session import Solver
from hullmark.solver.single import Rows

Model = Literal["goal_programming", "maximin", "maximin_ratio"]


@dataclass(frozen=True, eq=False)
class Demand:
    """Rows over the weights, in the words of the caller and at the place that asked for them."""

    words: str
    at: str
    rows: Rows
    positive: Floats | None = None
    """A sum of weights that must not be zero, or the demand is met only in name."""


def demands_of(
    model: Model, epsilon: float, rules: Sequence[Restriction], sample: Sample
) -> list[Demand]:
    axes = np.eye(len(sample.names))
    demands = []
    if epsilon:
        rows = _bounds(model, axes, np.full(len(axes), epsilon))
        demands.append(Demand(f"every weight at least {epsilon:g}", "/analysis/epsilon", rows))
    mean_unit = sample.values.mean(axis=0, keepdims=True)
    for index, rule in enumerate(rules):
        positive = None
        if isinstance(rule, WeightRestriction):
            ends = [(sign, end) for sign, end in ((1, rule.min), (-1, rule.max)) if end is not None]
            signs, limits = np.array(ends, dtype=float).T
            axis = axes[sample.names.index(rule.variable)]
            rows = _bounds(model, np.outer(signs, axis), signs * limits)
        else:
            rows = homogeneous(cone_rows([rule], sample.inputs, sample.outputs, mean_unit)[0])
        if isinstance(rule, RatioRestriction):
            positive = np.isin(sample.names, [rule.numerator, rule.denominator]).astype(float)
        demands.append(Demand(f"{rule} (restriction {index})", f"{AT}/{index}", rows, positive))
    return demands


def _bounds(model: Model, matrix: Floats, floor: Floats) -> Rows:
    """`maximin_ratio` scales its weights to sum to 1, so there a bound is a share of that sum."""
    return homogeneous(matrix - floor[:, None]) if model == "maximin_ratio" else (matrix, floor)


def problem_of(model: Model, demands: Sequence[Demand], sample: Sample) -> Problem:
    plain = Problem.unrestricted(sample.x, sample.y)
    sums = np.array([plain.is_input, ~plain.is_input], dtype=float), np.ones(2)
    at_least = stack(plain.at_least, *(demand.rows for demand in demands))
    return Problem(sample.x, sample.y, at_least, sums if model == "maximin" else plain.equal)


def conflict_fault(
    model: Model, demands: list[Demand], sample: Sample, solver: Solver
) -> Fault | None:
    """Names demands that cannot hold together though they could without any one of them."""

    def feasible(kept: list[Demand], capped: bool) -> bool:
        problem = problem_of(model, kept, sample)
        mean_unit = sample.values.mean(axis=0)
        sides = [mean_unit * problem.is_input, mean_unit * ~problem.is_input]
        pairs = [one.positive * problem.means for one in kept if one.positive is not None]
        positive = np.array([row for row in sides + pairs if row.any()])
        return attainable(problem, positive, solver, capped=capped)

    if (not demands and model != "maximin") or feasible(demands, capped=True):
        return None
    capped = feasible(demands, capped=False)
    clash = conflict(demands, lambda kept: feasible(kept, capped))
    words = [demand.words for demand in clash]
    if model == "maximin":
        words.append("input weights that sum to 1, and output weights that sum to 1")
    else:
        words.append("some weight on the inputs, on the outputs and in each ratio")
    if model == "maximin_ratio" and any(one.rows[0].all() for one in clash):
        words.append("weights that sum to 1")
    if capped:
        over = sample.rows[units_over_one(problem_of(model, clash, sample), solver)]
        whom = listing(map(sample.dataset.describe, over)) if len(over) else "any unit"
        words.append(f"no score above 1 for {whom}")
    remedy = (
        "Widen or remove one of the bounds."
        if clash
        else "The outputs are too large beside the inputs for this model: state them in larger "
        'units of measure, or use "model": "maximin_ratio", which has no such limit.'
    )
    demanded = "; ".join(words)
    message = f"The model is infeasible{sample.when}. These demands conflict: {demanded}. {remedy}"
    return Fault(clash[-1].at if clash else "/analysis/model", message)
