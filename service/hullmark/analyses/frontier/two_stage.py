"""`two_stage`: inputs to intermediates to outputs, as expenses to premiums to profit."""

from collections.abc import Iterator
from itertools import chain
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.dea import UnitWeight
from hullmark.analyses.frontier.helpers import explaining, production
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import fixed
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import (
    Sample,
    add_by_variable,
    further_variables,
    select,
    with_variables,
)
from hullmark.analyses.schema import Name
from hullmark.analyses.view import Record, View
from hullmark.errors import Fault, Refusal, refuse
from hullmark.limits import Limits
from hullmark.numerics.network import TwoStage, two_stage
from hullmark.numerics.weights import shares
from hullmark.solver.programs import OK, UNVERIFIED

_SAME_SPLIT = 1e-6


class TwoStageOptions(DataOptions):
    """Kao and Hwang's relational model. The stages multiply out only under crs."""

    method: Literal["two_stage"]
    returns_to_scale: Literal["crs"] = "crs"
    orientation: Literal["input"] = "input"
    intermediates: list[Name] | None = Field(None, description="Default: all of that role.")


class TwoStageScore(ScoreRow):
    """A unit's overall score, which is `stage1` × `stage2`."""

    stage1: float | None = Field(description="As high as the overall score allows.")
    stage2: float | None
    stage1_lowest: float | None = Field(description="As low as the overall score allows.")
    split_unique: bool | None


def prepare(options: TwoStageOptions, dataset: Dataset, _: Limits) -> TwoStageOptions:
    options = with_variables(options, dataset)
    middle = further_variables(options, dataset, "intermediates", "intermediate")
    if not middle:
        message = "There is no intermediate. Give a variable that role, or name it here."
        raise Refusal([Fault("/analysis/intermediates", message)])
    options.intermediates = middle
    sample = select(options, dataset, also=middle)
    producing = sample.take(np.flatnonzero(sample.y.any(axis=1)))
    refuse(
        chain(
            production.negative_faults(sample, sample.names + middle),
            production.no_input_faults(sample, sample.inputs),
            production.no_input_faults(producing, middle, "intermediate"),
        )
    )
    return options


def run(options: TwoStageOptions, _: Dataset, run: Run) -> ScoreSummary:
    middle = sorted(options.intermediates or [])
    for sample in production.frontier_samples(options, run, "crs", middle):
        found = two_stage(sample.x, sample.columns(middle), sample.y, run.solver)
        _add_scores(found, sample, run)
        names, known = sample.inputs + middle + sample.outputs, ~np.isnan(found.weights[:, 0])
        production.warn_unverified(run, sample.rows, ~known & ~np.isnan(found.overall), "weight")
        weights, starts = found.weights[known], np.cumsum([len(sample.inputs), len(middle)])
        share = shares(sample.columns(names)[known], weights, *starts)
        add_by_variable(run, "weights", sample.rows[known], names, weight=weights, share=share)
    return ScoreSummary(**run.overview())


def _add_scores(found: TwoStage, sample: Sample, run: Run) -> None:
    rows, failed = sample.rows, np.isnan(found.overall)
    play = np.where(failed, np.nan, found.stage1 - found.stage1_lowest)
    production.warn_unverified(run, rows, np.isnan(play) & ~failed, "split")
    production.warn_of_no_output(run, rows[found.overall == 0])
    if (play > _SAME_SPLIT).any():
        message = (
            "These units' overall score splits between the stages in more than one way. The split "
            "shown favours stage 1; 'stage1_lowest' is the other extreme."
        )
        run.warn("split_not_unique", message, rows[play > _SAME_SPLIT])
    stage1 = np.where(failed, np.nan, found.stage1)
    run.add(
        "scores",
        rows,
        score=found.overall,
        status=production.statuses(run, rows, np.where(failed, UNVERIFIED, OK)),
        stage1=stage1,
        stage2=np.minimum(found.overall / np.where(stage1 > 0, stage1, np.nan), 1.0),
        stage1_lowest=np.where(failed, np.nan, np.minimum(found.stage1_lowest, stage1)),
        split_unique=[None if np.isnan(one) else bool(one <= _SAME_SPLIT) for one in play],
    )


def _sentences(_: View, unit: Record) -> Iterator[str]:
    parts = {"stage1": "in the first stage", "stage2": "in the second stage"}
    yield from explaining.losses(unit, parts)
    if unit["split_unique"] is False and unit["stage1_lowest"] is not None:
        yield f"The split is not unique: stage 1 could be as low as {fixed(unit['stage1_lowest'])}."


def _parts(view: View) -> Iterator[Chart]:
    caption = (
        "The score is the product of the two. A unit above the diagonal loses more in the first "
        "stage; one below it loses more in the second."
    )
    axes = {
        "stage1": "Stage 1: inputs into intermediates",
        "stage2": "Stage 2: intermediates into outputs",
    }
    yield stock.two_parts(view, "Stage 1 against stage 2", caption, axes)


METHOD = Method(
    title="Two-stage efficiency",
    answers="Does a unit fall short in winning business, or in making it pay?",
    options=TwoStageOptions,
    summary=ScoreSummary,
    tables={"scores": TwoStageScore, "weights": UnitWeight},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: 5 * len(dataset),
    example={
        "dataset": insurers(
            staff="input", expenses="input", premiums="intermediate", investment_income="output"
        ),
        "analysis": {"method": "two_stage"},
    },
    meaning=Meaning(
        sentences=[_sentences],
        panels=[explaining.changes, explaining.own_shares],
        charts=[_parts],
        labels={"stage1": "Stage 1", "stage1_lowest": "Stage 1 at least", "stage2": "Stage 2"},
        hidden=["weights"],
    ),
)
