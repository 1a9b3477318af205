"""`fuzzy_ahp`: weights for criteria from experts' comparisons of pairs."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import NO_DATASET, Dataset
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import percent
from hullmark.analyses.options import Options
from hullmark.analyses.results import Summary
from hullmark.analyses.run import Run
from hullmark.analyses.scorecard.helpers import priorities
from hullmark.analyses.scorecard.helpers.explaining import SCORECARD, hierarchy, trust_in_judgments
from hullmark.analyses.scorecard.helpers.judgments import leaves
from hullmark.analyses.scorecard.helpers.priorities import (
    CriterionWeight,
    GroupConsistency,
    Judged,
    MergedJudgment,
)
from hullmark.analyses.view import View
from hullmark.analyses.words import listed, named
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits


class FuzzyAhpOptions(Judged, Options):
    """Fuzzy AHP: weights from comparisons such as "a matters two to four times as much as b"."""

    method: Literal["fuzzy_ahp"]


class FuzzyAhpSummary(Summary):
    """The size of the hierarchy, and whether its judgments hold together."""

    criteria: int
    leaves: int
    experts: int
    min_lambda: float | None = Field(description="The least λ under any parent.")
    consistent: bool | None
    max_consistency_ratio: float | None = Field(None, description="The largest under any parent.")


def prepare(options: FuzzyAhpOptions, dataset: Dataset, limits: Limits) -> FuzzyAhpOptions:
    if dataset is not NO_DATASET and not dataset.judgments:
        message = (
            "'fuzzy_ahp' reads only a dataset's judgments, and this one has none. Leave it out, "
            "and give 'judgments' in the analysis."
        )
        raise Refusal([Fault("/dataset", message)])
    options, at = priorities.with_judgments(options, dataset, "/analysis")
    priorities.checked_hierarchy(options, limits, at)
    return options


def run(options: FuzzyAhpOptions, _: Dataset, run: Run) -> FuzzyAhpSummary:
    weighed = priorities.weigh(options, run, "weights")
    verdicts = [found.consistent for found in weighed.siblings]
    levels = [found.level for found in weighed.siblings]
    return FuzzyAhpSummary(
        criteria=len(weighed.weights),
        leaves=len(leaves(weighed.groups)),
        experts=len({judgment.expert for judgment in options.judgments}),
        min_lambda=None if np.isnan(levels).any() else min(levels),
        consistent=None if None in verdicts else all(verdicts),
        max_consistency_ratio=max(found.consistency_ratio for found in weighed.siblings),
    )


def _weightiest(view: View) -> Iterator[str]:
    rows = [row for row in view.rows("weights") if row["leaf"] and row["weight"] is not None]
    most = max((row["weight"] for row in rows), default=0)
    if first := [
        named(view.label(row["criterion"])) for row in rows if row["weight"] > most - 1e-9
    ]:
        yield f"The greatest weight, {percent(most)}, goes to {listed(first)}."


METHOD = Method(
    title="Fuzzy AHP",
    answers="How much should each criterion count, given experts' rough comparisons of pairs?",
    options=FuzzyAhpOptions,
    summary=FuzzyAhpSummary,
    tables={
        "weights": CriterionWeight,
        "consistency": GroupConsistency,
        "judgments": MergedJudgment,
    },
    prepare=prepare,
    run=run,
    programs=lambda options, _: priorities.programs(options),
    needs_dataset=False,
    example={
        "analysis": {
            "method": "fuzzy_ahp",
            "judgments": [
                {"a": "financial", "b": "customer", "value": "weak"},
                {"a": "financial", "b": "process", "value": [2.5, 3, 4]},
                {"a": "customer", "b": "process", "value": [1.5, 2, 2.5]},
            ],
        }
    },
    meaning=Meaning(
        headline=[_weightiest, trust_in_judgments],
        charts=[partial(hierarchy, table="weights")],
        labels=SCORECARD.labels,
        formats=SCORECARD.formats,
    ),
)
