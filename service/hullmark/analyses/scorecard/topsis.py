"""`topsis`: closeness to the best value of every criterion (Hwang and Yoon, 1981)."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.method import Method
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.scorecard.helpers import multicriteria
from hullmark.analyses.scorecard.helpers.explaining import SCORECARD
from hullmark.numerics.criteria import topsis


class TopsisOptions(multicriteria.CriteriaOptions):
    """TOPSIS. Inputs are costs and outputs are benefits."""

    method: Literal["topsis"]


class TopsisScore(ScoreRow):
    """A unit's closeness: `to_worst` / (`to_best` + `to_worst`)."""

    to_best: float | None = Field(description="Its distance from the best of every criterion.")
    to_worst: float | None = Field(description="Its distance from the worst of every criterion.")


class TopsisSummary(ScoreSummary):
    """The range of the closeness scores."""


def run(options: TopsisOptions, _: Dataset, run: Run) -> TopsisSummary:
    for sample, weights in multicriteria.weighted_samples(options, run, lambda *a: topsis(*a)[0]):
        score, to_best, to_worst = topsis(sample.values, multicriteria.benefits(sample), weights)
        run.add("scores", sample.rows, score=score, status="ok", to_best=to_best, to_worst=to_worst)
    return TopsisSummary(**run.overview())


METHOD = Method(
    title="TOPSIS",
    answers="Which units lie nearest the best of every criterion, and farthest from the worst?",
    options=TopsisOptions,
    summary=TopsisSummary,
    tables={"scores": TopsisScore, **multicriteria.TABLES},
    prepare=multicriteria.prepare,
    run=run,
    programs=multicriteria.programs,
    example={"dataset": BANKS, "analysis": {"method": "topsis", "weights": {"source": "entropy"}}},
    meaning=replace(
        SCORECARD,
        score=lambda _: "1 is the best on every criterion, and 0 the worst on every one.",
    ),
)
