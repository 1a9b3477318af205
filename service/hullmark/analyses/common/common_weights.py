"""`common_weights`: every unit scored with the same weights."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Bars, Chart, Table
from hullmark.analyses.common.helpers.common_demands import (
    Demand,
    Model,
    conflict_fault,
    demands_of,
    problem_of,
)
from hullmark.analyses.common.helpers.importance import importance_faults, importance_of
from hullmark.analyses.common.helpers.own_terms import own_terms
from hullmark.analyses.dataset import LARGEST, Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import explaining, outcomes, production
from hullmark.analyses.frontier.helpers.restrictions import (
    Restriction,
    WeightRestriction,
    restriction_faults,
)
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import amount, fixed
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged, select
from hullmark.analyses.view import Record, View
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics import common_weights as models
from hullmark.numerics.common_weights import Common, Problem
from hullmark.numerics.optimum import Unverified
from hullmark.numerics.ranking import TIE
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver

MAXIMIN_EPSILON = 1e-6
# Submission must stay quick, so it looks for conflicts in this many periods. The job does the rest.
_PERIODS_AT_SUBMISSION = 30


class CommonWeightsOptions(DataOptions):
    """One set of weights for all units, under which none scores above 1."""

    method: Literal["common_weights"]
    returns_to_scale: Literal["crs"] = "crs"
    orientation: Literal["input"] = "input"
    model: Model = "goal_programming"
    epsilon: float | None = Field(
        None, ge=0, le=LARGEST, description="The least weight. Default: 1e-6 for `maximin`, else 0."
    )
    scaling: Literal["none", "mean"] = Field(
        "none",
        description="`mean` frees `goal_programming` from units of measure: each deviation is "
        "multiplied by its variable's mean.",
    )
    weight_restrictions: list[Restriction] = Field(
        [], max_length=100, description="A share is taken at the mean unit."
    )


class CommonWeightsScore(ScoreRow):
    """A unit's weighted outputs over its weighted inputs, under the common weights."""

    dea_score: float | None = Field(description="Its crs score with weights of its own choice.")


class CommonWeight(Row):
    """The weight that every unit puts on a variable."""

    period: str | None
    variable: str
    role: Literal["input", "output"]
    weight: float
    share: float = Field(description="Its part of the mean unit's weighted inputs, or outputs.")
    goal: float | None = Field(description="The intermediate weight that goal programming aims at.")


class CommonWeightsSummary(ScoreSummary):
    """`efficient` counts the units that score 1."""

    efficient: int
    objective: float | None = Field(
        description="The weighted deviation, the least u·y − v·x, or the least ratio. Null where "
        "periods have their own weights, or there is no answer."
    )


def prepare(options: CommonWeightsOptions, dataset: Dataset, _: Limits) -> CommonWeightsOptions:
    options = production.prepare_production(options, dataset)
    if options.epsilon is None:
        options.epsilon = MAXIMIN_EPSILON if options.model == "maximin" else 0.0
    sample = select(options, dataset)
    faults = list(restriction_faults(options.weight_restrictions, sample.names))
    if options.model == "goal_programming":
        faults.extend(importance_faults(dataset, sample.names))
    elif options.scaling != "none":
        message = (
            "Only goal programming has deviations to scale. Remove 'scaling'; \"model\": "
            '"maximin_ratio" needs none.'
        )
        faults.append(Fault("/analysis/scaling", message))
    samples = sample.frontiers(options)
    for one in samples:
        if not one.y.any():
            message = (
                f"No unit has any output{one.when}, so there is nothing to weigh. Supply some."
            )
            faults.append(Fault("/dataset/units", message))
    refuse(faults)
    for one in samples[:_PERIODS_AT_SUBMISSION]:
        if fault := conflict_fault(options.model, _demands(options, one), one, Solver()):
            refuse([fault])
    return options


def _demands(options: CommonWeightsOptions, sample: Sample) -> list[Demand]:
    return demands_of(options.model, options.epsilon or 0.0, options.weight_restrictions, sample)


def run(options: CommonWeightsOptions, _: Dataset, run: Run) -> CommonWeightsSummary:
    _warn_of_units_of_measure(options, run)
    samples = production.frontier_samples(options, run, "crs")
    found = [_score(options, sample, run) for sample in samples]
    efficient = sum(int((score >= 1 - TIE).sum()) for score, _ in found)
    objective = found[0][1] if len(found) == 1 else None
    return CommonWeightsSummary(**run.overview(), efficient=efficient, objective=objective)


def _score(options: CommonWeightsOptions, sample: Sample, run: Run) -> tuple[Floats, float | None]:
    demands, rows = _demands(options, sample), sample.rows
    problem = problem_of(options.model, demands, sample)
    dea_score, goal = _dea_stage(options.model, sample, run)
    if fault := conflict_fault(options.model, demands, sample, run.solver):
        run.warn("infeasible", fault.message, rows)
        run.add("scores", rows, status="infeasible", dea_score=dea_score)
        return np.zeros(0), None
    try:
        common = _solve(options, problem, goal, sample, run.solver)
    except Unverified:
        outcomes.warn_unverified(run, rows, "score")
        run.add("scores", rows, status="unverified", dea_score=dea_score)
        return np.zeros(0), None
    score = models.scores(problem, common.weights)
    status = np.where(np.isnan(score), "infeasible", "ok")
    run.add("scores", rows, score=score, status=status, dea_score=dea_score)
    _add_weights(problem, common.weights, goal, sample, run)
    warn_about_answer(common, score, rows, sample.names, run)
    outcomes.warn_of_no_output(run, rows[~sample.y.any(axis=1)])
    return score, common.objective


