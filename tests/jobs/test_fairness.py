from hullmark.analyses.examples import BANKS
from tests.harness import ended, run_job, submit, wait_until
from tests.jobs.work import logged, read, submit_endless, wide_dataset


def test_a_small_job_passes_an_hour_of_bootstraps(shared_site, client):
    long_jobs = [submit_endless(client)]
    wait_until(lambda: logged(shared_site.server, long_jobs[0], "Task started"))
    long_jobs.append(
        submit(client, wide_dataset(1000), "bootstrap", replications=20_000, solver="glop")
    )
    run_job(client, BANKS)
    assert [read(client, job)["status"] for job in long_jobs] == ["running", "queued"]
    for job in long_jobs[::-1]:
        client.delete(f"/v1/jobs/{job['id']}")


def test_a_workspace_is_not_starved_by_anothers_backlog(idle_site):
    site, server = idle_site, idle_site.server
    greedy, modest = (server.new_client(site.new_key()) for _ in range(2))
    stored = greedy.post("/v1/datasets", json=BANKS).json()["id"]
    backlog = [submit(greedy, stored, details=[]) for _ in range(30)]
    last = submit(modest, BANKS)
    site.lone_worker()
    # Workspaces are drawn at random, so this fails by chance once in 2^30 runs.
    assert ended(modest, last)["started_at"] < ended(greedy, backlog[-1])["started_at"]
