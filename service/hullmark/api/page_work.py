"""The pages' work on whole datasets. It may run in a helper process, so it loads no FastAPI."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import orjson

from hullmark.analyses import engine
from hullmark.analyses.changes.pairs import Pair, Scoring, pairs
from hullmark.analyses.changes.rows import PAGE_SECONDS
from hullmark.analyses.changes.split import Split, Splitter
from hullmark.analyses.dataset import Dataset, Variable
from hullmark.analyses.frontier.helpers.what_if import WhatIf, WhatIfRequest
from hullmark.api.in_helper import answer_what_if, load_dataset
from hullmark.api.result_tables import blocks_of
from hullmark.errors import Fault, Refusal
from hullmark.files.reading.importer import import_file
from hullmark.files.reading.options import ImportOptions
from hullmark.intake.dataset_warnings import warnings_about
from hullmark.limits import Limits
from hullmark.store import datasets
from hullmark.store.database import Database
from hullmark.store.datasets import PackedDataset
from hullmark.store.jobs import Job
from hullmark.web.facts import Facts


@dataclass(frozen=True)
class Trial:
    figures: dict[str, float | None]
    """The unit's own, of the job's inputs and outputs."""
    before: WhatIf | None
    after: WhatIf | None
    faults: list[Fault]


@dataclass(frozen=True)
class Moves:
    periods: list[str]
    period: str | None
    period_before: str | None
    counts: dict[str, int]
    """Of units that went `up`, went `down`, `stayed`, or have a rank on `one_side` at most."""
    rows: list[tuple[Pair, Split]]


def file_facts(
    data: bytes, options: ImportOptions, limits: Limits
) -> tuple[Facts, list[dict[str, Any]]]:
    imported = import_file(data, options, limits)
    return Facts.of(imported.dataset), [notice.model_dump() for notice in imported.warnings]


def stored_facts(database: Database, job: Job) -> Facts:
    return Facts.of(_dataset(database, job))


def with_variables(database: Database, job: Job, variables: list[dict[str, Any]]) -> PackedDataset:
    """The job's data with other roles. It keeps the warnings that it drew as a file."""
    packed = load_dataset(database, job)
    old = datasets.unpack(packed)
    new = replace(old, variables=[Variable.model_validate(one) for one in variables])
    outdated = {notice.code for notice in warnings_about(old)}
    repacked = datasets.pack(new, warnings_about(new))
    of_file = [notice for notice in packed.warnings if notice["code"] not in outdated]
    return replace(repacked, warnings=[*of_file, *repacked.warnings])


def period_bodies(database: Database, job: Job) -> dict[str | None, bytes]:
    """The job's data as a series takes it, a period at a time."""
    dataset = _dataset(database, job)
    names = list(dataset.position)
    units: dict[str | None, list[object]] = {period: [] for period in dataset.period_order}
    for row, unit in enumerate(dataset.ids):
        units[dataset.periods[row]].append(
            {
                "id": unit,
                "group": dataset.groups[row],
                "attributes": {name: own[row] for name, own in dataset.attributes.items()},
                "values": dict(zip(names, dataset.values[row].tolist(), strict=True)),
            }
        )
    return {period: orjson.dumps({"units": rows}) for period, rows in units.items()}


def try_figures(
    database: Database, job: Job, unit: str, period: str | None, asked: WhatIfRequest | None
) -> Trial | None:
    """None if the data has no such unit."""
    dataset = _dataset(database, job)
    keys = list(zip(dataset.ids, dataset.periods, strict=True))
    if (unit, period) not in keys:
        return None
    row = dataset.values[keys.index((unit, period))]
    names = [*job.analysis["inputs"], *job.analysis["outputs"]]
    own = {name: float(row[dataset.position[name]]) for name in names}
    known = {name: value for name, value in own.items() if not np.isnan(value)}
    figures = {name: known.get(name) for name in names}
    try:
        before = answer_what_if(
            database, job, WhatIfRequest(unit=unit, period=period, values=known)
        )
    except Refusal:
        before = None  # The job left this unit out.
    try:
        return Trial(figures, before, answer_what_if(database, job, asked) if asked else None, [])
    except Refusal as refusal:
        return Trial(figures, before, None, refusal.faults)


def moves(
    database: Database, jobs: tuple[Job | None, Job], period: str, page: range, limits: Limits
) -> Moves:
    """The largest moves in rank come first."""
    before = _scoring(database, jobs[0]) if jobs[0] else None
    after = _scoring(database, jobs[1])
    if before is None and (len(after.periods) < 2 or period == after.periods[0]):
        raise Refusal([Fault("/query/from", "There is no earlier period to compare with.")])
    shown = period or after.periods[-1]
    found = [pair for pair in pairs(before, after, shown) if pair.period == shown]
    found.sort(key=lambda pair: (-abs(_climb(pair) or 0), -_shift(pair), pair.unit))
    climbs = [_climb(pair) for pair in found]
    counts = {
        "up": sum((climb or 0) > 0 for climb in climbs),
        "down": sum((climb or 0) < 0 for climb in climbs),
        "stayed": climbs.count(0),
        "one_side": climbs.count(None),
    }
    splitter, deadline = Splitter(before or after, after, limits), time.monotonic() + PAGE_SECONDS
    rows = [
        (pair, splitter.split(pair) if time.monotonic() < deadline else Split())
        for pair in found[page.start : page.stop]
    ]
    periods = [one for one in after.periods[0 if before else 1 :] if one]
    return Moves(periods, shown, found[0].period_before if found else None, counts, rows)


def _climb(pair: Pair) -> int | None:
    if pair.before and pair.after and pair.before.rank and pair.after.rank:
        return pair.before.rank - pair.after.rank
    return None


def _shift(pair: Pair) -> float:
    if pair.before and pair.after:
        return abs((pair.after.score or 0) - (pair.before.score or 0))
    return -1


def _scoring(database: Database, job: Job) -> Scoring:
    scores = blocks_of(database, job, "scores")
    return Scoring.of(engine.parse(job.analysis), _dataset(database, job), scores)


def _dataset(database: Database, job: Job) -> Dataset:
    return datasets.unpack(load_dataset(database, job))
