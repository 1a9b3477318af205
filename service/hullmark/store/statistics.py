"""Figures about all workspaces' jobs, for the metrics."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from hullmark.store.clock import NOW
from hullmark.store.database import upserting
from hullmark.store.tables import job_tallies, jobs

# Stored by position, so a change needs a migration.
DURATION_BUCKETS = (0.05, 0.25, 1.0, 5.0, 30.0, 120.0, 600.0, 3600.0, float("inf"))
_TOOK = sa.bindparam("took", type_=sa.Float)
_MORE = {"jobs": job_tallies.c.jobs + 1, "seconds": job_tallies.c.seconds + _TOOK}
_TALLY = upserting(job_tallies, _MORE, jobs=1, seconds=_TOOK)


def tally(connection: sa.Connection, method: str, status: str, code: str, seconds: float) -> None:
    bucket = bisect_left(DURATION_BUCKETS, seconds)
    key = {"method": method, "status": status, "code": code, "bucket": bucket}
    connection.execute(_TALLY[connection.dialect.name], {**key, "took": seconds})


def tallies(connection: sa.Connection) -> Sequence[Any]:
    return connection.execute(job_tallies.select()).all()


def backlog(connection: sa.Connection) -> Sequence[Any]:
    """For each lane and unfinished status: `jobs`, when the `oldest` came, and the time `now`."""
    query = sa.select(
        jobs.c.lane,
        jobs.c.status,
        sa.func.count().label("jobs"),
        sa.func.min(jobs.c.created_at).label("oldest"),
        NOW.label("now"),
    )
    unfinished = query.where(jobs.c.status.in_(["queued", "running"]))
    return connection.execute(unfinished.group_by(jobs.c.lane, jobs.c.status)).all()
