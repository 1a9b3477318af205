"""`reallocation`: how head office should spread its inputs, with a bound on each unit's change."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import LARGEST, Dataset
from hullmark.analyses.decisions.helpers import planning
from hullmark.analyses.decisions.helpers.reallocation_meaning import MEANING
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import outcomes
from hullmark.analyses.method import Method
from hullmark.analyses.results import Row, Summary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable
from hullmark.analyses.schema import Name, suggestion
from hullmark.analyses.variables import not_in_model
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.limits import Limits
from hullmark.numerics.optimum import Unverified
from hullmark.numerics.reallocation import OverBudget, Problem, check_budget, reallocate
from hullmark.numerics.technology import Returns, Technology
from hullmark.solver.session import Solver

MAX_CHANGE = 0.2
_VARIABLES_PER_COUNT = 7
# Submission must stay quick, so beyond this many units the job tries the budget.
_UNITS_AT_SUBMISSION = 150

Bound = Annotated[float, Field(ge=0, le=1e6)] | None
Bounds = Bound | dict[Name, Bound]


class ReallocationOptions(planning.Planning):
    """One plan for all units: the least inputs for today's outputs, or the most from a budget."""

    method: Literal["reallocation"]
    returns_to_scale: Returns = "vrs"
    budget: dict[Name, Annotated[float, Field(ge=0, le=LARGEST)]] = Field(
        {}, description="Under output orientation, an input's total. Default: today's."
    )
    max_change: Bounds = Field(
        MAX_CHANGE,
        description="The fraction by which a value may move, up or down: for all variables, or by "
        "variable. Null is no bound.",
    )
    unit_max_change: dict[Name, Bounds] = Field({}, description="The same for single units, by id.")
    non_discretionary: list[Name] = Field([], description="Variables that stay as they are.")


class PlanRow(UnitRow):
    """What the plan asks of one variable of a unit."""

    variable: str
    actual: float
    planned: float
    change: float


class PlanTotal(Row):
    """One variable, added up over all units."""

    variable: str
    actual: float
    planned: float
    change: float


class ReallocationSummary(Summary):
    """The figures are null where no plan passed its check."""

    period: str | None
    units: int
    factor: float | None = Field(None, description="θ on all total inputs, or φ on all outputs.")
    slack: float | None = Field(None, description="Further gains, each over today's total.")
    movement: float | None = Field(None, description="All changes, each over today's total.")
    unique: bool | None = Field(None, description="No other plan has these three figures.")


def prepare(options: ReallocationOptions, dataset: Dataset, limits: Limits) -> ReallocationOptions:
    options = planning.prepare(options, dataset, options.non_discretionary)
    sample, current = planning.units_of(options, dataset)
    weight = math.ceil(len(sample.names) / _VARIABLES_PER_COUNT)
    what = "units" if weight == 1 else f"units, each counted {weight} times for its variables,"
    limits.enforce("max_reallocation_units", weight * len(sample), what, "/dataset/units")
    refuse(_option_faults(options, sample, current))
    problem = _problem(options, sample, current)
    if not problem.today[:, problem.scaled].any():
        message = f"No {options.orientation} is left to change. Free one, or change orientation."
        refuse([Fault("/analysis/non_discretionary", message)])
    if options.budget and len(sample) <= _UNITS_AT_SUBMISSION:
        try:
            with suppress(Unverified):
                check_budget(problem, Solver())
        except OverBudget as over:
            raise _unreachable(sample, problem, over) from None
    least = (problem.today - problem.room[0]).sum(axis=0)
    refuse(_budget_faults(sample, problem, least, "Within 'max_change' it cannot fall below"))
    return options


def _option_faults(options: ReallocationOptions, sample: Sample, current: Ints) -> Iterator[Fault]:
    def unknown(names: Iterable[str], allowed: list[str], what: str, *at: str) -> Iterator[Fault]:
        for name in (name for name in names if name not in allowed):
            message = f"'{name}' is not {what} here. {suggestion(name, allowed)}"
            yield Fault(pointer("analysis", *at, name), message)

    for index, name in enumerate(options.non_discretionary):
        yield from not_in_model(name, sample.names, f"/analysis/non_discretionary/{index}")
    free = [name for name in sample.names if name not in options.non_discretionary]
    if options.budget and options.orientation == "input":
        message = 'A budget is there to be spent. Set "orientation": "output", or remove it.'
        yield Fault("/analysis/budget", message)
    inputs = [name for name in free if name in sample.inputs]
    yield from unknown(options.budget, inputs, "an input that can change", "budget")
    known = planning.places(sample, current)
    for unit in (unit for unit in options.unit_max_change if unit not in known):
        message = planning.unknown_unit(options, sample.dataset, unit, known)
        yield Fault(pointer("analysis", "unit_max_change", unit), message)
    by_unit = ((b, ("unit_max_change", unit)) for unit, b in options.unit_max_change.items())
    for bounds, at in [(options.max_change, ("max_change",)), *by_unit]:
        if isinstance(bounds, dict):
            yield from unknown(bounds, free, "a variable that can change", *at)


