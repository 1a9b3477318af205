"""`verdict`: which units are clearly ahead or behind, once the result has checked itself."""

from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import outcomes, production
from hullmark.analyses.frontier.helpers.replications import Intervals, Series, compute_part, gather
from hullmark.analyses.method import Method, Split
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.trust.helpers import checks
from hullmark.analyses.trust.helpers.branches import BRANCHES
from hullmark.analyses.trust.helpers.calibrating import warn_of_no_interval
from hullmark.analyses.trust.helpers.checks import Check, CheckRow
from hullmark.analyses.trust.helpers.evidence import Evidence, Finding
from hullmark.analyses.trust.helpers.second_opinion import Opinion, second_opinion
from hullmark.analyses.trust.helpers.verdict_meaning import MEANING, conclusion
from hullmark.arrays import Bools, Floats, Ints
from hullmark.limits import Limits
from hullmark.numerics.standings import AHEAD, BEHIND, UNDECIDED
from hullmark.numerics.technology import Orientation, Returns

# A replication solves three programs a unit, and keeps up to four figures with outliers about.
_PROGRAMS, _KEPT = 3, 4
_LEAST_BY_DEFAULT = 200
_STANDINGS = {AHEAD: "ahead", UNDECIDED: "undecided", BEHIND: "behind"}

Doubt = Literal[
    "own_figures", "outlier", "returns_to_scale", "second_opinion", "noise", "no_output"
]


class VerdictOptions(Intervals, DataOptions):
    """Scores with intervals, rank ranges and standings. It needs no option."""

    method: Literal["verdict"]
    returns_to_scale: Literal["test", "crs", "vrs", "nirs", "ndrs"] = Field(
        "test", description="`test` chooses between crs and vrs by the data."
    )
    orientation: Orientation = Field("input", description="Shrink inputs, or expand outputs.")
    replications: int = Field(2000, ge=100, description="Default: 2,000, or what the limits allow.")
    outlier_threshold: float = Field(
        2.0, gt=1, description="A unit that does this many times as well as any mix is doubtful."
    )


class VerdictScore(ScoreRow):
    """A unit's radial score, how far it can be trusted, and the half that the unit belongs in."""

    standing: Literal["ahead", "behind", "undecided"] | None = Field(
        description="Ahead: its whole rank range lies in the better half. Behind: in the worse."
    )
    lower: float | None
    upper: float | None
    best_rank: int | None
    worst_rank: int | None
    doubt: Doubt | None = Field(description="The check that leaves it undecided, if one does.")


class VerdictSummary(ScoreSummary):
    """`conclusion` is that of the last period."""

    conclusion: str
    ahead: int
    behind: int
    undecided: int
    returns_to_scale: Returns | None = Field(description="Null where the periods differ.")


def prepare(options: VerdictOptions, dataset: Dataset, limits: Limits) -> VerdictOptions:
    returns = "vrs" if options.returns_to_scale == "test" else options.returns_to_scale
    options = production.prepare_production(options, dataset, returns, options.orientation)
    if "replications" not in options.model_fields_set:
        allowed = min(
            limits.max_replications, limits.max_bootstrap_scores // (_KEPT * len(dataset))
        )
        options.replications = min(options.replications, max(allowed, _LEAST_BY_DEFAULT))
    options.settle(_KEPT * len(dataset), limits, "/analysis")
    return options


def _untested(options: VerdictOptions, sample: Sample) -> str | None:
    """Why the returns to scale are not tested, if they are not."""
    if options.returns_to_scale != "test":
        return "The returns to scale were given, not tested."
    if (sample.values < 0).any():
        return "Negative values can be scored only among units of like size."
    if any(sample.dataset.variable(name).ratio for name in sample.names):
        return "Ratios do not grow with a unit's size."
    return None


def _evidence(options: VerdictOptions, samples: list[Sample], run: Run) -> list[Evidence]:
    found = []
    for sample in samples:
        models: list[Returns] = ["vrs"] if _untested(options, sample) else ["crs", "vrs"]
        if options.returns_to_scale != "test":
            models = [options.returns_to_scale]
        threshold = options.outlier_threshold
        found.append(Evidence.of(sample, models, options.orientation, threshold, run.solver))
    return found


def _series(options: VerdictOptions, evidence: list[Evidence], run: Run) -> list[Series]:
    each = (one.series(options, stream, run.solver) for stream, one in enumerate(evidence))
    return [series for some in each for series in some]


def part_count(options: VerdictOptions, dataset: Dataset) -> int:
    return options.part_count(_PROGRAMS * len(dataset), options.solver)


def run_part(options: VerdictOptions, dataset: Dataset, run: Run, index: int) -> Floats:
    evidence = _evidence(options, select(options, dataset).frontiers(options), run)
    return compute_part(_series(options, evidence, run), index, part_count(options, dataset))


