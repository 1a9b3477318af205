"""`saw`: simple additive weighting, the weighted sum of each value beside the best one."""

from collections.abc import Iterator
from typing import Literal

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.method import Method
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged, select
from hullmark.analyses.scorecard.helpers import multicriteria
from hullmark.analyses.scorecard.helpers.explaining import SCORECARD
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.criteria import saw


class SawOptions(multicriteria.CriteriaOptions):
    """Simple additive weighting. Inputs are costs and outputs are benefits."""

    method: Literal["saw"]


class SawScore(ScoreRow):
    """A unit's weighted sum. It is 1 for a unit that is best on every criterion."""


class SawSummary(ScoreSummary):
    """The range of the weighted sums."""


def prepare(options: SawOptions, dataset: Dataset, limits: Limits) -> SawOptions:
    options = multicriteria.prepare(options, dataset, limits)
    samples = select(options, dataset, keep_empty=True).frontiers(options)
    refuse(fault for sample in samples for fault in _sign_faults(sample))
    return options


def _sign_faults(sample: Sample) -> Iterator[Fault]:
    remedy = "Use 'vikor' or 'topsis', which take any sign."
    trouble = f"is a negative cost, for which min / x reverses the order. {remedy}"
    yield from sample.cell_faults(sample.x < 0, sample.inputs, trouble)
    trouble = f"is negative and no unit's is positive, so x / max has no meaning. {remedy}"
    hopeless = (sample.y < 0) & (sample.y.max(axis=0) <= 0)
    yield from sample.cell_faults(hopeless, sample.outputs, trouble)


def run(options: SawOptions, _: Dataset, run: Run) -> SawSummary:
    for sample, weights in multicriteria.weighted_samples(options, run, saw):
        score = saw(sample.values, multicriteria.benefits(sample), weights)
        run.add("scores", sample.rows, score=score, status="ok")
        free = (sample.x == 0) & sample.x.any(axis=0)
        message = (
            "These units have a cost of zero. They earn 1 on that criterion and all others earn 0, "
            "however small their cost. 'vikor' and 'topsis' keep the differences."
        )
        if free.any():
            names = flagged(sample.inputs, free.any(axis=0))
            run.warn("zero_cost", message, sample.rows[free.any(axis=1)], names)
        if (loss := sample.y < 0).any():
            message = "These units have a negative benefit, which takes away from their score."
            names = flagged(sample.outputs, loss.any(axis=0))
            run.warn("negative_benefit", message, sample.rows[loss.any(axis=1)], names)
    return SawSummary(**run.overview())


METHOD = Method(
    title="Simple additive weighting",
    answers="What is each unit's weighted score, with every criterion measured against the best?",
    options=SawOptions,
    summary=SawSummary,
    tables={"scores": SawScore, **multicriteria.TABLES},
    prepare=prepare,
    run=run,
    programs=multicriteria.programs,
    example={"dataset": BANKS, "analysis": {"method": "saw"}},
    meaning=SCORECARD,
)
