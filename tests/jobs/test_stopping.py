import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from hullmark.analyses.examples import BANKS
from tests.api.checks import WAIT
from tests.harness import ended, is_alive, run_job, submit, wait_until
from tests.jobs.work import (
    assert_one_right_result,
    logged,
    read,
    submit_endless,
    submit_slow,
    wait_for_solving,
    wide_dataset,
)


@pytest.mark.parametrize("how", ["cancel", "delete"])
def test_stopping_a_job_stops_the_computation(shared_site, client, how):
    job = submit_endless(client)
    wait_until(lambda: logged(shared_site.server, job, "Task started"))
    (solver,) = wait_until(lambda: shared_site.server.solvers("long"))
    if how == "cancel":
        wait_for_solving(client, job)
        job = client.post(f"/v1/jobs/{job['id']}/cancel").json()
        assert (job["status"], job["error"], job["result"]) == ("cancelled", None, None)
    else:
        assert client.delete(f"/v1/jobs/{job['id']}").status_code == 204
    wait_until(lambda: not is_alive(solver), what="the solver to be killed")
    if how == "cancel":
        assert read(client, job) == job


def test_the_time_limit_stops_a_job_whole_or_in_parts(idle_site):
    client, worker = idle_site.client, idle_site.lone_worker(max_job_seconds=1)
    whole = ended(client, submit_endless(client))
    assert not worker.solvers("long")
    split = submit(client, wide_dataset(100, 3), "bootstrap", replications=20_000, solver="glop")
    for stopped in (whole, ended(client, split)):
        assert (stopped["status"], stopped["error"]["code"]) == ("failed", "time_limit")
        assert "HULLMARK_MAX_JOB_SECONDS" in stopped["error"]["message"]
    run_job(client, BANKS, details=[])


def test_sigterm_lets_the_job_in_hand_finish_and_takes_no_other(sqlite_site):
    site = sqlite_site
    server = site.serve(drain_seconds=120)
    job, behind_it = submit_slow(server.client), submit_endless(server.client)
    wait_for_solving(server.client, job)
    family = server.family()
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(server.client.get, f"/v1/jobs/{behind_it['id']}", headers=WAIT)
        wait_until(waiting.running)
        read(server.new_client(), job)
        server.signal_all(signal.SIGTERM)  # To the whole group, as systemd does.
        assert waiting.result().json()["status"] == "queued"
    assert server.popen.wait(120) == 0
    wait_until(lambda: not any(map(is_alive, family)))
    assert site.sql("SELECT status FROM jobs ORDER BY id") == [("succeeded",), ("queued",)]


def test_a_job_that_outlasts_the_drain_is_handed_back_at_no_cost(idle_site):
    site, client = idle_site, idle_site.client
    site.settings |= {"drain_seconds": 0, "worker_timeout_seconds": 3600}
    leaving = site.worker()
    job = submit_slow(client)
    wait_for_solving(client, job)
    assert leaving.terminate() == 0
    assert logged(leaving, job, "Task handed back")
    staying = site.lone_worker()
    assert_one_right_result(site, ended(client, job))
    assert logged(staying, job, "Task started, try 1")
