"""`directional`: how far a unit can cut inputs and raise outputs at once. Takes negative values."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import outcomes, production, ranking_checks, remedies
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.disposal import Disposing
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.method import Method
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged, select
from hullmark.analyses.variables import with_variables
from hullmark.arrays import Floats
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.nonradial import Measured, directional
from hullmark.numerics.technology import Returns, Technology
from hullmark.numerics.undesirable import weak_directional

_OWN_VALUES = ("observed", "absolute")


class DirectionalOptions(Disposing):
    """The directional distance function."""

    method: Literal["directional"]
    returns_to_scale: Returns = Field(
        "crs", description="With `absolute` or `range`, the default is vrs."
    )
    orientation: Literal["none", "input", "output"] = Field(
        "none", description="Move both sides, or only one."
    )
    direction: Literal["observed", "absolute", "mean", "range"] = Field(
        "observed",
        description="A unit's own values; the same without their signs, which suits losses; the "
        "means; or its distance from the best.",
    )


class DirectionalScore(ScoreRow):
    """1 on the frontier, and lower the further a unit must move to reach it."""

    beta: float | None = Field(description="The steps along the direction to the frontier.")


def prepare(options: DirectionalOptions, dataset: Dataset, _: Limits) -> DirectionalOptions:
    options = with_variables(options, dataset)
    if (
        options.direction in ("absolute", "range")
        and "returns_to_scale" not in options.model_fields_set
    ):
        options.returns_to_scale = "vrs"
    options.settle_disposal(dataset, options.returns_to_scale)
    refuse(_data_faults(options, select(options, dataset, also=options.undesirable)))
    return options


def _data_faults(options: DirectionalOptions, sample: Sample) -> Iterator[Fault]:
    remedy = remedies.any_of('{"direction": "absolute", "returns_to_scale": "vrs"}')
    if options.returns_to_scale != "vrs":
        if options.direction == "range" and options.orientation != "none":
            message = (
                "With one side moving, the range direction gives the unit that is best on that "
                "side a score of 1 whatever its size. Use vrs, or the orientation 'none'."
            )
            yield Fault("/analysis/returns_to_scale", message)
        yield from production.production_faults(sample, options.returns_to_scale, "input", remedy)
    elif options.direction == "observed":
        yield from production.negative_faults(sample, _moving(options, sample), remedy)
        yield from production.no_input_faults(sample, sample.inputs)
    elif options.direction == "absolute":
        yield from production.no_input_faults(sample, sample.inputs)
    elif options.direction == "mean":
        for part in sample.frontiers(options):
            moving = _moving(options, part)
            values = part.columns(moving)
            sunk = flagged(moving, values.mean(axis=0) < 1e-9 * np.abs(values).mean(axis=0))
            yield from production.negative_faults(part, sunk, remedy)


def _moving(options: DirectionalOptions, sample: Sample) -> list[str]:
    outputs = options.undesirable + sample.outputs
    sides = {"none": sample.inputs + outputs, "input": sample.inputs, "output": outputs}
    return sides[options.orientation]


def _counted(options: DirectionalOptions, sample: Sample) -> Sample:
    """With undesirable outputs among the inputs, since less is better."""
    return replace(sample, inputs=sample.inputs + options.undesirable)


def _direction(options: DirectionalOptions, sample: Sample) -> Floats:
    """After Kerstens and Van de Woestyne (2011), and Portela, Thanassoulis and Simpson (2004)."""
    counted = _counted(options, sample)
    x, y, values = counted.x, counted.y, counted.values
    steps = {
        "observed": values,
        "absolute": np.abs(values),
        "mean": np.broadcast_to(values.mean(axis=0), values.shape),
        "range": np.hstack([x - x.min(axis=0), y.max(axis=0) - y]),
    }
    return np.where(np.isin(counted.names, _moving(options, sample)), steps[options.direction], 0.0)


def run(options: DirectionalOptions, _: Dataset, run: Run) -> ScoreSummary:
    returns, own = options.returns_to_scale, options.direction in _OWN_VALUES
    for sample in production.frontier_samples(options, run, returns, options.undesirable):
        direction = _direction(options, sample)
        found = _measure(options, _counted(options, sample), direction, run)
        # A unit with no output to scale has no direction; that does not make it efficient.
        barren = ~direction.any(axis=1) & own
        beta = np.where(barren, np.nan, found.value)
        score = np.maximum(1 - beta, 0.0) if _capped(options, sample) else 1 / (1 + beta)
        outcomes.warn_of_no_output(run, sample.rows[barren])
        status = outcomes.statuses(run, sample.rows, found.status)
        run.add("scores", sample.rows, score=np.where(barren, 0.0, score), status=status, beta=beta)
        add_benchmarks(run, _counted(options, sample), found.projection)
        _check_ranking(options, sample, np.where(barren, 0.0, score), run)
    return ScoreSummary(**run.overview())


def _measure(options: DirectionalOptions, counted: Sample, direction: Floats, run: Run) -> Measured:
    technology = Technology(counted.x, counted.y, options.returns_to_scale)
    if options.disposal == "weak":
        undesirable = np.isin(counted.names, options.undesirable)
        return weak_directional(technology, direction, undesirable, run.solver)
    return directional(technology, direction, run.solver)


def _capped(options: DirectionalOptions, sample: Sample) -> bool:
    """Whether β cannot pass 1."""
    if options.direction in _OWN_VALUES:
        return options.orientation != "output" and bool((sample.x >= 0).all())
    return options.direction == "range" and options.returns_to_scale == "vrs"


def _check_ranking(options: DirectionalOptions, sample: Sample, score: Floats, run: Run) -> None:
    if options.direction not in _OWN_VALUES:
        remedy = (
            'This direction measures in amounts. For proportions use {"direction": "absolute"}.'
        )
        ranking_checks.warn_if_size_decides(run, sample, score, remedy)
    if options.disposal == "weak":
        reason = (
            "Under weak disposal a unit can lie on the frontier just because no other has as much "
            'of an undesirable output. Use {"disposal": "free"}.'
        )
        ranking_checks.warn_of_inversions(run, sample, score, reason, options.undesirable)
    elif options.direction != "mean":
        reason = "Each unit takes steps of its own length, and a worse figure can lengthen them."
        if options.orientation != "none" and (sample.x >= 0).all():
            reason += ' Use {"direction": "absolute", "orientation": "none"}.'
        ranking_checks.warn_of_inversions(run, sample, score, reason, options.undesirable)


METHOD = Method(
    title="Directional distance",
    answers="How far could each unit cut inputs and raise outputs together, losses included?",
    options=DirectionalOptions,
    summary=ScoreSummary,
    tables={"scores": DirectionalScore, "peers": PeerRow, "targets": TargetRow},
    prepare=prepare,
    run=run,
    example={
        "dataset": insurers(expenses="input", premiums="output", result="output"),
        "analysis": {"method": "directional", "direction": "absolute"},
    },
    meaning=ENVELOPMENT,
)
