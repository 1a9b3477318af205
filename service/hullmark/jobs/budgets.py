"""Bounds that a solver or helper process sets on itself for the length of one call."""

import re
import resource
import signal
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

from hullmark.errors import Refusal

# How orjson, C++ code, the system and its loader say that an allocation failed.
_NO_MEMORY = re.compile("not enough memory|bad_alloc|cannot allocate memory|failed to map", re.I)
_LOADERS = ("importlib._bootstrap", "numba")
_TICK_SECONDS = 0.01
MAKE_WAY = signal.SIGUSR1


@dataclass
class Budget:
    """Seconds of processor time."""

    most: float
    share: float
    """The bound from the moment that the process is sent `MAKE_WAY`."""
    used: float = 0.0


class Overrun(BaseException):
    """The time is used up. Like `KeyboardInterrupt`, it passes through `except Exception`."""


@contextmanager
def memory_cap(most: int) -> Iterator[None]:
    """An allocation that takes the process past this many bytes fails. Only Linux enforces it."""
    before = soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    if soft == resource.RLIM_INFINITY or most < soft:
        resource.setrlimit(resource.RLIMIT_DATA, (most, hard))
    try:
        yield
    except Exception as error:
        if _NO_MEMORY.search(str(error)) and not isinstance(error, Refusal):
            raise MemoryError from error
        raise
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)


@contextmanager
def processor_time(budget: Budget | None) -> Iterator[None]:
    """Raise `Overrun` in the block once it has used up its budget. Main thread only.

    Loading code does not count: it is not the job's cost, and to break it off would leave the
    process unfit for the next job.
    """
    if budget is None:
        yield
        return
    bound, last, overran = budget.most, time.process_time(), False

    def tick(_: int, frame: FrameType | None) -> None:
        nonlocal last, overran
        gap, last = time.process_time() - last, time.process_time()
        if not _is_loading(frame):
            budget.used += gap
            if overran := budget.used > bound:
                raise Overrun

    def make_way(*_: object) -> None:
        nonlocal bound
        bound = min(bound, budget.share)

    signal.signal(MAKE_WAY, make_way)
    signal.signal(signal.SIGPROF, tick)
    signal.setitimer(signal.ITIMER_PROF, _TICK_SECONDS, _TICK_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, signal.SIG_IGN)
        if overran:  # Compiled code may have swallowed the exception, or made another of it.
            raise Overrun


def _is_loading(frame: FrameType | None) -> bool:
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    return any(module.startswith(_LOADERS) for module in modules)
