"""A long-lived process that runs calls for its parent, can be killed, and dies with the parent."""

import ctypes
import gc
import logging
import os
import resource
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from hullmark import logs
from hullmark.errors import Refusal
from hullmark.jobs.budgets import MAKE_WAY

T = TypeVar("T")
log = logging.getLogger("hullmark.jobs.child")

WATCH_SECONDS = 0.4
# Python seldom hands memory back, so a child that has grown this large is replaced.
_REPLACE_ABOVE_BYTES = 500 << 20
_ONE_THREAD = dict.fromkeys(
    (f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")), "1"
) | {"VECLIB_MAXIMUM_THREADS": "1"}
_PR_SET_PDEATHSIG = 1

# Linux signals a child when the thread that started it ends, so one lasting thread starts all.
_launcher = ThreadPoolExecutor(1, "launcher")
_parent: Connection | None = None
_last_report = 0.0


class ChildDied(Exception):
    """The process ended in the middle of a call. The argument says how."""


class ChildFailed(Exception):
    """The call raised an exception, which the child has logged. The argument is its type."""


class Child:
    """Starts on first use, and again after it dies. Takes one call at a time."""

    def __init__(self, name: str, preload: list[str], niceness: int) -> None:
        self._arguments = [name, ",".join(preload), str(niceness)]
        self._process: subprocess.Popen[bytes] | None = None
        self._connection: Connection

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def pid(self) -> int | None:
        process = self._process
        return process.pid if process else None

    def start(self, at_leisure: bool = False) -> None:
        """It gives way to other processes once it has loaded, or `at_leisure` from the first."""
        if self.running:
            return
        self.stop()
        ours, theirs = socket.socketpair()
        level = logging.getLevelName(log.getEffectiveLevel())
        with theirs:
            arguments = [
                *self._arguments,
                "early" if at_leisure else "late",
                level,
                str(theirs.fileno()),
            ]
            self._process = launch(__name__, arguments, (theirs.fileno(),))
        self._connection = Connection(ours.detach())

    def wait_ready(self) -> bool:
        """Start it if need be and wait for its imports. False if it died meanwhile."""
        try:
            self.call(os.getpid, watch=lambda _: None)
        except ChildDied:
            return False
        return True

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            self._connection.close()

    def ask_to_make_way(self) -> None:
        """From a `watch`: hold the call to its budget's share."""
        if self._process is not None:
            self._process.send_signal(MAKE_WAY)

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        watch: Callable[[float], None],
        every: float = WATCH_SECONDS,
    ) -> T:
        """Run a module-level function there. A `Refusal` that it raises is raised here.

        Meanwhile `watch` gets the progress reported so far, at intervals of `every` seconds. If it
        raises, the process is killed.
        """
        self.start()
        try:
            call = function, arguments, logs.current()
            kind, value, peak_bytes = self._exchange(call, watch, every)
        except BaseException:
            self.stop()
            raise
        if peak_bytes > _REPLACE_ABOVE_BYTES:
            self.stop()
        if kind == "raised":
            raise value
        result: T = value
        return result

    def _exchange(self, call: object, watch: Callable[[float], None], every: float) -> Any:
        progress, due = 0.0, time.monotonic() + every
        with self._noticing_death():
            self._connection.send(call)
        while True:
            with self._noticing_death():
                spoke = self._connection.poll(max(0.0, due - time.monotonic()))
                message = self._connection.recv() if spoke else None
            if message is None:
                watch(progress)
                due = time.monotonic() + every
            elif message[0] == "progress":
                progress = message[1]
            else:
                return message

    @contextmanager
    def _noticing_death(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            assert self._process is not None
            raise ChildDied(describe_exit(self._process.wait())) from None


def launch(
    module: str, arguments: list[str], keep: tuple[int, ...] = ()
) -> subprocess.Popen[bytes]:
    """Start `python -m module PARENT_PID *arguments`. It should call `follow_parent` first."""
    command = [sys.executable, "-P", "-m", module, str(os.getpid()), *arguments]

    def start() -> subprocess.Popen[bytes]:
        environment = {**os.environ, **_ONE_THREAD}
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment, pass_fds=keep)

    return _launcher.submit(start).result()


def follow_parent(parent_pid: int, last_signal: signal.Signals) -> None:
    """Have this process sent a signal when its parent is no more."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(1)
        os.kill(os.getpid(), last_signal)

    if sys.platform == "linux":  # At once, and also while compiled code holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(last_signal))
    threading.Thread(target=watch, name="parent", daemon=True).start()


def describe_exit(code: int) -> str:
    return f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"


def report_progress(fraction: float) -> None:
    """For the called function. Cheap enough for an inner loop."""
    global _last_report
    if _parent is not None and time.monotonic() - _last_report > WATCH_SECONDS / 2:
        _last_report = time.monotonic()
        _parent.send(("progress", fraction))


def serve(
    parent_pid: str, _name: str, preload: str, niceness: str, when: str, level: str, fd: str
) -> None:
    global _parent
    # A terminal and systemd signal the whole group. When to stop is the parent's decision.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(MAKE_WAY, signal.SIG_IGN)
    follow_parent(int(parent_pid), signal.SIGKILL)
    logs.configure(level)
    with suppress(OSError):  # If memory runs out, let the kernel pick this process.
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.nice(int(niceness) if when == "early" else 0)
    gc.disable()
    for module in preload.split(","):
        import_module(module)
    # Calls build large tables that hold no cycles; looking for some would take a quarter longer.
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    os.nice(int(niceness) if when == "late" else 0)
    _parent = Connection(int(fd))
    with suppress(EOFError, ConnectionError):
        while True:
            _parent.send((*_answer(_parent), _peak_bytes()))


def _answer(parent: Connection) -> tuple[str, object]:
    function, arguments, log_fields = parent.recv()
    with logs.context(**log_fields):
        try:
            return "returned", function(*arguments)
        except Refusal as refusal:
            return "raised", refusal
        except Exception as error:
            log.exception("The call failed")
            return "raised", ChildFailed(type(error).__name__)


def _peak_bytes() -> int:
    # On Linux, `ru_maxrss` starts from the size of the parent.
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


if __name__ == "__main__":
    # By its real name, so that `report_progress` and the pickled exceptions are the same objects.
    from hullmark.jobs import child

    child.serve(*sys.argv[1:])
