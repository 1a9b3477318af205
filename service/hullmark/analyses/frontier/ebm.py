"""`ebm`: a radial score, marked down for slack as far as the variables can replace each other."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.dataset import LARGEST, Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import explaining, outcomes, production
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import fixed
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.schema import Name, listing
from hullmark.analyses.variables import with_variables
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import listed, named
from hullmark.arrays import Floats
from hullmark.errors import Fault, Refusal, refuse
from hullmark.limits import Limits
from hullmark.numerics.ebm import calibrate, epsilon_based
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Technology


class EbmOptions(RadialOptions):
    """Tone and Tsutsui's epsilon-based measure."""

    method: Literal["ebm"]
    epsilon: float | None = Field(
        None, ge=0, le=1, description="How much slack counts; 0 is `dea`. Default: from the data."
    )
    weights: dict[Name, Annotated[float, Field(ge=0, le=LARGEST)]] | None = Field(
        None, description="For the scored side, summing to 1. Default: from the data."
    )

    def scored(self, sample: Sample) -> list[str]:
        return sample.inputs if self.orientation == "input" else sample.outputs


class EbmScore(ScoreRow):
    """A unit's radial score, marked down for its slack."""


class EbmWeight(Row):
    """The ε of one frontier, and a variable's weight in its slack."""

    period: str | None
    epsilon: float
    variable: str
    weight: float


class EbmSummary(ScoreSummary):
    """`epsilon` is null where it differs between periods."""

    epsilon: float | None


def prepare(options: EbmOptions, dataset: Dataset, _: Limits) -> EbmOptions:
    options = with_variables(options, dataset)
    sample = select(options, dataset)
    refuse(production.positive_faults(sample, sample.names))
    scored = options.scored(sample)
    if options.weights is not None and (
        sorted(options.weights) != scored or abs(sum(options.weights.values()) - 1) > 1e-6
    ):
        message = f"Give weights that sum to 1, for exactly these variables: {listing(scored, 20)}."
        raise Refusal([Fault("/analysis/weights", message)])
    return options


def run(options: EbmOptions, _: Dataset, run: Run) -> EbmSummary:
    used = set()
    for sample in production.frontier_samples(options, run, options.returns_to_scale):
        epsilon, weights = _parameters(options, sample, run)
        technology = Technology(sample.x, sample.y, options.returns_to_scale)
        found = epsilon_based(technology, options.orientation, epsilon, weights, run.solver)
        status = outcomes.statuses(run, sample.rows, found.status)
        run.add("scores", sample.rows, score=found.value, status=status)
        period = None if options.frontier == "pooled" else sample.period
        run.add(
            "weights",
            period=period,
            epsilon=epsilon,
            variable=options.scored(sample),
            weight=weights,
        )
        add_benchmarks(run, sample, found.projection)
        used.add(epsilon)
    return EbmSummary(**run.overview(), epsilon=used.pop() if len(used) == 1 else None)


def _parameters(options: EbmOptions, sample: Sample, run: Run) -> tuple[float, Floats]:
    given = np.array([(options.weights or {}).get(name, 0.0) for name in options.scored(sample)])
    if options.epsilon is not None and options.weights:
        return options.epsilon, given / given.sum()
    if (found := calibrate(sample.x, sample.y, options.orientation, run.solver)) is None:
        message = "These figures are too far apart to draw ε from. Give 'epsilon' and 'weights'."
        raise Refusal([Fault("/analysis/epsilon", message)])
    epsilon = found[0] if options.epsilon is None else options.epsilon
    return epsilon, given / given.sum() if options.weights else found[1]


def _headline(view: View) -> Iterator[str]:
    for row in view.small_table("weights")[:1]:
        yield (
            f"Slack counts for {fixed(row['epsilon'])}, on a scale from 0, where only a change in "
            "proportion counts, to 1, where the variables can freely replace each other."
        )


def _sentences(view: View, unit: Record) -> Iterator[str]:
    rows = view.by_unit("targets")[unit["unit"]]
    traded = [row for row in rows if row["slack"] < -TIE * row["actual"]]
    if not traded:
        yield from explaining.shortfalls(view, unit)
        return
    names = listed(named(view.label(row["variable"])) for row in traded)
    yield f"Its target gives ground in {names}, to gain more in the rest."


METHOD = Method(
    title="Epsilon-based measure",
    answers="How efficient is each unit, when its inputs can only partly replace each other?",
    options=EbmOptions,
    summary=EbmSummary,
    tables={"scores": EbmScore, "weights": EbmWeight, "peers": PeerRow, "targets": TargetRow},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: 4 * len(dataset),
    excused={
        "improving": "A unit that improves changes the ε and the weights that are drawn from the "
        "data, and the new ones may suit it less."
    },
    example={"dataset": insurers(), "analysis": {"method": "ebm"}},
    meaning=replace(
        ENVELOPMENT,
        headline=[stock.first_and_last, _headline],
        score=lambda _: "1 is best practice; the lower the score, the more there is to gain.",
        sentences=[_sentences],
    ),
)
