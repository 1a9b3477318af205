"""`compare`: several analyses of one dataset, how far they agree, and their consensus."""

from itertools import combinations
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field, field_validator

from hullmark.analyses.common.helpers.paired_tests import PairedTest, add_tests
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.method import Method, options_union
from hullmark.analyses.options import Options
from hullmark.analyses.registry import SINGLE_METHODS
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary, Status, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import Name, Strict
from hullmark.analyses.trust.helpers import outside_ranks
from hullmark.analyses.trust.helpers.compare_meaning import MEANING
from hullmark.analyses.trust.helpers.outside_ranks import Place, ReferenceRank
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, Refusal, refuse
from hullmark.limits import Limits
from hullmark.numerics.agreement import borda, correlate
from hullmark.numerics.ranking import ranks

MOST_ANALYSES = 20
REFERENCE = "reference"

_RANKING = {method.name: method for method in SINGLE_METHODS if "scores" in method.tables}

if TYPE_CHECKING:
    RankingAnalysis = Options
else:
    RankingAnalysis = options_union(list(_RANKING.values()))


class LabelledAnalysis(Strict):
    """Any analysis that ranks units."""

    label: Name | None = Field(None, description="Default: the name of its method.")
    analysis: RankingAnalysis

    @field_validator("analysis", mode="before")
    @classmethod
    def _ranks_units(cls, given: object) -> object:
        name = given.get("method") if isinstance(given, dict) else None
        if name == "compare":
            raise ValueError("a comparison cannot hold another. List its analyses here instead")
        if any(name == one.name for one in SINGLE_METHODS if one.name not in _RANKING):
            raise ValueError(
                f"'{name}' gives units no scores or ranks, so there is nothing of it to compare. "
                "Run it as a job of its own"
            )
        return given


class CompareOptions(Options):
    """Several rankings side by side."""

    method: Literal["compare"]
    analyses: list[LabelledAnalysis] = Field(min_length=1, max_length=MOST_ANALYSES)
    reference_ranks: dict[Name, Place] | list[ReferenceRank] | None = Field(
        None,
        description="An outside ranking, such as an audit's, with 1 the best: by unit, or as a "
        "list with periods. It is correlated with the analyses but has no say in the consensus.",
    )

    @property
    def solver(self) -> str:
        """The analyses share one solver, so any of them can keep the job on GLOP."""
        chosen = {getattr(one.analysis, "solver", "auto") for one in self.analyses}
        return "glop" if "glop" in chosen else "auto"


class ConsensusScore(ScoreRow):
    """A unit's Borda score: the mean share of its rivals that it beats, a tie counting half."""

    mean_rank: float | None = Field(description="Tied units take the mean of their places.")
    best_rank: int | None
    worst_rank: int | None
    reference_rank: float | None


class MethodScore(UnitRow):
    """A unit's result under one of the analyses."""

    label: str
    method: str
    score: float | None
    rank: int | None
    status: Status


class RankCorrelation(Row):
    """The agreement of two rankings, over the units that both rank. p-values are two-sided."""

    period: str | None
    a: str
    b: str = Field(description="A label, or `reference`.")
    units: int
    spearman: float | None
    spearman_p: float | None
    kendall: float | None = Field(description="τ-b.")
    kendall_p: float | None


class CompareSummary(ScoreSummary):
    """`min_spearman` is the weakest agreement between two analyses in any period."""

    analyses: int
    min_spearman: float | None


def prepare(options: CompareOptions, dataset: Dataset, limits: Limits) -> CompareOptions:
    faults, code = list(outside_ranks.faults(options.reference_ranks, dataset)), "invalid_request"
    if len(options.analyses) < 2 and not options.reference_ranks:
        message = "There is nothing to compare with. Add an analysis, or 'reference_ranks'."
        faults.append(Fault("/analysis/analyses", message))
    prepared: list[LabelledAnalysis] = []
    for index, one in enumerate(options.analyses):
        label, analysis = one.label or one.analysis.method, one.analysis
        if label == REFERENCE or any(label == earlier.label for earlier in prepared):
            message = f"The label '{label}' is taken. Give this analysis a 'label' of its own."
            faults.append(Fault(f"/analysis/analyses/{index}/label", message))
        try:
            analysis = _RANKING[analysis.method].prepare(analysis, dataset, limits)
        except Refusal as refusal:
            faults.extend(_nested(refusal, index, label))
            code = refusal.code if refusal.code != "invalid_request" else code
        prepared.append(one.model_copy(update={"label": label, "analysis": analysis}))
    refuse(faults, code)
    return options.model_copy(update={"analyses": prepared})


def _nested(refusal: Refusal, index: int, label: str) -> list[Fault]:
    """An analysis's faults, at their place in the request for the comparison."""
    faults = []
    for fault in refusal.faults:
        within = f"/analysis/analyses/{index}" if fault.pointer.startswith("/analysis") else ""
        faults.append(Fault(within + fault.pointer, f"{label}: {fault.message}"))
    return faults


