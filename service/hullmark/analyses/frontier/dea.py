"""`dea`: radial efficiency, with each unit's weights, peers and targets."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import (
    explaining,
    outcomes,
    production,
    radial_scores,
    reference_words,
)
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.comparisons import (
    Comparing,
    Comparison,
    category_faults,
    comparisons,
    level_faults,
    warn_if_few,
)
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.radial_scores import Scored
from hullmark.analyses.frontier.helpers.restrictions import Relative, UnitCones
from hullmark.analyses.frontier.helpers.unit_restrictions import (
    data_conflict_faults,
    unit_restriction_faults,
)
from hullmark.analyses.method import Method
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable, select
from hullmark.analyses.schema import Name
from hullmark.analyses.variables import not_in_model, with_variables
from hullmark.analyses.view import View
from hullmark.arrays import Bools, Floats, Ints
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.radial import Measure, Radial
from hullmark.numerics.technology import Orientation, Technology
from hullmark.numerics.weights import balanced_weights, shares

Detail = Literal["weights", "peers", "targets"]

_SECONDS_A_PROGRAM = 5e-5


class DeaOptions(Comparing):
    """Radial DEA: by what proportion could a unit cut its inputs, or raise its outputs?"""

    method: Literal["dea"]
    returns_to_scale: Literal["crs", "vrs", "nirs", "ndrs", "fdh"] = "crs"
    orientation: Orientation = Field("input", description="Shrink inputs, or expand outputs.")
    super_efficiency: bool = Field(False, description="Rank the efficient units too.")
    details: list[Detail] = Field(
        ["weights", "peers", "targets"], description="Further tables. fdh has no weights."
    )
    non_discretionary: list[Name] = Field([], description="Variables beyond a unit's control.")
    weight_restrictions: list[Relative] = Field([], max_length=100)


class DeaScore(ScoreRow):
    """A unit's radial score: θ under input orientation, 1/φ under output orientation."""

    radial: float | None = Field(description="θ or φ.")
    efficient: bool | None = Field(description="The score is 1 and there is no slack.")
    super_score: float | None = Field(description="The score against all other units.")
    intercept: float | None = Field(description="Added to the weighted outputs. Null under crs.")


class UnitWeight(UnitRow):
    """The weight that a unit puts on a variable."""

    variable: str
    weight: float
    share: float = Field(
        description="Weight × value over its side's sum of |weight × value|. Negative for a loss."
    )


class DeaSummary(ScoreSummary):
    """`efficient` counts the units with a score of 1 and no slack."""

    efficient: int


def prepare(options: DeaOptions, dataset: Dataset, limits: Limits) -> DeaOptions:
    options = with_variables(options, dataset)
    if options.returns_to_scale == "fdh" and "details" not in options.model_fields_set:
        options.details = ["peers", "targets"]
    sample = select(options, dataset)
    refuse(category_faults(options.categories, dataset))
    check_data(options, sample)
    if options.reference:
        levels = [category.attribute for category in options.categories]
        options.reference = options.reference.settled(options, dataset, levels)
        refuse(options.reference.copy_faults(options, sample, partial(_data_faults, options)))
    if options.limits_peers:
        production.refuse_if_endless(programs(options, dataset) * _SECONDS_A_PROGRAM, limits)
    for comparison in comparisons(options, sample) if options.weight_restrictions else ():
        part = comparison.sample.take(comparison.members)
        producing = np.flatnonzero(part.y.any(axis=1))
        under = partial(measure_of, options, part)
        refuse(data_conflict_faults(options.weight_restrictions, producing, under))
    return options


def check_data(options: DeaOptions, sample: Sample) -> None:
    refuse(chain(_fdh_faults(options), _data_faults(options, sample)))
    refuse(unit_restriction_faults(options.weight_restrictions, sample))


def _data_faults(options: DeaOptions, sample: Sample) -> Iterator[Fault]:
    yield from _non_discretionary_faults(options, sample)
    yield from production.production_faults(sample, options.returns_to_scale, options.orientation)
    yield from level_faults(options.categories, sample)


def scaled_variables(options: DeaOptions, sample: Sample) -> list[str]:
    side = sample.inputs if options.orientation == "input" else sample.outputs
    return [name for name in side if name not in options.non_discretionary]


def _fdh_faults(options: DeaOptions) -> Iterator[Fault]:
    if options.returns_to_scale == "fdh":
        if "weights" in options.details:
            yield Fault("/analysis/details", "fdh has no weights. Remove 'weights', or use vrs.")
        if options.weight_restrictions:
            message = "fdh has no weights to restrict. Remove the restrictions, or use vrs."
            yield Fault("/analysis/weight_restrictions", message)


def _non_discretionary_faults(options: DeaOptions, sample: Sample) -> Iterator[Fault]:
    at, scaled = "/analysis/non_discretionary", scaled_variables(options, sample)
    for index, name in enumerate(options.non_discretionary):
        yield from not_in_model(name, sample.names, f"{at}/{index}")
    if not scaled:
        message = f"No {options.orientation} is left to change. Free one, or change orientation."
        yield Fault(at, message)
    elif options.orientation == "input" and scaled != sample.inputs:
        yield from production.no_input_faults(sample, scaled, "discretionary input")


def measure_of(options: DeaOptions, sample: Sample, rules: list[Relative] | None = None) -> Measure:
    returns = "vrs" if options.returns_to_scale == "fdh" else options.returns_to_scale
    rules = options.weight_restrictions if rules is None else rules
    return Measure(
        Technology(sample.x, sample.y, returns),
        options.orientation,
        fixed=np.isin(sample.names, options.non_discretionary),
        cones=UnitCones(rules, sample.inputs, sample.outputs, sample.values) if rules else None,
    )


