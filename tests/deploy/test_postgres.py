"""Postgres as others have set it up, on a server of these tests' own."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import psycopg
import pytest
import sqlalchemy as sa

from hullmark.analyses.examples import BANKS
from hullmark.errors import Refusal
from hullmark.store import keys, postgres
from tests import cluster as clusters
from tests.conftest import SETTINGS
from tests.deploy.programs import hullmark, pgbouncer, refusal
from tests.harness import Site, ended, new_database, run_job, submit
from tests.releases import files
from tests.support import analyse, rows_of

ODD_DEFAULTS = (
    "default_transaction_isolation = serializable",
    "DateStyle = 'German, DMY'",
    "TimeZone = 'Asia/Tehran'",
    "extra_float_digits = -3",
)


@pytest.fixture(scope="module")
def cluster():
    if clusters.programs() is None:
        pytest.skip("Postgres's server programs are not installed")
    with clusters.new_cluster() as cluster:
        execute(cluster.url, "CREATE ROLE guest LOGIN")
        yield cluster


@pytest.fixture
def url(cluster):
    with new_database("postgres", None, cluster.url) as url:
        yield url


def execute(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def name_of(url):
    return sa.make_url(url).database


def in_schema(url, path):
    return f"{url}?options=-csearch_path%3D{path}"


def as_guest(url):
    return url.replace("//postgres@", "//guest@")


def set_odd_defaults(url):
    execute(url, *(f"ALTER DATABASE {name_of(url)} SET {setting}" for setting in ODD_DEFAULTS))


def test_two_installs_in_two_schemas_run_their_own_jobs_and_those_of_the_release(url, tmp_path):
    release = files.releases()[0]
    held = files.read_json(release, "postgres.answers.json.xz")
    files.restore(release, "postgres", url)
    execute(url, "ALTER SCHEMA public RENAME TO north", "CREATE SCHEMA public")
    with (
        Site(in_schema(url, "north"), tmp_path, **SETTINGS) as north,
        Site(url, tmp_path, **SETTINGS) as south,
    ):
        servers = north.serve(wait=False), south.serve(wait=False)
        clients = (
            servers[0].wait_ready(1).new_client(held["keys"]["owner"]),
            servers[1].wait_ready(1).client,
        )
        jobs = [(client, submit(client, BANKS)) for client in clients * 6]
        jobs += [(clients[0], job) for job in held["queued"].values()]
        assert {ended(client, job, 60)["status"] for client, job in jobs} == {"succeeded"}
        # The release left a whole job and two parts due. None of the new ones needed rescue.
        assert servers[0].log().count("that had no queue entry") == 1
        assert "Requeued 3 task(s) that had no queue entry" in servers[0].log()
        assert "no queue entry" not in servers[1].log()


def test_jobs_run_behind_a_transaction_pooler_on_a_server_with_odd_defaults(cluster, url, tmp_path):
    set_odd_defaults(url)
    with (
        pgbouncer(cluster.port, name_of(url), "transaction") as pooled,
        Site(pooled, tmp_path, **SETTINGS) as site,
        ThreadPoolExecutor(8) as pool,
    ):
        server = site.serve()
        list(pool.map(lambda _: run_job(server.client, BANKS), range(16)))
        feed = server.client.get("/v1/scores").json()["rows"]
        expected = [row["score"] for row in rows_of(analyse(BANKS, "dea"))]
        assert [row["score"] for row in feed] == expected * 16
        assert {event["level"] for event in server.events()} == {"info"}


def test_the_servers_defaults_do_not_reach_a_session(url):
    set_odd_defaults(url)
    site = Site(url, None)
    assert site.sql("SHOW transaction_isolation") == [("read committed",)]
    found = site.sql("SELECT 1 / 3::float8, '2025-03-04 05:06Z'::timestamptz")
    assert found == [(1 / 3, datetime(2025, 3, 4, 5, 6, tzinfo=UTC))]


@pytest.mark.parametrize("mode", ["session", "transaction"])
def test_only_a_pooler_that_keeps_sessions_is_listened_through(cluster, mode):
    with pgbouncer(cluster.port, "postgres", mode) as pooled:
        address = sa.make_url(pooled).set(drivername="postgresql+psycopg")
        engine = sa.create_engine(address, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
        with engine.connect() as connection:
            assert postgres.keeps_session(connection) == (mode == "session")


def test_a_database_that_cannot_hold_every_name_is_refused_unless_it_is_in_use(cluster):
    execute(cluster.url, "CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    url = cluster.url.removesuffix("postgres") + "latin"
    assert "encoding is LATIN1" in refusal(hullmark(url, "migrate"))

    execute(cluster.url, "UPDATE pg_database SET encoding = 6 WHERE datname = 'latin'")  # UTF8
    assert hullmark(url, "migrate").exit_code == 0
    execute(cluster.url, "UPDATE pg_database SET encoding = 8 WHERE datname = 'latin'")
    assert hullmark(url, "keys", "create", "--name", "Zürich").exit_code == 0
    with (
        Site(url, None).database() as database,
        pytest.raises(Refusal, match="encoding cannot hold"),
        database.write() as connection,
    ):
        keys.create(connection, "default", name="سپه")


def test_sql_ascii_holds_every_name(cluster):
    execute(cluster.url, "CREATE DATABASE bytes ENCODING 'SQL_ASCII' TEMPLATE template0")
    url = cluster.url.removesuffix("postgres") + "bytes"
    hullmark(url, "keys", "create", "--name", "سپه")
    assert "سپه" in hullmark(url, "keys", "list").stdout


@pytest.mark.parametrize("revision", ["0001", "ae1027a6acf"])
def test_another_applications_revision_is_left_alone(url, revision):
    execute(url, f"CREATE TABLE alembic_version AS SELECT '{revision}' AS version_num")
    assert "belongs to another application" in refusal(hullmark(url, "migrate"))
    execute(url, "CREATE SCHEMA own")
    for _ in range(2):
        assert hullmark(in_schema(url, "own,public"), "keys", "create").exit_code == 0
    assert execute(url, "TABLE public.alembic_version") == [(revision,)]
    assert execute(url, "SELECT count(*) FROM own.api_keys") == [(2,)]


def test_another_applications_table_is_named(url):
    execute(url, "CREATE TABLE jobs ()")
    assert '"jobs" already exists. Give Hullmark' in refusal(hullmark(url, "migrate"))


def test_a_role_is_told_which_right_it_lacks(url):
    guest = as_guest(url)
    execute(url, "REVOKE CREATE ON SCHEMA public FROM public")
    assert "denied for schema public. Make the role" in refusal(hullmark(guest, "migrate"))
    assert "names no schema" in refusal(hullmark(in_schema(guest, "absent"), "migrate"))
    hullmark(url, "migrate")
    assert "may not write" in refusal(hullmark(guest, "migrate"))
    execute(url, "CREATE SCHEMA own AUTHORIZATION guest")
    assert hullmark(in_schema(guest, "own"), "migrate").exit_code == 0


def test_a_long_reader_holds_up_no_migration_and_a_lock_is_explained(url):
    execute(url, "CREATE TABLE ledger ()", f"ALTER DATABASE {name_of(url)} SET lock_timeout = '9s'")
    with psycopg.connect(url) as other:
        other.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; TABLE ledger")
        assert hullmark(url, "migrate").exit_code == 0
        other.execute("LOCK alembic_version")
        assert "Another session" in refusal(hullmark(url, "migrate"))


@pytest.mark.parametrize("schema", ["public", "own"])
def test_a_backup_restores_with_its_keys_and_its_queue(cluster, url, tmp_path, schema):
    execute(url, f"CREATE SCHEMA IF NOT EXISTS {schema}")
    source, file = in_schema(url, schema), str(tmp_path / "backup.dump")
    assert "holds no Hullmark tables" in refusal(hullmark(source, "backup", file))
    hullmark(source, "keys", "create", "--name", "kept")
    assert hullmark(source, "backup", file).exit_code == 0
    with new_database("postgres", None, cluster.url) as restored:
        subprocess.run(["pg_restore", "--no-owner", f"--dbname={restored}", file], check=True)
        assert execute(restored, f"TABLE {'dbos' if schema == 'public' else schema}.queues") == []
        assert "kept" in hullmark(in_schema(restored, schema), "keys", "list").stdout
