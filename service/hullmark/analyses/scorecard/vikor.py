"""`vikor`: a compromise between a unit's total shortfall and its worst one (Opricovic)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart, Traces
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.method import Method
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.scorecard.helpers import multicriteria
from hullmark.analyses.scorecard.helpers.explaining import SCORECARD
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import unit_name
from hullmark.arrays import Bools, Floats
from hullmark.numerics.criteria import Regret, compromise, regret, varies
from hullmark.numerics.ranking import ranks

SWEEP = [step / 10 for step in range(11)]
_ADDS_NOTHING = "All these units have the same {}, so it adds nothing to Q."


class VikorOptions(multicriteria.CriteriaOptions):
    """VIKOR. Inputs are costs and outputs are benefits."""

    method: Literal["vikor"]
    v: float = Field(0.5, ge=0, le=1, description="1 heeds only S, the total; 0 only R, the worst.")


class VikorScore(ScoreRow):
    """`score` is 1 − `q`, where `q` blends a unit's total shortfall with its worst one."""

    s: float | None = Field(description="The sum of its weighted shortfalls from the best.")
    r: float | None = Field(description="The largest of them.")
    q: float | None = Field(description="The blend of the two, from 0 for the least to 1.")
    compromise: bool | None = Field(description="It is in its period's compromise set.")


class VikorSweep(UnitRow):
    """A unit's standing at one value of v."""

    v: float
    q: float
    rank: int
    compromise: bool


class VikorSummary(ScoreSummary):
    """`compromise_units` counts the members of every period's compromise set."""

    compromise_units: int


def run(options: VikorOptions, dataset: Dataset, run: Run) -> VikorSummary:
    def scorer(values: Floats, benefit: Bools, weights: Floats) -> Floats:
        return 1 - regret(values, benefit, weights).q(options.v)

    members = 0
    for sample, weights in multicriteria.weighted_samples(options, run, scorer):
        found = regret(sample.values, multicriteria.benefits(sample), weights)
        if not varies(found.s):
            run.warn("equal_s", _ADDS_NOTHING.format("S"), sample.rows)
        if not varies(found.r):
            run.warn("equal_r", _ADDS_NOTHING.format("R"), sample.rows)
        q = found.q(options.v)
        chosen = _compromises(found, q, sample)
        members += int(chosen.sum())
        measures = {"s": found.s, "r": found.r, "q": q}
        run.add("scores", sample.rows, score=1 - q, status="ok", compromise=chosen, **measures)
        for v in SWEEP:
            q = found.q(v)
            rank = ranks(-q, dataset.period_index[sample.rows])
            chosen = _compromises(found, q, sample)
            run.add("v_sweep", sample.rows, v=v, q=q, rank=rank, compromise=chosen)
    return VikorSummary(**run.overview(), compromise_units=members)


def _compromises(found: Regret, q: Floats, sample: Sample) -> Bools:
    """Like ranks, compromise sets are by period even where the periods are pooled."""
    starts = np.flatnonzero(np.diff(sample.dataset.period_index[sample.rows])) + 1
    periods = np.split(np.array([found.s, found.r, q]), starts, axis=1)
    return np.concatenate([compromise(*period) for period in periods])


def _in_compromise(_: View, unit: Record) -> Iterator[str]:
    if unit["compromise"]:
        yield "It is in the compromise set: no unit is clearly and steadily ahead of it."


def _sweep_chart(view: View) -> Iterator[Chart]:
    rows = view.by_unit("v_sweep")
    paths = {
        unit_name(unit): [(row["v"], row["rank"]) for row in rows[unit] if row["rank"] is not None]
        for unit in view.traced
    }
    caption = (
        "At v = 0 only a unit's worst shortfall counts, and at v = 1 only the sum of its "
        f"shortfalls. The ranking uses v = {view.job.analysis['v']}. Lines that cross mark "
        "places that depend on that choice."
    )
    caption += stock.selection(view, len(paths))
    yield Traces("Ranks as the strategy changes", caption, paths, x_title="v")


METHOD = Method(
    title="VIKOR",
    answers="Which unit is the best compromise between doing well overall and failing nowhere?",
    options=VikorOptions,
    summary=VikorSummary,
    tables={"scores": VikorScore, "v_sweep": VikorSweep, **multicriteria.TABLES},
    prepare=multicriteria.prepare,
    run=run,
    programs=multicriteria.programs,
    example={"dataset": BANKS, "analysis": {"method": "vikor", "weights": {"source": "equal"}}},
    meaning=replace(
        SCORECARD,
        score=lambda _: "1 is the best compromise between doing well overall and failing nowhere.",
        labels={**SCORECARD.labels, "s": "Total shortfall", "r": "Worst shortfall"},
        sentences=[*SCORECARD.sentences, _in_compromise],
        charts=[*SCORECARD.charts, _sweep_chart],
        hidden=[*SCORECARD.hidden, "v_sweep", "scores.q"],
    ),
)
