"""A worker's part in deliveries: each try is a DBOS workflow, on a queue that no job is on.

The transaction that ends a job records what is owed, and a failed try records when the next is
due. Any worker's courier then queues that try, with its delay, for DBOS to hold and to run.
"""

import logging
import random
import threading
import time
from contextlib import suppress
from datetime import timedelta
from typing import ClassVar

from dbos import DBOS, WorkflowSerializationFormat
from dbos import error as dbos_error

from hullmark import logs
from hullmark.jobs.queue import DELIVERIES, DELIVERY_WORKFLOW, Queue
from hullmark.jobs.runner import patiently
from hullmark.jobs.webhooks.sending import send
from hullmark.settings import Settings
from hullmark.store import pubsub, webhooks
from hullmark.store.database import Database, StorageUnavailable

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 11
_GROWTH = 3
_KEPT = timedelta(days=30)
_TIDY_SECONDS = 3600.0
_SHORTEST_PAUSE, _LONGEST_BUSY_PAUSE, _IDLE_PAUSE = 0.02, 0.5, 5.0


def retry_delay(attempt: int, first: float) -> float | None:
    """The wait after this try has failed. It varies a little, so that a backlog spreads out."""
    if attempt >= MAX_ATTEMPTS:
        return None
    return float(first * _GROWTH ** (attempt - 1) * random.uniform(1, 1.1))


class Courier:
    current: ClassVar["Courier"]

    def __init__(self, database: Database, queue: Queue, settings: Settings) -> None:
        """Make it before DBOS is launched, which may at once resume a try."""
        self._database, self._queue, self._settings = database, queue, settings
        self._news = threading.Event()
        self._tidy_at = 0.0
        Courier.current = self

    def start(self, stop: threading.Event) -> None:
        pubsub.listen(self._database.url, webhooks.OWED_TOPIC, lambda _: self._news.set(), stop)
        threading.Thread(target=self._run, args=[stop], name="courier", daemon=True).start()

    def attempt(self, delivery_id: str, number: int) -> None:
        """No connection to the database is held while the receiver takes its time."""
        settings = self._settings
        if message := patiently(self._message, delivery_id, number):
            status, error = send(message, settings.webhook_hosts, settings.webhook_timeout_seconds)
            delay = retry_delay(number, settings.webhook_retry_seconds)
            patiently(self._record, delivery_id, number, status, error, delay)
            with logs.context(delivery_id=delivery_id):
                log.info("Webhook try %d: %s", number, error or "delivered")
        self._news.set()

    def _message(self, delivery_id: str, number: int) -> webhooks.Message | None:
        with self._database.read() as connection:
            return webhooks.message(connection, delivery_id, number)

    def _record(
        self,
        delivery_id: str,
        number: int,
        status: int | None,
        error: str | None,
        delay: float | None,
    ) -> None:
        with self._database.write() as connection:
            webhooks.record(connection, delivery_id, number, status, error, delay)

    def _run(self, stop: threading.Event) -> None:
        """While a try is due, have DBOS look for it sooner than it would poll."""
        busy_pause = _SHORTEST_PAUSE
        while not stop.is_set():
            due_in = None
            try:
                due_in = self._look()
            except StorageUnavailable as trouble:
                log.debug("Deliveries wait for the database: %s", trouble)
            except Exception:
                log.exception("Deliveries could not be queued")
            pause = _IDLE_PAUSE if due_in is None else min(_IDLE_PAUSE, due_in or busy_pause)
            busy_pause = min(2 * busy_pause, _LONGEST_BUSY_PAUSE)
            if self._news.wait(pause) or due_in != 0:
                self._news.clear()
                busy_pause = _SHORTEST_PAUSE

    def _look(self) -> float | None:
        with self._database.read() as connection:
            due_in = webhooks.seconds_to_next(connection)
            unqueued = due_in is not None and webhooks.any_to_enqueue(connection)
        if unqueued:
            with self._database.write() as connection:
                for attempt in webhooks.take_to_enqueue(connection):
                    self._queue.enqueue_attempt(connection, attempt)
        if due_in == 0:
            with suppress(dbos_error.DBOSException):  # It is shutting down.
                DBOS.wake_queue(DELIVERIES)
        if time.monotonic() >= self._tidy_at:
            with self._database.write() as connection:
                webhooks.forget_ended(connection, _KEPT)
            self._tidy_at = time.monotonic() + _TIDY_SECONDS
        return due_in


@DBOS.workflow(
    name=DELIVERY_WORKFLOW,
    serialization_type=WorkflowSerializationFormat.PORTABLE,
    max_recovery_attempts=None,
)
def delivery_workflow(delivery_id: str, number: int) -> None:
    _attempt(delivery_id, number)


@DBOS.step(name="send")
def _attempt(delivery_id: str, number: int) -> None:
    Courier.current.attempt(delivery_id, number)
