"""What runs in a helper process. It reads the database itself, so the API holds none of the data.

A helper loads this module at its start. A function that lies among the routes would cost its first
caller the loading of FastAPI.
"""

import copyreg
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

import pydantic_core
import sqlalchemy as sa

from hullmark.analyses.changes.rows import Changes, ChangesRequest, changes
from hullmark.analyses.frontier.dea import DeaOptions
from hullmark.analyses.frontier.helpers import what_if
from hullmark.analyses.frontier.helpers.what_if import WhatIf, WhatIfRequest
from hullmark.analyses.options import Options
from hullmark.api.stored_jobs import blocks_of, dataset_of, scoring_of
from hullmark.intake import storable
from hullmark.intake.references import supply_references
from hullmark.jobs.budgets import memory_cap
from hullmark.jobs.queue import NoSuchDataset, Plan
from hullmark.limits import Limits
from hullmark.store import datasets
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
    options = DeaOptions.model_validate(job.analysis)
    return what_if.answer(request, options, dataset_of(database, job), found)


def compare_jobs(
    database: Database, before: Job | None, after: Job, request: ChangesRequest, limits: Limits
) -> Changes:
    earlier = scoring_of(database, before) if before else None
    return changes(earlier, scoring_of(database, after), request, limits)
