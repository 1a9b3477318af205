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
from hullmark.analyses.frontier.helpers import production
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.plane import frontier_chart
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import fixed
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import exclude
from hullmark.analyses.view import Record, View
from hullmark.limits import Limits
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Orientation, Returns

_FRONTIERS: tuple[Returns, ...] = ("crs", "vrs", "nirs")


class ScaleOptions(DataOptions):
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


def prepare(options: ScaleOptions, dataset: Dataset, _: Limits) -> ScaleOptions:
    return production.prepare_production(options, dataset)


def run(options: ScaleOptions, _: Dataset, run: Run) -> ScaleSummary:
    """The direction of returns follows Färe, Grosskopf and Lovell (1985)."""
    counts = {"increasing": 0, "constant": 0, "decreasing": 0}
    for sample in production.frontier_samples(options, run, "vrs"):
        results = [production.score_sample(sample, r, options.orientation, run) for r in _FRONTIERS]
        defined = results[1].score != 0
        exclude(run, sample.rows[~defined], "no_output", "produce nothing to expand")
        crs, vrs, nirs = (result.score[defined] for result in results)
        status = np.max([result.answers.status[defined] for result in results], axis=0)
        score = np.where(np.isnan(nirs), np.nan, np.minimum(crs / vrs, 1.0))
        direction = np.where(vrs - nirs < nirs - crs, "decreasing", "increasing").astype(object)
        direction[score >= 1 - TIE] = "constant"
        direction[np.isnan(score)] = None
        rows = sample.rows[defined]
        names = production.statuses(run, rows, status)
        run.add("scores", rows, score=score, status=names, crs=crs, vrs=vrs, returns=direction)
        for kind in counts:
            counts[kind] += int((direction == kind).sum())
    return ScaleSummary(**run.overview(), **counts)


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
    tables={"scores": ScaleScore},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: 3 * len(dataset),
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
        sentences=[_sentences],
        charts=[frontier_chart, _parts],
        labels={
            "crs": "Constant returns",
            "vrs": "Variable returns",
            "returns": "Returns to scale",
        },
    ),
)
