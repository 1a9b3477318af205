"""Behind nginx: as the manual sets it up, and with nothing but `proxy_pass`."""

import re
import subprocess
import sys

import httpx
import pandas as pd
import pytest

from hullmark.analyses.examples import BANKS
from tests.api.checks import problem
from tests.conftest import SETTINGS
from tests.deploy.programs import nginx
from tests.harness import Site, job_request, new_database, run_job
from tests.support import ROOT

BARE = "location /hullmark/ { proxy_pass http://127.0.0.1:8000/; }"


def block(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


set_ups = pytest.mark.parametrize(
    "location", [BARE, block("operations.md", "nginx")], ids=["bare", "documented"]
)


def gateway(server, location):
    return nginx(location.replace("127.0.0.1:8000", f"127.0.0.1:{server.port}"))


def client_of(url, key=""):
    return httpx.Client(base_url=f"{url}/hullmark", auth=("", key), timeout=90, trust_env=False)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gateway")
    settings = SETTINGS | {"root_path": "/hullmark", "trusted_origins": "https://portal.example/"}
    with new_database("sqlite", folder) as url, Site(url, folder, **settings) as site:
        site.server = site.serve()
        yield site


def job_with_rows(site, key, rows):
    """A finished job whose scores in the feed have been made up to this number."""
    job = run_job(site.server.new_client(key), BANKS)
    change(
        site,
        f"WITH n(i) AS (SELECT 9 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < {rows}) "
        f"INSERT INTO scores SELECT '{job['id']}', i, 'u', NULL, 1, 1, 'ok', NULL FROM n",
    )
    return job


def change(site, statement):
    with site.database() as database, database.write() as connection:
        connection.exec_driver_sql(statement)


@set_ups
def test_a_service_without_keys_is_not_open_through_a_proxy(open_server, location):
    with gateway(open_server, location) as url, client_of(url) as client:
        problem(client.get("/v1/jobs"), 403, "local_only")


@set_ups
def test_a_stream_is_whole_or_is_seen_to_break(site, location):
    key = site.new_key()
    job = job_with_rows(site, key, 12_000)
    with gateway(site.server, location) as url, client_of(url, key) as client:
        assert client.get("/v1/scores?format=csv").text.count("\n") == 12_001
        unreadable = "unit = CAST(x'ff' AS TEXT)"
        change(
            site,
            f"UPDATE scores SET {unreadable} WHERE job_id = '{job['id']}' AND position = 11000",
        )
        with pytest.raises(httpx.TransportError):
            client.get("/v1/scores?format=csv")


def test_a_stream_is_seen_to_break_when_the_service_is_killed(site):
    key = site.new_key()
    job_with_rows(site, key, 100_000)
    doomed = site.serve(workers=0)
    with (
        gateway(doomed, BARE) as url,
        client_of(url, key) as client,
        client.stream("GET", "/v1/scores?format=csv") as response,
    ):
        chunks = response.iter_bytes()
        next(chunks)
        doomed.popen.kill()
        with pytest.raises(httpx.TransportError):
            list(chunks)


def test_paths_carry_the_prefix_and_a_listed_origin_is_trusted(site):
    client = site.server.new_client(site.new_key())
    portal = {"Origin": "https://portal.example", "Sec-Fetch-Site": "cross-site"}
    for _ in range(2):
        response = client.post("/v1/jobs", json=job_request(BANKS), headers=portal)
    assert response.headers["location"].startswith("/hullmark/v1/jobs/")
    assert client.get("/v1/jobs?limit=1").json()["next"].startswith("/hullmark/v1/jobs?")
    assert client.get("/openapi.json").json()["servers"] == [{"url": "/hullmark"}]
    assert "/hullmark/docs/swagger-ui.css" in client.get("/docs").text


def test_the_pandas_recipe_follows_pages_under_a_prefix(site, tmp_path):
    key = site.new_key()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    with gateway(site.server, block("operations.md", "nginx")) as url:
        variables = {"HULLMARK_URL": f"{url}/hullmark", "HULLMARK_KEY": key, "no_proxy": "*"}
        in_pages = block("bi.md", "python").replace("/changes", "/changes?limit=15")
        command = [sys.executable, "-c", f"{in_pages}\nassert len(moves) == 20"]
        subprocess.run(command, cwd=tmp_path, env=site.environment() | variables, check=True)
        with client_of(url, key) as client:  # Over nginx's own limit, and from a browser.
            sent = client.post("/v1/jobs", content=b" " * (2 << 20), headers={"Origin": url})
    assert len(pd.read_parquet(tmp_path / "scores.parquet")) == 40
    assert sent.status_code in (400, 415, 422)
