"""`dea`: radial efficiency, with each unit's weights, peers and targets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import explaining, production
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.restrictions import Relative, UnitCones
from hullmark.analyses.frontier.helpers.unit_restrictions import (
    data_conflict_faults,
    unit_restriction_faults,
)
from hullmark.analyses.method import Method
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable, select, with_variables
from hullmark.analyses.schema import Name, suggestion
from hullmark.analyses.view import View
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics import fdh
from hullmark.numerics.radial import Measure, Radial, radial, super_scores
from hullmark.numerics.ranking import TIE
from hullmark.numerics.slacks import Projection, project
from hullmark.numerics.technology import Orientation, Technology
from hullmark.numerics.weights import balanced_weights, shares
from hullmark.solver.programs import INFEASIBLE, OK

Detail = Literal["weights", "peers", "targets"]


class DeaOptions(DataOptions):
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


@dataclass(frozen=True)
class Scored:
    """What either kind of frontier gives, for all units of a sample."""

    factor: Floats
    score: Floats
    status: Ints
    projection: Projection
    super_score: Floats
    super_status: Ints
    intercept: Floats | None = None

    @property
    def efficient(self) -> list[bool | None]:
        flags: list[bool | None] = [False if ok else None for ok in (self.status == OK).tolist()]
        found = self.projection
        for unit, ok, flag in zip(found.units, found.mix.ok, found.efficient, strict=True):
            flags[unit] = bool(flag) if ok else None
        return flags


def prepare(options: DeaOptions, dataset: Dataset, _: Limits) -> DeaOptions:
    options = with_variables(options, dataset)
    if options.returns_to_scale == "fdh" and "details" not in options.model_fields_set:
        options.details = ["peers", "targets"]
    sample = select(options, dataset)
    check_data(options, sample)
    for part in sample.frontiers(options) if options.weight_restrictions else []:
        producing = np.flatnonzero(part.y.any(axis=1))
        under = partial(measure_of, options, part)
        refuse(data_conflict_faults(options.weight_restrictions, producing, under))
    return options


def check_data(options: DeaOptions, sample: Sample) -> None:
    data_faults = production.production_faults(
        sample, options.returns_to_scale, options.orientation
    )
    refuse(chain(_fdh_faults(options), _non_discretionary_faults(options, sample), data_faults))
    refuse(unit_restriction_faults(options.weight_restrictions, sample))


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
        if name not in sample.names:
            message = f"'{name}' is not an input or output here. {suggestion(name, sample.names)}"
            yield Fault(f"{at}/{index}", message)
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


def run(options: DeaOptions, _: Dataset, run: Run) -> DeaSummary:
    efficient = 0
    for sample in production.frontier_samples(options, run, options.returns_to_scale):
        refuse(unit_restriction_faults(options.weight_restrictions, sample, tried=None))
        measure = measure_of(options, sample)
        if options.returns_to_scale == "fdh":
            scored = free_disposal(options, measure, np.arange(len(sample)), run)
        else:
            scored = _convex(options, measure, sample, run)
        _add_scores(options, sample, scored, run)
        add_benchmarks(run, sample, scored.projection, options.details)
        efficient += int((scored.projection.efficient & scored.projection.mix.ok).sum())
    return DeaSummary(**run.overview(), efficient=efficient)


def _convex(options: DeaOptions, measure: Measure, sample: Sample, run: Run) -> Scored:
    result = radial(measure, run.solver)
    finite = np.isfinite(result.factor)
    wanted = finite if {"peers", "targets"} & set(options.details) else result.score >= 1 - TIE
    projection = project(result, np.flatnonzero(wanted), run.solver)
    status = result.answers.status
    supers = (
        super_scores(result, run.solver) if options.super_efficiency else (result.score, status)
    )
    intercept = None
    if "weights" in options.details:
        intercept = _add_weights(result, np.flatnonzero(finite), sample, run)
    return Scored(result.factor, result.score, status, projection, *supers, intercept)


def free_disposal(options: DeaOptions, measure: Measure, units: Ints, run: Run) -> Scored:
    factor, projection = fdh.free_disposal(measure, units, run.solver.advance)
    score = measure.score(factor)
    supers = fdh.super_scores(measure, score) if options.super_efficiency else score
    super_status = np.where(np.isnan(supers), INFEASIBLE, OK)
    return Scored(factor, score, np.full(len(factor), OK), projection, supers, super_status)


def _add_weights(result: Radial, units: Ints, sample: Sample, run: Run) -> Floats | None:
    """Adds the table, and returns the intercepts where the model has them."""
    technology, rows = result.measure.technology, sample.rows[units]
    weights = balanced_weights(result, units, run.solver)
    share = shares(
        sample.values[units], weights.values, technology.inputs, intercept=weights.intercept
    )
    add_by_variable(run, "weights", rows, sample.names, weight=weights.values, share=share)
    production.warn_of_unbalanced(run, rows[~weights.balanced])
    if technology.returns == "crs":
        return None
    intercept = np.full(len(sample), np.nan)
    intercept[units] = weights.intercept
    return intercept


def _add_scores(options: DeaOptions, sample: Sample, scored: Scored, run: Run) -> None:
    score = scored.score
    barren = ~sample.y.any(axis=1)
    production.warn_of_no_output(run, sample.rows[(score == 0) & barren])
    if (stuck := (score == 0) & ~barren).any():
        message = (
            "These units score 0: they make none of the outputs that may grow, or others match "
            "them with none of the inputs that may shrink. Check the zeros in their data, and any "
            "non-discretionary variables or weight restrictions."
        )
        run.warn("zero_score", message, sample.rows[stuck])
    rank_by = score
    if options.super_efficiency:
        rank_by = production.super_ranking(
            run, sample.rows, score, scored.super_score, scored.super_status
        )
    else:
        production.warn_if_most_efficient(run, score)
    run.add(
        "scores",
        sample.rows,
        score=score,
        rank_by=rank_by,
        status=statuses(options, run, sample.rows, scored.status),
        radial=np.where(np.isinf(scored.factor), np.nan, scored.factor),
        efficient=scored.efficient,
        super_score=scored.super_score if options.super_efficiency else None,
        intercept=scored.intercept,
    )


def statuses(options: DeaOptions, run: Run, rows: Ints, status: Ints) -> list[str]:
    reason = (
        "No weights that meet the restrictions give these units a positive score. That comes of "
        "tying a weight to one on the other side, or to a non-discretionary one. Widen them."
    )
    return production.statuses(run, rows, status, reason if options.weight_restrictions else "")


def programs(options: DeaOptions, dataset: Dataset) -> int:
    passes = 1 + 0.5 * ("weights" in options.details) + 0.3 * options.super_efficiency
    return int(len(dataset) * (passes + bool(options.weight_restrictions) + (len(dataset) > 8000)))


def _reading(view: View) -> str:
    if view.job.analysis["orientation"] == "output":
        return "1 is best practice; 0.8 is 80% of the outputs possible with the same inputs."
    return "1 is best practice; 0.8 means that 80% of the inputs would do for the same outputs."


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
        headline=[stock.first_and_last, explaining.ranked_by_lead],
        key_figures=[_efficient_units],
        score=_reading,
        sentences=[explaining.radial_distance, explaining.lead],
        panels=[*ENVELOPMENT.panels, explaining.own_shares],
        hidden=[*ENVELOPMENT.hidden, "weights", "scores.radial", "scores.intercept"],
    ),
)
