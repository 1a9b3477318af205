"""Connections to SQLite or Postgres, and what to raise when storage fails."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from hullmark.errors import Fault, Refusal
from hullmark.logs import without_secrets
from hullmark.store import postgres, pubsub

_SQLITE_WAIT_SECONDS = 30
_SQLITE_AWAY = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_NOTADB,
}
# An exhausted quota shows as a failed write.
_SQLITE_FULL = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE}
_POSTGRES_FULL = "53100"
# Connection, transaction state (a standby), deadlock, resources, shutdown and system errors.
_POSTGRES_AWAY = ("08", "25", "40", "53", "55", "57", "58")
_POSTGRES_UNTRANSLATABLE = "22P05"
_NOT_IN_ENCODING = (
    "The database's encoding cannot hold a character of this text. "
    "Leave it out, or have the operator move the data to a UTF8 database."
)


class StorageUnavailable(Exception):
    """The database cannot be used just now. Trying again later may work."""


class StorageFull(StorageUnavailable):
    """The database's disk has no room."""


class Database:
    def __init__(self, url: sa.URL, connections: int = 8) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.url = url if self.is_sqlite else url.set(query={**postgres.URL_DEFAULTS, **url.query})
        self.engine = sa.create_engine(
            self.url,
            pool_size=connections,
            max_overflow=50 if self.is_sqlite else connections + 4,
            pool_timeout=10,
            pool_pre_ping=not self.is_sqlite,
            isolation_level=None if self.is_sqlite else "READ COMMITTED",
            hide_parameters=True,
            json_serializer=partial(json.dumps, separators=(",", ":")),
        )
        if self.is_sqlite:
            sa.event.listen(self.engine, "connect", _tune_sqlite)
        else:
            postgres.tune(self.engine)
        self._writing = threading.Lock()

    @cached_property
    def queue_schema(self) -> str:
        """Where DBOS keeps its tables. Installs that shared it would take each other's tasks."""
        if self.is_sqlite:
            return "dbos"
        with self.read() as connection:
            own = postgres.own_schema(connection)
        return "dbos" if own is None or own == "public" else own

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Keep it short: to stream, read each batch in a block of its own."""
        with storage_errors(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """One transaction. What was published inside it is heard once it commits."""
        try:
            with self._turn(), storage_errors(), self.engine.begin() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                messages = pubsub.collect(connection)
                yield connection
        except StorageFull:
            if self.is_sqlite:  # Reusing the log's space leaves room to fail or delete a job.
                with suppress(StorageUnavailable), self.read() as connection:
                    connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").close()
            raise
        pubsub.deliver(self.url, messages)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """SQLite's writers wait by sleeping. One process's threads take turns faster here."""
        if not self.is_sqlite:
            yield
        elif self._writing.acquire(timeout=_SQLITE_WAIT_SECONDS):
            try:
                yield
            finally:
                self._writing.release()
        else:
            raise StorageUnavailable("database is locked")


def lock(connection: sa.Connection, name: str) -> None:
    """Keep out other writers who ask for this name, until the transaction ends."""
    if connection.dialect.name != "sqlite":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def upserting(table: sa.Table, change: dict[str, Any], **fixed: Any) -> dict[str, sa.Insert]:
    """For each dialect: insert a row, or apply `change` to the row with its primary key."""
    dialects: dict[str, Any] = {"sqlite": sqlite, "postgresql": postgresql}
    return {
        name: dialect.insert(table)
        .values(**fixed)
        .on_conflict_do_update(index_elements=table.primary_key, set_=change)
        for name, dialect in dialects.items()
    }


@contextmanager
def storage_errors() -> Iterator[None]:
    """Turn the drivers' many ways of saying "not now" into `StorageUnavailable`."""
    try:
        yield
    except sa.exc.TimeoutError:
        raise StorageUnavailable("every connection is in use") from None
    except Exception as error:
        cause = getattr(error, "orig", None) or error
        if kind := _kind_of(cause):
            raise kind(without_secrets(str(cause).partition("\n")[0])) from None
        if getattr(cause, "sqlstate", None) == _POSTGRES_UNTRANSLATABLE:
            raise Refusal([Fault("", _NOT_IN_ENCODING)]) from None
        raise


def _kind_of(error: BaseException) -> type[StorageUnavailable] | None:
    if isinstance(error, sqlite3.Error):
        code = getattr(error, "sqlite_errorcode", 0)
        if code in _SQLITE_FULL:
            return StorageFull
        return StorageUnavailable if code & 0xFF in _SQLITE_AWAY else None
    state = getattr(error, "sqlstate", "")
    if state is None:
        # The server said nothing, so the error is psycopg's own.
        kinds = {kind.__name__ for kind in type(error).__mro__}
        return StorageUnavailable if kinds & {"OperationalError", "InterfaceError"} else None
    if state == _POSTGRES_FULL:
        return StorageFull
    return StorageUnavailable if state.startswith(_POSTGRES_AWAY) else None


def _tune_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = "IMMEDIATE"
    for pragma in (
        f"busy_timeout={_SQLITE_WAIT_SECONDS * 1000}",
        "foreign_keys=ON",
        "synchronous=FULL",
        f"journal_size_limit={64 << 20}",
    ):
        connection.execute(f"PRAGMA {pragma}")
