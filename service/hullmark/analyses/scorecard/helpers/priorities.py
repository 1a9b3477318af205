"""Fuzzy AHP over a hierarchy, for `fuzzy_ahp` and for the methods that take its weights."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
from pydantic import ConfigDict, Field, create_model

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.pairwise import MOST_JUDGMENTS, Judgment
from hullmark.analyses.results import Row
from hullmark.analyses.run import Run
from hullmark.analyses.schema import Strict, listing
from hullmark.analyses.scorecard.helpers.judgments import Group, hierarchy
from hullmark.analyses.scorecard.helpers.siblings import (
    CLASSICAL,
    Algorithm,
    Siblings,
    weigh_siblings,
)
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics import fuzzy
from hullmark.solver.session import Solver

MOST_SIBLINGS = 50


class Judged(Strict):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    algorithm: Algorithm = Field(
        "mikhailov",
        description="`eigenvector` and `geometric_mean` are classical AHP, on the middle values. "
        "`chang` needs every pair, and can give a weight of zero.",
    )
    judgments: list[Judgment] = Field(
        [], max_length=MOST_JUDGMENTS, description="Default: the dataset's own."
    )
    spread: float = Field(
        0.25,
        ge=0,
        le=10,
        description="Crisp judgments that conflict become m/(1 + spread), m, m(1 + spread). "
        "0 refuses them.",
    )


JudgedT = TypeVar("JudgedT", bound=Judged)


class CriterionWeight(Row):
    """A criterion's weight among its siblings, and in the whole hierarchy."""

    criterion: str
    parent: str | None
    local_weight: float | None
    weight: float | None = Field(description="The product of the local weights up to the top.")
    leaf: bool = Field(description="No criteria come under it. The leaves' weights sum to 1.")


# `lambda` is a Python keyword, so a class body cannot declare it.
_CONSISTENCY_FIELDS: dict[str, Any] = {
    "parent": (str | None, ...),
    "lambda": (float | None, Field(description="Mikhailov's λ: 1 is perfect agreement.")),
    "consistent": (
        bool | None,
        Field(description="λ > 0; or, if widened or classical, the consistency ratio is ≤ 0.1."),
    ),
    "widened": (bool, Field(description="Crisp judgments conflicted, and took the spread.")),
    "consistency_ratio": (float | None, Field(None, description="Saaty's, of the middle values.")),
}
GroupConsistency: type[Row] = create_model(
    "GroupConsistency",
    __base__=Row,
    __doc__="How well the judgments under one parent agree with each other.",
    **_CONSISTENCY_FIELDS,
)


class MergedJudgment(Row):
    """The experts' joint view of one pair, beside the ratio that the weights give it."""

    parent: str | None
    a: str
    b: str
    experts: int
    low: float
    mid: float
    high: float
    ratio: float | None = Field(description="Null where the weight of `b` is zero.")
    binding: bool | None = Field(description="It is one of the judgments that hold λ down.")
    disagreement: float | None = Field(
        None, description="The geometric standard deviation of the experts' views: 1 if they agree."
    )


@dataclass(frozen=True)
class Weighed:
    """Weights by criterion, NaN where unverified, and what was found under each parent."""

    groups: list[Group]
    weights: dict[str, float]
    siblings: list[Siblings]


def with_judgments(judged: JudgedT, dataset: Dataset, at: str) -> tuple[JudgedT, str]:
    """The options with their own judgments or else the dataset's, and where those came from."""
    if judged.judgments:
        return judged, at
    if not dataset.judgments:
        message = "'judgments' is missing. Add it, or give a dataset that has judgments."
        refuse([Fault(f"{at}/judgments", message)])
    return judged.model_copy(update={"judgments": dataset.judgments}), "/dataset"


