import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from hullmark.analyses.engine import METHODS
from hullmark.analyses.examples import BANKS
from hullmark.api.schemas import JobDocument
from hullmark.api.waiting import wait_seconds
from tests.api.checks import WAIT, all_pages, faults, problem
from tests.harness import ended, job_request, run_job, submit
from tests.support import analyse, dataset_from_arrays, rows_of


def test_waiting_gives_the_result_in_one_call(client):
    response = client.post("/v1/jobs", json=job_request(BANKS, label="banks"), headers=WAIT)
    job, expected = response.json(), analyse(BANKS, "dea")
    assert response.status_code == 201
    assert (job["status"], job["progress"], job["label"]) == ("succeeded", 1, "banks")
    assert job["analysis"]["inputs"] == ["fixed_assets", "it_spend", "staff"]
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["result"]["summary"] == expected.summary
    tables = {name: table["rows"] for name, table in job["result"]["tables"].items()}
    assert tables == {name: rows_of(expected, name) for name in expected.tables}
    assert client.get(response.headers["location"]).json() == job


def test_without_waiting_the_answer_is_202_and_a_place_to_ask(client):
    response = client.post("/v1/jobs", json=job_request(BANKS))
    assert response.status_code == 202
    assert (response.json()["status"], response.json()["result"]) == ("queued", None)
    assert client.get(response.headers["location"], headers=WAIT).json()["status"] == "succeeded"


def test_a_single_unit_is_its_own_frontier(sqlite_client):
    job = run_job(sqlite_client, dataset_from_arrays([2], [3]))
    assert job["result"]["tables"]["scores"]["rows"][0]["score"] == 1


@pytest.mark.parametrize("name", METHODS)
def test_every_listed_example_runs_and_fits_its_declared_type(examples_on, database_kind, name):
    examples = examples_on(database_kind)
    job, listed = examples.job(name), examples.listed
    JobDocument.model_validate_json(json.dumps(job))
    for table, page in job["result"]["tables"].items():
        assert all(list(row) == listed[name]["tables"][table] for row in page["rows"])


def test_the_list_is_filtered_and_paged(client):
    first = run_job(client, BANKS, label="a & b")
    second = run_job(client, first["dataset_id"], "scale", label="a & b")
    third = run_job(client, BANKS, label="c")

    def ids(query):
        return [job["id"] for job in all_pages(client, f"/v1/jobs?limit=1&{query}")]

    assert ids("status=succeeded") == [third["id"], second["id"], first["id"]]
    assert ids("label=a+%26+b") == ids(f"dataset_id={first['dataset_id']}")
    assert ids("label=a+%26+b") == [second["id"], first["id"]]
    assert ids("method=scale") == [second["id"]]
    assert ids("status=failed") == []


def test_a_retry_gets_the_first_job_and_another_body_is_refused(client):
    request, key = job_request(BANKS), {"Idempotency-Key": "month-end"}
    first = client.post("/v1/jobs", json=request, headers=key)
    respaced = json.dumps(request, sort_keys=True, indent=2)
    again = client.post("/v1/jobs", content=respaced, headers=key | WAIT)
    assert again.json()["id"] == first.json()["id"]
    assert "idempotent-replayed" in again.headers.keys() - first.headers.keys()
    other = client.post("/v1/jobs", json=job_request(BANKS, label="other"), headers=key)
    assert list(faults(other, "idempotency_key_reused")) == ["/header/idempotency-key"]
    assert len(all_pages(client, "/v1/jobs")) == len(all_pages(client, "/v1/datasets")) == 1


def test_retries_at_the_same_moment_make_one_job(client):
    def post(_):
        return client.post("/v1/jobs", json=job_request(BANKS), headers={"Idempotency-Key": "k"})

    with ThreadPoolExecutor(8) as pool:
        assert len({response.json()["id"] for response in pool.map(post, range(8))}) == 1
    assert len(all_pages(client, "/v1/datasets")) == 1


def test_a_finished_job_cannot_be_cancelled_but_can_be_deleted(client, shared_site):
    job = run_job(client, BANKS)
    path = f"/v1/jobs/{job['id']}"
    problem(client.post(f"{path}/cancel"), 409, "job_ended")
    assert client.delete(path).status_code == 204
    problem(client.get(path), 404, "not_found")
    for table in ("scores", "result_blocks", "tasks"):
        assert not shared_site.sql(f"SELECT 1 FROM {table} WHERE job_id = :id", id=job["id"])


def test_the_scores_view_has_a_row_for_each_unit(client, shared_site):
    job = ended(client, submit(client, BANKS, label="Q1"))
    columns = "label, method, dataset_name, unit, period, score, rank, status"
    rows = shared_site.sql(
        f"SELECT {columns} FROM hullmark_scores WHERE job_id = :id ORDER BY position", id=job["id"]
    )
    assert rows == [
        ("Q1", "dea", BANKS["name"], row["unit"], None, row["score"], row["rank"], "ok")
        for row in job["result"]["tables"]["scores"]["rows"]
    ]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("wait=5", 5),
        ("respond-async, Wait = 7", 7),
        ('wait="3"; x=y', 3),
        ("wait=600", 60),
        ("wait=-1", 0),
        ("wait=soon", 0),
        ("await=5", 0),
    ],
)
def test_prefer_is_read_as_the_rfc_has_it(header, seconds):
    assert wait_seconds(header) == seconds
