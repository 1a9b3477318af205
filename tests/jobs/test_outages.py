import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from hullmark.analyses.examples import BANKS
from tests import cluster
from tests.api.checks import problem
from tests.conftest import SETTINGS
from tests.harness import (
    COMMAND,
    Site,
    ended,
    job_request,
    new_database,
    run_job,
    submit,
    wait_until,
)
from tests.jobs.work import (
    assert_one_right_result,
    logged,
    submit_slow,
    undisturbed_scores,
    wait_for_solving,
)
from tests.support import dataset_from_arrays, synthetic


@pytest.mark.skipif(not cluster.programs(), reason="needs Postgres's initdb, to stop a database")
def test_everything_recovers_unaided_when_the_database_comes_back(tmp_path):
    with (
        cluster.new_cluster() as postgres,
        new_database("postgres", tmp_path, postgres.url) as url,
        Site(url, tmp_path, worker_timeout_seconds=2, **SETTINGS) as site,
    ):
        server = site.serve()
        client = server.new_client(site.new_key())
        job = submit_slow(client)
        wait_for_solving(client, job)
        assert "hullmark_database_up 1.0" in client.get("/metrics").text
        postgres.stop()
        for response in (
            client.get("/readyz"),
            client.get(f"/v1/jobs/{job['id']}"),
            client.post("/v1/jobs", json=job_request(BANKS)),
        ):
            problem(response, 503, "database_unavailable")
            assert int(response.headers["retry-after"]) > 0
        assert client.get("/healthz").status_code == 200
        shown = client.get("/metrics").raise_for_status().text.splitlines()
        assert [line for line in shown if line[0] != "#"] == ["hullmark_database_up 0.0"]
        wait_until(lambda: logged(server, job, "Waiting for the database"))

        postgres.start()
        assert_one_right_result(site, ended(client, job))
        assert len(logged(server, job, "Task started")) == 1
        run_job(client, BANKS)
        wait_until(lambda: client.get("/readyz").json()["workers"] == 1)


def small_disk_command(folder):
    """Runs a command with a 12 MB file system at `folder`, which only that command sees."""
    script = f'mount -t tmpfs -o size=12m tmpfs {folder} && exec "$@"'
    return ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]


def test_a_full_disk_gives_a_clear_error_and_no_half_result_on_sqlite(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    prefix = small_disk_command(disk)
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("needs unshare and user namespaces, to mount a small disk")
    with Site(f"sqlite:///{disk}/hullmark.db", tmp_path, [*prefix, *COMMAND], **SETTINGS) as site:
        server = site.serve()
        client, seen_from_outside = server.client, Path(f"/proc/{server.popen.pid}/root{disk}")
        job = submit_slow(client)
        wait_for_solving(client, job)
        filler = seen_from_outside / "filler"
        with suppress(OSError):
            filler.write_bytes(bytes(12 << 20))

        # There may or may not be room left to record that the job failed.
        wait_until(lambda: logged(server, job, "Job failed") or logged(server, job, "Waiting"))
        assert "U0" not in client.get("/v1/scores").raise_for_status().text
        large = dataset_from_arrays(*synthetic(10_000, 6, 6))
        refused = client.post("/v1/datasets", json=large)
        assert "disk is full" in problem(refused, 503, "storage_full")["detail"]
        assert len(client.get("/v1/datasets").json()["items"]) == 1

        filler.unlink()
        if (job := ended(client, job))["result"]:
            assert job["result"]["tables"]["scores"]["rows"] == undisturbed_scores()
        else:
            assert job["error"]["code"] == "storage_full"
        assert client.post("/v1/datasets", json=large).status_code == 201
        run_job(client, BANKS)


@pytest.mark.parametrize("database_kind", ["postgres"], indirect=True)
def test_a_disk_that_fills_halfway_through_a_result_leaves_none_of_it(shared_site, client):
    # Postgres's own error for a full disk, raised at the result's last row.
    with shared_site.database() as database, database.write() as connection:
        connection.exec_driver_sql("""
            CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql
                AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER no_room BEFORE INSERT ON scores FOR EACH ROW
                WHEN (NEW.unit = 'one too many') EXECUTE FUNCTION no_room()
        """)
    job = submit(client, dataset_from_arrays([1, 2], [2, 1], ids=["fits", "one too many"]))
    job = ended(client, job)
    assert (job["status"], job["error"]["code"], job["result"]) == ("failed", "storage_full", None)
    for table in ("scores", "result_blocks"):
        assert not shared_site.sql(f"SELECT 1 FROM {table} WHERE job_id = :id", id=job["id"])
    ended_jobs = 'hullmark_jobs_ended_total{code="storage_full",method="dea",status="failed"} 1'
    assert ended_jobs in client.get("/metrics").text