def checked_hierarchy(judged: Judged, limits: Limits, at: str) -> list[Group]:
    """The groups, or a refusal. `at` points to the object that holds the judgments."""
    at = f"{at}/judgments"
    names = {name for one in judged.judgments for name in (one.a, one.b)}
    parents = {one.parent for one in judged.judgments}
    limits.enforce("max_variables", max(len(names - parents), len(parents)), "criteria", at)
    groups = hierarchy(judged.judgments, at)
    refuse(fault for group in groups for fault in _group_faults(judged, group, at))
    return groups


def _group_faults(judged: Judged, group: Group, at: str) -> Iterator[Fault]:
    comparisons, names = group.comparisons, group.criteria
    if len(names) > MOST_SIBLINGS:
        message = (
            f"There are {len(names)} criteria {group.place}, and one parent can have "
            f"{MOST_SIBLINGS}. Divide them among several parents."
        )
        yield Fault(at, message)
        return
    made = {(min(pair), max(pair)) for pair in zip(comparisons.a, comparisons.b, strict=True)}
    absent = [pair for pair in combinations(range(len(names)), 2) if pair not in made]
    if judged.algorithm == "chang" and absent:
        pairs = listing(f"'{names[a]}' with '{names[b]}'" for a, b in absent)
        message = (
            f"Chang's method needs every pair {group.place}. Compare {pairs}, or use "
            '"algorithm": "mikhailov".'
        )
        yield Fault(at, message)
    rigid = judged.spread < 1e-6 and judged.algorithm not in CLASSICAL
    if rigid and len(clash := fuzzy.crisp_conflict(comparisons, Solver())):
        yield Fault(
            f"{at}/{min(group.sources[k] for k in clash)}",
            f"These crisp judgments {group.place} contradict each other, so no weights meet "
            f"them: {group.describe(clash.tolist())}. Give them ranges, or a larger 'spread'.",
        )


def weigh(judged: Judged, run: Run, table: str) -> Weighed:
    """Add the criteria's weights to `table`, and the tables `consistency` and `judgments`."""
    groups = hierarchy(judged.judgments, "")
    run.solver.advance(_merging_work(judged))
    parents = {group.parent for group in groups}
    weights: dict[str, float] = {}
    siblings = []
    for group in groups:
        found = weigh_siblings(group, judged.algorithm, judged.spread, run)
        _add_evidence(group, found, judged.spread, run)
        overall = found.weights * weights.get(group.parent or "", 1.0)
        weights.update(zip(group.criteria, overall.tolist(), strict=True))
        siblings.append(found)
        run.add(
            table,
            criterion=group.criteria,
            parent=group.parent,
            local_weight=found.weights,
            weight=overall,
            leaf=[name not in parents for name in group.criteria],
        )
    return Weighed(groups, weights, siblings)


def _add_evidence(group: Group, found: Siblings, spread: float, run: Run) -> None:
    comparisons = group.comparisons.widened(spread) if found.widened else group.comparisons
    names, weights = np.array(group.criteria, dtype=object), found.weights
    run.add(
        "consistency",
        parent=group.parent,
        consistent=found.consistent,
        widened=found.widened,
        consistency_ratio=found.consistency_ratio,
        **{"lambda": found.level},
    )
    run.add(
        "judgments",
        parent=group.parent,
        a=names[comparisons.a],
        b=names[comparisons.b],
        experts=group.experts,
        ratio=weights[comparisons.a] / np.where(weights > 0, weights, np.nan)[comparisons.b],
        binding=found.binding,
        disagreement=group.disagreement,
        **dict(zip(("low", "mid", "high"), comparisons.corners.T, strict=True)),
    )


def programs(judged: Judged) -> int:
    """The work, in small linear programs. A search for the worst cycle costs about one."""
    places = {(one.parent, name) for one in judged.judgments for name in (one.a, one.b)}
    searches = 2 * len(places) + 10 * len({parent for parent, _ in places})
    return _merging_work(judged) + (0 if judged.algorithm in CLASSICAL else searches)


def _merging_work(judged: Judged) -> int:
    pairs = {frozenset((one.a, one.b)) for one in judged.judgments}
    return len(pairs) // 3 + len(judged.judgments) // 15
