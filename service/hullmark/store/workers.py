"""Which workers are alive, by heartbeats on the database's clock."""

from datetime import timedelta

import sqlalchemy as sa

from hullmark.store.database import now, upsert
from hullmark.store.tables import workers


def beat(connection: sa.Connection, worker_id: str) -> None:
    seen = {"seen_at": now(connection)}
    upsert(connection, workers, {"id": worker_id, **seen}, seen)


def forget(connection: sa.Connection, worker_id: str) -> None:
    connection.execute(workers.delete().where(workers.c.id == worker_id))


def forget_silent(connection: sa.Connection, seconds: float) -> None:
    connection.execute(workers.delete().where(~_heard_within(connection, seconds)))


def alive(connection: sa.Connection, seconds: float) -> set[str]:
    query = sa.select(workers.c.id).where(_heard_within(connection, seconds))
    return set(connection.scalars(query))


def _heard_within(connection: sa.Connection, seconds: float) -> sa.ColumnElement[bool]:
    heard: sa.ColumnElement[bool] = workers.c.seen_at > now(connection) - timedelta(seconds=seconds)
    return heard
