import io
import json
import resource
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from hullmark.analyses.examples import BANKS
from hullmark.jobs.child import WATCH_SECONDS
from hullmark.limits import MIB
from tests.api.checks import faults, is_empty, problem
from tests.conftest import IDLE_SITES_QUEUE, SETTINGS
from tests.forking import starts_held
from tests.harness import Site, job_request, new_database, run_job, submit, wait_until
from tests.support import dataset_from_arrays, synthetic

SPARE_MEMORY = 700 * MIB


def cap_memory(process):
    """Let it grow only so far. Processes that it starts inherit the cap."""
    allowed = process.memory_info().data + SPARE_MEMORY
    process.rlimit(resource.RLIMIT_DATA, (allowed, allowed))


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """The default limits, in an API process with little memory and time to spare."""
    folder = tmp_path_factory.mktemp("capped")
    with new_database("sqlite", folder) as url, Site(url, folder, **SETTINGS) as site:
        server = site.serve(workers=0, max_parse_seconds=60)
        cap_memory(psutil.Process(server.popen.pid))
        yield server


def units_of(count, values):
    return b",".join(b'{"id":%d,"values":{%s}}' % (row, values) for row in range(count))


def dataset_text(variables, units):
    declared = json.dumps([{"name": f"v{n}", "role": "input"} for n in range(variables)])
    return b'{"variables":%s,"units":[%s]}' % (declared.encode(), units)


def values_of(count, value=b"1"):
    return b",".join(b'"v%d":%s' % (n, value) for n in range(count))


def post_large(server, body):
    """As a file, for httpx would copy the rest of the bytes after each write."""
    return server.client.post("/v1/datasets", content=io.BytesIO(body))


OVER_THE_LIMIT = {
    "depth": ("MAX_JSON_DEPTH", lambda: b"[" * 33 + b"]" * 33),
    "great depth": ("MAX_JSON_DEPTH", lambda: b"[" * (100 * MIB)),
    "rows": ("MAX_ROWS", lambda: dataset_text(1, units_of(200_001, values_of(1)))),
    "empty rows": ("MAX_ROWS", lambda: dataset_text(1, b"{}," * (40 * MIB) + b"{}")),
    "variables": ("MAX_VARIABLES", lambda: dataset_text(201, units_of(1, values_of(1)))),
    "one wide row": ("MAX_VARIABLES", lambda: dataset_text(1, units_of(1, values_of(500_000)))),
    "sparse cells": ("MAX_CELLS", lambda: dataset_text(200, units_of(25_001, b""))),
    "cells": ("MAX_CELLS", lambda: dataset_text(200, units_of(40_000, values_of(200)))),
    "other items": ("Send fewer", lambda: b'{"variables":[%s0]}' % (b"0," * 5_000_000)),
}


@pytest.mark.parametrize("case", OVER_THE_LIMIT)
def test_too_much_json_is_refused_before_the_memory_is_spent(capped, case):
    named, body = OVER_THE_LIMIT[case]
    response = post_large(capped, body())
    assert named in problem(response, 422, "limit_exceeded")["detail"]
    assert is_empty(capped.client)


def test_millions_of_bad_cells_cost_no_more_than_a_hundred(capped):
    body = dataset_text(200, units_of(20_000, values_of(200, b"true")))
    assert len(faults(post_large(capped, body))) == 100


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/datasets", "/v1/datasets/import?input=a"])
def test_a_chunked_body_is_cut_off_at_the_limit(capped, path):
    response = capped.client.post(path, content=(b" " * MIB for _ in range(130)))
    assert "HULLMARK_MAX_BODY_BYTES" in problem(response, 413, "body_too_large")["detail"]


def start_post(server, length, sent=b""):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    head = f"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n"
    connection.sendall(head.encode() + sent)
    return connection


