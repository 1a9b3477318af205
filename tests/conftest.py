"""Fixtures that start a real service. Those that name no database run once on each."""

import gc
import os
from collections import Counter
from contextlib import ExitStack
from functools import cache
from types import SimpleNamespace

# Before NumPy loads. The solvers have one thread too, and more would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from hullmark.store import tables
from tests.harness import POSTGRES_URL, Site, ended, new_database
from tests.jobs.work import queue_table

# Tests that run side by side would starve a solver that gives way to them.
# Most would end before a warm solver had paid for itself.
SETTINGS = {"forked": True, "niceness": 0, "warm_up": False}
IDLE_SITES_QUEUE = 40


def pytest_configure():
    gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()  # Or each full collection would walk all that the tests import.


def pytest_terminal_summary(terminalreporter):
    """Each reason for skipping once, with its count. `-rs` lists the places too."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count} skipped: {reason}", yellow=True)


def _checked(kind):
    if kind == "postgres" and not POSTGRES_URL:
        pytest.skip("set HULLMARK_TEST_POSTGRES_URL to run this on Postgres too")
    return kind


@pytest.fixture(scope="session")
def running_sites(tmp_path_factory):
    """Gives a site with one `serve`. It starts on first use and lasts the session."""
    sites = {}

    def site_of(kind, keyed, workers=1):
        if (kind, keyed, workers) not in sites:
            folder = tmp_path_factory.mktemp(kind)
            url = stack.enter_context(new_database(_checked(kind), folder))
            site = stack.enter_context(Site(url, folder, **SETTINGS))
            limits = {} if workers else {"max_queued_jobs": IDLE_SITES_QUEUE}
            site.server = site.serve(workers, **limits)
            if keyed:
                site.new_key()
            sites[kind, keyed, workers] = site
        return sites[kind, keyed, workers]

    with ExitStack() as stack:
        yield site_of


@pytest.fixture(params=["sqlite", "postgres"])
def database_kind(request):
    return _checked(request.param)


@pytest.fixture
def shared_site(running_sites, database_kind):
    """A running service that needs keys, shared by all tests. Do not stop it."""
    return running_sites(database_kind, keyed=True)


@pytest.fixture
def client(shared_site):
    """An httpx client with a key to a new, empty workspace."""
    with shared_site.server.new_client(shared_site.new_key()) as client:
        yield client


@pytest.fixture
def stranger(shared_site):
    """A client of another workspace on the same service as `client`."""
    with shared_site.server.new_client(shared_site.new_key()) as client:
        yield client


@pytest.fixture
def sqlite_client(running_sites):
    """Like `client`, but only on SQLite: for tests in which the database plays no part."""
    site = running_sites("sqlite", keyed=True)
    with site.server.new_client(site.new_key()) as client:
        yield client


@pytest.fixture(scope="session")
def open_server(running_sites):
    """A shared service on SQLite with no keys, as `make run` gives. It has `url` and `client`."""
    return running_sites("sqlite", keyed=False).server


@pytest.fixture(scope="session")
def examples_on(running_sites):
    """Gives a workspace on a shared site, where `job(method)` is that method's `listed` example.

    Each is solved once for all tests, so only read them.
    """

    @cache
    def examples_on(kind):
        site = running_sites(kind, keyed=True)
        client = site.server.new_client(key := site.new_key())
        listed = {method["name"]: method for method in client.get("/v1/methods").json()["items"]}

        @cache
        def job(method):
            job = ended(client, client.post("/v1/jobs", json=listed[method]["example"]).json())
            assert job["status"] == "succeeded", job["error"]
            return job

        return SimpleNamespace(url=site.server.url, client=client, key=key, listed=listed, job=job)

    return examples_on


def _empty(site):
    """Delete all but the keys."""
    with site.database() as database, database.write() as connection:
        for table in reversed(tables.metadata.sorted_tables):
            if table is not tables.api_keys:
                connection.execute(table.delete())
        connection.exec_driver_sql(f"DELETE FROM {queue_table(site)}")


@pytest.fixture
def idle_site(running_sites, database_kind):
    """A shared API with no worker, on an emptied database: cheaper than `site.serve(workers=0)`.

    It has `server` and `client`. What the test starts on it, as with `lone_worker`, ends with
    the test. Leave the server and the schema as they are. A workspace may queue
    `IDLE_SITES_QUEUE` jobs.
    """
    shared = running_sites(database_kind, keyed=True, workers=0)
    _empty(shared)
    with (
        Site(shared.database_url, shared.folder, **SETTINGS) as site,
        shared.server.new_client(shared.new_key()) as client,
    ):
        site.server, site.client = shared.server, client
        yield site


@pytest.fixture
def site(database_kind, tmp_path):
    """An empty database of this test's own, on which to start and kill processes."""
    with new_database(database_kind, tmp_path) as url, Site(url, tmp_path, **SETTINGS) as site:
        yield site


@pytest.fixture
def sqlite_site(tmp_path):
    with new_database("sqlite", tmp_path) as url, Site(url, tmp_path, **SETTINGS) as site:
        yield site
