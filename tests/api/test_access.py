import re

import httpx
import pytest
from fastapi.routing import iter_route_contexts

from hullmark.analyses.examples import BANKS
from hullmark.api.app import create_app
from hullmark.api.guards.access import READS_ONLY
from tests.api.checks import problem
from tests.harness import job_request, run_job

PUBLIC = {"/healthz", "/readyz", "/openapi.json", "/docs", "/docs/{asset}", "/shared/{token}"}
ROUTES = [
    (method, route)
    for route in iter_route_contexts(create_app().routes)
    for method in sorted(route.methods)
]
GUARDED = [(method, route) for method, route in ROUTES if route.path not in PUBLIC]
WRITES = [(method, route) for method, route in GUARDED if method != "GET"]


def filled(route, job=None):
    ids = {"job_id": job["id"], "dataset_id": job["dataset_id"]} if job else {}
    return re.sub(r"\{(\w+)[^}]*\}", lambda found: ids.get(found[1], "scores"), route.path)


def test_every_route_but_the_probes_and_the_docs_needs_a_key(shared_site):
    anonymous = shared_site.server.client
    for method, route in GUARDED:
        response = anonymous.request(method, filled(route))
        problem(response, 401, "unauthenticated")
        assert response.headers["www-authenticate"].startswith("Basic ")
    for path in PUBLIC - {"/docs/{asset}", "/shared/{token}"}:
        assert anonymous.get(path).status_code == 200


def test_another_workspaces_things_look_absent_on_every_route(client, stranger):
    job = run_job(client, {**BANKS, "name": "Confidential"}, label="Confidential")
    for method, route in GUARDED:
        response = stranger.request(method, filled(route, job), json={})
        if re.search(r"\{\w+_id\}", route.path):
            problem(response, 404, "not_found")
        for secret in (job["id"], job["dataset_id"], "Confidential"):
            assert secret not in response.text, route.path
    assert client.get(f"/v1/jobs/{job['id']}").json() == job
    problem(stranger.post("/v1/jobs", json=job_request(job["dataset_id"])), 422, "unknown_dataset")
    for path in ("/v1/jobs", "/v1/scores"):
        assert (
            "Confidential" not in stranger.get(path, params={"dataset_id": job["dataset_id"]}).text
        )


def test_the_walk_knows_every_kind_of_id():
    names = {name for _, route in GUARDED for name in re.findall(r"\{(\w*id)\}", route.path)}
    # tests/webhooks tries a real webhook, and tests/report a real link.
    assert names == {"job_id", "dataset_id", "webhook_id", "link_id"}


def test_idempotency_keys_belong_to_a_workspace(client, stranger):
    def post(caller, label):
        request = job_request(BANKS, label=label)
        return caller.post("/v1/jobs", json=request, headers={"Idempotency-Key": "1"}).json()

    assert post(client, "ours")["id"] != post(stranger, "theirs")["id"]


def test_a_read_only_key_reads_and_changes_nothing(shared_site):
    writer = shared_site.server.new_client(shared_site.new_key("readers"))
    reader = shared_site.server.new_client(shared_site.new_key("readers", read_only=True))
    job = run_job(writer, BANKS)
    for method, route in WRITES:
        if not READS_ONLY.items() <= (route.openapi_extra or {}).items():
            problem(reader.request(method, filled(route, job)), 403, "read_only_key")
    assert reader.get(f"/v1/jobs/{job['id']}").json() == job


def test_basic_takes_the_key_as_its_password_but_not_from_other_sites(shared_site):
    server = shared_site.server
    browser = server.new_client()
    browser.auth = httpx.BasicAuth("anyone", shared_site.new_key())
    for foreign in (
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        for method, route in WRITES:
            problem(browser.request(method, filled(route), headers=foreign), 403, "cross_site")
    assert browser.get("/v1/jobs", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200
    behind_a_gateway = {"Origin": "https://scores.example", "Sec-Fetch-Site": "same-origin"}
    for own in ({}, {"Origin": server.url}, behind_a_gateway):
        assert browser.post("/v1/datasets", json=BANKS, headers=own).status_code == 201


@pytest.mark.parametrize("header", ["Bearer hm_wrong", "Bearer", "Basic ???", "Basic /w==", "x y"])
def test_a_wrong_key_is_refused(shared_site, header):
    response = shared_site.server.client.get("/v1/jobs", headers={"Authorization": header})
    problem(response, 401, "unauthenticated")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost.rebound.example"},
        {"Host": "[oops"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"X-Forwarded-For": "192.0.2.1"},
    ],
)
def test_with_no_keys_every_route_refuses_foreign_callers(open_server, headers):
    for method, route in ROUTES:
        problem(
            open_server.client.request(method, filled(route), headers=headers), 403, "local_only"
        )


@pytest.mark.parametrize("host", ["localhost:8000", "LOCALHOST", "127.0.0.1", "[::1]:8000"])
def test_with_no_keys_this_machine_is_served(open_server, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert open_server.client.get("/v1/methods", headers=headers).status_code == 200
