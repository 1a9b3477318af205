"""`bootstrap`: radial scores corrected for the bias of a finite sample, with intervals."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import explaining, gains, outcomes, production
from hullmark.analyses.frontier.helpers.replications import compute_part
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.method import Method, Split
from hullmark.analyses.numbers import fixed, percent
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import select
from hullmark.analyses.trust.helpers import calibrating, rank_ranges, resampling
from hullmark.analyses.trust.helpers.resampling import Fit, Resampled, Resampling
from hullmark.analyses.view import Record, View
from hullmark.arrays import Floats
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits
from hullmark.numerics.ranking import ranks
from hullmark.solver.programs import OK, UNVERIFIED


class BootstrapOptions(Resampling, RadialOptions):
    """A smoothed bootstrap of a radial model."""

    method: Literal["bootstrap"]
    procedure: Literal["simar_wilson", "calibrated"] = Field(
        "simar_wilson",
        description="The published one, whose intervals are too short; or one calibrated by "
        "simulation to hold its level, which also gives rank ranges.",
    )
    correction: Literal["always", "when_advised"] = Field(
        "always", description="When `score` is the corrected score and not the original."
    )


class BootstrapScore(ScoreRow):
    """A unit's score before and after correction."""

    original: float | None
    corrected: float | None
    bias: float | None = Field(description="Original less corrected.")
    std_error: float | None
    lower: float | None
    upper: float | None
    correction_advised: bool | None = Field(description="The bias exceeds the standard error.")
    best_rank: int | None = Field(None, description="With the calibrated procedure.")
    worst_rank: int | None = None


class Bandwidth(Row):
    """The smoothing used for one frontier."""

    period: str | None
    bandwidth: float | None


class BootstrapSummary(ScoreSummary):
    """`bandwidth` is null where there are several frontiers: see the `bandwidths` table."""

    replications: int
    bandwidth: float | None
    mean_bias: float | None
    mean_lower: float | None = Field(
        None, description="With the calibrated procedure: the interval of mean efficiency."
    )
    mean_upper: float | None = None


def prepare(options: BootstrapOptions, dataset: Dataset, limits: Limits) -> BootstrapOptions:
    options = production.prepare_radial(options, dataset)
    if options.procedure == "calibrated" and options.bandwidth is not None:
        message = "The calibration holds only for the procedure's own bandwidth. Remove this one."
        raise Refusal([Fault("/analysis/bandwidth", message)])
    options.settle(len(dataset), limits, "/analysis")
    return options


def part_count(options: BootstrapOptions, dataset: Dataset) -> int:
    return options.part_count(len(dataset), options.solver)


def run_part(options: BootstrapOptions, dataset: Dataset, run: Run, index: int) -> Floats:
    samples = select(options, dataset).frontiers(options)
    fits = [resampling.fit(options, sample, run) for sample in samples]
    count = part_count(options, dataset)
    if options.procedure == "calibrated":
        return compute_part(calibrating.series(fits, options, run), index, count)
    return resampling.distances(fits, options, options.part(index, count), run)


def run(options: BootstrapOptions, _: Dataset, run: Run) -> BootstrapSummary:
    samples = production.frontier_samples(options, run, options.returns_to_scale)
    fits = [resampling.fit(options, sample, run) for sample in samples]
    found = _resample(options, fits, run)
    for fit, one in zip(fits, found, strict=True):
        _add_scores(options, fit, one, run)
        run.add("bandwidths", period=fit.sample.period, bandwidth=one.bandwidth)
    bias = np.concatenate([one.estimates.bias for one in found])
    sizes = [len(fit.sample) for fit in fits]
    lower, upper = np.average([one.mean_limits for one in found], axis=0, weights=sizes)
    return BootstrapSummary(
        **run.overview(),
        replications=options.replications,
        bandwidth=found[0].bandwidth if len(fits) == 1 else None,
        mean_bias=None if np.isnan(bias).all() else float(np.nanmean(bias)),
        mean_lower=None if np.isnan(lower) else lower,
        mean_upper=None if np.isnan(upper) else upper,
    )


def _resample(options: BootstrapOptions, fits: list[Fit], run: Run) -> list[Resampled]:
    if options.procedure == "calibrated":
        return calibrating.calibrate(fits, options, run)
    found = resampling.estimates(fits, options, run)
    return [Resampled(one, fit.bandwidth(options)) for fit, one in zip(fits, found, strict=True)]