def run(options: DeaOptions, dataset: Dataset, run: Run) -> DeaSummary:
    efficient, targets = 0, bool({"peers", "targets"} & set(options.details))
    samples = production.frontier_samples(options, run, options.returns_to_scale)
    for sample in samples:
        refuse(unit_restriction_faults(options.weight_restrictions, sample, tried=None))
    for comparison in comparisons(options, select(options, dataset), samples):
        if options.limits_peers:
            warn_if_few(run, comparison)
        scored = score(options, comparison, run, targets)
        _add_scores(options, comparison, scored, run)
        add_benchmarks(run, comparison.sample, scored.projection, options.details)
        efficient += int((scored.projection.efficient & scored.projection.mix.ok).sum())
    return DeaSummary(**run.overview(), efficient=efficient)


def score(options: DeaOptions, comparison: Comparison, run: Run, targets: Bools | bool) -> Scored:
    measure, supers = measure_of(options, comparison.sample), options.super_efficiency
    if options.returns_to_scale == "fdh":
        return radial_scores.free_disposal(measure, comparison, run.solver, supers=supers)
    return radial_scores.convex(measure, comparison, run.solver, supers=supers, targets=targets)


def _add_weights(result: Radial, sample: Sample, run: Run) -> Floats | None:
    """Adds the table, and returns the intercepts where the model has them."""
    units = np.flatnonzero(np.isfinite(result.factor))
    technology, rows = result.measure.technology, sample.rows[units]
    weights = balanced_weights(result, units, run.solver)
    share = shares(
        sample.values[units], weights.values, technology.inputs, intercept=weights.intercept
    )
    add_by_variable(run, "weights", rows, sample.names, weight=weights.values, share=share)
    outcomes.warn_of_unbalanced(run, rows[~weights.balanced])
    if technology.returns == "crs":
        return None
    intercept = np.full(len(sample), np.nan)
    intercept[units] = weights.intercept
    return intercept


def _add_scores(options: DeaOptions, comparison: Comparison, scored: Scored, run: Run) -> None:
    sample, units, rows = comparison.sample, comparison.units, comparison.rows
    score, factor, efficient = scored.score[units], scored.factor[units], scored.efficient
    intercept = None
    if scored.radial and "weights" in options.details:
        intercept = _add_weights(scored.radial, sample, run)
    barren = ~sample.y[units].any(axis=1)
    outcomes.warn_of_no_output(run, rows[(score == 0) & barren])
    if (stuck := (score == 0) & ~barren).any():
        message = (
            "These units score 0: they make none of the outputs that may grow, or others match "
            "them with none of the inputs that may shrink. Check the zeros in their data, and any "
            "non-discretionary variables or weight restrictions."
        )
        run.warn("zero_score", message, rows[stuck])
    if not options.super_efficiency and not options.limits_peers:
        outcomes.warn_if_most_efficient(run, score)
    run.add(
        "scores",
        rows,
        score=score,
        rank_by=scored.merit(units, rows, run),
        status=statuses(options, run, rows, scored.status[units], scored.beyond[units]),
        radial=np.where(np.isinf(factor), np.nan, factor),
        efficient=[efficient[unit] for unit in units],
        super_score=scored.super_score[units] if options.super_efficiency else None,
        intercept=None if intercept is None else intercept[units],
    )


def statuses(options: DeaOptions, run: Run, rows: Ints, status: Ints, beyond: Bools) -> list[str]:
    unmatched = (
        "No mix of the reference units can match these units, as happens with one larger or "
        "smaller than all of them, or through zeros. They have no score, and share first place."
    )
    unweighted = (
        "No weights that meet the restrictions give these units a positive score. That comes of "
        "tying a weight to one on the other side, or to a non-discretionary one. Widen them."
    )
    names = np.empty(len(rows), dtype=object)
    names[beyond] = outcomes.statuses(run, rows[beyond], status[beyond], unmatched)
    reason = unweighted if options.weight_restrictions else ""
    names[~beyond] = outcomes.statuses(run, rows[~beyond], status[~beyond], reason)
    return list(names)


def programs(options: DeaOptions, dataset: Dataset) -> int:
    passes = 1 + 0.5 * ("weights" in options.details) + 0.3 * options.super_efficiency
    own = int(len(dataset) * (passes + bool(options.weight_restrictions) + (len(dataset) > 8000)))
    if not options.limits_peers:
        return own
    return own + sum(len(one.members) for one in comparisons(options, select(options, dataset)))


def _efficient_units(view: View) -> Iterator[tuple[str, str]]:
    if view.has("scores", "efficient"):
        yield "Efficient", f"{int(np.nansum(view.numbers('efficient'))):,}"


METHOD = Method(
    title="Data envelopment analysis",
    answers="How far is each unit from best practice, whom should it copy, and what should change?",
    options=DeaOptions,
    summary=DeaSummary,
    tables={"scores": DeaScore, "weights": UnitWeight, "peers": PeerRow, "targets": TargetRow},
    prepare=prepare,
    run=run,
    programs=programs,
    example={"dataset": BANKS, "analysis": {"method": "dea"}},
    meaning=replace(
        ENVELOPMENT,
        headline=[stock.first_and_last, explaining.ranked_by_lead, reference_words.headline],
        key_figures=[_efficient_units],
        score=explaining.radial_reading,
        sentences=[explaining.radial_distance, reference_words.beating, explaining.lead],
        panels=[*ENVELOPMENT.panels, explaining.own_shares],
        hidden=[*ENVELOPMENT.hidden, "weights", "scores.radial", "scores.intercept"],
    ),
)
