import os
import resource
import sys
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import psutil
import pytest

from hullmark.analyses.examples import BANKS
from hullmark.jobs.budgets import Budget, Overrun, memory_cap, processor_time
from hullmark.jobs.child import Child
from hullmark.jobs.queue import LONG, Plan, Queue, Submission
from hullmark.jobs.runner import Runner
from hullmark.limits import MIB, Limits
from hullmark.store import datasets, jobs
from hullmark.store.migrate import migrate
from hullmark.store.tasks import WHOLE, Task
from tests.harness import run_job, wait_until
from tests.jobs.work import ON_GLOP, logged, read, wide_dataset
from tests.support import prepared

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps memory")


def test_an_overrun_is_raised_even_if_the_computation_swallows_it():
    def stubborn():
        try:
            while True:
                pass
        except Overrun:
            return "a result"

    with pytest.raises(Overrun), processor_time(Budget(0.01, 0.01)):
        stubborn()


def test_loading_code_is_not_held_against_a_task(tmp_path, monkeypatch):
    source = "import time\nend = time.process_time() + 0.2\nwhile time.process_time() < end: pass"
    (tmp_path / "slow_to_load.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with processor_time(Budget(0.1, 0.1)):
        assert __import__("slow_to_load").end


@linux_only
def test_a_memory_cap_refuses_at_once_and_is_lifted():
    before = resource.getrlimit(resource.RLIMIT_DATA)
    with pytest.raises(MemoryError), memory_cap(1024 * MIB):
        np.empty(1024 * MIB, np.uint8)
    assert resource.getrlimit(resource.RLIMIT_DATA) == before


@linux_only
def test_a_job_over_the_solvers_memory_fails_and_the_next_one_runs(sqlite_site):
    options, small = prepared(BANKS, "saw")
    plan = Plan(options.model_dump(mode="json", by_alias=True), 9, 0)
    rows = np.arange(200_000) % len(small)
    ids, blank = [str(row) for row in range(len(rows))], [None] * len(rows)
    large = replace(small, ids=ids, periods=blank, groups=blank, values=small.values[rows])
    solver = Child("solver", ["hullmark.analyses.engine", "hullmark.jobs.compute"], 0)
    with sqlite_site.database() as database, ExitStack() as stack:
        stack.callback(solver.stop)
        migrate(database)
        queue = Queue(database)
        at_rest = psutil.Process(solver.call(os.getpid, watch=lambda _: None)).memory_info().data
        runner = Runner(database, queue, solver, LONG, Limits(max_solver_bytes=at_rest + 30 * MIB))
        for dataset in (large, small):
            job = queue.submit("w", Submission(plan, datasets.pack(dataset)), 9)
            runner.run(Task(job.id, WHOLE))
        with database.read() as connection:
            second, first = jobs.newest(connection, "w", 2)
    assert (first.error["code"], second.status) == ("out_of_memory", "succeeded")
    assert "HULLMARK_MAX_SOLVER_BYTES" in first.error["message"]


def test_a_task_that_overruns_leaves_the_quick_lane_and_keeps_its_tries(shared_site, client):
    server, key = shared_site.server, {"id": run_job(client, BANKS)["id"]}
    ((workspace,),) = shared_site.sql("SELECT workspace FROM jobs WHERE id = :id", **key)
    options, dataset = prepared(wide_dataset(3000, 30), "dea", **ON_GLOP, super_efficiency=True)
    misjudged = Plan(options.model_dump(mode="json", by_alias=True), 0.01, 0)
    solvers = server.solvers("quick")
    with shared_site.database() as database:
        queued = Queue(database).submit(workspace, Submission(misjudged, datasets.pack(dataset)), 9)
    job = {"id": queued.id}
    try:
        wait_until(lambda: len(logged(server, job, "Task started")) == 2)
        assert [e["message"] for e in logged(server, job, "Task")] == [
            "Task started, try 1",
            "Task moved to the long lane",
            "Task started, try 1",
        ]
        run_job(client, BANKS)
        assert read(client, job)["status"] == "running"
        assert server.solvers("quick") == solvers
    finally:
        client.delete(f"/v1/jobs/{job['id']}")
