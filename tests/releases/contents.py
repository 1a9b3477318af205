"""What a release is given to store, all through its HTTP API and its command."""

import random

from tests.harness import ended, job_request, run_job, submit
from tests.releases.answers import get

# Synthetic: a title, decimal commas, a gap, a name in Persian and a row of totals.
BRANCH_FILE = """Branches in 2023

branch;staff;rent;loans
007;4;10,5;80
Müller & Söhne;5;12,25;75
شعبه مرکزی;9;30,5;210
Harbour;6;;95
Hill;7;14,75;90
Market;3;9,5;41
Total;34;77,5;591
"""
REPEATED_HEADERS = {"Idempotency-Key": "held-once"}


def make_keys(site):
    def run(*arguments):
        done = site.run("keys", *arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()[-1]

    keys = {
        "owner": run("create", "--workspace", "branches", "--name", "Planning"),
        "reader": run("create", "--workspace", "branches", "--read-only"),
        "revoked": run("create", "--workspace", "branches"),
        "stranger": run("create", "--workspace", "elsewhere"),
    }
    run("revoke", keys["revoked"])
    return keys


def finished_jobs(client):
    """Each method's own example, and `dea` on an imported file and with further options."""
    jobs = []
    for method in get(client, "/v1/methods").json()["items"]:
        example = method["example"]
        label = f"Example of {method['name']}"
        jobs.append(run_job(client, example.get("dataset"), label=label, **example["analysis"]))
    imported = _stored(
        client.post(
            "/v1/datasets/import",
            params={"input": ["staff", "rent"], "output": "loans", "unit": "branch"},
            files={"file": ("branches.csv", BRANCH_FILE.encode())},
        )
    )
    options = {
        "returns_to_scale": "vrs",
        "orientation": "output",
        "super_efficiency": True,
        "inputs": ["x1", "x2"],
    }
    return [
        *jobs,
        run_job(client, imported, label="Imported file", missing="exclude"),
        run_job(client, _stored_panel(client), label="Stored panel", **options),
    ]


def repeated_job(client):
    """A job with an idempotency key, and the body that a retry sends."""
    body = job_request(_synthetic(6), label="Sent with a key")
    response = client.post("/v1/jobs", json=body, headers=REPEATED_HEADERS)
    return ended(client, response.json()), body


def failed_job(client):
    """For a service whose time limit no job can keep."""
    job = ended(client, _split_bootstrap(client, "Out of time"))
    assert job["status"] == "failed", job
    return job


def cancelled_job(client):
    """For a service with no workers."""
    job = submit(client, _synthetic(6), label="Cancelled")
    job = client.post(f"/v1/jobs/{job['id']}/cancel").json()
    assert job["status"] == "cancelled", job
    return job


def queued_jobs(site, client):
    """For a service with no workers."""
    split = _split_bootstrap(client, "Queued bootstrap")
    parts = site.sql("SELECT part FROM tasks WHERE job_id = :id", id=split["id"])
    assert len(parts) > 2, "This release does not split the bootstrap. Give it more replications."
    return [split, submit(client, _stored_panel(client), label="Queued dea")]


def _split_bootstrap(client, label):
    return submit(client, _synthetic(40), "bootstrap", label, replications=4000, seed=7)


def _stored_panel(client):
    dataset = _synthetic(8, periods=["2022", "2023"])
    dataset["variables"].append({"name": "margin", "role": "other", "label": "Net margin"})
    dataset["units"][0]["values"]["margin"] = -0.25
    return _stored(client.post("/v1/datasets", json=dataset))


def _stored(response):
    assert response.status_code == 201, response.text
    assert response.json()["warnings"]
    return response.json()["id"]


def _synthetic(count, periods=(None,)):
    rng = random.Random(count)

    def unit(number, period):
        x1, x2 = rng.uniform(10, 100), rng.uniform(10, 100)
        values = {"x1": x1, "x2": x2, "y": (x1 * x2) ** 0.4 * rng.uniform(0.5, 1)}
        values = {name: round(value, 2) for name, value in values.items()}
        return {"id": f"Unit {number:02}", "period": period, "values": values}

    roles = {"x1": "input", "x2": "input", "y": "output"}
    return {
        "name": f"{count} synthetic units",
        "variables": [{"name": name, "role": role} for name, role in roles.items()],
        "units": [unit(number, period) for period in periods for number in range(count)],
    }
