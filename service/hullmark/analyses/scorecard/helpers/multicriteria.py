"""What `vikor`, `topsis` and `saw` share: options, weights, perspectives and strengths."""

from collections.abc import Callable, Iterator
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import data_warnings
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import Row, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged, select
from hullmark.analyses.scorecard.helpers import priorities
from hullmark.analyses.scorecard.helpers.weight_sources import (
    AT,
    DerivedWeights,
    JudgedWeights,
    WeightSource,
    source_faults,
    weigher,
)
from hullmark.analyses.variables import with_variables
from hullmark.arrays import Bools, Floats
from hullmark.errors import refuse
from hullmark.limits import Limits
from hullmark.numerics import criteria
from hullmark.numerics.ranking import ranks

LISTED_EXTREMES = 3

# Scores from values, which criteria are benefits, and weights.
Scorer = Callable[[Floats, Bools, Floats], Floats]


class CriteriaOptions(DataOptions):
    weights: WeightSource = Field(
        DerivedWeights(source="importance"),
        description="Left out, a dataset's own judgments are used if it has any.",
    )


CriteriaOptionsT = TypeVar("CriteriaOptionsT", bound=CriteriaOptions)


class AppliedWeight(Row):
    """A criterion's weight, and its best and worst value among the units compared."""

    period: str | None
    variable: str
    perspective: str | None
    direction: Literal["cost", "benefit"]
    weight: float | None
    best: float
    worst: float


class PerspectiveScore(UnitRow):
    """A unit's score and rank by the same method on one perspective's criteria alone."""

    perspective: str
    score: float
    rank: int


class Strength(UnitRow):
    """One of a unit's strongest or weakest criteria."""

    kind: Literal["strength", "weakness"]
    position: int = Field(description="1 is its strongest, or its weakest.")
    variable: str
    value: float
    attainment: float = Field(description="1 for the best unit on this criterion, 0 for the worst.")
    weight: float


TABLES: dict[str, type[Row]] = {
    "weights": AppliedWeight,
    "perspectives": PerspectiveScore,
    "strengths": Strength,
    "hierarchy": priorities.CriterionWeight,
    "consistency": priorities.GroupConsistency,
    "judgments": priorities.MergedJudgment,
}


def prepare(options: CriteriaOptionsT, dataset: Dataset, limits: Limits) -> CriteriaOptionsT:
    options = with_variables(options, dataset, both_sides=False)
    source, at = options.weights, AT
    if dataset.judgments and "weights" not in options.model_fields_set:
        source = JudgedWeights(source="fuzzy_ahp")
    if isinstance(source, JudgedWeights):
        source, at = priorities.with_judgments(source, dataset, at)
    refuse(source_faults(source, select(options, dataset, keep_empty=True), limits, at))
    return options.model_copy(update={"weights": source})


def programs(options: CriteriaOptions, _: Dataset) -> int:
    judged = options.weights
    return priorities.programs(judged) if isinstance(judged, JudgedWeights) else 0


def benefits(sample: Sample) -> Bools:
    return np.arange(len(sample.names)) >= len(sample.inputs)


def weighted_samples(
    options: CriteriaOptions, run: Run, scorer: Scorer
) -> Iterator[tuple[Sample, Floats]]:
    """Each set of units to score, with its weights. Adds the shared tables on the way."""
    whole = select(options, run.dataset, run, keep_empty=True)
    data_warnings.warn_about_unused_roles(run, whole.names, options)
    weights_for = weigher(options.weights, whole.names, run)
    for sample in whole.frontiers(options):
        weights = weights_for(sample)
        _add_weights(sample, weights, run)
        if np.isnan(weights).any():
            run.add("scores", sample.rows, status="unverified")
            continue
        _warn_about_data(sample, weights, run)
        _add_perspectives(sample, weights, scorer, run)
        _add_strengths(sample, weights, run)
        yield sample, weights


def _add_weights(sample: Sample, weights: Floats, run: Run) -> None:
    order = run.dataset.column_order(sample.names)
    names, benefit = [sample.names[column] for column in order], benefits(sample)[order]
    least, most = sample.values.min(axis=0)[order], sample.values.max(axis=0)[order]
    run.add(
        "weights",
        period=sample.period,
        variable=names,
        perspective=[run.dataset.variable(name).perspective for name in names],
        direction=np.where(benefit, "benefit", "cost"),
        weight=weights[order],
        best=np.where(benefit, most, least),
        worst=np.where(benefit, least, most),
    )


def _warn_about_data(sample: Sample, weights: Floats, run: Run) -> None:
    varies = criteria.varies(sample.values)
    if not varies.all():
        message = "These criteria are the same for every unit, so they tell no units apart."
        run.warn("constant_column", message, variables=flagged(sample.names, ~varies))
    if not weights[varies].any():
        message = "No criterion with any weight differs among these units, so they all tie."
        run.warn("all_tied", message, sample.rows)
    if (empty := ~sample.values.any(axis=1)).any():
        message = (
            "These units have nothing but zeros, and are ranked as if the zeros were real. If "
            'they stand for missing data, send null and set "missing": "exclude".'
        )
        run.warn("all_zero_unit", message, sample.rows[empty])


def _add_perspectives(sample: Sample, weights: Floats, scorer: Scorer, run: Run) -> None:
    labels = np.array([run.dataset.variable(name).perspective or "" for name in sample.names])
    if not any(labels):
        return
    if not all(labels):
        message = "These criteria have no perspective, so they count only in the overall score."
        run.warn("no_perspective", message, variables=flagged(sample.names, labels == ""))
    for perspective in sorted(filter(None, set(labels.tolist()))):
        inside = labels == perspective
        local = weights[inside]
        if not local.any():
            message = f"'{perspective}' has no weight, so within it the criteria count equally."
            run.warn("weightless_perspective", message)
            local = np.ones(len(local))
        score = scorer(sample.values[:, inside], benefits(sample)[inside], local / local.sum())
        rank = ranks(score, run.dataset.period_index[sample.rows])
        run.add("perspectives", sample.rows, perspective=perspective, score=score, rank=rank)


def _add_strengths(sample: Sample, weights: Floats, run: Run) -> None:
    """A criterion on which a unit is worst is no strength, and one where it is best no weakness."""
    telling = criteria.varies(sample.values) & (weights > 0)
    values, weights = sample.values[:, telling], weights[telling]
    names = np.array(sample.names, dtype=object)[telling]
    shortfall = criteria.shortfalls(values, benefits(sample)[telling])
    count = min(LISTED_EXTREMES, max(len(names) // 2, min(1, len(names))))
    strongest, weakest = criteria.extremes(shortfall, weights, count)
    for kind, columns, opposite in (("strength", strongest, 1), ("weakness", weakest, 0)):
        listed = np.take_along_axis(shortfall, columns, axis=1).round(9) != opposite
        if len(names) == 1:
            listed &= (shortfall.round(9) <= 0.5) == (kind == "strength")
        unit, position = np.nonzero(listed)
        column = columns[listed]
        run.add(
            "strengths",
            sample.rows[unit],
            kind=kind,
            position=position + 1,
            variable=names[column],
            value=values[unit, column],
            attainment=1 - shortfall[unit, column],
            weight=weights[column],
        )
