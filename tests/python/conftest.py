import pytest

from hullmark_client import Client


@pytest.fixture
def remote(running_sites):
    """A `hullmark_client.Client` of a new workspace."""
    site = running_sites("sqlite", keyed=True)
    with Client(site.server.url, site.new_key(), trust_env=False, verify=False) as client:
        yield client
