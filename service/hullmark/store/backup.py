"""A whole and consistent copy of the database in one file, taken while the service runs."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from hullmark.logs import without_secrets
from hullmark.store import fitness
from hullmark.store.database import Database


class BackupFailed(Exception):
    """The argument says why, and what to do."""


def back_up(database: Database, target: Path) -> str:
    """Returns the source's name. An earlier file is replaced only by a complete copy."""
    source = _source(database, target)
    try:
        with tempfile.TemporaryDirectory(prefix=".backup-", dir=target.parent) as folder:
            draft = Path(folder, "draft").absolute()
            draft.touch(0o600)
            (_copy_sqlite if database.is_sqlite else _dump_postgres)(database, draft)
            _sync(draft)
            draft.replace(target)
        _sync(target.parent)
    except OSError as error:
        raise BackupFailed(f"Cannot write {target}: {error.strerror}.") from None
    except sqlite3.Error as error:
        raise BackupFailed(f"Cannot copy {source} to {target}: {error}.") from None
    return source


def _source(database: Database, target: Path) -> str:
    name = str(database.url.database)
    if database.is_sqlite:
        name = str(Path(name).resolve())
        if not Path(name).is_file():  # To connect would make an empty one.
            raise BackupFailed(f"There is no database at {name}. Check HULLMARK_DATABASE_URL.")
        if str(target.resolve()) in (name, f"{name}-wal", f"{name}-shm"):
            raise BackupFailed(f"{target} is the database itself. Name another file.")
    with database.read() as connection:
        if not fitness.is_installed(connection):
            raise BackupFailed(f"{name} holds no Hullmark tables. Check HULLMARK_DATABASE_URL.")
    return name


def _copy_sqlite(database: Database, draft: Path) -> None:
    with closing(sqlite3.connect(str(database.url.database), timeout=30)) as connection:
        connection.execute("VACUUM INTO ?", [str(draft)])
    # The service needs this mode, and could not change to it beside a reader of the restored file.
    with closing(sqlite3.connect(draft)) as copy:
        copy.execute("PRAGMA journal_mode=WAL")


def _dump_postgres(database: Database, draft: Path) -> None:
    if shutil.which("pg_dump") is None:
        raise BackupFailed("A backup of Postgres needs pg_dump. Install Postgres's client.")
    # Anyone on the machine can read a command line, so the password goes by the environment.
    url = database.url.difference_update_query(["password"])
    password = database.url.query.get("password") or url.password
    environment = os.environ | ({"PGPASSWORD": str(password)} if password else {})
    address = sa.URL.create(
        "postgresql", url.username, None, url.host, url.port, url.database, url.query
    )
    command = ["pg_dump", "--format=custom", "--no-password", f"--file={draft}"]
    if database.queue_schema != "dbos":
        command.append(f'--schema="{database.queue_schema}"')
    command.append(address.render_as_string().replace("+", "%20"))  # libpq reads + as itself.
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise BackupFailed(without_secrets(" ".join(done.stderr.split())))


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
