from concurrent.futures import ThreadPoolExecutor

import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from hullmark.store import tables
from hullmark.store.migrate import alembic_config, is_ours, migrate


def test_the_migrations_give_the_schema_of_the_models(site):
    with site.database() as database:
        migrate(database)
        with database.read() as connection:
            context = MigrationContext.configure(connection, opts={"include_name": is_ours})
            assert compare_metadata(context, tables.metadata) == []
            view = sa.inspect(connection).get_columns("hullmark_scores")
            assert [column["name"] for column in view] == tables.hullmark_scores.c.keys()
            if database.is_sqlite:
                assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_the_migrations_go_down_and_up_again(site):
    with site.database() as database:
        migrate(database)
        with database.write() as connection:
            config = alembic_config()
            config.attributes["connection"] = connection
            command.downgrade(config, "base")
            assert not tables.metadata.tables.keys() & sa.inspect(connection).get_table_names()
        migrate(database)
    assert site.sql("SELECT * FROM hullmark_scores") == []


def test_processes_that_start_together_all_migrate(site):
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(site.run, ["migrate"] * 3))
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 3
    assert len(site.sql("SELECT * FROM alembic_version")) == 1
