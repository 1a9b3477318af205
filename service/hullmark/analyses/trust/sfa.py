"""`sfa`: a stochastic frontier, which takes part of each unit's shortfall to be luck."""

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import data_warnings
from hullmark.analyses.frontier.helpers.ranking_checks import warn_of_inversions
from hullmark.analyses.method import Method
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import flagged
from hullmark.analyses.trust.helpers.branches import BRANCHES
from hullmark.analyses.trust.helpers.sfa_meaning import MEANING, NO_FRONTIER, SIGNIFICANT
from hullmark.analyses.trust.helpers.sfa_model import (
    SfaOptions,
    Specification,
    specify,
    with_defaults,
)
from hullmark.analyses.view import Record
from hullmark.limits import Limits
from hullmark.numerics import functional_form
from hullmark.numerics.sfa import Fit, Outcome, fit, inefficiency_p_value

_ROWS_PER_PARAMETER = 10
_NEARLY_NO_NOISE = 0.999
# Three σᵤ from zero, a truncated normal is all but a normal; five below, all but an exponential.
_NORMAL_FROM, _EXPONENTIAL_FROM = 3, -5


class SfaScore(ScoreRow):
    """A unit's expected efficiency, given its distance from the frontier."""

    lower: float | None = Field(description="The interval takes the frontier as known.")
    upper: float | None
    unadjusted: float | None = Field(description="Its efficiency if none of its gap were noise.")


class SfaCoefficient(Row):
    """A parameter of the frontier, the noise or the inefficiency."""

    term: str
    estimate: float | None
    std_error: float | None
    lower: float | None
    upper: float | None


class Elasticity(Row):
    """By what percentage the function changes when a variable grows by 1%."""

    variable: str
    elasticity: float = Field(description="The mean over the rows.")
    wrong_sign: int = Field(description="Rows at which its sign is against theory.")


class SfaSummary(ScoreSummary):
    """Unless `outcome` is `ok`, the figures are those of least squares and no unit has a score."""

    outcome: Outcome
    log_likelihood: float | None
    ols_log_likelihood: float | None
    p_value: float | None = Field(description="Of there being no inefficiency, only noise.")
    gamma: float | None = Field(description="σᵤ² / `sigma2`.")
    sigma2: float | None = Field(description="σᵤ² + σᵥ².")
    skewness: float | None = Field(description="Below 0 where least squares shows inefficiency.")
    scale_elasticity: float | None = Field(description="Returns to scale: 1 is constant.")


def prepare(options: SfaOptions, dataset: Dataset, _: Limits) -> SfaOptions:
    options = with_defaults(options, dataset)
    specify(options, dataset)
    return options


def _steps(dataset: Dataset) -> int:
    """How many linear programs take as long as one evaluation of the likelihood."""
    return 1 + len(dataset) // 200


def programs(options: SfaOptions, dataset: Dataset) -> int:
    return (600 if options.inefficiency == "truncated_normal" else 120) * _steps(dataset)


def run(options: SfaOptions, dataset: Dataset, run: Run) -> SfaSummary:
    spec = specify(options, dataset, run)
    data_warnings.warn_about_unused_roles(run, [*spec.sample.names, *options.factors], options)
    if options.trend or options.panel == "decay":
        data_warnings.warn_about_period_order(run)
    found = fit(spec.model, options.confidence, lambda _: run.solver.advance(_steps(dataset)))
    _add_scores(options, spec, found, run)
    _add_coefficients(options, spec, found, run)
    figures = _figures(spec, found) | {
        "scale_elasticity": _add_elasticities(options, spec, found, run)
    }
    _warn(spec, found, figures, run)
    known = {name: None if np.isnan(value) else value for name, value in figures.items()}
    return SfaSummary(**run.overview(), outcome=found.outcome, **known)


def _add_scores(options: SfaOptions, spec: Specification, found: Fit, run: Run) -> None:
    rows = spec.sample.rows
    if found.outcome != "ok":
        status = "unverified" if found.outcome == "not_converged" else "infeasible"
        run.add("scores", rows, status=status)
    else:
        limits = {"lower": found.lower, "upper": found.upper, "unadjusted": np.exp(found.residuals)}
        run.add("scores", rows, score=found.score, status="ok", **limits)
        reason = "An elasticity of the wrong sign does this, since it rewards waste."
        if options.factors or options.prices or options.panel != "pooled":
            reason = "Scores here also rest on a unit's factors, prices or other periods."
        warn_of_inversions(run, spec.sample, found.score, reason)


def _add_coefficients(options: SfaOptions, spec: Specification, found: Fit, run: Run) -> None:
    from scipy.special import ndtri  # Slow to import, and few jobs need it.

    betas, estimate = len(spec.frontier_terms), found.estimates.copy()
    estimate[:betas] *= spec.sign
    reach = ndtri((1 + options.confidence) / 2) * found.std_errors * np.array([[-1], [1]])
    limits = estimate + reach
    if found.outcome == "ok":
        # In logarithms, to keep them positive. An error many times the estimate gives no interval.
        sigmas = slice(betas, betas + 2)
        relative = reach[:, sigmas] / estimate[sigmas]
        limits[:, sigmas] = estimate[sigmas] * np.exp(
            np.where(abs(relative) < 10, relative, np.nan)
        )
    if found.outcome != "not_converged":
        run.add(
            "coefficients",
            term=[*spec.frontier_terms, *spec.inefficiency_terms],
            estimate=estimate,
            std_error=found.std_errors,
            lower=limits[0],
            upper=limits[1],
        )


