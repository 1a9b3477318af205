"""`factor_dea`: many indicators reduced to factors, then DEA, then common weights.

Tavakoli Golpayegani, Alem Tabriz, Amiri and Motameni (2015).
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.charts import Chart
from hullmark.analyses.common.common_weights import warn_about_answer
from hullmark.analyses.common.helpers import factor_charts, factor_tables
from hullmark.analyses.common.helpers.factor_tables import Reduced, Side
from hullmark.analyses.common.helpers.importance import importance_faults, importance_of
from hullmark.analyses.common.helpers.own_terms import own_terms
from hullmark.analyses.common.helpers.paired_tests import (
    TEST_FORMATS,
    TEST_LABELS,
    PairedTest,
    add_tests,
)
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import (
    data_warnings,
    explaining,
    outcomes,
    production,
    ranking_checks,
)
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import amount, fixed
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged, select
from hullmark.analyses.variables import with_variables
from hullmark.analyses.view import Record, View
from hullmark.arrays import Floats
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics import common_weights as models
from hullmark.numerics.criteria import varies
from hullmark.numerics.factors import factors, spectrum
from hullmark.numerics.optimum import Unverified
from hullmark.numerics.ranking import TIE

VARIANCE_THRESHOLD = 0.6
SIDES: tuple[Side, Side] = ("input", "output")


class FactorDeaOptions(DataOptions):
    """DEA with common weights on the principal factors of many indicators."""

    method: Literal["factor_dea"]
    returns_to_scale: Literal["crs"] = "crs"
    orientation: Literal["input"] = "input"
    variance_threshold: float | None = Field(
        None, gt=0, le=1, description="Keep the fewest factors that cover this much. Default: 0.6."
    )
    input_factors: int | None = Field(None, ge=1, description="Keep this many instead.")
    output_factors: int | None = Field(None, ge=1, description="Keep this many instead.")

    def count(self, role: Side) -> int | None:
        return self.input_factors if role == "input" else self.output_factors


class FactorDeaScore(ScoreRow):
    """A unit's score under common weights on the factors, and at the two stages before."""

    dea_score: float | None = Field(description="crs DEA on the indicators themselves.")
    factor_dea_score: float | None = Field(description="crs DEA on the factors.")


class FactorWeight(Row):
    """The weight that every unit puts on a factor."""

    period: str | None
    factor: str
    role: Side
    goal: float = Field(description="The intermediate weight: the mean of the units' own.")
    weight: float


class FactorStage(Row):
    """How well one stage tells the units apart."""

    period: str | None
    stage: Literal["dea", "factor_dea", "common_weights"]
    scored: int
    efficient: int = Field(description="The units that score 1.")
    mean_score: float | None


class FactorDeaSummary(ScoreSummary):
    """How many units score 1 at each stage."""

    dea_efficient: int | None = Field(description="Null where plain DEA cannot take the data.")
    factor_dea_efficient: int | None
    efficient: int | None


def prepare(options: FactorDeaOptions, dataset: Dataset, _: Limits) -> FactorDeaOptions:
    options = with_variables(options, dataset)
    sample = select(options, dataset)
    faults = list(importance_faults(dataset, sample.names))
    if not (options.input_factors and options.output_factors):
        options.variance_threshold = options.variance_threshold or VARIANCE_THRESHOLD
    elif options.variance_threshold is not None:
        message = "Both numbers of factors are given, so this has no effect. Remove it, or them."
        faults.append(Fault("/analysis/variance_threshold", message))
    for one in sample.frontiers(options):
        faults.extend(fault for role in SIDES for fault in _side_faults(options, one, role))
    refuse(faults)
    return options


def _varying(sample: Sample, role: Side) -> list[str]:
    names = sample.inputs if role == "input" else sample.outputs
    return [name for name, does in zip(names, varies(sample.columns(names)), strict=True) if does]


