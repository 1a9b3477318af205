"""What makes a database unfit for Hullmark, found at the start and not by the first caller."""

import logging
import sqlite3

import sqlalchemy as sa

from hullmark.store import postgres

log = logging.getLogger(__name__)

_OLDEST_SQLITE = (3, 35)  # For RETURNING.
_ENCODINGS = ("UTF8", "SQL_ASCII")  # The second stores any bytes as they come.
OWN_PLACE = "Give Hullmark a database or a schema of its own."
NEEDED_RIGHTS = "Make the role the database's owner, or give it a schema of its own."


class UnfitDatabase(Exception):
    """The argument says in one line why, and what to do."""


def check_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise UnfitDatabase(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Hullmark needs 3.35 or later. "
            "Use Postgres, the container image or a Python with a newer SQLite."
        )


def is_installed(connection: sa.Connection) -> bool:
    return sa.inspect(connection).has_table("hullmark_scores")


def check_postgres(connection: sa.Connection) -> None:
    if postgres.own_schema(connection) is None:
        raise UnfitDatabase(
            "The role's search_path names no schema that exists and is open to it. "
            "Create the schema, with the role as its owner."
        )
    installed = is_installed(connection)
    if installed and not connection.scalar(sa.func.has_table_privilege("jobs", "INSERT")):
        raise UnfitDatabase("The role may not write to Hullmark's tables. Use their owner.")
    encoding = connection.scalar(sa.text("SHOW server_encoding"))
    if encoding not in _ENCODINGS:
        trouble = f"The database's encoding is {encoding}, which cannot hold every name"
        if not installed:
            raise UnfitDatabase(f"{trouble}. Create one with ENCODING 'UTF8' TEMPLATE template0.")
        log.warning("%s. Restore a backup into a UTF8 database", trouble)