def _add_elasticities(options: SfaOptions, spec: Specification, found: Fit, run: Run) -> float:
    """Returns the elasticity of scale at the mean unit."""
    if found.outcome == "not_converged":
        return np.nan
    beta, names = spec.sign * found.estimates, [*spec.names, *spec.shares[:1]]
    slopes = functional_form.elasticities(spec.logs, options.form == "translog", beta)
    if spec.shares:
        rest = slopes[:, np.isin(spec.names, spec.shares)].sum(axis=1)
        slopes = np.column_stack([slopes, 1 - rest])
    scaled = ~np.isin(names, spec.shares)
    theory = np.where(scaled & (options.function == "distance"), -1.0, 1.0)
    wrong = (slopes * theory < -1e-9).sum(axis=0)
    run.add("elasticities", variable=names, elasticity=slopes.mean(axis=0), wrong_sign=wrong)
    if wrong.any():
        message = (
            "For some or all units, these variables have an elasticity of the wrong sign, as if "
            "more input made less, or more output cost less. Scores can then reward waste. Remove "
            "a variable that moves with another, or use a simpler 'form'."
        )
        run.warn("wrong_sign", message, variables=flagged(names, wrong))
    total = float((slopes * theory).mean(axis=0)[scaled].sum())
    if options.function == "production":
        return total
    return 1 / total if total > 1e-9 else np.nan


def _figures(spec: Specification, found: Fit) -> Record:
    betas = len(spec.frontier_terms)
    spread, noise = found.estimates[betas : betas + 2] ** 2
    figures = {
        "log_likelihood": found.log_likelihood,
        "p_value": inefficiency_p_value(found, betas),
        "gamma": spread / (spread + noise) if spread else 0.0,
        "sigma2": spread + noise,
    }
    if found.outcome in ("not_converged", "exact_fit"):
        figures = dict.fromkeys(figures, np.nan)
    return figures | {"ols_log_likelihood": found.ols_log_likelihood, "skewness": found.skewness}


def _warn(spec: Specification, found: Fit, figures: Record, run: Run) -> None:
    if len(spec.sample) < _ROWS_PER_PARAMETER * len(found.estimates):
        run.warn(
            "few_units",
            f"There are fewer than {_ROWS_PER_PARAMETER} rows for each of the "
            f"{len(found.estimates)} parameters, so the division between noise and inefficiency is "
            "unsure. Add units, or use fewer variables or a simpler model.",
        )
    if found.outcome != "ok":
        run.warn(found.outcome, NO_FRONTIER[found.outcome])
        return
    if figures["p_value"] > SIGNIFICANT:
        run.warn(
            "inefficiency_not_significant",
            f"Noise alone could have made these data (p = {figures['p_value']:.2f}), so the "
            "ranking may be one of luck. Add units before you act on it.",
        )
    location = found.location if found.location is not None else np.zeros(1)
    if found.no_noise or (figures["gamma"] > _NEARLY_NO_NOISE and location.max() >= 0):
        run.warn(
            "no_noise",
            "γ is all but 1: the fit finds no noise, so the best few units set the frontier and "
            "the intervals are far too narrow. Check those units, and compare with 'dea'.",
        )
    if location.max() < _EXPONENTIAL_FROM:
        run.warn(
            "long_tail",
            "μ runs far below zero, where the truncated normal becomes the exponential and its "
            'parameters mean little. The scores stand. Use "inefficiency": "exponential".',
        )
    elif location.min() > _NORMAL_FROM:
        run.warn(
            "level_not_identified",
            "Inefficiency is far above zero for every unit, so its level cannot be told from the "
            "frontier's intercept. Use the ranks but not the size of the scores.",
        )
    if np.isnan(found.std_errors).all():
        run.warn(
            "no_standard_errors",
            "The likelihood is flat at its maximum, or is highest at the edge of what a parameter "
            "can be, so the coefficients have no standard errors. Try a simpler model.",
        )


METHOD = Method(
    title="Stochastic frontier",
    answers="How efficient is each unit, once luck and errors of measurement are allowed for?",
    options=SfaOptions,
    summary=SfaSummary,
    tables={"scores": SfaScore, "coefficients": SfaCoefficient, "elasticities": Elasticity},
    prepare=prepare,
    run=run,
    programs=programs,
    example={"dataset": BRANCHES, "analysis": {"method": "sfa"}},
    meaning=MEANING,
    excused={
        "improving": "Every unit's figures move the fitted frontier and its share of noise, so a "
        "unit that improves can score lower."
    },
)
