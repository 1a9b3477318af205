"""Keep a number of worker processes running."""

import logging
import secrets
import socket
import subprocess
import threading
import time
from contextlib import suppress

from hullmark.jobs.child import describe_exit, launch
from hullmark.store import workers
from hullmark.store.database import Database, StorageUnavailable

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_STARTS = 2.0
_SECONDS_TO_HAND_BACK = 3.0
_SHORT_LIFE_SECONDS = 60.0


class Supervisor:
    def __init__(self, database: Database, count: int, drain_seconds: float) -> None:
        self._database = database
        self._drain_seconds = drain_seconds
        self._stopping = threading.Event()
        self._lock = threading.RLock()
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._short_lives = [0] * count
        self._keepers = [
            threading.Thread(target=self._keep, args=(slot,), daemon=True) for slot in range(count)
        ]

    @property
    def failing(self) -> bool:
        """Whether every worker has ended soon after its start, twice running."""
        return min(self._short_lives, default=0) >= 2

    def start(self) -> None:
        for keeper in self._keepers:
            keeper.start()

    def ask_to_stop(self) -> None:
        with self._lock:
            self._stopping.set()
            for process in self._processes.values():
                process.terminate()

    def stop(self) -> None:
        """Wait while the workers drain. Kill any that does not end by itself."""
        self.ask_to_stop()
        deadline = time.monotonic() + self._drain_seconds + _SECONDS_TO_HAND_BACK
        for keeper in self._keepers:
            keeper.join(max(0.0, deadline - time.monotonic()))
        for process in self._processes.values():
            process.kill()

    def _keep(self, slot: int) -> None:
        while True:
            worker_id = f"{socket.gethostname()}-{secrets.token_hex(4)}"
            started = time.monotonic()
            try:
                with self._lock:
                    if self._stopping.is_set():
                        return
                    process = self._processes[slot] = launch("hullmark.jobs.worker", [worker_id])
                self._bury(worker_id, process.wait())
            except OSError as error:
                log.error("Cannot start a worker: %s", error.strerror)
            short = time.monotonic() - started < _SHORT_LIFE_SECONDS
            self._short_lives[slot] = self._short_lives[slot] + 1 if short else 0
            self._stopping.wait(started + _SECONDS_BETWEEN_STARTS - time.monotonic())

    def _bury(self, worker_id: str, exit_code: int) -> None:
        """Spare the other workers the wait for a heartbeat that will not come."""
        if not self._stopping.is_set():
            log.warning("Worker %s ended with %s", worker_id, describe_exit(exit_code))
        with suppress(StorageUnavailable), self._database.write() as connection:
            workers.forget(connection, worker_id)
