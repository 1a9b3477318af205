"""Bring a database up to this build's schema, safely when several processes try at once."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS

import hullmark
from hullmark.store.database import Database, StorageUnavailable, lock, storage_errors


class NewerSchema(Exception):
    """A later build has migrated the database."""


def migrate(database: Database) -> None:
    with _file_turn(database), storage_errors():
        with database.write() as connection:
            lock(connection, "migrate")
            config = alembic_config()
            found = MigrationContext.configure(connection).get_current_revision()
            known = {step.revision for step in ScriptDirectory.from_config(config).walk_revisions()}
            if found is not None and found not in known:
                raise NewerSchema(found)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
        DBOS.migrate(database.url.render_as_string(hide_password=False))


def alembic_config() -> Config:
    package = Path(hullmark.__file__).parent
    in_wheel = package / "migrations"
    scripts = in_wheel if in_wheel.is_dir() else package.parent.parent / "alembic"
    config = Config()
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    return config


def is_ours(name: str | None, kind: str, _: object) -> bool:
    """Alembic's filter. On SQLite the queue's own tables stand beside ours."""
    return kind != "table" or name not in _QUEUE_TABLES


_QUEUE_TABLES = {
    "application_versions",
    "dbos_migrations",
    "durable_object_state",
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
        with database.read() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        yield
