"""Helper processes for work that would hold the API's GIL and so stall every other caller."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from hullmark.errors import Fault, Refusal
from hullmark.jobs.child import Child, ChildDied, ChildFailed

T = TypeVar("T")

SMALL_BYTES = 256 << 10
_HELPERS = 2


class Offload:
    def __init__(self, max_seconds: float, niceness: int) -> None:
        self._max_seconds = max_seconds
        self._helpers = [
            Child("helper", ["hullmark.intake.storable"], niceness) for _ in range(_HELPERS)
        ]
        self._idle = list(self._helpers)
        self._turns = CapacityLimiter(_HELPERS)

    async def __call__(
        self, function: Callable[..., T], *arguments: Any, size: int | None = None
    ) -> T:
        """Call a module-level function in a helper; arguments and result are pickled.

        It may raise `Refusal`. Where the work is in proportion to some number of bytes, give that
        as `size`, and small work is done in a thread instead.
        """
        if size is not None and size <= SMALL_BYTES:
            return await to_thread.run_sync(function, *arguments)
        return await to_thread.run_sync(self._call, function, arguments, limiter=self._turns)

    def close(self) -> None:
        for helper in self._helpers:
            helper.stop()

    def _call(self, function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
        deadline = time.monotonic() + self._max_seconds

        def watch(_: float) -> None:
            if time.monotonic() > deadline:
                raise _too_much(
                    f"The request took more than the limit of {self._max_seconds:g} seconds. "
                    "Send less, or have the operator raise HULLMARK_MAX_PARSE_SECONDS."
                )

        helper = self._idle.pop()
        try:
            return helper.call(function, *arguments, watch=watch)
        except (ChildDied, ChildFailed) as error:
            if isinstance(error, ChildFailed) and not str(error).endswith("MemoryError"):
                raise
            raise _too_much(
                "The process that handled the request gave out, most likely for lack of memory. "
                "Send less, or have the operator give the service more."
            ) from None
        finally:
            self._idle.append(helper)


def _too_much(message: str) -> Refusal:
    return Refusal([Fault("", message)], "limit_exceeded")
