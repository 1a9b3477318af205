"""Sharing something scarce among workspaces: threads, helper processes, or bytes of memory."""

import asyncio
import math
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from hullmark.api.caller import current_caller

T = TypeVar("T")


class FairShare:
    """A workspace may take more only while it holds less than is left free.

    So one alone gets half, and a newcomer finds room without waiting for it. These are the dynamic
    thresholds of Choudhury and Hahne (1998). Workspaces that wait are served in rotation.
    Use it from the event loop only.
    """

    def __init__(self, capacity: int) -> None:
        self._free = capacity
        self._held: Counter[str] = Counter()
        self._waiting: dict[str, deque[tuple[int, asyncio.Future[None]]]] = {}
        self._threads = CapacityLimiter(math.inf)

    def try_take(self, workspace: str, amount: int = 1) -> bool:
        if self._held[workspace] >= self._free:
            return False
        self._held[workspace] += amount
        self._free -= amount
        return True

    def give_back(self, workspace: str, amount: int = 1) -> None:
        self._held -= Counter({workspace: amount})
        self._free += amount
        while any(map(self._serve, sorted(self._waiting, key=self._held.__getitem__))):
            pass

    @asynccontextmanager
    async def turn(self, amount: int = 1) -> AsyncIterator[None]:
        """Wait until the caller's workspace may have `amount`, and hold it for the block."""
        workspace = current_caller().workspace
        if not self.try_take(workspace, amount):
            granted: asyncio.Future[None] = asyncio.get_running_loop().create_future()
            self._waiting.setdefault(workspace, deque()).append((amount, granted))
            try:
                await granted
            except asyncio.CancelledError:
                if not granted.cancelled():
                    self.give_back(workspace, amount)
                raise
        try:
            yield
        finally:
            self.give_back(workspace, amount)

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a function in a thread, in the caller's turn."""
        async with self.turn():
            return await to_thread.run_sync(function, *arguments, limiter=self._threads)

    def _serve(self, workspace: str) -> bool:
        """Whether the first in this workspace's line could leave it. The line then goes last."""
        amount, granted = self._waiting[workspace][0]
        if not granted.cancelled():
            if not self.try_take(workspace, amount):
                return False
            granted.set_result(None)
        line = self._waiting.pop(workspace)
        line.popleft()
        if line:
            self._waiting[workspace] = line
        return True