def test_a_declared_size_is_refused_before_any_of_the_body_is_sent(capped):
    with start_post(capped, 128 * MIB + 1) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_endless_headers_are_cut_off(capped):
    connection = socket.create_connection(("127.0.0.1", capped.port), timeout=60)
    with connection, pytest.raises(ConnectionError):
        connection.sendall(b"GET /healthz HTTP/1.1\r\nX: " + b"x" * (64 * MIB))
    assert capped.client.get("/healthz").status_code == 200


@pytest.mark.parametrize(
    ("units", "method", "options", "named"),
    [
        (9, "bootstrap", {"replications": 20_001}, "MAX_REPLICATIONS"),
        (10_001, "cross_efficiency", {}, "MAX_CROSS_EFFICIENCY_UNITS"),
    ],
)
def test_too_much_work_is_refused_at_submission(capped, units, method, options, named):
    request = job_request(dataset_from_arrays(*synthetic(units, 1, 1)), method, **options)
    response = capped.client.post("/v1/jobs", json=request)
    assert named in problem(response, 422, "limit_exceeded")["detail"]


def test_a_large_upload_holds_up_nobody_else_and_its_helper_may_die(running_sites):
    site, large = running_sites("sqlite", keyed=True), dataset_from_arrays(*synthetic(5000))
    server, key = site.server, site.new_key()
    client = server.new_client(key)
    server.kill_helpers()
    with ThreadPoolExecutor(1) as pool:
        with starts_held(site.folder):
            upload = pool.submit(server.new_client(key).post, "/v1/datasets", json=large)
            helper, *_ = wait_until(lambda: server.family("helper"))
            helper.send_signal(signal.SIGSTOP)
        run_job(client, BANKS)
        assert not upload.done()
        helper.kill()
        assert "memory" in problem(upload.result(), 422, "limit_exceeded")["detail"]
    assert client.post("/v1/datasets", json=large).status_code == 201


def test_stalled_crowded_and_slow_uploads_are_turned_away(sqlite_site):
    limits = {"max_body_bytes": MIB, "max_upload_pause_seconds": 2, "max_parse_seconds": 0.01}
    server = sqlite_site.serve(workers=0, **limits)
    stalled = [start_post(server, MIB, b" " * (MIB - 1)) for _ in range(5)]
    assert server.client.post("/v1/datasets", json=BANKS).status_code == 201
    answers = [connection.recv(12)[-3:] for connection in stalled]
    assert set(answers) == {b"408", b"429"}
    large = dataset_from_arrays(*synthetic(2000))
    with ThreadPoolExecutor(1) as pool, starts_held(sqlite_site.folder):
        slow = pool.submit(server.client.post, "/v1/datasets", json=large)
        wait_until(lambda: server.family("helper"))
        time.sleep(2 * WATCH_SECONDS)  # Until the API is due to look at the clock.
    assert "MAX_PARSE_SECONDS" in problem(slow.result(), 422, "limit_exceeded")["detail"]


def test_a_workspace_may_queue_only_so_many_jobs(idle_site):
    client, stranger = idle_site.client, idle_site.server.new_client(idle_site.new_key())
    stored = client.post("/v1/datasets", json=BANKS).json()["id"]
    for _ in range(IDLE_SITES_QUEUE - 3):
        submit(client, stored)

    def post(key):
        return client.post("/v1/jobs", json=job_request(BANKS), headers={"Idempotency-Key": key})

    with ThreadPoolExecutor(8) as pool:
        answers = dict(zip("abcdefgh", pool.map(post, "abcdefgh"), strict=True))
    accepted = [key for key, answer in answers.items() if answer.status_code == 202]
    assert len(accepted) == len(client.get("/v1/datasets").json()["items"]) - 1 == 3
    assert "MAX_QUEUED_JOBS" in problem(full := post("z"), 429, "queue_full")["detail"]
    assert "retry-after" in full.headers
    submit(stranger, BANKS)

    path = post(accepted[0]).headers["location"]
    assert client.get(path, headers={"Prefer": "wait=1"}).json()["status"] == "queued"
    problem(client.get(f"{path}/tables/scores"), 409, "no_result")
    for _ in range(2):
        assert client.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert post("z").status_code == 202
