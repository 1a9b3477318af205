"""Links to one unit's page."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from hullmark.errors import Fault, Refusal
from hullmark.store import jobs as job_store
from hullmark.store.clock import NOW, read_clock
from hullmark.store.ids import digest, new_id, newest_first
from hullmark.store.jobs import Job
from hullmark.store.results import ResultGone
from hullmark.store.tables import jobs, links

LinkStatus = Literal["active", "expired", "revoked"]

_MOST_LINKS, _MORE_FOR_EACH_SCORE = 1000, 10


@dataclass(frozen=True)
class Link:
    id: str
    unit: str
    period: str | None
    name_peers: bool
    created_at: datetime
    expires_at: datetime
    status: LinkStatus


def add(
    connection: sa.Connection, job: Job, unit: str, period: str | None, name_peers: bool, days: int
) -> tuple[Link, str]:
    """The link and its token, which is not kept."""
    held = sa.select(jobs.c.id).where(jobs.c.id == job.id).with_for_update()
    if connection.scalar(held) is None:
        raise ResultGone
    most = _MOST_LINKS + _MORE_FOR_EACH_SCORE * job.table_sizes["scores"]
    if (connection.scalar(sa.select(sa.func.count()).where(links.c.job_id == job.id)) or 0) >= most:
        message = f"This job has had {most:,} links, the most that it may. Run it again for more."
        raise Refusal([Fault("", message)], "limit_exceeded")
    token, moment = secrets.token_urlsafe(32), read_clock(connection)
    link = Link(new_id(), unit, period, name_peers, moment, moment + timedelta(days), "active")
    row = {name: value for name, value in vars(link).items() if name != "status"}
    connection.execute(links.insert().values(**row, job_id=job.id, sha256=digest(token)))
    return link, token


def newest(
    connection: sa.Connection, job_id: str, unit: str | None, limit: int, before: str | None = None
) -> list[Link]:
    query = sa.select(links).where(links.c.job_id == job_id)
    if unit is not None:
        query = query.where(links.c.unit == unit)
    query = newest_first(query, links.c.id, limit, before)
    moment = read_clock(connection)
    return [_link(row, moment) for row in connection.execute(query).mappings()]


def revoke(connection: sa.Connection, job_id: str, link_id: str) -> bool:
    """Whether the job has such a link."""
    change = links.update().where(links.c.job_id == job_id, links.c.id == link_id)
    since = sa.func.coalesce(links.c.revoked_at, NOW)
    return connection.execute(change.values(revoked_at=since)).rowcount > 0


def follow(connection: sa.Connection, token: str) -> tuple[Link, Job] | None:
    """None unless the token is that of an active link."""
    query = sa.select(links, jobs.c.workspace).join(jobs).where(links.c.sha256 == digest(token))
    row = connection.execute(query).mappings().first()
    if row is None or (link := _link(row, read_clock(connection))).status != "active":
        return None
    job = job_store.find(connection, row["workspace"], row["job_id"])
    return (link, job) if job else None


def _link(row: sa.RowMapping, moment: datetime) -> Link:
    status: LinkStatus = "expired" if row["expires_at"] <= moment else "active"
    kept = ("id", "unit", "period", "name_peers", "created_at", "expires_at")
    return Link(
        **{name: row[name] for name in kept}, status="revoked" if row["revoked_at"] else status
    )
