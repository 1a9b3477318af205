"""Jobs of known length, and ways to watch them."""

from functools import cache

import pytest

from tests.harness import submit, wait_until
from tests.support import analyse, dataset_from_arrays, rows_of, synthetic

ON_GLOP = {"solver": "glop", "returns_to_scale": "vrs"}

only_on_sqlite = pytest.mark.parametrize("database_kind", ["sqlite"], indirect=True)
only_on_postgres = pytest.mark.parametrize("database_kind", ["postgres"], indirect=True)


@cache
def wide_dataset(units, width=6):
    return dataset_from_arrays(*(side.round(3) for side in synthetic(units, width, width)))


def submit_slow(client):
    """A second or two of solving, in the long lane."""
    return submit(client, wide_dataset(700), **ON_GLOP)


def submit_endless(client):
    """Minutes of solving in one piece."""
    return submit(client, wide_dataset(3000, 30), **ON_GLOP, super_efficiency=True)


@cache
def undisturbed_scores():
    return rows_of(analyse(wide_dataset(700), "dea", **ON_GLOP))


def read(client, job):
    return client.get(f"/v1/jobs/{job['id']}").raise_for_status().json()


def wait_for_solving(client, job):
    """Returns when a solver process has reported progress on the job."""
    wait_until(lambda: read(client, job)["progress"] > 0, 120, "the job's first progress")
    assert read(client, job)["status"] == "running"


def logged(process, job, start):
    """The log's lines about this job whose message starts so."""
    events = process.events()
    return [e for e in events if e.get("job_id") == job["id"] and e["message"].startswith(start)]


def assert_one_right_result(site, job):
    assert job["status"] == "succeeded", job["error"]
    assert job["result"]["tables"]["scores"]["rows"] == undisturbed_scores()
    assert site.sql("SELECT count(*) FROM scores WHERE job_id = :id", id=job["id"]) == [(700,)]


def queue_table(site):
    return "workflow_status" if site.database_url.startswith("sqlite") else "dbos.workflow_status"
