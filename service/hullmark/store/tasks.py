"""The pieces of work behind a job, and how often each has been tried.

Two workers may hold one task for a while, as when one was frozen. They compute the same numbers,
and only the first to finish is recorded. Every change locks the job's row before any other.
"""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from hullmark.store import jobs as job_store
from hullmark.store.clock import NOW
from hullmark.store.jobs import IS_ACTIVE, Job
from hullmark.store.tables import jobs, tasks

WHOLE = -1
"""The `part` of the task that gives the result. It is queued once all other parts are done."""

_ANY = sa.select(tasks.c.part).limit(1)
_UNTRIED = (
    sa.select(tasks.c.job_id)
    .join(jobs)
    .where(IS_ACTIVE, jobs.c.lane == sa.bindparam("lane"), tasks.c.tries == 0)
    .limit(2)
)
_parts = tasks.alias("parts")
_WAITS_FOR_PARTS = sa.exists().where(
    _parts.c.job_id == tasks.c.job_id, _parts.c.part != WHOLE, _parts.c.output.is_(None)
)
_DUE = (
    sa.select(tasks.c.job_id, tasks.c.part)
    .where(tasks.c.output.is_(None), (tasks.c.part != WHOLE) | ~_WAITS_FOR_PARTS)
    .order_by(tasks.c.job_id, tasks.c.part)
)
_START = (
    jobs.update()
    .where(jobs.c.id == sa.bindparam("job"), IS_ACTIVE)
    .where(jobs.c.lane == sa.func.coalesce(sa.bindparam("in_lane", type_=sa.Text), jobs.c.lane))
    .values(status="running", started_at=sa.func.coalesce(jobs.c.started_at, NOW))
    .returning(*job_store.COLUMNS)
)
_CHANGE_OPEN = tasks.update().where(
    tasks.c.job_id == sa.bindparam("job"),
    tasks.c.part == sa.bindparam("its_part"),
    tasks.c.output.is_(None),
)
_COUNT_TRY = _CHANGE_OPEN.values(tries=tasks.c.tries + 1, seconds=0.0).returning(tasks.c.tries)


@dataclass(frozen=True)
class Task:
    job_id: str
    part: int


def add(connection: sa.Connection, job_id: str, part_count: int) -> list[Task]:
    """Record a new job's tasks. Returns those that can start now."""
    fresh = {"job_id": job_id, "tries": 0, "seconds": 0.0, "progress": 0.0}
    parts = range(part_count)
    connection.execute(tasks.insert(), [{**fresh, "part": part} for part in (WHOLE, *parts)])
    return [Task(job_id, part) for part in parts or [WHOLE]]


def begin(connection: sa.Connection, task: Task, lane: str | None = None) -> tuple[Job, int] | None:
    """Count a try. Returns the job and the number of this try, or None if nothing is left to do.

    Nothing is left to do in a `lane` that the job has been moved out of.
    """
    job = connection.execute(_START, {"job": task.job_id, "in_lane": lane}).first()
    if job is None:
        return None
    tries = connection.scalar(_COUNT_TRY, _which(task))
    return None if tries is None else (Job(*job), tries)


def give_back(connection: sa.Connection, task: Task) -> None:
    """Do not hold the present try against the task: its worker was told to stop."""
    _change_open(connection, task, tries=tasks.c.tries - 1)


def move(connection: sa.Connection, task: Task, lane: str, delay: int) -> Job | None:
    """Put the job back in line in another lane. None if it has ended or is there already."""
    elsewhere = jobs.update().where(jobs.c.id == task.job_id, IS_ACTIVE, jobs.c.lane != lane)
    waiting = {"status": "queued", "started_at": None, "progress": 0.0}
    moved = elsewhere.values(lane=lane, priority=jobs.c.priority + delay, **waiting)
    job = connection.execute(moved.returning(*job_store.COLUMNS)).first()
    if job is None:
        return None
    give_back(connection, task)
    return Job(*job)


def report(connection: sa.Connection, task: Task, progress: float, seconds: float) -> float | None:
    """Record progress. Returns the time spent on all of the job's tasks, or None to say stop."""
    if not _lock_active_job(connection, task):
        return None
    if not _change_open(connection, task, progress=progress, seconds=seconds):
        return None
    return _sum_up(connection, task.job_id)


def finish_part(
    connection: sa.Connection, task: Task, output: bytes, seconds: float
) -> tuple[float, bool] | None:
    """Store a part. Returns the job's time and whether the part was its last; None if too late."""
    if not _lock_active_job(connection, task):
        return None
    if not _change_open(connection, task, output=output, progress=1.0, seconds=seconds):
        return None
    waiting = sa.select(sa.func.count()).where(_parts_of(task.job_id), tasks.c.output.is_(None))
    return _sum_up(connection, task.job_id), not connection.scalar(waiting)


def outputs(connection: sa.Connection, job_id: str) -> list[bytes]:
    query = sa.select(tasks.c.output).where(_parts_of(job_id)).order_by(tasks.c.part)
    return list(connection.scalars(query))


def due(connection: sa.Connection) -> list[Task]:
    """The open tasks that wait for no other."""
    return [Task(*row) for row in connection.execute(_DUE)]


def any_open(connection: sa.Connection) -> bool:
    return connection.scalar(_ANY) is not None


def two_untried(connection: sa.Connection, lane: str) -> list[str]:
    """The jobs of at most two tasks that nobody has begun: enough to tell if one waits alone."""
    return list(connection.scalars(_UNTRIED, {"lane": lane}))


def _sum_up(connection: sa.Connection, job_id: str) -> float:
    totals = sa.select(sa.func.avg(tasks.c.progress), sa.func.sum(tasks.c.seconds))
    progress, seconds = connection.execute(totals.where(tasks.c.job_id == job_id)).one()
    forward = jobs.update().where(jobs.c.id == job_id, jobs.c.progress < progress)
    connection.execute(forward.values(progress=progress))
    return float(seconds)


def _lock_active_job(connection: sa.Connection, task: Task) -> bool:
    query = sa.select(jobs.c.id).where(jobs.c.id == task.job_id, IS_ACTIVE)
    return connection.scalar(query.with_for_update(key_share=True)) is not None


def _change_open(connection: sa.Connection, task: Task, **columns: Any) -> bool:
    return connection.execute(_CHANGE_OPEN.values(**columns), _which(task)).rowcount > 0


def _which(task: Task) -> dict[str, Any]:
    return {"job": task.job_id, "its_part": task.part}


def _parts_of(job_id: str) -> sa.ColumnElement[bool]:
    return (tasks.c.job_id == job_id) & (tasks.c.part != WHOLE)
