"""A quick job that waits alone is taken off the queue directly, and is as safe as any other."""

from hullmark.analyses.examples import BANKS
from hullmark.jobs.claims import Claim
from hullmark.store import tasks
from hullmark.store.tasks import WHOLE, Task
from tests.harness import ended, run_job, submit, wait_until
from tests.jobs.work import logged, queue_table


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
