"""A worker's lane: it runs a task at a time, and looks for the next sooner than DBOS polls."""

import logging
import threading
from contextlib import suppress
from pkgutil import resolve_name
from queue import Empty, SimpleQueue

from dbos import DBOS
from dbos import error as dbos_error

from hullmark.jobs.child import Child, ChildDied, ChildFailed
from hullmark.jobs.claims import Claim
from hullmark.jobs.queue import QUICK
from hullmark.jobs.runner import Runner
from hullmark.store import tasks
from hullmark.store.database import StorageUnavailable
from hullmark.store.tasks import WHOLE, Task

log = logging.getLogger(__name__)

WARM_MODULE = "hullmark.jobs.warm"
_SECONDS_FOR_DBOS_TO_FREE_THE_LANE = 0.008
# A look can still come too soon for that, or lose a race to another worker.
_FOLLOW_UPS = (0.016, 0.05, 0.1, 0.2)


class Lane:
    def __init__(self, name: str, runner: Runner, worker_id: str, cooled: threading.Event) -> None:
        self.name = name
        self.runner = runner
        self.busy = threading.Lock()
        self._worker_id, self._cooled = worker_id, cooled
        self._warm_pid: int | None = None
        self._look_in: SimpleQueue[float] = SimpleQueue()

    def run(self, task: Task, claim: Claim | None = None) -> None:
        with self.busy:
            self.runner.run(task, claim)
            if self.name == QUICK:
                self.runner.solver.start()
        if self.is_cold:
            self._cooled.set()
        if claim is None:
            self._look_in.put(_SECONDS_FOR_DBOS_TO_FREE_THE_LANE)
        elif claim.was_taken:
            self.look()

    @property
    def is_cold(self) -> bool:
        """Whether a large job would have to wait for the kernel to load."""
        return self._warm_pid is None or self._warm_pid != self.runner.solver.pid

    def start_solver(self) -> None:
        """For a solver that loads the kernel as it starts."""
        with self.busy:
            self.runner.solver.start()
            self._warm_pid = self.runner.solver.pid
        self.look()

    def warm(self, solver: Child) -> None:
        """Change to this solver once it has loaded, so that no task waits for it meanwhile."""
        with suppress(ChildDied, ChildFailed):
            solver.call(resolve_name, f"{WARM_MODULE}:__name__", watch=lambda _: None)
            with self.busy:
                solver, self.runner.solver = self.runner.solver, solver
                self._warm_pid = self.runner.solver.pid
            self.look()
        solver.stop()

    def look(self) -> None:
        self._look_in.put(0.0)

    def keep_looking(self, stop: threading.Event) -> None:
        pauses = [0.0]  # Before each of the looks still to come.
        while not stop.is_set():
            try:
                pauses = [self._look_in.get(timeout=pauses[0] if pauses else None), *_FOLLOW_UPS]
            except Empty:
                pauses = pauses[1:] if not stop.is_set() and self._fetch() else []

    def untried(self) -> list[str]:
        with suppress(StorageUnavailable), self.runner.database.read() as connection:
            return tasks.two_untried(connection, self.name)
        return []

    def wake(self) -> None:
        """Have DBOS choose a task. It would take one even while a claimed task has the lane."""
        if not self.busy.locked():
            with suppress(dbos_error.DBOSException):  # It is shutting down.
                DBOS.wake_queue(self.name)

    def _fetch(self) -> bool:
        """Run a quick task that waits alone, and leave others to DBOS. Whether any were left."""
        try:
            waiting = [] if self.busy.locked() else self.untried()
            if self.name == QUICK and len(waiting) == 1:
                claim = Claim(self.runner.database, waiting[0], self._worker_id)
                self.run(Task(waiting[0], WHOLE), claim)
                waiting = [] if claim.was_taken else self.untried()
        except Exception:
            log.exception("Looking for a task failed")
            return False
        if waiting:
            self.wake()
        return bool(waiting)
