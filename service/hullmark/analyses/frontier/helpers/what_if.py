"""One unit of a finished `dea` job with other values, as a full rerun would show it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from pydantic import BaseModel, Field

from hullmark.analyses import dataset as data
from hullmark.analyses.dataset import Dataset, Key
from hullmark.analyses.frontier import dea
from hullmark.analyses.frontier.dea import DeaOptions
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.rescoring import Recalled, new_rank, rescore_row
from hullmark.analyses.results import Columns, Notice, Status, as_rows
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.schema import Name, Strict, suggestion
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.numerics.ranking import TIE
from hullmark.solver.session import Solver

_MOST_STEPS = 50


class WhatIfRequest(Strict):
    """Give `values`, `target_score`, or both: the target is then sought from the new values."""

    unit: Key = Field(description="A unit of the job's data, or a new id.")
    period: Key | None = None
    values: dict[Name, float] = Field({}, description="The changed values; all, for a new unit.")
    group: Key | None = Field(None, description="Its group, where the job's options read it.")
    attributes: dict[Name, Key] = Field({}, description="Its levels, under `categories`.")
    target_score: float | None = Field(None, ge=1e-6, le=1e6, description="A score to reach.")


class WhatIf(BaseModel):
    """The unit as a rerun of the job on the changed data would show it."""

    unit: str
    period: str | None
    score: float | None
    rank: int | None
    status: Status
    efficient: bool | None
    super_score: float | None
    previous_score: float | None
    previous_rank: int | None
    factor: float | None = Field(
        description="What the inputs, or outputs, were multiplied by to reach `target_score`."
    )
    values: dict[str, float]
    peers: list[PeerRow]
    targets: list[TargetRow]
    warnings: list[Notice]


def recall(
    request: WhatIfRequest, scores: Iterable[Columns], peers: Iterable[Columns] | None
) -> Recalled:
    """Read what is needed of the job's tables. `peers` is read only for a frontier unit."""
    blocks = list(scores)
    keys = [key for block in blocks for key in zip(block["unit"], block["period"], strict=True)]
    score, rank = (
        np.array([v for b in blocks for v in b[name]], float) for name in ("score", "rank")
    )
    rows = {key: row for row, key in enumerate(keys)}
    wanted = [key for key in keys if key[0] == request.unit and request.period in (None, key[1])]
    # Only a score between 0 and 1 proves a unit dominated: one with no output may be a peer.
    if all(0 < score[rows[key]] < 1 - TIE for key in wanted):
        return Recalled(score, rank, np.zeros(0, dtype=np.intp))
    if peers is None:
        return Recalled(score, rank, None)
    leaning = [
        rows[unit, period]
        for block in peers
        for unit, period, peer in zip(block["unit"], block["period"], block["peer"], strict=True)
        if peer == request.unit
    ]
    return Recalled(score, rank, np.array(leaning, dtype=np.intp))


def answer(request: WhatIfRequest, options: DeaOptions, dataset: Dataset, job: Recalled) -> WhatIf:
    """Raises `Refusal` for values that a rerun could not score."""
    refuse(_request_faults(request, options, dataset))
    sample, unit = _changed(request, options, dataset)
    factor = None
    if request.target_score is not None:
        sample, factor = _moved_to(request.target_score, options, sample, unit)
    run, row = Run(sample.dataset, dea.METHOD.tables, Solver()), sample.rows[unit]
    alone, scored = rescore_row(options, sample, row, run, targets=True)
    units, place = alone.units, alone.units[0]
    add_benchmarks(run, alone.sample, scored.projection)
    status = dea.statuses(options, run, alone.rows, scored.status[units], scored.beyond[units])
    figures = {
        "score": scored.score[place],
        "rank": new_rank(options, sample, unit, scored.merit(units, alone.rows, run)[0], job),
        "super_score": scored.super_score[place] if options.super_efficiency else np.nan,
        "previous_score": np.append(job.score, np.nan)[row],
        "previous_rank": np.append(job.rank, np.nan)[row],
    }
    return WhatIf.model_validate(
        {
            "unit": request.unit,
            "period": sample.dataset.periods[row],
            "status": status[0],
            "efficient": scored.efficient[place],
            "factor": factor,
            "values": dict(zip(sample.names, sample.values[unit].tolist(), strict=True)),
            "peers": as_rows(run.table("peers")),
            "targets": as_rows(run.table("targets")),
            "warnings": run.warnings(),
            **{name: None if np.isnan(value) else float(value) for name, value in figures.items()},
        }
    )


