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
from hullmark.analyses.frontier.helpers import explaining, outcomes, production
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import fixed
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable, select
from hullmark.analyses.schema import Name
from hullmark.analyses.variables import further_variables, with_variables
from hullmark.analyses.view import Record, View
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, Refusal, refuse
from hullmark.limits import Limits
from hullmark.numerics.additive_stages import AdditiveStages, additive_stages
from hullmark.numerics.linked import SAME_SPLIT
from hullmark.numerics.ranking import TIE
from hullmark.numerics.relational_stages import RelationalStages, relational_stages
from hullmark.numerics.weights import shares


class TwoStageOptions(DataOptions):
    """Two stages that share their weights on the intermediates."""

    method: Literal["two_stage"]
    model: Literal["relational", "additive"] = Field(
        "relational", description="The score is the stages' product, or their weighted mean."
    )
    returns_to_scale: Literal["crs", "vrs"] = Field("crs", description="vrs needs `additive`.")
    orientation: Literal["input"] = "input"
    intermediates: list[Name] | None = Field(None, description="Default: all of that role.")


class TwoStageScore(ScoreRow):
    """A unit's overall score, which is `stage1` × `stage2` or, if additive, their weighted mean."""

    stage1: float | None = Field(description="As high as the overall score allows.")
    stage2: float | None
    stage1_lowest: float | None = Field(
        description="As low as the overall score allows. Relational only."
    )
    split_unique: bool | None
    stage2_highest: float | None = Field(description="As high as the overall score allows.")
    stage1_weight: float | None = Field(description="Stage 1's part in the mean. Additive only.")
    intercept1: float | None = Field(description="Added to stage 1's outputs. Null under crs.")
    intercept2: float | None


def prepare(options: TwoStageOptions, dataset: Dataset, _: Limits) -> TwoStageOptions:
    if options.returns_to_scale == "vrs" and options.model == "relational":
        message = 'The stages multiply out only under crs. For vrs, set "model": "additive".'
        raise Refusal([Fault("/analysis/returns_to_scale", message)])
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
    for sample in production.frontier_samples(options, run, options.returns_to_scale, middle):
        stages = sample.x, sample.columns(middle), sample.y
        names = sample.inputs + middle + sample.outputs
        found: RelationalStages | AdditiveStages
        if options.model == "additive":
            found = additive_stages(*stages, options.returns_to_scale, run.solver)
            _add_additive_scores(found, sample, len(names), run)
        else:
            found = relational_stages(*stages, run.solver)
            _add_scores(found, sample, run)
        known = ~np.isnan(found.weights[:, 0])
        outcomes.warn_unverified(run, sample.rows[~known & ~np.isnan(found.overall)], "weight")
        weights = found.weights[known, : len(names)]
        starts = np.cumsum([len(sample.inputs), len(middle)])
        share = shares(sample.columns(names)[known], weights, *starts)
        add_by_variable(run, "weights", sample.rows[known], names, weight=weights, share=share)
    return ScoreSummary(**run.overview())


def _add_scores(found: RelationalStages, sample: Sample, run: Run) -> None:
    stage1 = np.where(np.isnan(found.overall), np.nan, found.stage1)
    lowest = np.minimum(found.stage1_lowest, stage1)
    stage2, highest = (
        np.minimum(found.overall / np.where(first > 0, first, np.nan), 1.0)
        for first in (stage1, lowest)
    )
    split = {"stage1": stage1, "stage2": stage2, "stage2_highest": highest, "stage1_lowest": lowest}
    _add_split(found.overall, stage1 - lowest, "stage1_lowest", split, sample.rows, run)


def _add_additive_scores(found: AdditiveStages, sample: Sample, variables: int, run: Run) -> None:
    idle, rows = np.isinf(found.stages), sample.rows
    stage1, stage2, highest = np.where(idle, np.nan, found.stages)
    if idle[:2].any():
        message = (
            "The weights that give these units their score put nothing on one stage, so it has "
            "no score. For that stage alone, run 'dea' on its variables."
        )
        run.warn("stage_without_weight", message, rows[idle[:2].any(axis=0)])
    if (negative := (stage1 < -TIE) | (stage2 < -TIE)).any():
        message = (
            "An intercept takes a stage of these units below 0. Read only their overall score."
        )
        run.warn("negative_stage", message, rows[negative])
    split = {"stage1": stage1, "stage2": stage2, "stage2_highest": np.fmax(highest, stage2)}
    split["stage1_weight"] = (found.weights[:, : len(sample.inputs)] * sample.x).sum(axis=1)
    split |= zip(("intercept1", "intercept2"), found.weights[:, variables:].T, strict=False)
    play = np.where(idle[1], ~idle[2], highest - stage2)
    _add_split(found.overall, play, "stage2_highest", split, rows, run)


def _add_split(
    overall: Floats, play: Floats, extreme: str, split: dict[str, Floats], rows: Ints, run: Run
) -> None:
    """`play` is how far the split can move, towards the column `extreme`."""
    outcomes.warn_unverified(run, rows[np.isnan(play) & ~np.isnan(overall)], "split")
    outcomes.warn_of_no_output(run, rows[overall == 0])
    if (play > SAME_SPLIT).any():
        message = (
            "These units' overall score splits between the stages in more than one way. The split "
            f"shown favours stage 1; '{extreme}' is the other extreme."
        )
        run.warn("split_not_unique", message, rows[play > SAME_SPLIT])
    run.add(
        "scores",
        rows,
        score=overall,
        status=outcomes.statuses_of(run, rows, overall),
        split_unique=[None if np.isnan(one) else bool(one <= SAME_SPLIT) for one in play],
        **split,
    )


def _is_additive(view: View) -> bool:
    return view.job.analysis.get("model") == "additive"


def _sentences(view: View, unit: Record) -> Iterator[str]:
    parts = {"stage1": "in the first stage", "stage2": "in the second stage"}
    if not _is_additive(view):
        yield from explaining.losses(unit, parts)
    elif known := [
        f"{fixed(unit[c])} {where}" for c, where in parts.items() if unit[c] is not None
    ]:
        rest = ", and its score is their weighted mean" if known[1:] else ", which alone counts"
        yield f"It scores {' and '.join(known)}{rest}."
    if unit["split_unique"] is False and unit["stage1_lowest"] is not None:
        yield f"The split is not unique: stage 1 could be as low as {fixed(unit['stage1_lowest'])}."
    elif unit["split_unique"] is False:
        highest = fixed(unit["stage2_highest"])
        yield f"The split is not unique: stage 2 could be as high as {highest}."


def _parts(view: View) -> Iterator[Chart]:
    whole = "a weighted mean" if _is_additive(view) else "the product"
    caption = (
        f"The score is {whole} of the two. A unit above the diagonal loses more in the first "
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
        score=lambda _: "1 is best practice; a lower score falls short in one stage or both.",
        sentences=[_sentences],
        panels=[explaining.changes, explaining.own_shares],
        charts=[_parts],
        labels={
            "stage1": "Stage 1",
            "stage1_lowest": "Stage 1 at least",
            "stage2": "Stage 2",
            "stage2_highest": "Stage 2 at most",
            "stage1_weight": "Weight of stage 1",
        },
        hidden=["weights", "scores.intercept1", "scores.intercept2"],
    ),
)
