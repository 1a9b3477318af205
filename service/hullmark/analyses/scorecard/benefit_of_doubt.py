"""`benefit_of_doubt`: a scorecard on which each unit gets the weights that suit it best."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import table
from hullmark.analyses.frontier.dea import UnitWeight
from hullmark.analyses.frontier.helpers import (
    data_warnings,
    explaining,
    outcomes,
    production,
    radial_scores,
)
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.comparisons import Comparison
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.restrictions import Relative, UnitCones
from hullmark.analyses.frontier.helpers.unit_restrictions import unit_restriction_faults
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import percent
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable, select
from hullmark.analyses.variables import with_variables
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.radial import Measure, Radial
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Technology
from hullmark.numerics.weights import balanced_weights, shares
from hullmark.solver.programs import INFEASIBLE, OK


class BenefitOptions(DataOptions):
    """Crs DEA with one constant input. The indicators are the `outputs`."""

    method: Literal["benefit_of_doubt"]
    super_efficiency: bool = Field(False, description="Rank the units that score 1 too.")
    weight_restrictions: list[Relative] = Field([], max_length=100)


class BenefitScore(ScoreRow):
    """A unit's weighted sum over the best one's, under the weights that suit it best."""

    efficient: bool | None = Field(description="The score is 1 and there is no slack.")
    super_score: float | None = Field(description="The score against all other units.")


class BenefitSummary(ScoreSummary):
    """`efficient` counts the units with a score of 1 and no slack."""

    efficient: int


def prepare(options: BenefitOptions, dataset: Dataset, _: Limits) -> BenefitOptions:
    if options.outputs is not None and options.inputs is None:
        options = options.model_copy(update={"inputs": []})
    options = with_variables(options, dataset, both_sides=False)
    trouble = (
        "is an indicator of which less is better, and each way of turning it round gives other "
        "scores. Turn it round yourself, or list the indicators to use in 'outputs'."
    )
    inputs = (Fault("/analysis/inputs", f"'{name}' {trouble}") for name in options.inputs or ())
    sample = select(options, dataset, keep_empty=True)
    remedy = "A shift would change the scores, so choose one yourself, or use 'saw'."
    refuse(chain(inputs, production.negative_faults(sample, sample.outputs, remedy)))
    # Rules that only a unit's own zeros rule out give it a score of 0, so the mean unit is tried.
    mean = dataset.take(sample.rows[:1])
    mean.values[0, [dataset.position[name] for name in sample.names]] = sample.y.mean(axis=0)
    tried = replace(sample, dataset=mean, rows=np.zeros(1, dtype=np.intp))
    refuse(unit_restriction_faults(options.weight_restrictions, tried))
    return options


def run(options: BenefitOptions, dataset: Dataset, run: Run) -> BenefitSummary:
    samples = select(options, dataset, run, keep_empty=True).frontiers(options)
    data_warnings.warn_about_unused_roles(run, samples[0].names, options)
    efficient = sum(_score(options, sample, run) for sample in samples)
    return BenefitSummary(**run.overview(), efficient=efficient)


def _score(options: BenefitOptions, sample: Sample, run: Run) -> int:
    """Output-oriented, so that targets raise the indicators. Returns how many are efficient."""
    data_warnings.warn_about_data(run, sample, "vrs", options)
    rows, rules, ones = sample.rows, options.weight_restrictions, np.ones((len(sample), 1))
    cones = UnitCones(rules, [""], sample.outputs, np.hstack([ones, sample.y])) if rules else None
    measure = Measure(Technology(ones, sample.y, "crs"), "output", cones=cones)
    everyone, supers = Comparison.of_all(sample), options.super_efficiency
    found = radial_scores.convex(measure, everyone, run.solver, supers=supers, targets=True)
    barred = found.status == INFEASIBLE
    if barred.any():
        message = (
            "These units have a zero where the restrictions demand a share, so no permitted "
            "weights count any of their figures. They score 0."
        )
        run.warn("zero_score", message, rows[barred])
    for figures, value in ((found.score, 0), (found.super_score, 0), (found.status, OK)):
        figures[barred] = value
    found.super_status[barred] = OK
    outcomes.warn_of_no_output(run, rows[~sample.y.any(axis=1)])
    if not supers:
        outcomes.warn_if_most_efficient(run, found.score)
    run.add(
        "scores",
        rows,
        score=found.score,
        rank_by=found.merit(everyone.units, rows, run),
        status=outcomes.statuses(run, rows, found.status),
        efficient=found.efficient,
        super_score=found.super_score if supers else None,
    )
    assert found.radial
    _add_weights(found.radial, sample, run)
    reached = found.projection
    add_benchmarks(
        run, sample, replace(reached, target=reached.target[:, 1:], slack=reached.slack[:, 1:])
    )
    return found.efficient.count(True)


def _add_weights(result: Radial, sample: Sample, run: Run) -> None:
    """Scaled so that the best weighted sum is 1, and the unit's own is its score."""
    units = np.flatnonzero(np.isfinite(result.factor))
    found, rows = balanced_weights(result, units, run.solver), sample.rows[units]
    weights = found.values[:, 1:] / found.values[:, :1]
    share = shares(sample.y[units], weights, 0)
    add_by_variable(run, "weights", rows, sample.names, weight=weights, share=share)
    outcomes.warn_of_unbalanced(run, rows[~found.balanced])


def _sentences(view: View, unit: Record) -> Iterator[str]:
    if unit["score"] >= 1 - TIE:
        yield "With the weights that suit it best, no unit does better."
    else:
        reach = percent(unit["score"])
        yield f"Even with the weights that suit it best, it reaches {reach} of the best unit's sum."
    for row in view.by_unit("weights")[unit["unit"]]:
        if row["share"] > 0.5 + TIE:
            yield f"{named(view.label(row['variable']))} carries {percent(row['share'])} of that."


METHOD = Method(
    title="Benefit of the doubt",
    answers="Who falls short on a scorecard even with the weights that suit them best?",
    options=BenefitOptions,
    summary=BenefitSummary,
    tables={"scores": BenefitScore, "weights": UnitWeight, "peers": PeerRow, "targets": TargetRow},
    prepare=prepare,
    run=run,
    example={
        "dataset": table(
            "Nine synthetic branches",
            dict.fromkeys(("satisfaction", "retention", "cross_selling"), "output"),
            [
                ("Harbour", 82, 91, 2.1),
                ("Market", 74, 85, 3.4),
                ("Station", 68, 72, 1.9),
                ("Campus", 90, 70, 1.4),
                ("Old Town", 77, 88, 2.0),
                ("Airport", 61, 64, 2.8),
                ("Riverside", 71, 80, 2.5),
                ("Hillside", 79, 76, 1.6),
                ("Mill Road", 58, 69, 1.2),
            ],
        ),
        "analysis": {"method": "benefit_of_doubt"},
    },
    meaning=replace(
        ENVELOPMENT,
        headline=[stock.first_and_last, explaining.ranked_by_lead],
        sentences=[_sentences, explaining.lead],
        panels=[*ENVELOPMENT.panels, explaining.own_shares],
        gains=None,
        charts=[explaining.benchmarks],
        unit_charts=[],
        hidden=[*ENVELOPMENT.hidden, "weights"],
    ),
)
