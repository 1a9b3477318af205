"""What runs in a helper process. It reads the database itself, so the API holds none of the data.

A helper loads this module at its start. A function that lies among the routes would cost its first
caller the loading of FastAPI.
"""

import copyreg
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import pydantic_core
import sqlalchemy as sa

from hullmark.analyses import engine
from hullmark.analyses.changes.pairs import Scoring
from hullmark.analyses.changes.rows import Changes, ChangesRequest, changes
from hullmark.analyses.dataset import NO_DATASET
from hullmark.analyses.engine import METHODS
from hullmark.analyses.frontier.dea import DeaOptions
from hullmark.analyses.frontier.helpers import what_if
from hullmark.analyses.frontier.helpers.what_if import WhatIf, WhatIfRequest
from hullmark.analyses.options import Options
from hullmark.analyses.view import Finished, UnknownUnit, View
from hullmark.api.result_tables import blocks_of
from hullmark.files.writing.workbook import JobRecord, write_workbook
from hullmark.intake import storable
from hullmark.intake.references import supply_references
from hullmark.jobs.budgets import memory_cap
from hullmark.jobs.queue import NoSuchDataset, Plan
from hullmark.limits import Limits
from hullmark.report import document
from hullmark.report.page import Page
from hullmark.store import datasets, results
from hullmark.store.database import Database, StorageUnavailable
from hullmark.store.datasets import PackedDataset
from hullmark.store.jobs import Job
from hullmark.store.results import ResultGone

T = TypeVar("T")


@cache
def _own_database(url: sa.URL) -> Database:
    return Database(url, connections=1)


copyreg.pickle(Database, lambda database: (_own_database, (database.url,)))


def call_in_helper(
    max_bytes: int, function: Callable[..., T], arguments: tuple[Any, ...]
) -> T | Exception:
    """Returns the exceptions that are no fault of the helper's, for the API to raise."""
    try:
        with memory_cap(max_bytes):
            return function(*arguments)
    except (StorageUnavailable, ResultGone, NoSuchDataset) as trouble:
        return trouble


def plan_stored(
    database: Database, workspace: str, data: PackedDataset | str, options: Options, limits: Limits
) -> Plan:
    with database.read() as connection:
        packed = datasets.load(connection, workspace, data) if isinstance(data, str) else data
    if packed is None:
        raise NoSuchDataset
    return storable.plan_stored(supply_references(database, workspace, options), packed, limits)


def list_datasets(
    database: Database, workspace: str, limit: int, before: str | None
) -> tuple[bytes, str | None]:
    """A page's items as JSON, and the cursor of the next page if there is one."""
    with database.read() as connection:
        found, more = datasets.page(connection, workspace, limit, before)
    return pydantic_core.to_json(found), found[-1].id if more else None


def answer_what_if(database: Database, job: Job, request: WhatIfRequest) -> WhatIf:
    blocks = partial(blocks_of, database, job)
    peers = blocks("peers") if "peers" in job.table_sizes else None
    found = what_if.recall(request, blocks("scores"), peers)
    dataset = datasets.unpack(load_dataset(database, job))
    return what_if.answer(request, DeaOptions.model_validate(job.analysis), dataset, found)


def compare_jobs(
    database: Database, before: Job | None, after: Job, request: ChangesRequest, limits: Limits
) -> Changes:
    def scoring(job: Job) -> Scoring:
        dataset = datasets.unpack(load_dataset(database, job))
        return Scoring.of(engine.parse(job.analysis), dataset, blocks_of(database, job, "scores"))

    return changes(scoring(before) if before else None, scoring(after), request, limits)


def make_workbook(database: Database, job: Job, names: list[str], path: Path) -> None:
    assert job.finished_at
    assert job.result
    stored = load_dataset(database, job) if job.dataset_id else None
    facts = {
        "label": job.label,
        "job_id": job.id,
        "dataset_name": stored and stored.name,
        "dataset_id": job.dataset_id,
    }
    result = results.with_import_warnings(job.result, stored.warnings if stored else [])
    periods = datasets.unpack(stored).stated_periods if stored else None
    record = JobRecord(facts, job.finished_at, job.analysis, result, periods)
    tables = {name: blocks_of(database, job, name) for name in names}
    write_workbook(path, METHODS[job.method], record, tables)


def make_report(
    database: Database, job: Job, unit: str | None, period: str | None, limit: int | None, root: str
) -> tuple[Page, list[str] | None]:
    """The report. For an unknown unit: the page that says so, and the ids that resemble it."""
    view = View(finished(database, job), unit, period, limit)
    try:
        return document.report(view, root, what_if=job.method == "dea"), None
    except UnknownUnit as unknown:
        return document.unit_search(view, unknown.similar, root), unknown.similar


def finished(database: Database, job: Job) -> Finished:
    assert job.finished_at
    assert job.result
    packed = load_dataset(database, job) if job.dataset_id else None
    of_dataset = packed.warnings if packed else []
    own = [notice for notice in job.result["warnings"] if notice not in of_dataset]
    return Finished(
        id=job.id,
        label=job.label,
        finished_at=job.finished_at,
        method=METHODS[job.method],
        analysis=job.analysis,
        result={**job.result, "warnings": own},
        dataset=datasets.unpack(packed) if packed else NO_DATASET,
        dataset_warnings=of_dataset,
        blocks=partial(blocks_of, database, job),
    )


def load_dataset(database: Database, job: Job) -> PackedDataset:
    with database.read() as connection:
        packed = datasets.load(connection, job.workspace, job.dataset_id or "")
    if packed is None:
        raise ResultGone
    return packed
