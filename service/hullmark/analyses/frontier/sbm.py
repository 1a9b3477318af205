"""`sbm`: Tone's slacks-based measure, with undesirable outputs and super-efficiency."""

from dataclasses import replace
from itertools import chain
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import explaining, outcomes, production, remedies
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.method import Method
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged, select
from hullmark.analyses.schema import Name
from hullmark.analyses.variables import further_variables, with_variables
from hullmark.arrays import Bools, Floats, Ints
from hullmark.errors import refuse
from hullmark.limits import Limits
from hullmark.numerics.ranking import TIE
from hullmark.numerics.sbm import SlacksBased, with_stand_ins
from hullmark.numerics.technology import Returns, Technology


class SbmOptions(DataOptions):
    """The slacks-based measure."""

    method: Literal["sbm"]
    returns_to_scale: Returns = "crs"
    orientation: Literal["none", "input", "output"] = Field(
        "none", description="Count the slacks of both sides, or of one."
    )
    undesirable_outputs: list[Name] | None = Field(
        None, description="Default: every variable of that role."
    )
    super_efficiency: bool = Field(False, description="Rank the efficient units too.")


class SbmScore(ScoreRow):
    """The share of its inputs that a unit needs, marked down for the output that it forgoes."""

    super_score: float | None = Field(description="The score against all other units.")


def prepare(options: SbmOptions, dataset: Dataset, _: Limits) -> SbmOptions:
    options = with_variables(options, dataset)
    bads = further_variables(options, dataset, "undesirable_outputs", "undesirable_output")
    options.undesirable_outputs = bads
    sample = select(options, dataset, also=bads)
    signed = [name for name in sample.names + bads if _sign_matters(options, sample, name)]
    # The remedies are for inputs and outputs, and would leave an undesirable output as it is.
    remedy = "" if (sample.columns(bads) < 0).any() else remedies.for_negatives(sample, options)
    negative = production.negative_faults(sample, signed, remedy)
    refuse(chain(negative, production.no_input_faults(sample, sample.inputs)))
    return options


def _sign_matters(options: SbmOptions, sample: Sample, name: str) -> bool:
    side = "input" if name in sample.inputs else "output"
    return options.returns_to_scale != "vrs" or options.orientation in ("none", side)


def run(options: SbmOptions, _: Dataset, run: Run) -> ScoreSummary:
    """Tone (2003): an undesirable output is cut like an input, but counted with the outputs."""
    bads = sorted(options.undesirable_outputs or [])
    for sample in production.frontier_samples(options, run, options.returns_to_scale, bads):
        names, rows = sample.inputs + bads + sample.outputs, sample.rows
        model = _model(options, sample, bads, sample.y)
        found = model.measure(run.solver)
        _warn_of_zeros(run, rows, names, model.stands_in)
        outcomes.warn_of_no_output(run, rows[(found.value <= TIE) & ~sample.y.any(axis=1)])
        beyond, rank_by = None, found.value
        if options.super_efficiency:
            filled = _model(options, sample, bads, with_stand_ins(sample.x, sample.y))
            beyond, status = filled.super_scores(found, run.solver)
            rank_by = outcomes.super_ranking(run, rows, found.value, beyond, status)
        else:
            outcomes.warn_if_most_efficient(run, found.value)
        named = outcomes.statuses(run, rows, found.status)
        run.add(
            "scores", rows, score=found.value, rank_by=rank_by, status=named, super_score=beyond
        )
        add_benchmarks(run, sample, found.projection, names=names)
    return ScoreSummary(**run.overview())


def _model(options: SbmOptions, sample: Sample, bads: list[str], y: Floats) -> SlacksBased:
    is_input = np.isin(sample.inputs + bads + sample.outputs, sample.inputs)
    return SlacksBased.of(
        Technology(sample.columns(sample.inputs + bads), y, options.returns_to_scale),
        above=is_input & (options.orientation != "output"),
        below=~is_input & (options.orientation != "input"),
    )


def _warn_of_zeros(run: Run, rows: Ints, names: list[str], stands_in: Bools) -> None:
    if stands_in.any():
        message = (
            "The shortfall of a zero output is measured against a hundredth of that variable's "
            "least positive value. Where there is one, it all but decides these units' scores."
        )
        variables = flagged(names, stands_in.any(axis=0))
        run.warn("zero_output_replaced", message, rows[stands_in.any(axis=1)], variables)


METHOD = Method(
    title="Slacks-based measure",
    answers="How efficient is each unit once every slack, and every undesirable output, counts?",
    options=SbmOptions,
    summary=ScoreSummary,
    tables={"scores": SbmScore, "peers": PeerRow, "targets": TargetRow},
    prepare=prepare,
    run=run,
    example={
        "dataset": insurers(expenses="input", premiums="output", complaints="undesirable_output"),
        "analysis": {"method": "sbm"},
    },
    meaning=replace(
        ENVELOPMENT,
        headline=[stock.first_and_last, explaining.ranked_by_lead],
        sentences=[explaining.shortfalls, explaining.lead],
    ),
)
