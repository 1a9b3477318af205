"""`closest_targets`: the least change that makes each unit efficient."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Bars, Chart, Line, bar
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.decisions.helpers import reaching
from hullmark.analyses.decisions.helpers.wording import MOST_TOLD, in_all, moves
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import explaining, outcomes, production
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.unit_parts import UnitWork, by_unit
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import counted, percent
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import unit_name
from hullmark.arrays import Floats, Ints
from hullmark.limits import Limits
from hullmark.numerics.closest import Frontier
from hullmark.numerics.slacks import Projection
from hullmark.numerics.target_programs import Target
from hullmark.numerics.tiers import efficient_units
from hullmark.solver.programs import OK, Answers


class ClosestTargetsOptions(reaching.Reaching):
    """For each unit, the nearest efficient point at which nothing is worse."""

    method: Literal["closest_targets"]


class ClosestScore(ScoreRow):
    """A unit's radial score, as in `dea`. The distance does not rank."""

    efficient: bool | None = Field(description="It needs no change.")
    distance: float | None = Field(description="Its changes, each over its divisor, added up.")
    exact: bool | None = Field(description="No efficient target is closer.")
    unique: bool | None = Field(description="No other target is as close.")


class ClosestSummary(ScoreSummary):
    """`median_distance` is among the units that need a change."""

    efficient: int
    median_distance: float | None
    exact: bool


def prepare(
    options: ClosestTargetsOptions, dataset: Dataset, limits: Limits
) -> ClosestTargetsOptions:
    options, samples = reaching.prepare(options, dataset)
    reaching.enforce_size(limits, samples)
    _work(options, dataset).enforce(limits)
    return options


def _work(options: ClosestTargetsOptions, dataset: Dataset) -> UnitWork:
    samples = select(options, dataset).frontiers(options)
    return UnitWork(samples, partial(_search, options), reaching.effort)


def _search(
    options: ClosestTargetsOptions, sample: Sample, units: Ints, run: Run
) -> Iterator[Floats]:
    """Distance, proved, unique, the target, its peers and their intensities; or nothing."""
    result = production.score_sample(sample, options.returns_to_scale, "input", run)
    technology, efficient = result.measure.technology, efficient_units(result, run.solver)
    if efficient is None:
        yield from np.zeros((len(units), 0))
        return
    frontier = Frontier(technology, np.flatnonzero(efficient))
    for unit in units:
        start, width = technology.columns[unit], technology.variables
        found: Target | None = Target(start, np.zeros(width), np.array([unit]), np.ones(1))
        if not efficient[unit]:
            divisors = reaching.divisors(options, technology, start)
            found = frontier.closest(start, divisors, options.time_limit, run.solver)
        if found is None:
            yield np.zeros(0)
        else:
            marks = [found.distance, found.proved, found.unique]
            yield np.concatenate([marks, np.abs(found.point[:width]), found.peers, found.intensity])


def run(options: ClosestTargetsOptions, dataset: Dataset, run: Run) -> ClosestSummary:
    samples = production.frontier_samples(options, run, options.returns_to_scale)
    found = _work(options, dataset).by_row(run)
    marks = [_add(options, sample, [found[row] for row in sample.rows], run) for sample in samples]
    distance, proved, _ = np.vstack(marks).T
    return ClosestSummary(
        **run.overview(),
        efficient=int((distance == 0).sum()),
        median_distance=float(np.median(distance[distance > 0])) if (distance > 0).any() else None,
        exact=bool((proved == 1).all()),
    )


