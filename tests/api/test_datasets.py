import pytest

from hullmark.analyses.examples import BANKS
from tests.api.checks import all_pages, is_empty, problem
from tests.harness import run_job
from tests.support import dataset_from_arrays, synthetic


def store(client, dataset):
    response = client.post("/v1/datasets", json=dataset)
    assert response.status_code == 201, response.text
    assert response.headers["location"] == f"/v1/datasets/{response.json()['id']}"
    return response.json()


@pytest.mark.parametrize("units", [3, 2000], ids=["small", "large enough for a helper process"])
def test_a_dataset_reads_back_as_it_was_sent(client, units):
    x, y = synthetic(units)
    x[1, 0] = float("nan")
    ids = [f"شعبه {row}" for row in range(units)]
    sent = dataset_from_arrays(x, y, periods=["1393/94"] * units, groups=["a"] * units, ids=ids)
    stored = store(client, sent)
    read = client.get(f"/v1/datasets/{stored['id']}").json()
    assert read.pop("units") == sent["units"]
    assert read == stored
    assert stored["unit_count"] == units


def test_numbers_as_keys_become_text(sqlite_client):
    stored = store(sqlite_client, dataset_from_arrays([1], [2], ids=[7], periods=[2005.0]))
    (unit,) = sqlite_client.get(f"/v1/datasets/{stored['id']}").json()["units"]
    assert (unit["id"], unit["period"]) == ("7", "2005")


def test_warnings_name_the_units_and_variables(sqlite_client):
    dataset = dataset_from_arrays([[1, 5], [float("nan"), 5], [3, 5]], [2, 3, -1])
    found = {
        w["code"]: (w["units"], w["variables"]) for w in store(sqlite_client, dataset)["warnings"]
    }
    assert found == {
        "missing_values": (["U1"], ["x0"]),
        "negative_values": (["U2"], ["y0"]),
        "constant_variables": ([], ["x1"]),
    }
    assert store(sqlite_client, BANKS)["warnings"] == []


def test_the_list_is_paged_newest_first(client):
    ids = [store(client, BANKS)["id"] for _ in range(5)]
    assert len(client.get("/v1/datasets?limit=2").json()["items"]) == 2
    assert [item["id"] for item in all_pages(client, "/v1/datasets?limit=2")] == ids[::-1]


def test_a_dataset_cannot_be_deleted_while_a_job_uses_it(client):
    stored = store(client, BANKS)
    path, job = f"/v1/datasets/{stored['id']}", run_job(client, stored["id"])
    assert job["result"]["provenance"]["dataset_sha256"] == stored["sha256"]
    problem(client.delete(path), 409, "dataset_in_use")
    assert client.delete(f"/v1/jobs/{job['id']}").status_code == 204
    assert client.delete(path).status_code == 204
    problem(client.get(path), 404, "not_found")
    problem(client.delete(path), 404, "not_found")


def test_data_sent_inside_a_job_goes_with_its_last_job(client):
    first = run_job(client, BANKS)
    second = run_job(client, first["dataset_id"])
    client.delete(f"/v1/jobs/{first['id']}")
    assert client.get(f"/v1/datasets/{first['dataset_id']}").json()["inline"]
    client.delete(f"/v1/jobs/{second['id']}")
    assert is_empty(client)