def _request_faults(
    request: WhatIfRequest, options: DeaOptions, dataset: Dataset
) -> Iterator[Fault]:
    names = options.variables
    for name in request.values:
        if name not in names:
            message = f"'{name}' is not an input or output of this job. {suggestion(name, names)}"
            yield Fault(pointer("values", name), message)
    levels = [c.attribute for c in options.categories if c.attribute in dataset.attributes]
    for name in sorted(request.attributes.keys() - set(levels)):
        message = (
            f"'{name}' is not an attribute in this job's categories. {suggestion(name, levels)}"
        )
        yield Fault(pointer("attributes", name), message)
    by_group = len(levels) < len(options.categories) or (
        options.reference and options.reference.group
    )
    if request.group and not by_group:
        yield Fault("/group", "Groups play no part in this job. Remove 'group'.")
    if not (request.values or request.attributes or request.group or request.target_score):
        yield Fault("/values", "There is nothing to try. Give 'values', 'target_score' or both.")
    periods = [period for period in dataset.period_order if period]
    if request.period is None and len(periods) > 1:
        yield Fault("/period", f"The data has several periods. {suggestion('', periods)}")
    elif request.period is not None and request.period not in periods:
        hint = suggestion(request.period, periods)
        yield Fault("/period", f"The data has no period '{request.period}'. {hint}")


def _changed(request: WhatIfRequest, options: DeaOptions, dataset: Dataset) -> tuple[Sample, int]:
    """The units that the changed one is compared with, and its place among them."""
    key = (request.unit, request.period or dataset.period_order[0])
    keys = list(zip(dataset.ids, dataset.periods, strict=True))
    row, hint = keys.index(key) if key in keys else len(keys), ""
    if row == len(keys):
        if not request.values.keys() >= set(options.variables):
            hint = f" The unit is new to the data. {suggestion(request.unit, set(dataset.ids))}"
        dataset = replace(
            dataset,
            values=np.pad(dataset.values, ((0, 1), (0, 0)), constant_values=np.nan),
            ids=[*dataset.ids, key[0]],
            periods=[*dataset.periods, key[1]],
            groups=[*dataset.groups, None],
            attributes={name: [*own, None] for name, own in dataset.attributes.items()},
        )
    dataset = dataset.take(range(len(dataset)))  # A copy, to change.
    for name, value in request.values.items():
        dataset.values[row, dataset.position[name]] = value
    dataset.groups[row] = request.group or dataset.groups[row]
    for name, level in request.attributes.items():
        dataset.attributes[name][row] = level
    _check_unit(options, dataset, row, hint)
    samples = select(options, dataset).frontiers(options)
    sample = next(sample for sample in samples if row in sample.rows)
    return sample, int(np.flatnonzero(sample.rows == row)[0])


def _check_unit(options: DeaOptions, dataset: Dataset, row: int, hint: str) -> None:
    """The checks of a new job, on this one unit, pointing into the what-if request."""
    alone = dataset.take([row])
    sample = Sample.of(options, alone)
    try:
        refuse(
            sample.cell_faults(np.isnan(sample.values), sample.names, f"is missing. Give it.{hint}")
        )
        refuse(data.faults(alone, "/dataset"))
        dea.check_data(options, sample)
    except Refusal as refusal:
        inner = (fault.pointer.partition("/dataset/units/0")[2] for fault in refusal.faults)
        moved = zip(inner, refusal.faults, strict=True)
        raise Refusal(Fault(at or "/values", fault.message) for at, fault in moved) from None


def _moved_to(
    target: float, options: DeaOptions, sample: Sample, unit: int
) -> tuple[Sample, float]:
    """The sample with the unit's inputs, or outputs, scaled to give this score; and the factor.

    Its score against the other units is proportional to the scaling, so one step reaches the
    target. Only shares restricted beside non-discretionary variables take more.
    """
    beyond, factor = options.model_copy(update={"super_efficiency": True}), 1.0
    columns = [sample.dataset.position[name] for name in dea.scaled_variables(options, sample)]
    for _ in range(_MOST_STEPS):
        run = Run(sample.dataset, dea.METHOD.tables, Solver())
        alone, scored = rescore_row(beyond, sample, sample.rows[unit], run, targets=False)
        place = alone.units[0]
        if target > 1 and not options.super_efficiency and not alone.outside[place]:
            message = "Without super-efficiency no score passes 1. Ask for less."
            raise Refusal([Fault("/target_score", message)])
        score = scored.super_score[place]
        if abs((scored.score[place] if target == 1 else score) - target) <= TIE / 100 * target:
            return sample, factor
        if not score > 0:
            break
        step = score / target if options.orientation == "input" else target / score
        values = sample.dataset.values.copy()
        values[sample.rows[unit], columns] *= step
        sample = replace(sample, dataset=replace(sample.dataset, values=values))
        factor *= step
    message = (
        f"No proportional change in its {options.orientation}s gives this unit that score: it "
        "produces nothing, or no mix of other units compares with it. Try 'values' instead."
    )
    raise Refusal([Fault("/target_score", message)])
