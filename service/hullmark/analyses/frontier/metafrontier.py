"""`metafrontier`: a unit against its own group, and the group against everyone.

O'Donnell, Rao and Battese (2008).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Bars, Chart, Line, bar
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import bootstrap_tests, explaining, outcomes, production
from hullmark.analyses.frontier.helpers.bootstrap_tests import GroupTest, Testing
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.plane import frontier_chart
from hullmark.analyses.frontier.helpers.replications import Series, compute_part, gather
from hullmark.analyses.method import Method, Split
from hullmark.analyses.numbers import fixed, p_value
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.periods import natural_key
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.view import MOST_CHARTED, Record, View
from hullmark.analyses.words import named
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.radial import ROUNDING, Radial

MOST_TESTED_GROUPS = 100


class MetafrontierOptions(Testing, RadialOptions):
    """Radial scores within each unit's `group` and against all groups together."""

    method: Literal["metafrontier"]


class MetafrontierScore(ScoreRow):
    """A unit's score against all groups, which is `group_score` × `technology_gap`."""

    group: str | None
    group_score: float | None
    technology_gap: float | None = Field(description="1 where its group's frontier is the best.")


class GroupRow(Row):
    """One group's means."""

    period: str | None
    group: str
    units: int
    mean_score: float | None
    mean_group_score: float | None
    mean_technology_gap: float | None


def prepare(options: MetafrontierOptions, dataset: Dataset, limits: Limits) -> MetafrontierOptions:
    options = production.prepare_radial(options, dataset)
    refuse(
        Fault(
            f"/dataset/units/{row}/group", f"Unit {dataset.describe(row)} has no group. Give one."
        )
        for row in np.sort(select(options, dataset).rows)
        if dataset.groups[row] is None
    )
    options.settle_test(len(dataset), limits)
    if options.test and len(set(dataset.groups)) > MOST_TESTED_GROUPS:
        message = f"The test takes every pair. Merge the groups into {MOST_TESTED_GROUPS} or fewer."
        refuse([Fault("/analysis/test", message)])
    return options


def _overall(options: MetafrontierOptions, samples: list[Sample], run: Run) -> list[Radial]:
    returns, orientation = options.returns_to_scale, options.orientation
    return [production.score_sample(sample, returns, orientation, run) for sample in samples]


def _series(
    options: MetafrontierOptions, samples: list[Sample], results: list[Radial], run: Run
) -> list[Series]:
    return [
        bootstrap_tests.group_series(result, _groups(sample), options, stream, run)
        for stream, (sample, result) in enumerate(zip(samples, results, strict=True))
    ]


def part_count(options: MetafrontierOptions, dataset: Dataset) -> int:
    return options.part_count(len(dataset), options.solver) if options.test else 0


def run_part(options: MetafrontierOptions, dataset: Dataset, run: Run, index: int) -> Floats:
    samples = select(options, dataset).frontiers(options)
    series = _series(options, samples, _overall(options, samples, run), run)
    return compute_part(series, index, part_count(options, dataset))


def run(options: MetafrontierOptions, dataset: Dataset, run: Run) -> ScoreSummary:
    returns, orientation = options.returns_to_scale, options.orientation
    samples = production.frontier_samples(options, run, returns)
    results = _overall(options, samples, run)
    for sample, overall in zip(samples, results, strict=True):
        groups = _groups(sample)
        if len(groups) == 1:
            message = "These units are all in one group, so there is no technology gap to find."
            run.warn("single_group", message, sample.rows)
        for group, members in groups.items():
            part = sample.take(members)
            within = production.score_sample(part, returns, orientation, run).score
            _add_group(group, part, overall.score[members], within, sample.period, run)
    if options.test:
        replicated = gather(_series(options, samples, results, run), options, run)
        for sample, overall, drawn in zip(samples, results, replicated, strict=True):
            bootstrap_tests.add_group_tests(overall, _groups(sample), drawn, sample, run)
    return ScoreSummary(**run.overview())


def _groups(sample: Sample) -> dict[str, Ints]:
    members = defaultdict(list)
    for index, row in enumerate(sample.rows):
        members[str(sample.dataset.groups[row])].append(index)
    return {group: np.array(members[group]) for group in sorted(members, key=natural_key)}


def _add_group(
    group: str, part: Sample, overall: Floats, within: Floats, period: str | None, run: Run
) -> None:
    if len(part) < 3 * len(part.names):
        message = (
            "These units' groups have fewer than three units for each variable. That inflates "
            "their group scores and widens their gaps."
        )
        run.warn("small_group", message, part.rows)
    score = np.where(overall >= within * (1 - ROUNDING), within, overall)
    score[np.isnan(within)] = np.nan
    gap = score / np.where(within > 0, within, np.nan)
    outcomes.warn_of_no_output(run, part.rows[score == 0])
    status = outcomes.statuses_of(run, part.rows, score)
    figures = {"score": score, "group_score": within, "technology_gap": gap}
    run.add("scores", part.rows, status=status, group=group, **figures)
    means = {f"mean_{name}": _mean(values) for name, values in figures.items()}
    run.add("groups", period=period, group=group, units=len(part), **means)


def _mean(values: Floats) -> float | None:
    return None if np.isnan(values).all() else float(np.nanmean(values))


def _sentences(_: View, unit: Record) -> Iterator[str]:
    parts = {"group_score": "against its own group", "technology_gap": "through its group's gap"}
    return explaining.losses(unit, parts)


def _gaps(view: View) -> Iterator[Chart]:
    groups = [row for row in view.rows("groups") if row["mean_technology_gap"] is not None]
    gaps = sorted(((row["mean_technology_gap"], row["group"]) for row in groups), reverse=True)
    lines = [Line(named(group), [bar(gap)], fixed(gap)) for gap, group in gaps[:MOST_CHARTED]]
    caption = "How close each group's best practice comes to the best of all groups. 1 is no gap."
    if len(lines) < len(gaps):
        caption += f" Shown: the first {len(lines)} of {len(gaps):,}."
    yield Bars("Technology gap by group", caption, lines, base=1)


def _parts(view: View) -> Iterator[Chart]:
    caption = (
        "A unit above the diagonal is mainly behind its own kind; one below it is mainly held "
        "back by what its whole group can do."
    )
    axes = {
        "group_score": "Score within its own group",
        "technology_gap": "Its group's frontier against the best",
    }
    yield stock.two_parts(view, "The unit against its group", caption, axes)


METHOD = Method(
    title="Metafrontier",
    answers="Is a unit behind its own kind, or is its whole group behind the others?",
    options=MetafrontierOptions,
    summary=ScoreSummary,
    tables={"scores": MetafrontierScore, "groups": GroupRow, "tests": GroupTest},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: (2 + options.drawn) * len(dataset),
    split=Split(part_count, run_part),
    example={"dataset": insurers(), "analysis": {"method": "metafrontier"}},
    meaning=replace(
        ENVELOPMENT,
        headline=[stock.first_and_last, bootstrap_tests.groups_headline],
        formats={"p_value": p_value, "p_holm": p_value},
        score=lambda _: "1 is best practice among the units of all groups.",
        sentences=[_sentences],
        charts=[frontier_chart, _gaps, _parts],
        labels={
            "group_score": "Score in its group",
            "p_value": "p-value",
            "p_holm": "p-value, adjusted",
        },
    ),
)