def run(options: VerdictOptions, _: Dataset, run: Run) -> VerdictSummary:
    returns = "vrs" if options.returns_to_scale == "test" else options.returns_to_scale
    samples = production.frontier_samples(options, run, returns)
    evidence = _evidence(options, samples, run)
    replicated = iter(gather(_series(options, evidence, run), options, run))
    chosen, standings, cautions = set(), [], []
    for one in evidence:
        finding = one.weigh(replicated, options.confidence)
        standing, made = _judge(options, one, finding, run)
        chosen.add(finding.trial.returns)
        standings += standing
        cautions = [check.check for check in made if check.outcome == "caution"]
    latest = standings[-len(samples[-1].by_period()[-1]) :]
    return VerdictSummary(
        **run.overview(),
        conclusion=conclusion([s for s in latest if s], cautions, len(samples[0].names)),
        **{name: standings.count(name) for name in _STANDINGS.values()},
        returns_to_scale=chosen.pop() if len(chosen) == 1 else None,
    )


def _judge(
    options: VerdictOptions, evidence: Evidence, finding: Finding, run: Run
) -> tuple[list[str | None], list[Check]]:
    """Adds one frontier's scores and checks. Returns its units' standings, and the checks."""
    sample, result = evidence.sample, finding.trial.result
    opinion = second_opinion(sample, result.measure, evidence.periods, options.confidence)
    called, doubt = _standings(evidence, finding, opinion)
    scored = ~np.isnan(result.score)
    standing = [
        _STANDINGS[one] if known else None for one, known in zip(called, scored, strict=True)
    ]
    outcomes.warn_of_no_output(run, sample.rows[result.score == 0])
    _warn_of_missing_intervals(evidence, scored & np.isnan(finding.limits.lower), run)
    run.add(
        "scores",
        sample.rows,
        score=result.score,
        status=outcomes.statuses(run, sample.rows, result.answers.status),
        standing=standing,
        doubt=doubt,
        **{name: np.where(scored, ends, np.nan) for name, ends in vars(finding.limits).items()},
    )
    made = [
        checks.returns_to_scale(finding, _untested(options, sample)),
        checks.enough_units(sample, finding),
        checks.outliers(evidence, options.outlier_threshold, doubt.count("outlier")),
        checks.agreement(finding, opinion, doubt.count("second_opinion")),
        checks.noise(opinion, doubt.count("noise")),
    ]
    for check in made:
        run.add("checks", period=sample.period, **vars(check))
    if len(evidence.outliers):
        message = (
            f"These units do over {options.outlier_threshold:g} times as well as any mix of the "
            "others. Correct their figures or, if they are right, raise 'outlier_threshold'."
        )
        run.warn("possible_data_error", message, sample.rows[evidence.outliers])
    return standing, made


def _standings(
    evidence: Evidence, finding: Finding, opinion: Opinion
) -> tuple[Ints, list[Doubt | None]]:
    """Each unit's standing, and the first check that took one from it."""
    periods = evidence.periods
    rivals = np.bincount(periods)[periods]
    own, under_any_model, called = (
        limits.standings(rivals)
        for limits in (finding.own, finding.under_any_model, finding.limits)
    )
    contradicted = opinion.contradicts(called, periods)
    lucky = np.zeros_like(contradicted)
    if opinion.beyond_luck is not None:
        lucky = (called != UNDECIDED) & (called != opinion.beyond_luck)
    doubt = np.full(len(called), None, dtype=object)
    doubt[lucky] = "noise"
    doubt[contradicted] = "second_opinion"
    doubt[under_any_model != called] = "outlier"
    doubt[own != under_any_model] = "returns_to_scale"
    doubt[evidence.outliers] = "own_figures"
    # Under vrs, using the least puts a unit on the frontier even if it makes nothing.
    doubt[(called == AHEAD) & ~evidence.sample.y.any(axis=1)] = "no_output"
    return np.where(doubt.astype(bool), UNDECIDED, called), doubt.tolist()


def _warn_of_missing_intervals(evidence: Evidence, missing: Bools, run: Run) -> None:
    rows = evidence.sample.rows
    if missing.any() and any(trial.pool is None for trial in evidence.trials[-1]):
        warn_of_no_interval(run, rows[missing])
    else:
        outcomes.warn_unverified(run, rows[missing], "interval")


METHOD = Method(
    title="Verdict",
    answers="Which units are clearly ahead or behind, and how far can that be trusted?",
    options=VerdictOptions,
    summary=VerdictSummary,
    tables={"scores": VerdictScore, "checks": CheckRow},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: _PROGRAMS * (options.replications + 2) * len(dataset),
    split=Split(part_count, run_part),
    example={
        "dataset": BRANCHES,
        "analysis": {"method": "verdict", "replications": 200, "seed": 1},
    },
    excused={
        "improving": (
            "A change in one unit can tip the test of returns to scale, and every score with it."
        )
    },
    meaning=MEANING,
)
