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
_PAUSE_AFTER_A_TASK, _PAUSE_AFTER_A_LOOK, _LONGEST_PAUSE = 0.008, 0.05, 0.5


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
        if claim is None or claim.was_taken:
            self._look_in.put(_PAUSE_AFTER_A_TASK)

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
        """A look can come before DBOS has freed the lane, or lose a race to another worker."""
        pause: float | None = 0.0
        while not stop.is_set():
            try:
                asked = self._look_in.get(timeout=pause)
                pause = asked if pause is None else min(pause, asked)
            except Empty:
                again = not stop.is_set() and self._fetch()
                longer = 2 * pause if pause else _PAUSE_AFTER_A_LOOK
                pause = longer if again and longer < _LONGEST_PAUSE else None

    def untried(self) -> list[str]:
        with suppress(StorageUnavailable), self.runner.database.read() as connection:
            return tasks.two_untried(connection, self.name)
        return []

    def _fetch(self) -> bool:
        """Run a quick task that waits alone, or have DBOS choose one. Whether DBOS was asked."""
        waiting = [] if self.busy.locked() else self.untried()
        if self.name == QUICK and len(waiting) == 1:
            try:
                claim = Claim(self.runner.database, waiting[0], self._worker_id)
                self.run(Task(waiting[0], WHOLE), claim)
                waiting = [] if claim.was_taken else self.untried()
            except Exception:
                log.exception("A task could not be taken directly")
        if waiting:
            with suppress(dbos_error.DBOSException):  # It is shutting down.
                DBOS.wake_queue(self.name)
        return bool(waiting)
