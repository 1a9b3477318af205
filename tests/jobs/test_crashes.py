import signal

from hullmark.analyses.examples import BANKS
from hullmark.settings import Settings
from tests.forking import starts_held
from tests.harness import ended, is_alive, run_job, submit, wait_until
from tests.jobs.work import (
    assert_one_right_result,
    logged,
    only_on_postgres,
    only_on_sqlite,
    queue_table,
    read,
    submit_endless,
    submit_slow,
    wait_for_solving,
)


def test_a_job_outlives_its_solver_and_then_its_worker(shared_site, client):
    server = shared_site.server
    job = submit_slow(client)
    wait_for_solving(client, job)
    (first,) = server.solvers("long")
    first.kill()
    wait_until(lambda: logged(server, job, "Task started, try 2"))
    (second,) = server.solvers("long")
    server.workers()[0].kill()
    wait_until(lambda: not is_alive(second), what="the solver to die with its worker")
    assert_one_right_result(shared_site, ended(client, job))
    assert len(logged(server, job, "Task started")) == 3


def test_a_job_resumes_after_a_restart_once_its_worker_has_timed_out(site):
    assert Settings.model_fields["worker_timeout_seconds"].default <= 8
    site.settings["worker_timeout_seconds"] = 2
    server = site.serve()
    job = submit_slow(server.client)
    wait_for_solving(server.client, job)
    server.kill()
    ((lost,),) = site.sql("SELECT id FROM workers")
    restarted = site.serve()
    assert_one_right_result(site, ended(restarted.client, job))
    assert logged(restarted, job, "Task started, try 2")
    assert f"Requeued 1 task(s) of {lost}" in restarted.log()


@only_on_postgres
def test_a_silent_machines_job_is_taken_over_and_its_late_answer_is_dropped(idle_site):
    site, client = idle_site, idle_site.client
    site.settings["worker_timeout_seconds"] = 2
    frozen = site.lone_worker()
    job = submit_slow(client)
    wait_for_solving(client, job)
    # Only the worker: its solver finishes, and has a result waiting for it when it wakes.
    frozen.workers()[0].send_signal(signal.SIGSTOP)
    other = site.lone_worker()
    finished = ended(client, job)

    frozen.signal_all(signal.SIGCONT)
    wait_until(lambda: logged(frozen, job, "Task stopped"))
    assert read(client, job) == finished
    assert_one_right_result(site, finished)
    assert site.sql("SELECT sum(jobs) FROM job_tallies") == [(1,)]
    other.terminate()
    assert logged(frozen, run_job(client, BANKS), "Task started")


def test_a_job_that_keeps_killing_its_process_fails_alone(shared_site, client):
    server = shared_site.server
    job = submit_endless(client)
    wait_until(lambda: logged(server, job, "Task started"))
    behind_it = submit_slow(client)
    for tries in (1, 2, 3):
        wait_until(lambda tries=tries: logged(server, job, f"Task started, try {tries}"))
        run_job(client, BANKS)
        server.solvers("long")[0].kill()
    error = ended(client, job)["error"]
    assert error["code"] == "crashed"
    assert "3 times" in error["message"]
    assert "signal 9" in error["message"]
    assert_one_right_result(shared_site, ended(client, behind_it))


def test_a_solver_that_dies_idle_or_starting_costs_no_job_a_try(shared_site, client):
    server = shared_site.server
    (idle,) = wait_until(lambda: server.solvers("quick"))
    with starts_held(shared_site.folder):
        idle.kill()
        job = submit(client, BANKS)
        (starting,) = wait_until(lambda: set(server.solvers("quick")) - {idle})
        starting.kill()
    assert ended(client, job)["status"] == "succeeded"
    assert len(logged(server, job, "Task started")) == 1


@only_on_sqlite
def test_a_job_whose_queue_entry_broke_is_queued_again(idle_site):
    client = idle_site.client
    job = submit(client, BANKS)
    with idle_site.database() as database, database.write() as connection:
        connection.exec_driver_sql(f"UPDATE {queue_table(idle_site)} SET status = 'ERROR'")
    idle_site.lone_worker()
    assert ended(client, job)["status"] == "succeeded"


@only_on_sqlite
def test_lost_workers_fail_a_job_only_after_ten_tries(idle_site):
    client = idle_site.client
    unlucky, hopeless = submit(client, BANKS), submit(client, BANKS)
    with idle_site.database() as database, database.write() as connection:
        for job, tries in ((unlucky, 9), (hopeless, 10)):
            connection.exec_driver_sql(
                "UPDATE tasks SET tries = ? WHERE job_id = ?", (tries, job["id"])
            )
    idle_site.lone_worker()
    assert ended(client, unlucky)["status"] == "succeeded"
    assert "10 times" in ended(client, hopeless)["error"]["message"]
