"""`additive`: inefficiency as a sum of slacks."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import outcomes, production, ranking_checks, remedies
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.method import Method
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import select
from hullmark.analyses.variables import with_variables
from hullmark.errors import refuse
from hullmark.limits import Limits
from hullmark.numerics.nonradial import additive
from hullmark.numerics.technology import Returns, Technology

_IN_PROPORTION = (
    "Slacks are amounts, and a small unit has little to waste. For proportions use "
    f"{remedies.PROPORTIONAL}."
)


class AdditiveOptions(DataOptions):
    """The additive model. It counts slack on both sides, so it has no orientation."""

    method: Literal["additive"]
    returns_to_scale: Returns = "crs"
    slack_weights: Literal["range", "none"] = Field(
        "range", description="`range` is the range-adjusted measure; `none` adds raw slacks."
    )


class AdditiveScore(ScoreRow):
    """A unit's score falls by all that it wastes or forgoes: from 1, or with raw sums from 0."""

    inefficiency: float | None = Field(description="The weighted sum of slacks.")


def prepare(options: AdditiveOptions, dataset: Dataset, _: Limits) -> AdditiveOptions:
    options = with_variables(options, dataset)
    sample, returns = select(options, dataset), options.returns_to_scale
    if returns != "vrs":
        refuse(
            production.production_faults(sample, returns, "input", remedies.any_of(remedies.VRS))
        )
    return options


def run(options: AdditiveOptions, _: Dataset, run: Run) -> ScoreSummary:
    """The range-adjusted measure is Cooper, Park and Pastor's (1999)."""
    ranged = options.slack_weights == "range"
    if not ranged:
        message = "Raw slacks are added across units of measure, so changing one changes the ranks."
        run.warn("depends_on_units_of_measure", message)
    for sample in production.frontier_samples(options, run, options.returns_to_scale):
        technology = Technology(sample.x, sample.y, options.returns_to_scale)
        spread = np.ptp(sample.values, axis=0)
        spread = np.where(spread > 0, spread, technology.means)
        weights = 1 / (len(spread) * spread) if ranged else np.ones_like(spread)
        found = additive(technology, weights, run.solver)
        status = outcomes.statuses(run, sample.rows, found.status)
        score = 1 - found.value if ranged else -found.value
        run.add("scores", sample.rows, score=score, status=status, inefficiency=found.value)
        add_benchmarks(run, sample, found.projection)
        ranking_checks.warn_if_size_decides(run, sample, score, _IN_PROPORTION)
    return ScoreSummary(**run.overview())


METHOD = Method(
    title="Additive model",
    answers="How much does each unit waste or forgo in all, counting every variable?",
    options=AdditiveOptions,
    summary=ScoreSummary,
    tables={"scores": AdditiveScore, "peers": PeerRow, "targets": TargetRow},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: len(dataset),
    example={"dataset": BANKS, "analysis": {"method": "additive", "returns_to_scale": "vrs"}},
    meaning=replace(
        ENVELOPMENT,
        score=lambda _: "The best units waste and forgo nothing. Each shortfall lowers its score.",
    ),
)
