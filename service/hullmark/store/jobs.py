"""Jobs' rows. A job ends once: `end` is the only way out of `queued` and `running`."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from hullmark.store import datasets, pubsub, statistics, tables, webhooks
from hullmark.store.clock import NOW
from hullmark.store.ids import new_id, newest_first
from hullmark.store.tables import jobs, tasks

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]

FAILURE_CODES = (
    "crashed",
    "internal_error",
    "invalid_request",
    "limit_exceeded",
    "out_of_memory",
    "quota_exceeded",
    "storage_full",
    "time_limit",
    "too_few_periods",
    "unsupported_analysis",
)

ENDED_TOPIC = "ended"
IS_ACTIVE = (jobs.c.status == "queued") | (jobs.c.status == "running")


@dataclass(frozen=True)
class Job:
    id: str
    workspace: str
    dataset_id: str | None
    method: str
    label: str | None
    status: JobStatus
    progress: float
    lane: str
    priority: int
    request_sha256: str | None
    request_id: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: dict[str, Any] | None
    series: str | None = None
    revision: int | None = None
    analysis: dict[str, Any] = field(default_factory=dict)
    """The prepared options; `engine.parse` reads them. Lists leave them out."""
    result: dict[str, Any] | None = None
    """`PackedResult.head`. Lists leave it out."""

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    @property
    def table_sizes(self) -> dict[str, int]:
        """The result's tables in order, each with its number of rows."""
        return dict(self.result["tables"]) if self.result else {}


class NeededBySeries(Exception):
    """No later revision of the job's series has succeeded."""


COLUMNS = [jobs.c[each.name] for each in fields(Job)]

# The statements on every job's path are built once, for that takes longer than running them.
_IN_WORKSPACE = sa.select(*COLUMNS).where(jobs.c.workspace == sa.bindparam("workspace"))
_BY_ID = _IN_WORKSPACE.where(jobs.c.id == sa.bindparam("id"))
_BY_KEY = _IN_WORKSPACE.where(jobs.c.idempotency_key == sa.bindparam("key"))
_TOLD = [jobs.c.id.label("job_id"), *jobs.c["status", "dataset_id", "series", "revision"]]
_ADD = jobs.insert().values(created_at=NOW).returning(*COLUMNS)
_END = (
    jobs.update()
    .where(jobs.c.id == sa.bindparam("job"), IS_ACTIVE)
    .values(finished_at=NOW)
    .returning(*_TOLD, *jobs.c["workspace", "method", "started_at", "finished_at"])
)
_DROP_TASKS = tasks.delete().where(tasks.c.job_id == sa.bindparam("job"))
_QUEUED = sa.select(sa.func.count()).where(
    jobs.c.status == "queued", jobs.c.workspace == sa.bindparam("workspace")
)


def add(connection: sa.Connection, **columns: Any) -> Job:
    row = {**columns, "id": new_id(), "status": "queued", "progress": 0.0}
    return Job(*connection.execute(_ADD, row).one())


def find(connection: sa.Connection, workspace: str, job_id: str) -> Job | None:
    row = connection.execute(_BY_ID, {"workspace": workspace, "id": job_id}).first()
    return Job(*row) if row else None


def find_active(connection: sa.Connection, job_id: str) -> Job | None:
    row = connection.execute(sa.select(*COLUMNS).where(jobs.c.id == job_id, IS_ACTIVE)).first()
    return Job(*row) if row else None


def find_by_key(connection: sa.Connection, workspace: str, idempotency_key: str) -> Job | None:
    row = connection.execute(_BY_KEY, {"workspace": workspace, "key": idempotency_key}).first()
    return Job(*row) if row else None


def count_queued(connection: sa.Connection, workspace: str) -> int:
    return connection.scalar(_QUEUED, {"workspace": workspace}) or 0


def others_wait(connection: sa.Connection, workspace: str, lane: str) -> bool:
    """Whether another workspace has a job queued in this lane."""
    waiting = jobs.c.status == "queued", jobs.c.lane == lane, jobs.c.workspace != workspace
    return connection.scalar(sa.select(jobs.c.id).where(*waiting).limit(1)) is not None


def newest(
    connection: sa.Connection,
    /,
    workspace: str,
    limit: int,
    before: str | None = None,
    **equal: str | None,
) -> list[Job]:
    """Without analysis and result. `equal` gives columns' values; None stands for any."""
    query = sa.select(*COLUMNS[:-2]).where(
        jobs.c.workspace == workspace,
        *(jobs.c[name] == value for name, value in equal.items() if value is not None),
    )
    return [Job(*row) for row in connection.execute(newest_first(query, jobs.c.id, limit, before))]


def end(connection: sa.Connection, /, job_id: str, status: JobStatus, **columns: Any) -> bool:
    """False, with nothing changed, if the job has already ended or is gone."""
    row = connection.execute(_END, {"job": job_id, "status": status, **columns}).first()
    if row is None:
        return False
    connection.execute(_DROP_TASKS, {"job": job_id})
    seconds = (row.finished_at - (row.started_at or row.finished_at)).total_seconds()
    code = columns["error"]["code"] if "error" in columns else ""
    statistics.tally(connection, row.method, status, code, seconds)
    told = {column.name: getattr(row, column.name) for column in _TOLD}
    webhooks.owe(connection, row.workspace, row.finished_at, told)
    pubsub.publish(connection, ENDED_TOPIC, job_id)
    return True


def delete(connection: sa.Connection, workspace: str, job_id: str) -> bool:
    """Remove a job in any state, with its result. Whether it existed. Raises `NeededBySeries`."""
    job = find(connection, workspace, job_id)
    if job is None:
        return False
    if job.series is not None:
        later = sa.select(jobs.c.id).where(
            jobs.c.workspace == workspace,
            jobs.c.series == job.series,
            jobs.c.revision > job.revision,
            jobs.c.status == "succeeded",
        )
        if connection.scalar(later.limit(1)) is None:
            raise NeededBySeries
    return remove(connection, job_id)


def remove(connection: sa.Connection, job_id: str) -> bool:
    """Whatever may need it."""
    end(connection, job_id, "cancelled")
    return _delete(connection, job_id)


def delete_one_ended_before(connection: sa.Connection, moment: Any) -> bool:
    """A series keeps its jobs, and so their datasets."""
    old = sa.select(jobs.c.id).where(jobs.c.finished_at < moment, jobs.c.series.is_(None))
    job_id = connection.scalar(old.limit(1))
    return job_id is not None and _delete(connection, job_id)


def _delete(connection: sa.Connection, job_id: str) -> bool:
    gone = connection.execute(
        jobs.delete().where(jobs.c.id == job_id).returning(jobs.c.dataset_id)
    ).first()
    if gone and gone.dataset_id:
        came_with_a_job = (tables.datasets.c.id == gone.dataset_id) & tables.datasets.c.inline
        datasets.delete_unused(connection, came_with_a_job)
    return gone is not None
