"""The pages' work on whole datasets. It may run in a helper process, so it loads no FastAPI."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import orjson

from hullmark.analyses.dataset import Variable
from hullmark.analyses.frontier.helpers.what_if import WhatIf, WhatIfRequest
from hullmark.api.in_helper import answer_what_if
from hullmark.api.stored_jobs import dataset_of, load_dataset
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


def file_facts(
    data: bytes, options: ImportOptions, limits: Limits
) -> tuple[Facts, list[dict[str, Any]]]:
    imported = import_file(data, options, limits)
    return Facts.of(imported.dataset), [notice.model_dump() for notice in imported.warnings]


def stored_facts(database: Database, job: Job) -> Facts:
    return Facts.of(dataset_of(database, job))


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
    dataset = dataset_of(database, job)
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
    dataset = dataset_of(database, job)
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
