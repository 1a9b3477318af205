"""`Prefer: wait`. A waiting request holds no thread and no database connection."""

import asyncio
import re
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress

import sqlalchemy as sa

from hullmark.api.caller import current_caller
from hullmark.store import pubsub
from hullmark.store.jobs import ENDED_TOPIC

MAX_WAIT_SECONDS = 60
_LOOK_ANYWAY_SECONDS = 1.0
_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]{1,20})"?\s*(?:[,;]|$)', re.IGNORECASE)


def wait_seconds(prefer: str) -> int:
    """RFC 7240 has a server ignore any preference that it does not understand."""
    found = _WAIT.search(prefer)
    return min(int(found[1]), MAX_WAIT_SECONDS) if found else 0


class Waiting:
    def __init__(self) -> None:
        self._events: dict[str, set[asyncio.Event]] = {}
        self._stopped = threading.Event()

    def start(self, url: sa.URL) -> None:
        loop = asyncio.get_running_loop()
        pubsub.listen(
            url, ENDED_TOPIC, lambda job: loop.call_soon_threadsafe(self._wake, job), self._stopped
        )

    def stop(self) -> None:
        """Let every waiting request go within a second, with its job as it stands."""
        self._stopped.set()

    async def until(
        self, job_id: str, ended: Callable[[], Awaitable[bool]], seconds: float
    ) -> None:
        loop, event = asyncio.get_running_loop(), asyncio.Event()
        deadline = loop.time() + seconds
        caller = current_caller()
        caller.watch()
        self._events.setdefault(job_id, set()).add(event)
        try:
            while not await ended() and loop.time() < deadline and not self._stopped.is_set():
                if caller.has_left:
                    return
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(
                        min(deadline, loop.time() + _LOOK_ANYWAY_SECONDS)
                    ):
                        await event.wait()
                event.clear()
        finally:
            self._events[job_id].discard(event)
            if not self._events[job_id]:
                del self._events[job_id]

    def _wake(self, job_id: str) -> None:
        for event in self._events.get(job_id, ()):
            event.set()
