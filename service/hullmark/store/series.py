"""Series and their revisions. A revision's data and result are those of its job."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from hullmark.store import jobs as job_store
from hullmark.store.clock import NOW, read_clock
from hullmark.store.database import lock
from hullmark.store.ids import new_id, newest_first
from hullmark.store.jobs import Job, JobStatus
from hullmark.store.tables import jobs, series, series_revisions

Change = Literal["period_added", "period_restated", "period_deleted", "redefined", "retried"]


@dataclass(frozen=True)
class Series:
    id: str
    workspace: str
    name: str
    version: int
    """Counts every change, also those of a series that has no data yet."""
    revision: int | None
    created_at: datetime
    updated_at: datetime
    job_id: str | None
    """That of the newest revision, as `status` and `dataset_id` are."""
    status: JobStatus | None
    dataset_id: str | None
    latest_revision: int | None
    """The newest whose job succeeded."""
    periods: list[str] | None = None
    """Those that it holds, in order. Lists leave them out."""
    definition: dict[str, Any] | None = None
    """As the caller gave it, with no default filled. Lists leave it out."""


@dataclass(frozen=True)
class Revision:
    revision: int
    change: Change
    period: str | None
    key_id: str | None
    sha256: str
    created_at: datetime
    job_id: str | None
    """None once the job has been deleted, as `status` and `dataset_id` then are."""
    status: JobStatus | None
    dataset_id: str | None

    @property
    def id(self) -> str:
        return str(self.revision)


_done = jobs.alias("done")
_OF_JOB = {"job_id": jobs.c.id, "status": jobs.c.status, "dataset_id": jobs.c.dataset_id}
_LATEST = sa.select(sa.func.max(_done.c.revision)).where(
    _done.c.workspace == series.c.workspace,
    _done.c.series == series.c.name,
    _done.c.status == "succeeded",
)
_COLUMNS = {**series.c, **_OF_JOB, "latest_revision": _LATEST.scalar_subquery()}
_ITS_JOBS = (jobs.c.workspace == series.c.workspace) & (jobs.c.series == series.c.name)
_WITH_JOB = series.outerjoin(jobs, _ITS_JOBS & (jobs.c.revision == series.c.revision))


def find(connection: sa.Connection, workspace: str, name: str) -> Series | None:
    query = sa.select(*(_COLUMNS[each.name] for each in fields(Series))).select_from(_WITH_JOB)
    row = connection.execute(query.where(_is(workspace, name))).first()
    return Series(*row) if row else None


def hold(connection: sa.Connection, workspace: str, name: str) -> Series | None:
    """Nobody else can make, change or delete it before this transaction ends."""
    lock(connection, f"series {workspace}")
    return find(connection, workspace, name)


def newest(
    connection: sa.Connection, workspace: str, limit: int, before: str | None = None
) -> list[Series]:
    query = sa.select(*(_COLUMNS[each.name] for each in fields(Series)[:-2]))
    query = query.select_from(_WITH_JOB).where(series.c.workspace == workspace)
    rows = connection.execute(newest_first(query, series.c.id, limit, before))
    return [Series(*row) for row in rows]


def count(connection: sa.Connection, workspace: str) -> int:
    return connection.scalar(sa.select(sa.func.count()).where(series.c.workspace == workspace)) or 0


def latest(
    connection: sa.Connection, workspace: str, name: str, before: int | None = None
) -> Job | None:
    """The job of the newest revision that succeeded, whichever finished last."""
    query = sa.select(*job_store.COLUMNS).where(
        jobs.c.workspace == workspace, jobs.c.series == name, jobs.c.status == "succeeded"
    )
    row = connection.execute(newest_first(query, jobs.c.revision, 1, before)).first()
    return Job(*row) if row else None


def revisions(
    connection: sa.Connection, series_id: str, limit: int, before: int | None = None
) -> list[Revision]:
    """Newest first."""
    number, columns = series_revisions.c.revision, {**series_revisions.c, **_OF_JOB}
    joined = series_revisions.join(series).outerjoin(jobs, _ITS_JOBS & (jobs.c.revision == number))
    query = sa.select(*(columns[each.name] for each in fields(Revision))).select_from(joined)
    query = newest_first(query.where(series.c.id == series_id), number, limit, before)
    return [Revision(*row) for row in connection.execute(query)]


def add(connection: sa.Connection, workspace: str, name: str, definition: dict[str, Any]) -> None:
    moment = read_clock(connection)
    row = {"id": new_id(), "workspace": workspace, "name": name, "definition": definition}
    connection.execute(
        series.insert().values(**row, version=1, periods=[], created_at=moment, updated_at=moment)
    )


def update(connection: sa.Connection, /, held: Series, **columns: Any) -> None:
    change = series.update().where(series.c.id == held.id)
    connection.execute(change.values(version=held.version + 1, updated_at=NOW, **columns))


def add_revision(connection: sa.Connection, /, held: Series, **columns: Any) -> None:
    row = {"series_id": held.id, "created_at": NOW, **columns}
    connection.execute(series_revisions.insert().values(row))


def delete(connection: sa.Connection, workspace: str, name: str) -> bool:
    """Remove it with all its revisions and their jobs. Whether it existed."""
    if hold(connection, workspace, name) is None:
        return False
    its = sa.select(jobs.c.id).where(jobs.c.workspace == workspace, jobs.c.series == name)
    for job_id in connection.scalars(its.order_by(jobs.c.id).with_for_update()).all():
        job_store.remove(connection, job_id)
    connection.execute(series.delete().where(_is(workspace, name)))
    return True


def _is(workspace: str, name: str) -> sa.ColumnElement[bool]:
    return (series.c.workspace == workspace) & (series.c.name == name)
