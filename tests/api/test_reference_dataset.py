"""`dea` against another stored dataset."""

import pytest

from tests.api.checks import faults
from tests.support import dataset_from_arrays


def submit(client, analysis):
    body = {"dataset": dataset_from_arrays([2, 1], [2, 4]), "analysis": analysis}
    return client.post("/v1/jobs", json=body, headers={"Prefer": "wait=60"})


def scores(job):
    return [row["score"] for row in job["result"]["tables"]["scores"]["rows"]]


def test_a_job_outlives_its_reference_dataset(sqlite_client):
    client = sqlite_client
    other = client.post("/v1/datasets", json=dataset_from_arrays([1, 4], [2, 4])).json()
    analysis = {"method": "dea", "reference": {"dataset_id": other["id"]}}
    job = submit(client, analysis).json()
    assert scores(job) == pytest.approx([0.5, 2])
    assert job["analysis"]["reference"]["copied"]["sha256"] == other["sha256"]

    assert client.delete(f"/v1/datasets/{other['id']}").status_code == 204
    gone = faults(submit(client, analysis), "unknown_dataset")
    assert list(gone) == ["/analysis/reference/dataset_id"]
    assert scores(submit(client, job["analysis"]).json()) == scores(job)
    tried = client.post(f"/v1/jobs/{job['id']}/what-if", json={"unit": "U0", "values": {"y0": 3}})
    assert tried.json()["score"] == pytest.approx(0.75)
    assert "It beats the reference" in client.get(f"/v1/jobs/{job['id']}/report").text