def _problem(options: ReallocationOptions, sample: Sample, current: Ints) -> Problem:
    def filled(bounds: float | dict[str, float | None] | None, usual: Floats) -> Floats:
        given = bounds if isinstance(bounds, dict) else dict.fromkeys(sample.names, bounds)
        each = (given.get(name, value) for name, value in zip(sample.names, usual, strict=True))
        return np.array([np.inf if bound is None else bound for bound in each])

    usual = filled(options.max_change, np.full(len(sample.names), MAX_CHANGE))
    max_change, known = np.tile(usual, (len(current), 1)), planning.places(sample, current)
    for unit, bounds in options.unit_max_change.items():
        max_change[known[unit]] = filled(bounds, usual)
    counted = ~np.isin(sample.names, options.non_discretionary)
    totals = zip(sample.names, sample.values[current].sum(axis=0), strict=True)
    return Problem(
        Technology(sample.x, sample.y, options.returns_to_scale),
        current,
        options.orientation,
        np.where(counted, max_change, 0.0),
        counted,
        budget=np.array([options.budget.get(name, total) for name, total in totals]),
    )


def _budget_faults(sample: Sample, problem: Problem, needed: Floats, why: str) -> Iterator[Fault]:
    for index in np.flatnonzero(needed > problem.budget * (1 + 1e-9)):
        name = sample.names[index]
        yield Fault(
            pointer("analysis", "budget", name),
            f"No plan keeps '{name}' within {problem.budget[index]:,.10g}. {why} "
            f"{_rounded_up(needed[index]):,.15g}. Raise the budget, or allow larger changes.",
        )


def _rounded_up(needed: float) -> float:
    """To six digits, so that a budget of the figure quoted is enough."""
    step = 10.0 ** (math.floor(math.log10(needed)) - 5)
    return math.ceil(needed / step * (1 - 1e-12)) * step


def _unreachable(sample: Sample, problem: Problem, over: OverBudget) -> Refusal:
    why = "The plan that comes nearest to the budgets needs"
    return Refusal(list(_budget_faults(sample, problem, over.needed, why)))


def run(options: ReallocationOptions, dataset: Dataset, run: Run) -> ReallocationSummary:
    sample, current = planning.units_of(options, dataset)
    planning.warn_about_data(options, sample, run)
    problem, rows = _problem(options, sample, current), sample.rows[current]
    try:
        plan = reallocate(problem, run.solver)
    except OverBudget as over:
        raise _unreachable(sample, problem, over) from None
    except Unverified:
        outcomes.warn_unverified(run, rows, "plan")
        return ReallocationSummary(period=options.period, units=len(rows))
    figures = {"actual": problem.today, "planned": plan.values}
    figures["change"] = plan.values - problem.today
    add_by_variable(run, "plan", rows, sample.names, **figures)
    added = [index for index in dataset.column_order(sample.names) if problem.counted[index]]
    totals = {column: values.sum(axis=0)[added] for column, values in figures.items()}
    totals["change"][np.abs(totals["change"]) < 1e-9 * totals["actual"]] = 0.0
    run.add("totals", variable=[sample.names[index] for index in added], **totals)
    if not plan.unique:
        message = (
            "Other plans reach the same totals with as little movement. This one puts the changes "
            "on the larger units first, so read a unit's line as one way, not as a verdict on it."
        )
        run.warn("plan_not_unique", message)
    return ReallocationSummary(
        period=options.period,
        units=len(rows),
        factor=plan.factor,
        slack=plan.slack,
        movement=plan.movement,
        unique=plan.unique,
    )


METHOD = Method(
    title="Reallocation",
    answers="How should head office spread its inputs, with a bound on each unit's change?",
    options=ReallocationOptions,
    summary=ReallocationSummary,
    tables={"plan": PlanRow, "totals": PlanTotal},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: len(dataset) + min(len(dataset), 1000) ** 2,
    example={"dataset": insurers(), "analysis": {"method": "reallocation", "max_change": 0.2}},
    meaning=MEANING,
)
