"""`drivers`: which circumstances go with lower scores, and how surely."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import data_warnings, outcomes, production, remedies
from hullmark.analyses.frontier.helpers.replications import (
    NO_SERIES,
    PROGRAMS_PER_PART,
    Series,
    compute_part,
    gather,
)
from hullmark.analyses.method import Method, Split
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import suggestion
from hullmark.analyses.trust.helpers import covariates
from hullmark.analyses.trust.helpers.branches import BRANCHES
from hullmark.analyses.trust.helpers.drivers_fit import (
    CORRECTIONS,
    DriversOptions,
    FirstStage,
    Outcome,
    Regression,
    first_stage,
    refit_steps,
)
from hullmark.analyses.trust.helpers.drivers_meaning import MEANING
from hullmark.analyses.variables import with_variables
from hullmark.arrays import Floats
from hullmark.errors import Fault, pointer, refuse
from hullmark.limits import Limits
from hullmark.numerics.truncated_regression import basic_intervals, expected, wald

_ROWS_PER_COEFFICIENT = 10
_MOST_CORRECTION_PARTS = 10


class DriverScore(ScoreRow):
    """A unit's radial score, and the score that its factors would lead one to expect."""

    expected: float | None = Field(description="For a unit off the frontier with these factors.")
    corrected: float | None = Field(description="Under algorithm 2, the score less its bias.")


class DriverCoefficient(Row):
    """A term of the regression. Above 0, it goes with being less efficient."""

    term: str
    factor: str | None
    level: str | None
    base: str | None = Field(description="The level that this one is set against.")
    estimate: float
    std_error: float | None = Field(description="The standard deviation of its refits.")
    lower: float | None
    upper: float | None
    effect: float | None = Field(description="The mean change in the response, for one more.")
    score_effect: float | None = Field(description="The same, in the `expected` score.")
    spread: float | None = Field(description="A variable's standard deviation; 1 for a yes or no.")


class CategoryTest(Row):
    """Wald's test that a category's levels do not differ."""

    factor: str
    statistic: float | None
    degrees_of_freedom: int
    p_value: float | None


class DriversSummary(ScoreSummary):
    """Unless `outcome` is `ok` there are scores but no coefficients, and a warning says why."""

    outcome: Outcome
    rows_used: int
    log_likelihood: float | None
    replications: int
    failed_refits: int | None


def prepare(options: DriversOptions, dataset: Dataset, limits: Limits) -> DriversOptions:
    options = with_variables(options, dataset)
    if options.factors is None:
        options.factors = sorted(set(dataset.named("other")) - set(options.variables))
        options.factors += sorted(covariates.categories(dataset).keys() - {"period"})
    refuse(_option_faults(options, options.factors, dataset))
    sample = covariates.select_with(options, dataset, options.factors)
    returns, remedy = options.returns_to_scale, remedies.for_negatives(sample, options)
    refuse(production.production_faults(sample, returns, options.orientation, remedy))
    design = covariates.covariates(sample, options.factors, options.base_levels)
    covariates.require_rows(len(sample), len(design.terms) + 1, "Add units, or use fewer factors.")
    covariates.refuse_collinear(design)
    options.settle(len(dataset), limits, "/analysis")
    return options


def _option_faults(
    options: DriversOptions, factors: list[str], dataset: Dataset
) -> Iterator[Fault]:
    if not 0 < len(factors) <= covariates.MOST_TERMS:
        yield Fault(
            "/analysis/factors",
            f"Name 1 to {covariates.MOST_TERMS} 'factors' that may explain the scores: variables, "
            "attributes, 'group' or 'period'.",
        )
    yield from covariates.factor_faults(factors, dataset)
    used = [name for name in factors if name in covariates.categories(dataset)]
    for name in options.base_levels:
        if name not in used:
            message = f"'{name}' is not a category among the factors. {suggestion(name, used)}"
            yield Fault(pointer("analysis", "base_levels", name), message)


