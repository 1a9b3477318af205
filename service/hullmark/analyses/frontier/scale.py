"""`scale`: how much of a unit's inefficiency is due to its size."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import bootstrap_tests, data_warnings, outcomes, production
from hullmark.analyses.frontier.helpers.bootstrap_tests import ReturnsTest, Testing
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.plane import frontier_chart
from hullmark.analyses.frontier.helpers.replications import Series, compute_part, gather
from hullmark.analyses.method import Method, Split
from hullmark.analyses.numbers import fixed, p_value
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, exclude, select
from hullmark.analyses.view import Record, View
from hullmark.arrays import Floats
from hullmark.limits import Limits
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Orientation, Returns

_FRONTIERS: tuple[Returns, ...] = ("crs", "vrs", "nirs")
# Each replication scores the units under two nulls, and under vrs for each.
_TESTED = 4


class ScaleOptions(Testing, DataOptions):
    """Scale efficiency. It compares crs with vrs, so it takes no `returns_to_scale`."""

    method: Literal["scale"]
    orientation: Orientation = "input"


class ScaleScore(ScoreRow):
    """A unit's scale efficiency: its crs score over its vrs score."""

    crs: float | None
    vrs: float | None
    returns: Literal["increasing", "constant", "decreasing"] | None = Field(
        description="Increasing: the unit would gain by growing. Decreasing: by shrinking."
    )


class ScaleSummary(ScoreSummary):
    """How many units have each kind of returns to scale."""

    increasing: int
    constant: int
    decreasing: int


def prepare(options: ScaleOptions, dataset: Dataset, limits: Limits) -> ScaleOptions:
    options = production.prepare_production(options, dataset)
    options.settle_test(_TESTED * len(dataset), limits)
    return options


def _results(options: ScaleOptions, sample: Sample, run: Run) -> list[Radial]:
    return [production.score_sample(sample, one, options.orientation, run) for one in _FRONTIERS]


def _series(options: ScaleOptions, fitted: list[list[Radial]], run: Run) -> list[Series]:
    return [
        bootstrap_tests.returns_series(null, vrs, options, stream, run)
        for stream, (crs, vrs, nirs) in enumerate(fitted)
        for null in (crs, nirs)
    ]


def part_count(options: ScaleOptions, dataset: Dataset) -> int:
    return options.part_count(_TESTED * len(dataset), options.solver) if options.test else 0


def run_part(options: ScaleOptions, dataset: Dataset, run: Run, index: int) -> Floats:
    fitted = [_results(options, one, run) for one in select(options, dataset).frontiers(options)]
    return compute_part(_series(options, fitted, run), index, part_count(options, dataset))


def run(options: ScaleOptions, _: Dataset, run: Run) -> ScaleSummary:
    """The direction of returns follows Färe, Grosskopf and Lovell (1985)."""
    counts = {"increasing": 0, "constant": 0, "decreasing": 0}
    samples = production.frontier_samples(options, run, data_warnings.CRS_AND_VRS)
    fitted = [_results(options, sample, run) for sample in samples]
    for sample, results in zip(samples, fitted, strict=True):
        defined = results[1].score != 0
        exclude(run, sample.rows[~defined], "no_output", "produce nothing to expand")
        crs, vrs, nirs = (result.score[defined] for result in results)
        status = np.max([result.answers.status[defined] for result in results], axis=0)
        score = np.where(np.isnan(nirs), np.nan, np.minimum(crs / vrs, 1.0))
        direction = np.where(vrs - nirs < nirs - crs, "decreasing", "increasing").astype(object)
        direction[score >= 1 - TIE] = "constant"
        direction[np.isnan(score)] = None
        rows = sample.rows[defined]
        names = outcomes.statuses(run, rows, status)
        run.add("scores", rows, score=score, status=names, crs=crs, vrs=vrs, returns=direction)
        for kind in counts:
            counts[kind] += int((direction == kind).sum())
    if options.test:
        _add_tests(options, samples, fitted, run)
    return ScaleSummary(**run.overview(), **counts)


def _add_tests(
    options: ScaleOptions, samples: list[Sample], fitted: list[list[Radial]], run: Run
) -> None:
    replicated = iter(gather(_series(options, fitted, run), options, run))
    for sample, (crs, vrs, nirs) in zip(samples, fitted, strict=True):
        for null in (crs, nirs):
            bootstrap_tests.add_returns_test(null, vrs, next(replicated), sample, run)


_SIZES = {
    "increasing": "It is smaller than the most productive size, and would gain by growing.",
    "constant": "It works at the most productive size.",
    "decreasing": "It is larger than the most productive size, and would gain by shrinking.",
}


def _sentences(_: View, unit: Record) -> Iterator[str]:
    if unit["returns"]:
        yield _SIZES[unit["returns"]]
    yield (
        f"It scores {fixed(unit['vrs'])} against units of like size, and "
        f"{fixed(unit['crs'])} against those of any size."
    )


def _parts(view: View) -> Iterator[Chart]:
    caption = "A unit above the diagonal loses more by how it is run; one below it, by its size."
    axes = {"vrs": "Efficiency among units of like size", "score": "Scale efficiency"}
    yield stock.two_parts(view, "Management against size", caption, axes)


METHOD = Method(
    title="Scale efficiency",
    answers="Is each unit too small, too large or the right size?",
    options=ScaleOptions,
    summary=ScaleSummary,
    tables={"scores": ScaleScore, "tests": ReturnsTest},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: (3 + _TESTED * options.drawn) * len(dataset),
    split=Split(part_count, run_part),
    example={"dataset": BANKS, "analysis": {"method": "scale"}},
    excused={
        "improving": (
            "The score is a ratio of two scores, and a gain can raise the vrs score more than "
            "the crs one."
        ),
        "dominance": (
            "It says how well a unit's size suits it, so a unit with worse figures can score "
            "higher."
        ),
    },
    meaning=replace(
        ENVELOPMENT,
        headline=[stock.first_and_last, bootstrap_tests.returns_headline],
        formats={"p_value": p_value},
        score=lambda _: (
            "1 is the best size. The score is about size alone, and not about management."
        ),
        sentences=[_sentences],
        charts=[frontier_chart, _parts],
        labels={
            "crs": "Constant returns",
            "vrs": "Variable returns",
            "returns": "Returns to scale",
            "null": "Tested against variable returns",
            "null.crs": "Constant",
            "null.nirs": "Non-increasing",
            "p_value": "p-value",
        },
    ),
)