def _dea_stage(model: Model, sample: Sample, run: Run) -> tuple[Floats, Floats | None]:
    """The units' own scores and, for goal programming, the intermediate weights."""
    goal = None
    if model == "goal_programming":
        score, own = models.own_weights(sample.x, sample.y, run.solver)
        if own is not None:
            goal = models.intermediate_weights(sample.values, own.values)
            outcomes.warn_of_unbalanced(run, sample.rows[~own.balanced])
    else:
        score = production.score_sample(sample, "crs", "input", run).score
    outcomes.warn_unverified(run, sample.rows[np.isnan(score)], "DEA score")
    return score, goal


def _solve(
    options: CommonWeightsOptions,
    problem: Problem,
    goal: Floats | None,
    sample: Sample,
    solver: Solver,
) -> Common:
    if options.model == "maximin":
        return models.maximin(problem, solver)
    if options.model == "maximin_ratio":
        return models.maximin_ratio(problem, solver)
    if goal is None:
        raise Unverified
    importance = importance_of(sample.dataset, sample.names)
    penalty = importance / importance.sum() * (problem.means if options.scaling == "mean" else 1)
    return models.goal_programming(problem, goal, penalty, solver)


def _add_weights(
    problem: Problem, weights: Floats, goal: Floats | None, sample: Sample, run: Run
) -> None:
    weighted, is_input = weights * sample.values.mean(axis=0), problem.is_input
    totals = np.where(is_input, weighted[is_input].sum(), weighted[~is_input].sum())
    order = run.dataset.column_order(sample.names)
    run.add(
        "weights",
        period=sample.period,
        variable=[sample.names[column] for column in order],
        role=np.where(is_input, "input", "output")[order],
        weight=weights[order],
        share=(weighted / nonzero(totals))[order],
        goal=None if goal is None else goal[order],
    )


def warn_about_answer(
    common: Common, score: Floats, rows: Ints, names: list[str], run: Run
) -> None:
    if not common.settled:
        message = (
            "The common weights are optimal, but the rule for ties could not be applied, so other "
            "optimal weights may rank these units differently."
        )
        run.warn("weights_not_unique", message, rows)
    if not common.weights.all():
        message = "These variables have a common weight of zero, so they do not affect the scores."
        run.warn("zero_weight", message, variables=flagged(names, common.weights == 0))
    if not np.nan_to_num(score).any():
        message = (
            "The best common weights give no unit's outputs any value, so all score 0. Give an "
            'output a least weight, or use "scaling": "mean" or "model": "maximin_ratio".'
        )
        run.warn("all_scores_zero", message, rows)
    if np.isnan(score).any():
        message = (
            "These units use only inputs whose common weight is zero, so their ratio is 0 / 0. "
            "Set 'epsilon', or a least share for those inputs."
        )
        run.warn("no_weighted_input", message, rows[np.isnan(score)])


def _warn_of_units_of_measure(options: CommonWeightsOptions, run: Run) -> None:
    rules = options.weight_restrictions
    if options.model == "maximin":
        reason = 'its weights sum to 1 on the values as given. "model": "maximin_ratio" does not.'
    elif options.model == "goal_programming" and options.scaling == "none":
        reason = 'it adds up deviations of weights as they stand. "scaling": "mean" does not.'
    elif options.epsilon or any(isinstance(rule, WeightRestriction) for rule in rules):
        reason = "it has bounds on weights themselves. Bounds on shares do not."
    else:
        return
    message = f"This ranking depends on the variables' units of measure, because {reason}"
    run.warn("depends_on_units_of_measure", message)


def _sentences(_: View, unit: Record) -> Iterator[str]:
    if unit["dea_score"] is not None:
        own, shared = fixed(unit["dea_score"]), fixed(unit["score"])
        yield f"With the weights that suit it best it scores {own}; on shared weights, {shared}."


def _own_shares(view: View, unit: Record) -> Iterator[Table]:
    if unit["score"] is None:
        return
    values = dict(zip(view.variables, view.figures(unit["unit"], view.period), strict=True))
    parts = [(row, row["weight"] * values[row["variable"]]) for row in view.small_table("weights")]
    totals: dict[str, float] = defaultdict(float)
    for row, part in parts:
        totals[row["role"]] += part
    shares = {r["variable"]: p / totals[r["role"]] for r, p in parts if totals[r["role"]] > 0}
    yield explaining.shares_table(view, shares)


def _charts(view: View) -> Iterator[Chart]:
    """The weights of a ratio depend on units of measure, so their shares are drawn instead."""
    caption = (
        "Each variable's part, in per cent, of the average unit's weighted inputs or of its "
        "weighted outputs. The same weights apply to every unit."
    )
    lines = stock.variable_shares(view, "weights", "share")
    yield Bars("What counts, and how much", caption, lines, legend=stock.SIDES)
    yield own_terms(view, ["dea_score"])


METHOD = Method(
    title="Common weights",
    answers="How do the units rank when all are judged by the same weights?",
    options=CommonWeightsOptions,
    summary=CommonWeightsSummary,
    tables={"scores": CommonWeightsScore, "weights": CommonWeight},
    prepare=prepare,
    run=run,
    excused={
        "improving": "A unit that improves moves the common weights, and the new weights may "
        "suit it less."
    },
    example={"dataset": BANKS, "analysis": {"method": "common_weights", "model": "maximin"}},
    meaning=Meaning(
        score=lambda _: "Outputs over inputs, with the same weights for every unit.",
        sentences=[_sentences],
        panels=[explaining.changes, _own_shares],
        charts=[_charts],
        labels={"dea_score": "Plain DEA score"},
        formats={"weight": amount, "goal": amount},
    ),
)
