"""What every worker does on the side: show that it lives, stand in for the dead, and tidy up."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from datetime import timedelta
from functools import partial

from dbos import DBOS

from hullmark.jobs import stranded
from hullmark.jobs.lane import Lane
from hullmark.settings import Settings
from hullmark.store import datasets, jobs, tasks, webhooks, workers
from hullmark.store.clock import read_clock
from hullmark.store.database import Database, StorageUnavailable, storage_errors

log = logging.getLogger(__name__)

_TIDY_SECONDS = 60.0
_PRUNE_BATCH = 500


class Maintenance:
    def __init__(self, database: Database, settings: Settings, worker_id: str) -> None:
        self._database = database
        self._worker_id = worker_id
        self._timeout = settings.worker_timeout_seconds
        self._retention_days = settings.retention_days
        self._stopped = threading.Event()
        self._work_seen = threading.Event()
        self._draining = threading.Event()
        self._beating = threading.Lock()
        self._last_beat = time.monotonic()
        self._judge_from = 0.0

    def start(self, lanes: Collection[Lane]) -> None:
        pulse = min(1.0, self._timeout / 8)
        for schedule in (
            (self.beat, pulse, self._stopped),
            (partial(self._rescue, lanes), 0.0, self._draining),
            (self._tidy, _TIDY_SECONDS, self._draining),
        ):
            threading.Thread(target=_repeat, args=schedule, daemon=True).start()

    def drain(self) -> None:
        """Keep up only the heartbeat, for DBOS is about to shut down."""
        self._draining.set()

    def stop(self) -> None:
        """No heartbeat is written after this returns."""
        with self._beating:
            self._stopped.set()

    def beat(self) -> None:
        with self._beating:
            if self._stopped.is_set():
                return
            with self._database.write() as connection:
                workers.beat(connection, self._worker_id)
                work_exists = tasks.any_open(connection) or webhooks.any_due(connection)
        if self._out_of_touch():
            # What silenced this worker may have silenced the rest. Give them time to show up.
            self._judge_from = time.monotonic() + self._timeout
        self._last_beat = time.monotonic()
        if work_exists:
            self._work_seen.set()

    def _out_of_touch(self) -> bool:
        return time.monotonic() - self._last_beat > self._timeout / 2

    def _rescue(self, lanes: Collection[Lane]) -> None:
        """While there is work: requeue what silent workers hold, and make up for lost messages."""
        self._work_seen.wait()
        self._work_seen.clear()
        held = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        with self._database.read() as connection:
            alive = workers.alive(connection, self._timeout)
        lost = {w.executor_id for w in held if w.executor_id} - alive - {self._worker_id}
        if lost and not self._out_of_touch() and time.monotonic() >= self._judge_from:
            requeued = DBOS.recover_workflows(sorted(lost))
            log.warning("Requeued %d task(s) of %s", len(requeued), ", ".join(sorted(lost)))
        for lane in lanes:
            lane.wake()

    def _tidy(self) -> None:
        stranded.requeue(self._database)
        while done := DBOS.list_workflows(
            status=["SUCCESS", "ERROR"], limit=_PRUNE_BATCH, load_input=False, load_output=False
        ):
            DBOS.delete_workflows([workflow.workflow_id for workflow in done])
            if len(done) < _PRUNE_BATCH:
                break
        with self._database.write() as connection:
            workers.forget_silent(connection, self._timeout + _TIDY_SECONDS)
        if self._retention_days is not None:
            expire(self._database, timedelta(days=self._retention_days))


def _repeat(chore: Callable[[], None], seconds: float, until: threading.Event) -> None:
    while not until.is_set():
        try:
            with storage_errors():
                chore()
        except StorageUnavailable as trouble:
            log.debug("Maintenance waits for the database: %s", trouble)
        except Exception:
            if not until.is_set():
                log.exception("Maintenance failed")
        until.wait(seconds)


def expire(database: Database, age: timedelta) -> None:
    """Delete jobs that ended this long ago, but no series', then datasets as old with no job."""
    for delete_some in (jobs.delete_one_ended_before, datasets.delete_unused_before):
        deleted: int = 1
        while deleted:
            with database.write() as connection:
                deleted = delete_some(connection, read_clock(connection) - age)
