"""The time on the database's clock, so that machines need not agree on it."""

from datetime import UTC, datetime
from functools import partial
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler

from hullmark.store.tables import Moment


class _Now(sa.FunctionElement[datetime]):
    type = Moment()
    inherit_cache = True


@compiles(_Now)
def _on_postgres(_: _Now, compiler: SQLCompiler, **options: Any) -> str:
    return "clock_timestamp()"


@compiles(_Now, "sqlite")
def _on_sqlite(_: _Now, compiler: SQLCompiler, **options: Any) -> str:
    """Its own clock has only milliseconds, and it is on this machine anyway."""
    asked_each_time = sa.bindparam(None, callable_=partial(datetime.now, UTC), type_=Moment)
    return compiler.process(asked_each_time, **options)


NOW = _Now()


def read_clock(connection: sa.Connection) -> datetime:
    return connection.execute(sa.select(NOW)).scalar_one()
