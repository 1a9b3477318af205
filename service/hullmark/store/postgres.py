"""Postgres as Hullmark needs it, whatever the server's defaults and whatever pooler is between."""

from typing import Any

import sqlalchemy as sa

URL_DEFAULTS = {
    "application_name": "hullmark",
    "client_encoding": "utf8",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "tcp_user_timeout": "15000",
}
_SETTINGS = {
    "DateStyle": "ISO",  # The driver reads times in no other.
    "extra_float_digits": "3",  # Below 1, scores come back rounded.
    "idle_in_transaction_session_timeout": "15s",  # A frozen process must not keep its locks.
}
_BACKEND = "SELECT pg_backend_pid()"
_PROBES = 5
_OWN_SCHEMA = sa.text(
    "SELECT coalesce((SELECT nspname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace "
    "WHERE pg_class.oid = to_regclass('hullmark_scores')), current_schema())"
)


def tune(engine: sa.Engine) -> None:
    sa.event.listen(engine, "connect", _tune_session)
    sa.event.listen(engine, "begin", _tune_transaction)


def own_schema(connection: sa.Connection) -> str | None:
    """Where the tables are or would be made. None if the search path names no usable schema."""
    schema: str | None = connection.scalar(_OWN_SCHEMA)
    return schema


def keeps_session(connection: sa.Connection) -> bool:
    """False behind a pooler that lends out a session for each transaction. Give it autocommit."""
    if not _is_pooled(connection.connection.driver_connection):
        return True
    ours = connection.scalar(sa.text(_BACKEND))
    with connection.engine.connect().execution_options(isolation_level="READ COMMITTED") as other:
        for _ in range(_PROBES):
            with other.begin():
                theirs = other.scalar(sa.text(_BACKEND))
                if theirs == ours or connection.scalar(sa.text(_BACKEND)) != ours:
                    return False
    return True


def _is_pooled(driver: Any) -> bool:
    """A pooler greets its client with a process id of its own making."""
    backend: int = driver.execute(_BACKEND, prepare=False).fetchone()[0]
    return bool(backend != driver.info.backend_pid)


def _tune_session(driver: Any, record: Any) -> None:
    record.info["pooled"] = _is_pooled(driver)
    if record.info["pooled"]:
        driver.prepare_threshold = None
    else:
        driver.execute(_assignments("SESSION"))
    driver.commit()


def _tune_transaction(connection: sa.Connection) -> None:
    """Behind a pooler, the next transaction may get another session."""
    driver: Any = connection.connection.driver_connection
    if connection.info["pooled"] and not driver.autocommit:
        driver.execute(_assignments("LOCAL"))


def _assignments(scope: str) -> str:
    return "; ".join(f"SET {scope} {name} = '{value}'" for name, value in _SETTINGS.items())
