"""`fuzzy_ahp`: weights for criteria from experts' comparisons of pairs. It reads no dataset."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.options import Options
from hullmark.analyses.results import Summary
from hullmark.analyses.run import Run
from hullmark.analyses.scorecard.helpers import priorities
from hullmark.analyses.scorecard.helpers.explaining import SCORECARD, hierarchy
from hullmark.analyses.scorecard.helpers.judgments import leaves
from hullmark.analyses.scorecard.helpers.priorities import (
    CriterionWeight,
    GroupConsistency,
    Judged,
    MergedJudgment,
)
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


def prepare(options: FuzzyAhpOptions, _: Dataset, limits: Limits) -> FuzzyAhpOptions:
    priorities.checked_hierarchy(options, limits, "/analysis")
    return options


def run(options: FuzzyAhpOptions, _: Dataset, run: Run) -> FuzzyAhpSummary:
    weighed = priorities.weigh(options, run, "weights")
    least = None if np.isnan(weighed.levels).any() else min(weighed.levels)
    return FuzzyAhpSummary(
        criteria=len(weighed.weights),
        leaves=len(leaves(weighed.groups)),
        experts=len({judgment.expert for judgment in options.judgments}),
        min_lambda=least,
        consistent=None if least is None else least > 0,
    )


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
        charts=[partial(hierarchy, table="weights")],
        labels=SCORECARD.labels,
        formats=SCORECARD.formats,
    ),
)