def _add_scores(options: BootstrapOptions, fit: Fit, found: Resampled, run: Run) -> None:
    rows, original, estimates = fit.sample.rows, fit.result.score, found.estimates
    resampled = (original > 0) & (found.bandwidth is not None)
    outcomes.warn_of_no_output(run, rows[original == 0])
    correct = resampled & (estimates.advised | (options.correction == "always"))
    failed = np.isnan(original) | (resampled & np.isnan(estimates.corrected))
    advised = estimates.advised.astype(object)
    advised[np.isnan(estimates.corrected)] = None
    score = np.where(correct | failed, estimates.corrected, original)
    resampling.warn_of_inversions(run, fit.sample, score)
    rank = ranks(score, run.dataset.period_index[rows])
    run.add(
        "scores",
        rows,
        score=score,
        status=outcomes.statuses(run, rows, np.where(failed, UNVERIFIED, OK)),
        original=original,
        correction_advised=advised,
        best_rank=np.minimum(found.best_rank, rank),
        worst_rank=np.maximum(found.worst_rank, rank),
        **vars(estimates),
    )


def _mean_headline(view: View) -> Iterator[str]:
    lower, upper = view.summary["mean_lower"], view.summary["mean_upper"]
    if lower is not None:
        when = stock.over_periods(view)
        yield f"Mean efficiency{when} lies between {fixed(lower)} and {fixed(upper)}."


def _sentences(_: View, unit: Record) -> Iterator[str]:
    if None not in (unit["original"], unit["corrected"]):
        yield (
            f"Its plain score is {fixed(unit['original'])}. Allowing for better units that this "
            f"sample may lack, it is {fixed(unit['corrected'])}."
        )
    if None not in (unit["lower"], unit["upper"]):
        yield f"The confidence interval runs from {fixed(unit['lower'])} to {fixed(unit['upper'])}."


def _intervals(view: View) -> Iterator[Chart]:
    yield stock.ranges(
        view,
        "How sure each score is",
        "The band is the confidence interval. Where two bands overlap widely, the data give "
        "little ground for putting one unit above the other.",
        ("lower", "score", "upper"),
        band=f"{percent(view.job.analysis['confidence'])} interval",
        rings={"original": "Before correction"},
    )


_CALIBRATED = Sureness(
    "Each score and rank has a {confidence} range, found by resampling. It allows for better "
    "units than these, but not for luck or errors in the figures.",
    interval=("lower", "upper"),
    ranks=("best_rank", "worst_rank"),
)
_CLASSICAL = Sureness(
    "Each score has a {confidence} interval by the classical bootstrap. Such intervals are often "
    "too narrow, so “clearly” may overstate. The method “verdict” gives calibrated ones.",
    interval=("lower", "upper"),
)

METHOD = Method(
    title="Bootstrap",
    answers="How sure is each score, and how much does the sample's size flatter it?",
    options=BootstrapOptions,
    summary=BootstrapSummary,
    tables={"scores": BootstrapScore, "bandwidths": Bandwidth},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: (options.replications + 1) * len(dataset),
    split=Split(part_count, run_part),
    example={"dataset": BANKS, "analysis": {"method": "bootstrap", "replications": 200, "seed": 1}},
    excused={
        "renaming": (
            "The published procedure deals its draws in the order of the units' names, so "
            "renaming them acts like another seed."
        ),
        "improving": (
            "A unit that improves can move to where rivals are few, and lose more to the "
            "correction than it gained."
        ),
    },
    meaning=Meaning(
        headline=[stock.first_and_last_by_intervals, _mean_headline],
        sureness=[_CALIBRATED, _CLASSICAL],
        gains=lambda view: gains.in_proportion(view, "original"),
        score=lambda _: "1 would be the best possible, allowing for better units than these.",
        sentences=[_sentences, rank_ranges.sentence],
        panels=[explaining.changes],
        charts=[_intervals, rank_ranges.chart],
        labels={
            "std_error": "Standard error",
            "mean_lower": "Mean efficiency, at least",
            "mean_upper": "Mean efficiency, at most",
        },
    ),
)
