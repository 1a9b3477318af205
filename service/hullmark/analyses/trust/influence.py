"""`influence`: which units hold up the frontier, and which of them look like data errors."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, ORANGE, Bars, Chart, Key, Line, bar
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import explaining, gains, outcomes, production
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.plane import frontier_chart
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import counted, fixed
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.view import MOST_CHARTED, Record, View
from hullmark.analyses.words import unit_name
from hullmark.arrays import Floats
from hullmark.limits import Limits
from hullmark.numerics.influence import leave_one_out
from hullmark.numerics.radial import Measure, Radial, radial, super_scores
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Technology


class InfluenceOptions(RadialOptions):
    """Each frontier unit left out in turn."""

    method: Literal["influence"]
    outlier_threshold: float = Field(2.0, gt=1, description="The super score that is suspect.")


class InfluenceScore(ScoreRow):
    """A unit's radial score, and what rests on it."""

    super_score: float | None
    outlier: bool | None = Field(description="It beats any mix of others by over the threshold.")
    dependents: int | None = Field(description="Units whose score rises without it.")
    total_effect: float | None = Field(description="The sum of those rises.")
    largest_effect: float | None


class EffectRow(UnitRow):
    """How another unit's score rises when this unit is removed."""

    affected: str
    affected_period: str | None
    score: float
    score_without: float
    change: float


class InfluenceSummary(ScoreSummary):
    """`outliers` counts the units to check for data errors."""

    outliers: int


def prepare(options: InfluenceOptions, dataset: Dataset, _: Limits) -> InfluenceOptions:
    return production.prepare_radial(options, dataset)


def run(options: InfluenceOptions, _: Dataset, run: Run) -> InfluenceSummary:
    outliers = 0
    for sample in production.frontier_samples(options, run, options.returns_to_scale):
        rows = sample.rows
        result = production.score_sample(sample, options.returns_to_scale, options.orientation, run)
        beyond, status = super_scores(result, run.solver)
        lead = _lead(options, sample, beyond, run)
        suspect = lead > options.outlier_threshold
        if suspect.any():
            message = (
                f"These units do over {options.outlier_threshold:g} times as well as any mix of "
                "the others. Check their figures before trusting the scores that rest on them."
            )
            run.warn("possible_data_error", message, rows[suspect])
        if (unchecked := np.isnan(lead) & ~np.isnan(result.score)).any():
            message = "No mix of the others compares with these units, so check them yourself."
            run.warn("outlier_check_skipped", message, rows[unchecked])
        outcomes.warn_of_no_output(run, rows[result.score == 0])
        run.add(
            "scores",
            rows,
            score=result.score,
            rank_by=outcomes.super_ranking(run, rows, result.score, beyond, status),
            status=outcomes.statuses(run, rows, result.answers.status),
            super_score=beyond,
            outlier=[None if np.isnan(a) else bool(b) for a, b in zip(lead, suspect, strict=True)],
            **_add_effects(result, sample, run),
        )
        outliers += int(suspect.sum())
    return InfluenceSummary(**run.overview(), outliers=outliers)


def _lead(options: InfluenceOptions, sample: Sample, beyond: Floats, run: Run) -> Floats:
    """The super score, or the crs one where size alone leaves a unit without.

    An output typed a thousand times too large makes exactly such a unit. crs takes no negative
    values, so a loss counts as no output.
    """
    if not np.isnan(beyond).any() or options.returns_to_scale == "crs" or (sample.x < 0).any():
        return beyond
    measure = Measure(Technology(sample.x, np.maximum(sample.y, 0.0), "crs"), "input")
    under_crs, _ = super_scores(radial(measure, run.solver), run.solver)
    return np.where(np.isnan(beyond), under_crs, beyond)


def _add_effects(result: Radial, sample: Sample, run: Run) -> dict[str, Floats]:
    """Adds the table, and returns its totals for each unit."""
    found = leave_one_out(result, run.solver)
    before = result.score[found.affected]
    change = found.score - before
    outcomes.warn_unverified(run, sample.rows[found.removed][np.isnan(change)], "effect")
    real = np.flatnonzero(change > TIE)
    real = real[np.argsort(-change[real], kind="stable")]
    removed, affected = found.removed[real], sample.rows[found.affected[real]]
    run.add(
        "effects",
        sample.rows[removed],
        **run.dataset.naming("affected", affected),
        score=before[real],
        score_without=found.score[real],
        change=change[real],
    )
    dependents, total, largest = np.zeros((3, len(sample)))
    np.add.at(dependents, removed, 1)
    np.add.at(total, removed, change[real])
    np.maximum.at(largest, removed, change[real])
    total[found.removed[np.isnan(change)]] = np.nan
    return {"dependents": dependents, "total_effect": total, "largest_effect": largest}


def _sentences(_: View, unit: Record) -> Iterator[str]:
    if unit["dependents"]:
        yield (
            f"Without it, {counted(unit['dependents'], 'other unit')} would score higher, by up "
            f"to {fixed(unit['largest_effect'])}."
        )
    if unit["outlier"]:
        yield "It is so far ahead of the others that its figures should be checked."


def _effects_chart(view: View) -> Iterator[Chart]:
    effect = np.nan_to_num(view.numbers("total_effect"))
    largest = np.argsort(-effect, kind="stable")[: min(MOST_CHARTED, int((effect > 0).sum()))]
    lines = [
        Line(
            unit_name(unit["unit"]),
            [bar(unit["total_effect"], tone=ORANGE if unit["outlier"] else BLUE)],
            counted(unit["dependents"], "unit"),
        )
        for unit in view.records(view.order[largest])
    ]
    caption = (
        "The bar is how far the others' scores would rise in all if the unit were left out, and "
        "the figure is how many would rise. Check the data of the units at the top first."
    )
    legend: list[Key] = [("bar", ORANGE, "Far beyond all others: possibly a data error")]
    yield Bars("Who holds up the frontier", caption, lines, legend=legend)


METHOD = Method(
    title="Influential units",
    answers="Which units hold up the frontier, and could one of them be a data error?",
    options=InfluenceOptions,
    summary=InfluenceSummary,
    tables={"scores": InfluenceScore, "effects": EffectRow},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: 5 * len(dataset),
    example={"dataset": BANKS, "analysis": {"method": "influence"}},
    meaning=replace(
        ENVELOPMENT,
        headline=[stock.first_and_last, explaining.ranked_by_lead],
        gains=gains.in_proportion,
        score=explaining.radial_reading,
        sentences=[explaining.radial_distance, explaining.lead, _sentences],
        charts=[frontier_chart, _effects_chart],
        labels={
            **ENVELOPMENT.labels,
            "dependents": "Units affected",
            "effects": "Scores that rest on it",
        },
        unit_columns=["affected"],
    ),
)