def _side_faults(options: FactorDeaOptions, sample: Sample, role: Side) -> Iterator[Fault]:
    names, count, when = _varying(sample, role), options.count(role), sample.when
    if not names:
        message = (
            f"No {role} differs among the units{when}, so there is no {role} factor. Add units "
            f"or {role}s that differ."
        )
        yield Fault(f"/analysis/{role}s", message)
    elif count is not None:
        found, at = spectrum(sample.columns(names)), f"/analysis/{role}_factors"
        if count > len(found.values):
            most = len(found.values)
            yield Fault(
                at, f"The {role}s{when} hold only {most} factor(s). Ask for at most {most}."
            )
        elif found.splits_a_tie(count):
            whole = found.covering(float(found.shares[:count].sum()))
            message = (
                f"The {role} factors {count} and {count + 1}{when} have equal eigenvalues, so "
                f"there is no ground to keep one and drop the other. Ask for {whole}."
            )
            yield Fault(at, message)


def run(options: FactorDeaOptions, dataset: Dataset, run: Run) -> FactorDeaSummary:
    whole = select(options, dataset, run)
    data_warnings.warn_about_unused_roles(run, whole.names, options)
    stages = np.hstack([_score(options, sample, run) for sample in whole.frontiers(options)])
    plain, reduced, common = (
        None if np.isnan(score).all() else int((score >= 1 - TIE).sum()) for score in stages
    )
    return FactorDeaSummary(
        **run.overview(), dea_efficient=plain, factor_dea_efficient=reduced, efficient=common
    )


def _reduce(options: FactorDeaOptions, sample: Sample, role: Side) -> Reduced:
    names = _varying(sample, role)
    found, importance = spectrum(sample.columns(names)), importance_of(sample.dataset, names)
    count = options.count(role) or found.covering(options.variance_threshold or VARIANCE_THRESHOLD)
    return Reduced(role, names, importance, found, factors(found, count, importance))


def _score(options: FactorDeaOptions, sample: Sample, run: Run) -> Floats:
    """Adds every table for one set of units, and returns their scores by stage."""
    sides = [_reduce(options, sample, role) for role in SIDES]
    total = sum(side.factors.importance.sum() for side in sides) or 1.0
    for side in sides:
        factor_tables.add_side(side, side.factors.importance / total, sample, run)
        factor_tables.warn_about_side(side, sample, run)
    plain = _plain_dea(sample, run)
    importance = np.concatenate([side.factors.importance for side in sides]) / total
    reduced, common = _on_factors(sides, importance, sample, run)
    run.add(
        "scores",
        sample.rows,
        score=common,
        status=np.where(np.isnan(common), "unverified", "ok"),
        dea_score=plain,
        factor_dea_score=reduced,
    )
    reason = (
        "A factor can count an indicator against a unit: see 'loadings'. For a ranking in which "
        'more output and less input never hurt, use {"method": "topsis"}.'
    )
    ranking_checks.warn_of_inversions(run, sample, common, reason)
    stages = {"dea": plain, "factor_dea": reduced, "common_weights": common}
    for stage, score in stages.items():
        known = score[~np.isnan(score)]
        run.add(
            "stages",
            period=sample.period,
            stage=stage,
            scored=len(known),
            efficient=(known >= 1 - TIE).sum(),
            mean_score=known.mean() if len(known) else None,
        )
    add_tests({k: s for k, s in stages.items() if not np.isnan(s).all()}, sample.period, run)
    return np.array([plain, reduced, common])


def _plain_dea(sample: Sample, run: Run) -> Floats:
    """The stage that the method improves on. Factors take any sign, but this does not."""
    negative = sample.values < 0
    unfit = negative.any(axis=1) | ~sample.x.any(axis=1)
    if unfit.any():
        message = (
            "These units have a negative value or no input, which DEA on the indicators cannot "
            "take, so 'dea_score' is null. The factors and the final scores are unaffected."
        )
        names = flagged(sample.names, negative.any(axis=0))
        run.warn("plain_dea_skipped", message, sample.rows[unfit], names)
        return np.full(len(sample), np.nan)
    score = production.score_sample(sample, "crs", "input", run).score
    outcomes.warn_unverified(run, sample.rows[np.isnan(score)], "DEA score")
    return score


