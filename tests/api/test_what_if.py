import pytest

from hullmark.analyses.examples import BANKS
from tests.api.checks import faults
from tests.support import dataset_from_arrays, synthetic


def finished(client, dataset, method="dea"):
    body = {"dataset": dataset, "analysis": {"method": method}}
    return client.post("/v1/jobs", json=body, headers={"Prefer": "wait=60"}).json()


def test_a_what_if_answers_at_once_and_stores_nothing(client):
    job = finished(client, BANKS)
    stored = [client.get(path).json() for path in ("/v1/jobs", "/v1/datasets")]
    answer = client.post(
        f"/v1/jobs/{job['id']}/what-if", json={"unit": "Sepah", "target_score": 0.95}
    )
    assert answer.json()["factor"] == pytest.approx(0.884957 / 0.95, abs=1e-6)
    assert (answer.json()["previous_rank"], answer.json()["rank"]) == (7, 6)
    assert [client.get(path).json() for path in ("/v1/jobs", "/v1/datasets")] == stored


def test_a_larger_job_agrees_with_a_rerun(sqlite_client):
    x, y = synthetic(250)
    job = finished(sqlite_client, dataset_from_arrays(x, y))
    best = next(r for r in job["result"]["tables"]["scores"]["rows"] if r["efficient"])
    row = int(best["unit"][1:])
    x[row] *= 2
    body = {"unit": best["unit"], "values": {f"x{i}": value for i, value in enumerate(x[row])}}
    answer = sqlite_client.post(f"/v1/jobs/{job['id']}/what-if", json=body).json()
    rerun = finished(sqlite_client, dataset_from_arrays(x, y))["result"]["tables"]["scores"]["rows"]
    assert (answer["score"], answer["rank"]) == pytest.approx(
        (rerun[row]["score"], rerun[row]["rank"])
    )


def test_other_methods_and_bad_values_are_refused(sqlite_client):
    body = {"unit": "Sepah", "values": {"staff": "many"}}
    for method, at in (("scale", "/path/job_id"), ("dea", "/values/staff")):
        job = finished(sqlite_client, BANKS, method)
        assert list(faults(sqlite_client.post(f"/v1/jobs/{job['id']}/what-if", json=body))) == [at]
