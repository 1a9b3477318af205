import os
from contextlib import ExitStack

import pytest

from hullmark.analyses.examples import BANKS
from hullmark.jobs.allowances import Allowances
from hullmark.jobs.child import Child
from hullmark.jobs.queue import LONG, QUICK, Plan, Queue, Submission
from hullmark.jobs.runner import Runner
from hullmark.limits import Limits
from hullmark.store import datasets, jobs
from hullmark.store.migrate import migrate
from hullmark.store.tasks import WHOLE, Task
from tests.jobs.work import ON_GLOP, wide_dataset
from tests.support import prepared


def test_an_allowance_is_spent_by_middling_tasks_alone_and_refills():
    now = 0.0
    allowances = Allowances(most=1, free=0.05, refill=0.02, clock=lambda: now)

    def shares():
        return pytest.approx([allowances.budget(name).share for name in ("busy", "tiny")])

    for _ in range(1000):
        allowances.charge("tiny", 0.05)
    allowances.charge("busy", 0.35)
    assert shares() == [0.75, 1.05]
    allowances.charge("busy", 30)
    assert shares() == [0.05, 1.05]
    now = 10
    assert shares() == [0.25, 1.05]
    now = 1000
    assert shares() == [1.05, 1.05]


def test_a_task_past_its_allowance_makes_way_only_for_others_and_keeps_the_solver(
    sqlite_site, monkeypatch
):
    solver = Child("solver", ["hullmark.analyses.engine", "hullmark.jobs.compute"], 0)
    with sqlite_site.database() as database, ExitStack() as stack:
        stack.callback(solver.stop)
        migrate(database)
        queue, allowances = Queue(database), Allowances(most=60, refill=1e-6)
        runner = Runner(database, queue, solver, QUICK, Limits(), allowances=allowances)

        def submit(workspace, data, estimate=0.01):
            options, dataset = prepared(data, "dea", **ON_GLOP)
            plan = Plan(options.model_dump(mode="json", by_alias=True), estimate, 0)
            return queue.submit(workspace, Submission(plan, datasets.pack(dataset)), 9)

        def outcome(workspace, data):
            job = submit(workspace, data)
            runner.run(Task(job.id, WHOLE))
            with database.read() as connection:
                job = jobs.find(connection, workspace, job.id)
            return job.status, job.lane

        middling = wide_dataset(300)
        allowances.charge("busy", 61)
        submit("busy", BANKS)
        submit("other", BANKS, estimate=100)
        assert outcome("busy", middling) == ("succeeded", QUICK)
        submit("other", BANKS)
        assert outcome("busy", middling) == ("queued", LONG)
        assert outcome("busy", BANKS) == ("succeeded", QUICK)
        assert outcome("fresh", middling) == ("succeeded", QUICK)
        assert allowances.budget("fresh").share < 60

        def cancel(connection, workspace, _):
            (running,) = jobs.newest(connection, workspace, 1)
            with database.write() as writing:
                jobs.end(writing, running.id, "cancelled")

        process = solver.call(os.getpid, watch=lambda _: None)
        monkeypatch.setattr(jobs, "others_wait", cancel)  # A moment at which the task runs.
        monkeypatch.setattr("hullmark.jobs.runner.WATCH_SECONDS", 0)
        assert outcome("busy", middling) == ("cancelled", QUICK)
        assert solver.call(os.getpid, watch=lambda _: None) == process
