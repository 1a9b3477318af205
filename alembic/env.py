"""Runs on the connection that `hullmark migrate` hands over, or on HULLMARK_DATABASE_URL."""

import sqlalchemy as sa
from alembic import context

from hullmark.settings import Settings
from hullmark.store.database import Database
from hullmark.store.migrate import is_ours, version_options
from hullmark.store.tables import metadata


def run(connection: sa.Connection) -> None:
    options = version_options(connection)
    context.configure(connection, target_metadata=metadata, include_name=is_ours, **options)
    context.run_migrations()


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    with Database(Settings().url).write() as own_connection:
        run(own_connection)
