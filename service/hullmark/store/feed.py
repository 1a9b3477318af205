"""The scores of all finished jobs, in the order in which the jobs finished."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa

from hullmark.store.tables import Moment, datasets, jobs, scores

_JOBS_AT_ONCE = 200

# Every UPDATE takes this table lock before it reads the clock, and keeps it until it commits.
_WRITERS = sa.text(
    "SELECT virtualtransaction FROM pg_locks WHERE relation = 'jobs'::regclass "
    "AND mode = 'RowExclusiveLock' "
    "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)
_JOBS = (
    sa.select(
        jobs.c.id.label("job_id"),
        jobs.c.label,
        jobs.c.method,
        jobs.c.dataset_id,
        datasets.c.name.label("dataset_name"),
        jobs.c.finished_at,
        jobs.c.series,
        jobs.c.revision,
    )
    .outerjoin(datasets, datasets.c.id == jobs.c.dataset_id)
    .order_by(jobs.c.finished_at, jobs.c.id)
    .limit(_JOBS_AT_ONCE)
)


_later = jobs.alias("later")
_IS_LATEST = jobs.c.series.is_not(None) & ~sa.exists().where(
    _later.c.workspace == jobs.c.workspace,
    _later.c.series == jobs.c.series,
    _later.c.revision > jobs.c.revision,
    _later.c.status == "succeeded",
    _later.c.finished_at < sa.bindparam("settled", type_=Moment),
)


class Place(NamedTuple):
    """A row's place in the feed. It stays good when the row's job is deleted."""

    finished_at: datetime
    job_id: str
    position: int


@dataclass(frozen=True)
class Selection:
    workspace: str
    finished_before: datetime
    finished_since: datetime | None
    score_columns: dict[str, Any]
    job_columns: dict[str, Any]
    """Values that the columns of those tables must have; None stands for any."""
    latest: bool = False
    """Only each series' newest revision that succeeded."""


def writers(connection: sa.Connection) -> set[str]:
    """The open transactions that may yet show a job with a `finished_at` that is already past.

    SQLite has one writer at a time, so there jobs appear in the order of their `finished_at`.
    """
    return set() if connection.dialect.name == "sqlite" else set(connection.scalars(_WRITERS))


def rows(
    connection: sa.Connection, selection: Selection, after: Place | None, limit: int
) -> list[dict[str, Any]]:
    """Rows with the columns of the view `hullmark_scores`, its workspace aside."""
    matching = _equal(scores, selection.score_columns)
    of_job = (
        sa.select(*(column for column in scores.c if column.name != "job_id"))
        .where(scores.c.job_id == sa.bindparam("job"), scores.c.position > sa.bindparam("start"))
        .where(*matching)
        .order_by(scores.c.position)
        .limit(sa.bindparam("most"))
    )
    names = list(of_job.selected_columns.keys())
    found: list[dict[str, Any]] = []
    while True:
        batch = connection.execute(_next_jobs(selection, after, matching)).mappings().all()
        for job in map(dict, batch):
            start = after.position if after and after.job_id == job["job_id"] else -1
            wanted = {"job": job["job_id"], "start": start, "most": limit - len(found)}
            scored = connection.execute(of_job, wanted).all()
            found += [job | dict(zip(names, row, strict=True)) for row in scored]
            if len(found) == limit:
                return found
            after = Place(job["finished_at"], job["job_id"], scored[-1][0] if scored else start)
        if len(batch) < _JOBS_AT_ONCE:
            return found


def _equal(table: sa.Table, values: dict[str, Any]) -> list[sa.ColumnElement[bool]]:
    return [table.c[name] == value for name, value in values.items() if value is not None]


def _next_jobs(
    selection: Selection, after: Place | None, matching: list[sa.ColumnElement[bool]]
) -> sa.Select[Any]:
    """From the job that `after` is in, since it may have more rows."""
    query = _JOBS.where(
        jobs.c.workspace == selection.workspace,
        jobs.c.finished_at < selection.finished_before,
        sa.exists().where(scores.c.job_id == jobs.c.id, *matching),
        *_equal(jobs, selection.job_columns),
    )
    if selection.latest:
        query = query.where(_IS_LATEST).params(settled=selection.finished_before)
    if selection.finished_since:
        query = query.where(jobs.c.finished_at > selection.finished_since)
    if after:
        query = query.where(
            jobs.c.finished_at >= after.finished_at,
            (jobs.c.finished_at > after.finished_at) | (jobs.c.id >= after.job_id),
        )
    return query