def _on_factors(
    sides: list[Reduced], importance: Floats, sample: Sample, run: Run
) -> tuple[Floats, Floats]:
    """The units' DEA scores on the factors, and their scores under common weights."""
    rows, names = sample.rows, [name for side in sides for name in side.names]
    problem = models.Problem.unrestricted(*(side.factors.scores for side in sides))
    if len(sample) < 3 * len(names):
        message = (
            "There are fewer than three units for each factor, so some will look efficient for "
            "want of rivals. Add units or keep fewer factors."
        )
        run.warn("few_units", message)
    reduced, own = models.own_weights(problem.x, problem.y, run.solver)
    run.add(
        "factor_scores",
        np.repeat(rows, len(names)),
        factor=names * len(rows),
        raw_score=np.hstack([side.factors.raw_scores for side in sides]).ravel(),
        score=problem.values.ravel(),
        weight=None if own is None else own.values.ravel(),
    )
    try:
        if own is None:
            raise Unverified
        goal = models.intermediate_weights(problem.values, own.values)
        common = models.goal_programming(problem, goal, importance, run.solver)
    except Unverified:
        outcomes.warn_unverified(run, rows, "score")
        return reduced, np.full(len(rows), np.nan)
    role = np.where(problem.is_input, "input", "output")
    run.add(
        "weights", period=sample.period, factor=names, role=role, goal=goal, weight=common.weights
    )
    score = models.scores(problem, common.weights)
    outcomes.warn_of_unbalanced(run, rows[~own.balanced])
    warn_about_answer(common, score, rows, names, run)
    return reduced, score


def _sentences(_: View, unit: Record) -> Iterator[str]:
    yield f"On the factors, with weights that all units share, it scores {fixed(unit['score'])}."
    if (own := unit["factor_dea_score"]) is not None:
        yield f"With the weights on the factors that suit it best, it scores {fixed(own)}."
    if (plain := unit["dea_score"]) is not None:
        yield f"Plain DEA on the indicators, a different measure, gives {fixed(plain)}."


def _stages(view: View) -> Iterator[Chart]:
    caption = (
        "The dot and the DEA score on factors differ only in who picks the weights. Plain DEA "
        "measures the indicators themselves, so it can lie on either side."
    )
    yield own_terms(view, ["dea_score", "factor_dea_score"], caption)


METHOD = Method(
    title="Factor DEA with common weights",
    answers="How do the units rank on a scorecard with too many indicators for plain DEA?",
    options=FactorDeaOptions,
    summary=FactorDeaSummary,
    tables={
        "scores": FactorDeaScore,
        "stages": FactorStage,
        "factors": factor_tables.FactorRow,
        "eigenvalues": factor_tables.FactorEigenvalue,
        "loadings": factor_tables.FactorLoading,
        "factor_scores": factor_tables.FactorScore,
        "weights": FactorWeight,
        "perspectives": factor_tables.FactorPerspective,
        "tests": PairedTest,
    },
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: 3 * len(dataset),
    example={"dataset": BANKS, "analysis": {"method": "factor_dea"}},
    excused={
        "improving": (
            "An indicator can load against its factor, and every figure moves the factors, so "
            "improving can lower a score."
        ),
    },
    meaning=Meaning(
        score=lambda _: (
            "Outputs over inputs, condensed into factors and weighted alike for every unit."
        ),
        sentences=[_sentences],
        panels=[explaining.changes],
        charts=[_stages, factor_charts.scree, factor_charts.loadings, factor_charts.importance],
        labels={
            **TEST_LABELS,
            "dea_score": "Plain DEA score",
            "kept": "Used",
            "stage.dea": "Plain DEA",
            "stage.factor_dea": "DEA on factors",
            "stage.common_weights": "Common weights on factors",
            "position": "Factor",
            "role": "Side",
            "factor_dea_score": "DEA score on factors",
        },
        names={"factor": factor_charts.factor_name},
        formats={**TEST_FORMATS, "weight": amount, "goal": amount},
    ),
)
