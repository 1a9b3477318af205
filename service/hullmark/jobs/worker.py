"""A worker: one DBOS executor that runs a task from each lane at a time, in solver processes."""

import gc
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress

if __name__ == "__main__":
    gc.disable()  # Until `main`: imports make no garbage worth collecting.

from dbos import DBOS, DBOSPortableJSONSerializer, WorkflowSerializationFormat

from hullmark import logs
from hullmark.jobs import queue
from hullmark.jobs.child import Child, follow_parent
from hullmark.jobs.lane import WARM_MODULE, Lane
from hullmark.jobs.maintenance import Maintenance
from hullmark.jobs.runner import Runner
from hullmark.jobs.webhooks.courier import Courier
from hullmark.settings import Settings
from hullmark.store import pubsub, tasks, workers
from hullmark.store.database import Database, StorageUnavailable
from hullmark.store.tasks import Task

log = logging.getLogger("hullmark.jobs.worker")

_SOLVER_MODULES = ["hullmark.analyses.engine", "hullmark.jobs.compute"]
_SECONDS_BEFORE_WARMING, _SECONDS_AFTER_FAILING_TO_WARM = 0.5, 300.0
# Messages and maintenance wake the lanes, so DBOS need hardly poll.
_POLL_SECONDS = 10.0

_lanes: dict[str, Lane] = {}


@DBOS.workflow(
    name=queue.WORKFLOW,
    serialization_type=WorkflowSerializationFormat.PORTABLE,
    max_recovery_attempts=None,  # The runner counts tries, and leaves out those handed back.
)
def task_workflow(job_id: str, part: int, lane: str) -> None:
    _run_task(job_id, part, lane)


@DBOS.step(name="run")
def _run_task(job_id: str, part: int, lane: str) -> None:
    _lanes[lane].run(Task(job_id, part))


def work(worker_id: str, settings: Settings, stop: threading.Event) -> None:
    database = Database(settings.url, connections=2)
    sender = queue.Queue(database)
    # Solvers give way to the API, and long jobs to quick ones.
    niceness = {queue.QUICK: settings.niceness // 4, queue.LONG: settings.niceness}
    # The long one loads the kernel as it starts: before it gives way, and before its death would
    # count against a job. Small jobs should not wait for that.
    kernel = {queue.QUICK: [], queue.LONG: [WARM_MODULE] if settings.warm_up else []}
    cooled = threading.Event()
    for name in queue.LANES:
        solver = Child(f"solver-{name}", _SOLVER_MODULES + kernel[name], niceness[name])
        _lanes[name] = Lane(
            name, Runner(database, sender, solver, name, settings.limits), worker_id, cooled
        )
    _lanes[queue.QUICK].runner.solver.start()
    maintenance = Maintenance(database, settings, worker_id)
    maintenance.beat()
    sender.register_lanes(_POLL_SECONDS)
    courier = Courier(database, sender, settings)
    _launch_dbos(database, worker_id)
    maintenance.start(_lanes.values())
    courier.start(stop)
    pubsub.listen(database.url, queue.QUEUED_TOPIC, _look, stop)
    for lane in _lanes.values():
        threading.Thread(
            target=lane.keep_looking, args=(stop,), name=lane.name, daemon=True
        ).start()
    gc.freeze()
    log.info("Worker %s is ready", worker_id)
    if settings.warm_up:
        warming = niceness[queue.QUICK], cooled, stop
        threading.Thread(target=_keep_warm, args=warming, daemon=True).start()
    stop.wait()
    maintenance.drain()
    _drain(settings.drain_seconds)
    maintenance.stop()
    _hand_back(database, worker_id)


def _keep_warm(quick_niceness: int, cooled: threading.Event, stop: threading.Event) -> None:
    """At the start, and after a solver was replaced. Only at rest, or it would slow other tasks."""
    while not stop.wait(_SECONDS_BEFORE_WARMING):
        if any(lane.busy.locked() or lane.untried() for lane in _lanes.values()):
            continue
        cooled.clear()
        quick = _lanes[queue.QUICK]
        with suppress(OSError):  # No process can be started just now.
            _lanes[queue.LONG].start_solver()
            if quick.is_cold:
                quick.warm(Child(f"solver-{queue.QUICK}", _SOLVER_MODULES, quick_niceness))
        if quick.is_cold:
            stop.wait(_SECONDS_AFTER_FAILING_TO_WARM)
        cooled.wait()


def _look(lane: str) -> None:
    if lane in _lanes:
        _lanes[lane].look()


def _launch_dbos(database: Database, worker_id: str) -> None:
    DBOS(
        config={
            "name": queue.APPLICATION,
            "application_version": queue.APPLICATION_VERSION,
            "executor_id": worker_id,
            "system_database_url": database.url.render_as_string(hide_password=False),
            "system_database_engine": database.engine,
            "dbos_system_schema": database.queue_schema,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "use_listen_notify": False,
            "notification_listener_polling_interval_sec": _POLL_SECONDS,
            "enable_otlp": False,
            "log_level": "WARNING",
        }
    )
    DBOS.listen_queues([*queue.LANES, queue.DELIVERIES])
    DBOS.launch()


def _drain(seconds: float) -> None:
    """Take no more tasks, and give those in hand some time to finish."""
    deadline = time.monotonic() + seconds
    patience = {"workflow_completion_timeout_sec": int(seconds) + 60}
    threading.Thread(target=DBOS.destroy, kwargs=patience, daemon=True).start()
    for lane in _lanes.values():
        lane.busy.acquire(timeout=max(0.0, deadline - time.monotonic()))


def _hand_back(database: Database, worker_id: str) -> None:
    """Once this worker's row is gone, the next worker to look requeues what it held."""
    with suppress(StorageUnavailable), database.write() as connection:
        for lane in _lanes.values():
            if task := lane.runner.trying:
                tasks.give_back(connection, task)
                with logs.context(job_id=task.job_id):
                    log.info("Task handed back")
        workers.forget(connection, worker_id)


def main(parent_pid: str, worker_id: str) -> None:
    gc.freeze()
    gc.enable()
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    follow_parent(int(parent_pid), signal.SIGTERM)
    settings = Settings()
    logs.configure(settings.log_level)
    try:
        work(worker_id, settings, stop)
    except StorageUnavailable as trouble:
        log.warning("The worker cannot start without the database: %s", trouble)
        os._exit(1)
    except Exception:
        log.exception("The worker failed")
        os._exit(1)
    # A task handed back must never return, or DBOS would record it as done.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