def run(options: CompareOptions, dataset: Dataset, run: Run) -> CompareSummary:
    scores, rankings = {}, {}
    for index, one in enumerate(options.analyses):
        label = str(one.label)
        try:
            scores[label], rankings[label] = _run_one(label, one.analysis, run)
        except Refusal as refusal:
            raise Refusal(_nested(refusal, index, label), refusal.code) from refusal
    reference = outside_ranks.by_row(options.reference_ranks, dataset)
    agreement, voting = [], _voting(rankings, run)
    for part in Sample(dataset, dataset.sorted_rows, [], []).by_period():
        rows, period = part.rows, part.period
        here = {label: ranking[rows] for label, ranking in rankings.items()}
        _add_consensus(
            np.column_stack([here[label] for label in voting]), reference[rows], rows, run
        )
        for a, b in combinations(here, 2):
            agreement.append(_add_correlation(a, b, here[a], here[b], period, run))
        for label in here if options.reference_ranks else []:
            _add_correlation(label, REFERENCE, here[label], reference[rows], period, run)
        add_tests({label: score[rows] for label, score in scores.items()}, period, run)
    least = min((rho for rho in agreement if not np.isnan(rho)), default=None)
    return CompareSummary(**run.overview(), analyses=len(scores), min_spearman=least)


def _voting(rankings: dict[str, Floats], run: Run) -> list[str]:
    """An analysis that ranks no unit at all would leave the others no consensus."""
    voting = [label for label, ranking in rankings.items() if not np.isnan(ranking).all()]
    for label in rankings:
        if voting and label not in voting:
            message = f"'{label}' ranks no unit, so the consensus is that of the other analyses."
            run.warn("left_out_of_consensus", message)
    return voting or list(rankings)


def _run_one(label: str, analysis: Options, run: Run) -> tuple[Floats, Floats]:
    """Adds an analysis's scores and warnings. Returns its scores and ranks by dataset row."""
    dataset, method = run.dataset, _RANKING[analysis.method]
    inner = Run(dataset, method.tables, run.solver)
    method.run(analysis, dataset, inner)
    run.seed = inner.seed if run.seed is None else run.seed
    place = {key: row for row, key in enumerate(zip(dataset.ids, dataset.periods, strict=True))}
    for notice in inner.warnings():
        run.warn(notice.code, f"{label}: {notice.message}", variables=notice.variables)
        relayed = run.warnings()[-1]
        relayed.units, relayed.periods = notice.units, notice.periods
    table = inner.table("scores")
    keys = zip(table["unit"], table["period"], strict=True)
    rows = np.array([place[key] for key in keys], dtype=np.intp)
    columns = {name: table[name] for name in ("score", "rank", "status")}
    run.add("method_scores", rows, label=label, method=analysis.method, **columns)
    score, rank = np.full((2, len(dataset)), np.nan)
    score[rows], rank[rows] = np.array([table["score"], table["rank"]], dtype=float)
    return score, rank


def _add_consensus(rankings: Floats, reference: Floats, rows: Ints, run: Run) -> None:
    """Ranks among different sets of units do not compare, so it takes the units common to all."""
    common = ~np.isnan(rankings).any(axis=1)
    if not common.all():
        message = (
            "Some analysis gives these units no rank, so they are left out of the consensus. "
            "'method_scores' has the ranks that they did get."
        )
        run.warn("not_ranked_by_all", message, rows[~common])
        run.add("scores", rows[~common], status="excluded", reference_rank=reference[~common])
    if common.any():
        places = np.column_stack([ranks(-ranking) for ranking in rankings[common].T])
        mean_rank, score = borda(places)
        run.add(
            "scores",
            rows[common],
            score=score,
            rank_by=-mean_rank,
            status="ok",
            mean_rank=mean_rank,
            best_rank=places.min(axis=1),
            worst_rank=places.max(axis=1),
            reference_rank=reference[common],
        )


def _add_correlation(
    a: str, b: str, first: Floats, second: Floats, period: str | None, run: Run
) -> float:
    found = correlate(first, second)
    run.add("correlations", period=period, a=a, b=b, **vars(found))
    if np.isnan(found.spearman_p):
        message = (
            f"'{a}' and '{b}' share fewer than three ranked units, or one of them ties them all, "
            "so their correlation or its p-value is null."
        )
        run.warn("no_correlation", message)
    return found.spearman


def programs(options: CompareOptions, dataset: Dataset) -> int:
    analyses = [one.analysis for one in options.analyses]
    return sum(_RANKING[analysis.method].programs(analysis, dataset) for analysis in analyses)


METHOD = Method(
    title="Comparison of methods",
    answers="Do several methods agree on the ranking, and what ranking do they give together?",
    options=CompareOptions,
    summary=CompareSummary,
    tables={
        "scores": ConsensusScore,
        "method_scores": MethodScore,
        "correlations": RankCorrelation,
        "tests": PairedTest,
    },
    prepare=prepare,
    run=run,
    programs=programs,
    example={
        "dataset": BANKS,
        "analysis": {
            "method": "compare",
            "analyses": [
                {"label": "DEA", "analysis": {"method": "dea", "super_efficiency": True}},
                {"label": "Maximin", "analysis": {"method": "common_weights", "model": "maximin"}},
                {"label": "TOPSIS", "analysis": {"method": "topsis"}},
            ],
        },
    },
    meaning=MEANING,
)