def _add(options: ClosestTargetsOptions, sample: Sample, found: list[Floats], run: Run) -> Floats:
    """Adds a sample's rows. Returns each unit's distance, and whether it is proved and unique."""
    rows, width = sample.rows, len(sample.names)
    marks, target = np.full((len(rows), 3), np.nan), sample.values.copy()
    mix = Answers.blank(len(rows), 0, max(map(len, found)))
    for unit, figures in enumerate(found):
        if len(figures):
            marks[unit], target[unit], peers = np.split(figures, [3, 3 + width])
            used = len(peers) // 2
            mix.peers[unit, :used], mix.intensity[unit, :used] = np.split(peers, 2)
            mix.status[unit] = OK
    distance, proved, unique = marks.T
    slack = np.abs(target - sample.values)
    add_benchmarks(run, sample, Projection(np.arange(len(rows)), mix, target, slack, distance == 0))
    reaching.warn_of_doubts(run, rows, proved != 0, unique != 0)
    reaching.warn_of_divisors(run, options, sample, rows, sample.values, target)
    result = production.score_sample(sample, options.returns_to_scale, options.orientation, run)
    outcomes.warn_of_no_output(run, rows[(result.score == 0) & ~sample.y.any(axis=1)])
    flags = {"efficient": distance == 0, "exact": proved == 1, "unique": unique == 1}
    run.add(
        "scores",
        rows,
        score=result.score,
        status=outcomes.statuses(run, rows, result.answers.status),
        distance=distance,
        **{name: np.where(mix.ok, flag.astype(object), None) for name, flag in flags.items()},
    )
    return marks


def _headline(view: View) -> Iterator[str]:
    distance = view.numbers("distance")
    short = np.flatnonzero(distance > 0)
    if not len(short):
        if (distance == 0).any():
            yield "No unit with a target needs to change: they are all efficient."
        return
    if (count := int((distance >= 0).sum())) > 1:
        yield f"Of {counted(count, 'unit')}, {len(short):,} must change."
    nearest = short[distance[short].argmin()]
    name = unit_name(view.scores["unit"][view.order[nearest]])
    task = "has least to do to be efficient:" if len(short) > 1 else "would be efficient after"
    yield f"{name} {task} changes of {in_all(distance[nearest])} in all."
    if len(short) > 2:
        yield f"The median among them is {in_all(float(np.median(distance[short])))}."


def _sentences(view: View, unit: Record) -> Iterator[str]:
    rows = view.by_unit("targets")[unit["unit"]]
    if unit["efficient"]:
        yield "It is efficient, so it needs no change."
    elif rows:
        way = "The shortest way" if unit["exact"] else "The shortest way found"
        changes = moves(view, ((row["variable"], row["actual"], row["target"]) for row in rows))
        yield f"{way} to be efficient is to {changes}."
        if not unit["unique"]:
            yield "Other ways are as short; this one spreads the change most evenly."


def _distances(view: View) -> Iterator[Chart]:
    units = sorted((u for u in view.charted if u["distance"]), key=lambda unit: unit["distance"])
    lines = [
        Line(
            unit_name(u["unit"]), [bar(100 * min(u["distance"], MOST_TOLD))], in_all(u["distance"])
        )
        for u in units
    ]
    base = "its own figure" if view.job.analysis["divisors"] == "own" else "that figure's mean"
    caption = (
        f"A unit's changes added up, each in per cent of {base}. A short bar is a near target, not "
        "a better score. Efficient units are left out."
    ) + stock.selection(view, len(view.charted))
    yield Bars("How much has to change", caption, lines)


METHOD = Method(
    title="Closest targets",
    answers="What is the least change that would make each unit efficient?",
    options=ClosestTargetsOptions,
    summary=ClosestSummary,
    tables={"scores": ClosestScore, "targets": TargetRow, "peers": PeerRow},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: _work(options, dataset).steps,
    split=by_unit(_work),
    example={
        "dataset": insurers(),
        "analysis": {"method": "closest_targets", "returns_to_scale": "vrs"},
    },
    meaning=replace(
        explaining.ENVELOPMENT,
        headline=[_headline],
        score=explaining.radial_reading,
        sentences=[_sentences],
        charts=[_distances, explaining.gains, explaining.benchmarks],
        unit_charts=[],
        labels={"exact": "Proved closest", "unique": "Only such target"},
        formats={"distance": percent},
    ),
)