def programs(options: DriversOptions, dataset: Dataset) -> int:
    scorings = 1 + CORRECTIONS if options.algorithm == 2 else 1
    return scorings * len(dataset) + options.replications * refit_steps(len(dataset))


def part_count(options: DriversOptions, dataset: Dataset) -> int:
    """Every part scores the units afresh, so each must have far more than that to do."""
    if options.algorithm == 2:
        wanted = CORRECTIONS * len(dataset) // PROGRAMS_PER_PART[options.solver]
        return min(wanted, _MOST_CORRECTION_PARTS)
    return min(options.part_count(refit_steps(len(dataset)), "auto"), options.replications // 100)


def _shared(first: FirstStage, run: Run) -> Series:
    """What workers divide. Algorithm 2's refits wait for all of its corrections."""
    if first.regression.outcome != "ok":
        return NO_SERIES
    corrects = first.regression.options.algorithm == 2
    return first.redrawn(run) if corrects else first.regression.refits(run)


def run_part(options: DriversOptions, dataset: Dataset, run: Run, index: int) -> Floats:
    first = first_stage(
        options, covariates.select_with(options, dataset, options.factors or []), run
    )
    return compute_part([_shared(first, run)], index, part_count(options, dataset))


def run(options: DriversOptions, dataset: Dataset, run: Run) -> DriversSummary:
    sample = covariates.select_with(options, dataset, options.factors or [], run)
    first = first_stage(options, sample, run)
    regression, corrected, failed = first.regression, None, None
    (replicated,) = gather([_shared(first, run)], options, run)
    if options.algorithm == 2 and regression.outcome == "ok":
        regression = first.corrected(replicated)
        corrected = 1 / options.distance(regression.excess)
        lost = (first.score > 0) & np.isnan(corrected)
        outcomes.warn_unverified(run, sample.rows[lost], "corrected score")
    fitted = regression.outcome == "ok"
    if fitted:
        if options.algorithm == 2:
            replicated = regression.refits(run).compute(range(options.replications))
        failed = _add_coefficients(regression, replicated, run)
    else:
        run.warn(regression.outcome, f"The scores cannot be explained. {regression.reason}")
    run.add(
        "scores",
        sample.rows,
        score=first.score,
        status=outcomes.statuses_of(run, sample.rows, first.score),
        expected=_expected(regression, regression.design.columns)[1] if fitted else None,
        corrected=corrected,
    )
    _warn(regression, sample, first.score, run)
    return DriversSummary(
        **run.overview(),
        outcome=regression.outcome,
        rows_used=int(regression.used.sum()),
        log_likelihood=float(regression.found.log_likelihood[0]) if fitted else None,
        replications=options.replications,
        failed_refits=failed,
    )


def _expected(regression: Regression, columns: Floats) -> tuple[Floats, Floats]:
    """The mean response for these rows, and the score that it stands for."""
    excess, _ = expected(columns, regression.estimates)
    return excess, 1 / regression.options.distance(excess)


def _effects(regression: Regression, index: int) -> tuple[float, float, float]:
    """A term's mean effect on the response and on the score, and its spread."""
    design, columns = regression.design, regression.columns
    if np.isin(design.columns[:, index], (0, 1)).all():
        without = columns.copy()
        without[:, design.of(design.terms[index].factor)] = 0
        having = without.copy()
        having[:, index] = 1
        change = np.subtract(_expected(regression, having), _expected(regression, without))
        return float(change[0].mean()), float(change[1].mean()), 1.0
    slope = regression.estimates[index] * expected(columns, regression.estimates)[1]
    _, score = _expected(regression, columns)
    in_score = -slope * (score if regression.options.scale == "log" else score**2)
    return float(slope.mean()), float(in_score.mean()), float(design.columns[:, index].std())


def _add_coefficients(regression: Regression, replicated: Floats, run: Run) -> int:
    """Returns how many refits failed."""
    options, terms, estimates = regression.options, regression.design.terms, regression.estimates
    refits = replicated[~np.isnan(replicated[:, 0])]
    failed = len(replicated) - len(refits)
    _warn_of_failures(options, failed, run)
    lower, upper, errors = np.full((3, len(estimates)), np.nan)
    if usable := 2 * failed <= len(replicated):
        lower, upper = basic_intervals(estimates, refits, options.confidence)
        errors = refits.std(axis=0, ddof=1)
    effects, shift = np.full((len(estimates), 3), np.nan), np.zeros(len(estimates))
    effects[1:-1] = [_effects(regression, index) for index in range(1, len(terms))]
    shift[0] = options.scale == "distance"
    run.add(
        "coefficients",
        term=[*(term.name for term in terms), "sigma"],
        **{key: [*(getattr(t, key) for t in terms), None] for key in ("factor", "level", "base")},
        estimate=estimates + shift,
        std_error=errors,
        lower=lower + shift,
        upper=upper + shift,
        effect=effects[:, 0],
        score_effect=effects[:, 1],
        spread=effects[:, 2],
    )
    for factor in dict.fromkeys(term.factor for term in terms if term.level and usable):
        own = regression.design.of(factor)
        statistic, p = wald(estimates[own], refits[:, own])
        run.add("tests", factor=factor, statistic=statistic, degrees_of_freedom=len(own), p_value=p)
    return failed


def _warn_of_failures(options: DriversOptions, failed: int, run: Run) -> None:
    """Fewer failures than one tail of the interval holds are only counted."""
    if failed > options.replications * (1 - options.confidence) / 2:
        most = 2 * failed > options.replications
        outcome = "there are no intervals" if most else "the intervals, which omit them, are unsure"
        remedy = 'Use "scale": "log".' if options.scale == "distance" else "Add units."
        message = (
            f"{failed:,} of {options.replications:,} refits had too long a tail to have a maximum, "
            f"so {outcome}. {remedy}"
        )
        run.warn("failed_refits", message)


def _warn(regression: Regression, sample: Sample, score: Floats, run: Run) -> None:
    options, factors = regression.options, regression.options.factors or []
    for one in sample.frontiers(options):
        data_warnings.warn_about_data(run, one, options.returns_to_scale, options)
    data_warnings.warn_about_unused_roles(run, [*sample.names, *factors], options)
    outcomes.warn_of_no_output(run, sample.rows[score == 0])
    if regression.outcome != "ok":
        return
    if (rows := regression.used.sum()) < _ROWS_PER_COEFFICIENT * len(regression.design.terms):
        message = (
            f"The regression has {rows} rows, fewer than {_ROWS_PER_COEFFICIENT} for each "
            "coefficient, so its intervals are unsure. Add units, or use fewer factors."
        )
        run.warn("few_rows", message)
    if len({run.dataset.ids[row] for row in sample.rows}) < len(sample):
        message = (
            "A unit's periods are taken as independent. If its inefficiency lasts, the intervals "
            "are too narrow. Check a finding on one period alone."
        )
        run.warn("repeated_units", message)
    if both := [name for name in factors if name in sample.names]:
        message = (
            "These factors are inputs or outputs too, so they went into the scores. Their effects "
            "may reflect the frontier's shape and not inefficiency."
        )
        run.warn("factor_in_frontier", message, variables=both)
    if "period" in factors and options.frontier == "period":
        message = (
            "Each period has its own frontier, so its effect shows how widely its units spread, "
            'not whether they did better. Use "frontier": "pooled" for that.'
        )
        run.warn("separate_frontiers", message)


METHOD = Method(
    title="Drivers of efficiency",
    answers="Why do scores differ: which circumstances go with being less efficient?",
    options=DriversOptions,
    summary=DriversSummary,
    tables={"scores": DriverScore, "coefficients": DriverCoefficient, "tests": CategoryTest},
    prepare=prepare,
    run=run,
    programs=programs,
    split=Split(part_count, run_part),
    example={
        "dataset": BRANCHES,
        "analysis": {
            "method": "drivers",
            "factors": ["rivals", "group"],
            "replications": 500,
            "seed": 1,
        },
    },
    meaning=MEANING,
)
