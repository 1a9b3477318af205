from collections import Counter

import pytest

from hullmark.analyses import engine
from tests.harness import ended, submit, wait_until
from tests.jobs.work import logged, wide_dataset
from tests.support import analyse, prepared, rows_of

DATASET = wide_dataset(100, 1)
OPTIONS = {"replications": 500, "seed": 7, "solver": "glop"}


@pytest.fixture(scope="module")
def whole():
    return analyse(DATASET, "bootstrap", **OPTIONS)


def test_workers_share_a_bootstrap_and_a_crash_redoes_only_the_part_in_hand(idle_site, whole):
    site, client = idle_site, idle_site.client
    parts = engine.part_count(*prepared(DATASET, "bootstrap", **OPTIONS))
    assert parts > 4
    machine = site.worker(workers=2)
    wait_until(lambda: client.get("/readyz").json()["workers"] == 2, 120)
    job = submit(client, DATASET, "bootstrap", **OPTIONS)
    (first, *_) = wait_until(lambda: logged(machine, job, "Part finished"), 120)
    next(worker for worker in machine.workers() if worker.pid == first["pid"]).kill()
    job = ended(client, job)

    assert job["result"]["tables"]["scores"]["rows"] == rows_of(whole)
    assert job["result"]["provenance"]["seed"] == 7
    starts = [event for event in logged(machine, job, "Task started") if "part" in event]
    tries = Counter(event["part"] for event in starts)
    assert sorted(tries) == list(range(parts))
    assert tries[first["part"]] == 1
    assert tries.total() <= parts + 1
    assert len({event["pid"] for event in starts}) > 1
    assert not site.sql("SELECT 1 FROM tasks")


def test_a_drawn_seed_is_stored_and_a_retry_keeps_it(sqlite_client):
    request = {"dataset": DATASET, "analysis": {"method": "bootstrap", "replications": 10}}
    first, again = (
        sqlite_client.post("/v1/jobs", json=request, headers={"Idempotency-Key": "k"}).json()
        for _ in range(2)
    )
    seed = ended(sqlite_client, first)["result"]["provenance"]["seed"]
    assert seed == first["analysis"]["seed"] == again["analysis"]["seed"] is not None
