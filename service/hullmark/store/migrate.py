"""Bring a database up to this build's schema, safely when several processes try at once."""

import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS
from dbos import error as dbos_error

import hullmark
from hullmark.store import fitness, postgres
from hullmark.store.database import Database, StorageUnavailable, lock, storage_errors
from hullmark.store.fitness import UnfitDatabase

# While a migration waits for a table, all that the running service asks of it waits too.
_LOCK_TIMEOUT = "3s"
_REMEDIES = {
    "42501": fitness.NEEDED_RIGHTS,
    "42P07": fitness.OWN_PLACE,
    "55P03": "Another session, such as a backup or a long query, holds a table. "
    "Nothing was changed: start again when it has ended.",
}


class NewerSchema(Exception):
    """A later build has migrated the database."""


def migrate(database: Database) -> None:
    """May raise `NewerSchema`, `UnfitDatabase` or `StorageUnavailable`."""
    if database.is_sqlite:
        fitness.check_sqlite()
    with _file_turn(database), storage_errors():
        with database.write() as connection, _explained():
            lock(connection, "migrate")
            if not database.is_sqlite:
                fitness.check_postgres(connection)
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_LOCK_TIMEOUT}'")
            _upgrade(connection)
        with _explained():
            _migrate_queue(database)


def version_options(connection: sa.Connection) -> dict[str, Any]:
    """Keeps Alembic from another application's revision further along the search path."""
    schema = None if connection.dialect.name == "sqlite" else postgres.own_schema(connection)
    is_default = schema == connection.dialect.default_schema_name
    if is_default and fitness.is_installed(connection):
        return {}  # Named, the table would look to `alembic revision` like one to drop.
    return {"version_table_schema": schema}


def _upgrade(connection: sa.Connection) -> None:
    config = alembic_config()
    context = MigrationContext.configure(connection, opts=version_options(connection))
    found = context.get_current_heads()
    if found and not fitness.is_installed(connection):
        raise UnfitDatabase(
            f"The table alembic_version belongs to another application. {fitness.OWN_PLACE}"
        )
    known = {step.revision for step in ScriptDirectory.from_config(config).walk_revisions()}
    if unknown := set(found) - known:
        raise NewerSchema(", ".join(sorted(unknown)))
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


def _migrate_queue(database: Database) -> None:
    url = database.url.render_as_string(hide_password=False)
    if database.is_sqlite:
        DBOS.migrate(url)
        return
    # DBOS makes its own engine, so only a listener on all engines reaches it.
    schema, hook = database.queue_schema, (sa.Engine, "before_cursor_execute", _plainly)
    sa.event.listen(*hook, retval=True)
    logging.getLogger("dbos").addFilter(_is_not_about_creating)
    try:
        DBOS.migrate(url, schema=schema)
    finally:
        sa.event.remove(*hook)


def _plainly(_: object, cursor: Any, statement: str, parameters: Any, *__: Any) -> tuple[str, Any]:
    """A pooler loses prepared statements, and CONCURRENTLY waits for every reader of any table."""
    cursor.connection.prepare_threshold = None
    return statement.replace(" INDEX CONCURRENTLY ", " INDEX "), parameters


def _is_not_about_creating(record: logging.LogRecord) -> bool:
    """DBOS warns if it may not look in the database `postgres` for ours, which we know exists."""
    return "to verify existence of" not in record.getMessage()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except dbos_error.DBOSInitializationError as error:
        raise UnfitDatabase(f"Cannot set up the queue's tables: {error.message}") from None
    except sa.exc.DBAPIError as error:
        words = str(error.orig).partition("\n")[0]
        state = "42P07" if words.endswith("already exists") else getattr(error.orig, "sqlstate", "")
        if state not in _REMEDIES:
            raise
        raise UnfitDatabase(f"Cannot set up the tables: {words}. {_REMEDIES[state]}") from None


def alembic_config() -> Config:
    package = Path(hullmark.__file__).parent
    in_wheel = package / "migrations"
    scripts = in_wheel if in_wheel.is_dir() else package.parent.parent / "alembic"
    config = Config()
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    return config


def is_ours(name: str | None, kind: str, _: object) -> bool:
    """Alembic's filter. The queue's own tables may stand beside ours."""
    return kind != "table" or name not in _QUEUE_TABLES


_QUEUE_TABLES = {
    "application_versions",
    "dbos_migrations",
    "durable_object_state",
    "event_dispatch_kv",
    "external_objects",
    "notifications",
    "operation_outputs",
    "queues",
    "streams",
    "workflow_events",
    "workflow_events_history",
    "workflow_input",
    "workflow_output",
    "workflow_schedules",
    "workflow_status",
}


@contextmanager
def _file_turn(database: Database) -> Iterator[None]:
    """SQLite does not wait for its own lock while it changes to WAL, so wait for another."""
    if not database.is_sqlite:
        yield
        return
    path = Path(f"{database.url.database}.lock")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a")
    except OSError as error:
        raise StorageUnavailable(f"cannot write in {path.parent}: {error.strerror}") from None
    with file:
        fcntl.flock(file, fcntl.LOCK_EX)
        _change_to_wal(database)
        yield


def _change_to_wal(database: Database) -> None:
    with database.read() as connection:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        except sa.exc.OperationalError as error:
            if "locked" not in str(error.orig):
                raise
            raise UnfitDatabase(
                f"Another program is using {database.url.database}, which Hullmark needs to "
                "itself for a moment. Close that program and start again."
            ) from None
