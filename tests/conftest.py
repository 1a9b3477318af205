"""Fixtures that start a real service. Those that name no database run once on each."""

from contextlib import ExitStack

import pytest

from tests.harness import POSTGRES_URL, Site, new_database

# Tests that run side by side would starve a solver that gives way to them.
SETTINGS = {"niceness": 0}


def _checked(kind):
    if kind == "postgres" and not POSTGRES_URL:
        pytest.skip("set HULLMARK_TEST_POSTGRES_URL to run this on Postgres too")
    return kind


@pytest.fixture(scope="session")
def running_sites(tmp_path_factory):
    """Gives a site with one `serve`. It starts on first use and lasts the session."""
    sites = {}

    def site_of(kind, keyed):
        if (kind, keyed) not in sites:
            folder = tmp_path_factory.mktemp(kind)
            url = stack.enter_context(new_database(_checked(kind), folder))
            site = stack.enter_context(Site(url, folder, **SETTINGS))
            site.server = site.serve()
            if keyed:
                site.new_key()
            sites[kind, keyed] = site
        return sites[kind, keyed]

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


@pytest.fixture
def site(database_kind, tmp_path):
    """An empty database of this test's own, on which to start and kill processes."""
    with new_database(database_kind, tmp_path) as url, Site(url, tmp_path, **SETTINGS) as site:
        yield site


@pytest.fixture
def sqlite_site(tmp_path):
    with new_database("sqlite", tmp_path) as url, Site(url, tmp_path, **SETTINGS) as site:
        yield site
