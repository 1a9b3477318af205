"""What one workspace may take of a service that it shares, and the bounds on its jobs' cost."""

import select
import signal
import socket
from contextlib import ExitStack

import psutil
import pytest

from hullmark.analyses.examples import BANKS
from hullmark.limits import MIB
from tests.api.checks import faults, is_empty, problem
from tests.api.test_limits import cap_memory
from tests.conftest import SETTINGS
from tests.forking import starts_held
from tests.harness import (
    Site,
    ended,
    is_alive,
    job_request,
    new_database,
    run_job,
    submit,
    wait_until,
)
from tests.support import dataset_from_arrays, synthetic

LIMITS = {
    "max_body_bytes": MIB,
    "max_upload_seconds": 4,
    "max_result_rows": 5000,
    "max_list_items": 50,
    "max_workspace_bytes": 300_000,
}


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    """A service with low limits, whose API process has little memory to spare."""
    folder = tmp_path_factory.mktemp("tight")
    with (
        new_database("sqlite", folder) as url,
        Site(url, folder, **SETTINGS) as site,
    ):
        site.server = site.serve(**LIMITS)
        cap_memory(psutil.Process(site.server.popen.pid))
        yield site


def newcomer(site):
    return site.server.new_client(site.new_key())


def start_request(client, line, length=0):
    connection = socket.create_connection(("127.0.0.1", client.base_url.port), timeout=60)
    head = f"Host: localhost\r\nAuthorization: {client.headers['authorization']}"
    connection.sendall(f"{line} HTTP/1.1\r\n{head}\r\nContent-Length: {length}\r\n\r\n".encode())
    return connection


def test_trickled_uploads_fill_only_their_own_share_and_only_for_a_time(tight):
    greedy, modest = newcomer(tight), newcomer(tight)
    with ExitStack() as stack:
        uploads = []
        for _ in range(4):
            uploads.append(stack.enter_context(start_request(greedy, "POST /v1/datasets", MIB)))
            uploads[-1].sendall(b" " * (MIB - 10_000))
        assert select.select(uploads, [], [], 60)[0]
        problem(modest.post("/v1/datasets", content=b"[" * MIB), 422, "limit_exceeded")
        answers = set()
        for upload in uploads:
            while not select.select([upload], [], [], 0.1)[0]:
                upload.sendall(b" ")
            answers.add(upload.recv(12)[-3:])
    assert answers == {b"408", b"429"}


def test_a_workspace_leaves_a_helper_to_others_and_its_work_stops_when_it_hangs_up(tight):
    greedy, modest = newcomer(tight), newcomer(tight)
    dataset = dataset_from_arrays(*synthetic(250))
    path, own = (f"/v1/jobs/{run_job(client, dataset)['id']}" for client in (greedy, modest))

    tight.server.kill_helpers()
    with ExitStack() as stack:
        with starts_held(tight.folder):
            for _ in range(4):
                stack.enter_context(start_request(greedy, f"GET {path}/workbook"))
            wait_until(lambda: len(tight.server.family("helper")) >= 2)
            for helper in (stuck := tight.server.family("helper")[:2]):
                helper.send_signal(signal.SIGSTOP)
        question = {"unit": "U0", "target_score": 0.9}
        assert modest.post(f"{own}/what-if", json=question).status_code == 200
    wait_until(lambda: not any(map(is_alive, stuck)))
    wait_until(lambda: sum(e.get("code") == "caller_left" for e in tight.server.events()) == 4)


def test_any_list_that_is_too_long_is_refused_by_its_place(tight):
    client = newcomer(tight)
    response = client.post("/v1/jobs", json=job_request(BANKS, details=["peers"] * 51))
    assert "HULLMARK_MAX_LIST_ITEMS" in faults(response, "limit_exceeded")["/analysis/details"]
    assert is_empty(client)
    dataset = dataset_from_arrays(*synthetic(51, 1, 1))
    ranks = {unit["id"]: place for place, unit in enumerate(dataset["units"], 1)}
    submit(
        client,
        dataset,
        "compare",
        analyses=[{"analysis": {"method": "saw"}}],
        reference_ranks=ranks,
    )


def test_a_job_with_too_many_rows_is_stopped(tight):
    client = newcomer(tight)
    dataset = dataset_from_arrays(*synthetic(250, 10, 10))
    error = ended(client, submit(client, dataset, returns_to_scale="fdh"))["error"]
    assert error["code"] == "limit_exceeded"
    assert "HULLMARK_MAX_RESULT_ROWS" in error["message"]
    run_job(client, dataset, returns_to_scale="fdh", details=[])


def sparse(units):
    """With 50 variables, a unit is stored as 400 bytes and its id."""
    dataset = dataset_from_arrays(*synthetic(units, 1, 1))
    dataset["variables"] += [{"name": f"v{n}", "role": "other"} for n in range(48)]
    return dataset


def test_a_workspace_stores_only_up_to_its_quota(tight):
    client, large, nearly = newcomer(tight), sparse(760), sparse(690)
    table = "id,a,b\n" + "".join(f"{row:0190},{row + 1},7\n" for row in range(1500))
    for refused in (
        client.post("/v1/datasets", json=large),
        client.post("/v1/jobs", json=job_request(large)),
        client.post("/v1/datasets/import?unit=id&input=a&output=b", content=table),
    ):
        assert "HULLMARK_MAX_WORKSPACE_BYTES" in problem(refused, 422, "quota_exceeded")["detail"]
    assert is_empty(client)

    job = ended(client, submit(client, nearly, "saw"))
    assert job["error"]["code"] == "quota_exceeded"
    assert tight.sql("SELECT * FROM result_blocks WHERE job_id = :id", id=job["id"]) == []
    problem(client.post("/v1/datasets", json=nearly), 422, "quota_exceeded")
    run_job(newcomer(tight), BANKS)
    client.delete(f"/v1/jobs/{job['id']}")
    assert client.post("/v1/datasets", json=nearly).status_code == 201


def test_head_answers_as_get_does_without_the_body(client):
    job = run_job(client, BANKS)
    here = f"/v1/jobs/{job['id']}"
    pages = ["", "/report", "/workbook", "/tables/scores?format=parquet", "/tables/none"]
    others = ["/", "/readyz", "/docs/swagger-ui.css", "/v1/scores?format=csv", "/v1/datasets"]
    for path in [*(here + page for page in pages), *others, f"/v1/datasets/{job['dataset_id']}"]:
        head, get = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b""), path
        for name in ("content-type", "content-length", "content-disposition"):
            assert head.headers.get(name) == get.headers.get(name), path
    assert client.head(here, headers={"Authorization": ""}).status_code == 401
    assert client.head(f"{here}/cancel").status_code == 405
    assert client.put(here).headers["allow"] == "DELETE, GET, HEAD"
