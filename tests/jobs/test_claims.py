"""A quick job that waits alone is taken off the queue directly, and is as safe as any other."""

import sys

import pytest

from hullmark.analyses.examples import BANKS
from hullmark.jobs.child import Child
from hullmark.jobs.claims import Claim
from hullmark.jobs.queue import QUICK, Queue
from hullmark.jobs.runner import Runner
from hullmark.limits import Limits
from hullmark.store import tasks
from hullmark.store.tasks import WHOLE, Task
from tests.harness import ended, run_job, submit, wait_until
from tests.jobs.work import logged, only_on_postgres, queue_table, read


def entry(site, job):
    """Its status, and how often DBOS itself has started it."""
    columns = f"SELECT status, recovery_attempts FROM {queue_table(site)}"
    return site.sql(f"{columns} WHERE workflow_uuid = :id", id=job["id"])[0]


def test_one_claim_holds_an_entry_and_may_ask_again(idle_site):
    job = submit(idle_site.client, BANKS)
    with idle_site.database() as database:
        first, second = (Claim(database, job["id"], "worker") for _ in range(2))
        with database.write() as connection:
            assert [claim.take(connection) for claim in (first, second, first)] == [1, 0, 1]
            second.close(connection)
        assert entry(idle_site, job) == ("PENDING", 0)
        with database.write() as connection:
            first.close(connection)
            assert not first.take(connection)
    assert entry(idle_site, job) == ("SUCCESS", 0)


@only_on_postgres
def test_a_claim_does_not_wait_for_a_rival_that_has_not_committed(idle_site):
    job = submit(idle_site.client, BANKS)
    with idle_site.database() as database, database.write() as frozen, database.write() as other:
        other.exec_driver_sql("SET LOCAL lock_timeout = '1s'")
        assert Claim(database, job["id"], "frozen").take(frozen)
        assert not Claim(database, job["id"], "other").take(other)


def test_a_worker_that_cannot_start_a_solver_fails_no_job_that_it_has_not_claimed(
    idle_site, monkeypatch
):
    job = submit(idle_site.client, BANKS)
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    with idle_site.database() as database, pytest.raises(FileNotFoundError):
        Runner(database, Queue(database), Child("solver", [], 0), QUICK, Limits()).run(
            Task(job["id"], WHOLE), Claim(database, job["id"], "sick")
        )
    assert read(idle_site.client, job)["status"] == "queued"


def test_a_dead_workers_claim_is_recovered_and_later_jobs_run_once_each(idle_site):
    site, client = idle_site, idle_site.client
    site.settings["worker_timeout_seconds"] = 2
    lost = submit(client, BANKS)
    with site.database() as database, database.write() as connection:
        assert Claim(database, lost["id"], "dead").take(connection)
        tasks.begin(connection, Task(lost["id"], WHOLE))
    workers = site.lone_worker(), site.lone_worker()
    assert ended(client, lost)["status"] == "succeeded"
    assert any(logged(worker, lost, "Task started, try 2") for worker in workers)

    wait_until(lambda: all("is ready" in worker.log() for worker in workers))
    jobs = [run_job(client, BANKS) for _ in range(10)]
    wait_until(lambda: all(entry(site, job).status == "SUCCESS" for job in jobs))
    for job in jobs:
        assert sum(len(logged(worker, job, "Task started")) for worker in workers) == 1
    assert any(entry(site, job).recovery_attempts == 0 for job in jobs)
