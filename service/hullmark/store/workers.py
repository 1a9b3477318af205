"""Which workers are alive, by heartbeats on the database's clock."""

from datetime import timedelta

import sqlalchemy as sa

from hullmark.store.clock import NOW, read_clock
from hullmark.store.database import upserting
from hullmark.store.tables import workers

_BEAT = upserting(workers, {"seen_at": NOW}, seen_at=NOW)


def beat(connection: sa.Connection, worker_id: str) -> None:
    connection.execute(_BEAT[connection.dialect.name], {"id": worker_id})


def forget(connection: sa.Connection, worker_id: str) -> None:
    connection.execute(workers.delete().where(workers.c.id == worker_id))


def forget_silent(connection: sa.Connection, seconds: float) -> None:
    connection.execute(workers.delete().where(~_heard_within(connection, seconds)))


def alive(connection: sa.Connection, seconds: float) -> set[str]:
    query = sa.select(workers.c.id).where(_heard_within(connection, seconds))
    return set(connection.scalars(query))


def _heard_within(connection: sa.Connection, seconds: float) -> sa.ColumnElement[bool]:
    return workers.c.seen_at > read_clock(connection) - timedelta(seconds=seconds)
