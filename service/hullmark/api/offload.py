"""Helper processes for work that would hold the API's GIL and so stall every other caller."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from anyio import to_thread

from hullmark.api.caller import Caller, current_caller
from hullmark.api.fair_share import FairShare
from hullmark.api.in_helper import call_in_helper
from hullmark.errors import Fault, Refusal
from hullmark.jobs.child import Child, ChildDied, ChildFailed

T = TypeVar("T")

SMALL_BYTES = 256 << 10
_HELPERS, _THREADS = 3, 4
_SPARE_AFTER_SECONDS = 1.0
_MODULES = [
    "hullmark.intake.storable",
    "hullmark.intake.series.drafts",
    "hullmark.api.in_helper",
    "hullmark.api.documents",
]


@dataclass(eq=False)
class _Helper:
    process: Child
    workspace: str | None = None
    """The last that it worked for."""


class Offload:
    def __init__(self, max_seconds: float, niceness: int, max_bytes: int, warm: bool) -> None:
        self._warm = warm
        self._max_seconds, self._max_bytes = max_seconds, max_bytes
        self._helpers = [_Helper(Child("helper", _MODULES, niceness)) for _ in range(_HELPERS)]
        self._idle = list(self._helpers)
        self._turns = FairShare(_HELPERS)
        self._threads = FairShare(_THREADS)

    async def __call__(
        self, function: Callable[..., T], *arguments: Any, size: int | None = None
    ) -> T:
        """Call a module-level function in a helper, in the turn of the caller's workspace.

        Arguments and result are pickled; a `Database` arrives as the helper's own connection to
        it. The function may raise `Refusal`, and is stopped if the caller leaves. Where the work is
        in proportion to some number of bytes, give that as `size`, and small work is done in a
        thread instead.
        """
        if size is not None and size <= SMALL_BYTES:
            return await self._threads.run(function, *arguments)
        caller = current_caller()
        caller.watch()
        async with self._turns.turn():
            caller.check()
            helper = self._take(caller.workspace)
            self.warm_soon()
            try:
                return await to_thread.run_sync(
                    self._call, helper.process, caller, function, arguments
                )
            finally:
                self._idle.append(helper)
                self.warm_soon()

    def close(self) -> None:
        for helper in self._helpers:
            helper.process.stop()

    def _take(self, workspace: str) -> _Helper:
        """Its own if it can, so that a workspace whose helpers get killed bears the restarts.

        Else a first call gets the running one that has rested longest; a second starts another.
        """
        busy = [helper for helper in self._helpers if helper not in self._idle]
        first = all(helper.workspace != workspace for helper in busy)
        helper = max(
            self._idle, key=lambda h: (h.workspace == workspace, h.process.running == first)
        )
        self._idle.remove(helper)
        helper.workspace = workspace
        return helper

    def warm_soon(self) -> None:
        """Start a spare helper in a moment, if one is lacking then."""
        if self._warm:
            asyncio.get_running_loop().call_later(_SPARE_AFTER_SECONDS, self._keep_spares)

    def _keep_spares(self) -> None:
        """One more, until two run and one of them is free: then nobody waits for a start."""
        stopped = [helper.process for helper in self._idle if not helper.process.running]
        if stopped and (len(stopped) == len(self._idle) or len(stopped) > 1):
            # The very first must not hold up the solvers that start beside it.
            stopped[0].start(at_leisure=not any(helper.workspace for helper in self._helpers))

    def _call(
        self, helper: Child, caller: Caller, function: Callable[..., T], arguments: tuple[Any, ...]
    ) -> T:
        deadline = time.monotonic() + self._max_seconds

        def watch(_: float) -> None:
            caller.check()
            if time.monotonic() > deadline:
                raise _too_much(
                    f"The request took more than the limit of {self._max_seconds:g} seconds. "
                    "Send less, or have the operator raise HULLMARK_MAX_PARSE_SECONDS."
                )

        try:
            outcome: T | Exception = helper.call(
                call_in_helper, self._max_bytes, function, arguments, watch=watch
            )
        except (ChildDied, ChildFailed) as error:
            if isinstance(error, ChildFailed) and not str(error).endswith("MemoryError"):
                raise
            raise _too_much(
                "The process that handled the request gave out, most likely for lack of memory. "
                "Send less, or have the operator give the service more and see to "
                "HULLMARK_MAX_SOLVER_BYTES."
            ) from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


def _too_much(message: str) -> Refusal:
    return Refusal([Fault("", message)], "limit_exceeded")
