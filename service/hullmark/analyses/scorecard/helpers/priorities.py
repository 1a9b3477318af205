"""Fuzzy AHP over a hierarchy, for `fuzzy_ahp` and for the methods that take its weights."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

import numpy as np
from pydantic import Field, create_model

from hullmark.analyses.pairwise import MOST_JUDGMENTS, Judgment
from hullmark.analyses.results import Row
from hullmark.analyses.run import Run
from hullmark.analyses.schema import Strict, listing
from hullmark.analyses.scorecard.helpers.judgments import Group, hierarchy
from hullmark.arrays import Floats
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics import fuzzy
from hullmark.numerics.optimum import Unverified
from hullmark.solver.session import Solver

MOST_SIBLINGS = 50


class Judged(Strict):
    algorithm: Literal["mikhailov", "chang"] = Field(
        "mikhailov", description="`chang` needs every pair, and can give a weight of zero."
    )
    judgments: list[Judgment] = Field(min_length=1, max_length=MOST_JUDGMENTS)
    spread: float = Field(
        0.25,
        ge=0,
        le=10,
        description="Crisp judgments that conflict become m/(1 + spread), m, m(1 + spread). "
        "0 refuses them.",
    )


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
    "consistent": (bool | None, Field(description="λ is above 0.")),
    "widened": (bool, Field(description="Crisp judgments conflicted, and took the spread.")),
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


@dataclass(frozen=True)
class Weighed:
    """Weights by criterion, NaN where unverified, and each group's λ."""

    groups: list[Group]
    weights: dict[str, float]
    levels: list[float]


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
    if judged.spread < 1e-6 and len(clash := fuzzy.crisp_conflict(comparisons, Solver())):
        yield Fault(
            f"{at}/{min(group.sources[k] for k in clash)}",
            f"These crisp judgments {group.place} contradict each other, so no weights meet "
            f"them: {group.describe(clash.tolist())}. Give them ranges, or a larger 'spread'.",
        )


def weigh(judged: Judged, run: Run, table: str) -> Weighed:
    """Add the criteria's weights to `table`, and the tables `consistency` and `judgments`."""
    groups = hierarchy(judged.judgments, "")
    parents = {group.parent for group in groups}
    weights: dict[str, float] = {}
    levels = []
    for group in groups:
        local, level = _weigh_group(judged, group, run)
        overall = local * weights.get(group.parent or "", 1.0)
        weights.update(zip(group.criteria, overall.tolist(), strict=True))
        levels.append(level)
        run.add(
            table,
            criterion=group.criteria,
            parent=group.parent,
            local_weight=local,
            weight=overall,
            leaf=[name not in parents for name in group.criteria],
        )
    return Weighed(groups, weights, levels)


def _weigh_group(judged: Judged, group: Group, run: Run) -> tuple[Floats, float]:
    comparisons, names = group.comparisons, np.array(group.criteria, dtype=object)
    local, level, binding = np.full(len(names), np.nan), np.nan, None
    try:
        comparisons = _reconciled(group, judged.spread, run)
        found = fuzzy.mikhailov(comparisons, run.solver)
        local, level, binding = found.weights, found.level, found.binding
        _warn_if_inconsistent(group, found, run)
    except Unverified:
        message = (
            f"No answer for the judgments {group.place} passed the optimality check, so none is "
            "given. Look for extreme values that contradict each other."
        )
        run.warn("unverified", message, variables=group.criteria)
    if judged.algorithm == "chang":
        local = fuzzy.chang(comparisons)
        if not local.all():
            message = (
                "Chang's method gives these criteria a weight of zero, so they count for nothing. "
                'Use "algorithm": "mikhailov" to keep them.'
            )
            run.warn("zero_weight", message, variables=names[local == 0])
    run.add(
        "consistency",
        parent=group.parent,
        consistent=None if np.isnan(level) else bool(level > 0),
        widened=comparisons is not group.comparisons,
        **{"lambda": level},
    )
    run.add(
        "judgments",
        parent=group.parent,
        a=names[comparisons.a],
        b=names[comparisons.b],
        experts=group.experts,
        ratio=local[comparisons.a] / np.where(local > 0, local, np.nan)[comparisons.b],
        binding=binding,
        **dict(zip(("low", "mid", "high"), comparisons.corners.T, strict=True)),
    )
    return local, level


def _reconciled(group: Group, spread: float, run: Run) -> fuzzy.Comparisons:
    clash = fuzzy.crisp_conflict(group.comparisons, run.solver)
    if not len(clash):
        return group.comparisons
    message = (
        f"These crisp judgments {group.place} cannot all hold: {group.describe(clash.tolist())}. "
        f"Every crisp judgment there was widened by a factor of {1 + spread:g} each way."
    )
    run.warn("judgments_widened", message, variables=group.criteria)
    return group.comparisons.widened(spread)


def _warn_if_inconsistent(group: Group, found: fuzzy.Priorities, run: Run) -> None:
    if found.level <= 0:
        binding, comparisons = np.flatnonzero(found.binding), group.comparisons
        involved = np.union1d(comparisons.a[binding], comparisons.b[binding])
        message = (
            f"The judgments {group.place} are inconsistent (λ = {found.level:.3g}): no weights "
            f"fall inside all their ranges. Reconsider {group.describe(binding.tolist())}."
        )
        run.warn("inconsistent_judgments", message, variables=[group.criteria[i] for i in involved])


def programs(judged: Judged) -> int:
    return 5 * len({name for one in judged.judgments for name in (one.a, one.b)})
