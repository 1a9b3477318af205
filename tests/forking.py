"""Starts Hullmark's processes by forking one that has done their imports, which take seconds.

Each is a real process with its own arguments, environment, files and parent, so it is watched and
killed like any other. Only the loading is skipped: a test about that does not use this.
"""

import ctypes
import fcntl
import gc
import os
import pickle
import resource
import runpy
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

PYTHON = [sys.executable, "-P", "-m"]
_LOADED = [
    "hullmark.api.app",
    "hullmark.api.server",
    "hullmark.cli",
    "hullmark.jobs.runner",
    "hullmark.jobs.warm",
    "hullmark.store.migrate",
    "psycopg",
    "scipy.stats",
    "sqlalchemy.dialects.postgresql",
    "sqlalchemy.dialects.sqlite",
]
_PR_SET_CHILD_SUBREAPER = 36
_ROOM_FOR_ARGUMENTS = " " * 1000
_HOLD = "starts-are-held"

_turn = threading.Lock()
_own_line = None


class Popen(subprocess.Popen):
    """Forks for `python -P -m hullmark…`, and starts any other command as usual."""

    def _execute_child(self, command, *options):
        if list(command[:3]) != PYTHON or not command[3].startswith("hullmark"):
            return super()._execute_child(command, *options)
        kept, folder, environment = options[3:6]
        pipes = options[9:15]
        standard = enumerate((pipes[0], pipes[3], pipes[5]))
        files = {n: n if file == -1 else file for n, file in standard} | {n: n for n in kept}
        inherited = dict(environment or os.environ), resource.getrlimit(resource.RLIMIT_DATA)
        request = command, *inherited, folder or Path.cwd(), list(files)
        self.pid, self._child_created = _fork(request, files.values()), True
        return self._close_pipe_fds(*pipes)


@contextmanager
def starts_held(folder):
    """Meanwhile, a process that is forked in this folder stays at its start, to be caught there."""
    (folder / _HOLD).touch()
    try:
        yield
    finally:
        (folder / _HOLD).unlink()


def _fork(request, files):
    """The new process is born an orphan, and for that moment this one adopts orphans."""
    prctl = ctypes.CDLL(None).prctl
    with _turn:
        line = _own_line or _first_line()
        prctl(_PR_SET_CHILD_SUBREAPER, 1)
        socket.send_fds(line, [pickle.dumps(request)], files)
        pid, _adopted = int(line.recv(16)), line.recv(16)
        prctl(_PR_SET_CHILD_SUBREAPER, 0)
    return pid


@cache
def _first_line():
    """To the loaded process that the tests fork from. It ends when the line is closed."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"OPENBLAS_NUM_THREADS": "1"}  # A fork takes no thread along.
    with theirs:
        command = [sys.executable, "-P", __file__, _ROOM_FOR_ARGUMENTS]
        subprocess.Popen(command, stdin=theirs, stdout=subprocess.DEVNULL, env=environment)
    return ours


def _serve(line):
    """Forks at each request. Returns only in a new process, with its request and its files."""
    while True:
        request, files, *_ = socket.recv_fds(line, 1 << 20, 16)
        if not request:
            os._exit(0)
        if not os.fork():
            go_between = os.getpid()
            if pid := os.fork():
                line.send(b"%d" % pid)
                os._exit(0)
            line.close()
            while os.getppid() == go_between:
                time.sleep(0.001)
            return pickle.loads(request), files
        os.wait()
        _close(files)
        line.send(b"adopted")


def _become(command, environment, memory, folder, numbers, files):
    out_of_the_way = [fcntl.fcntl(file, fcntl.F_DUPFD, max(numbers) + 1) for file in files]
    _close(files)
    for number, file in zip(numbers, out_of_the_way, strict=True):
        os.dup2(file, number)
    _close(out_of_the_way)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    resource.setrlimit(resource.RLIMIT_DATA, memory)
    _show_as(command)
    while Path(_HOLD).exists():
        time.sleep(0.01)
    subprocess.Popen = Popen
    sys.argv = command[3:]
    module = find_spec("hullmark.__main__" if command[3] == "hullmark" else command[3])
    runpy.run_path(module.origin, run_name="__main__")


def _show_as(command):
    """Overwrites the arguments that `ps` shows, whose address is the 48th field of `stat`."""
    fields = Path("/proc/self/stat").read_text().rpartition(")")[2].split()
    start, end = map(int, fields[45:47])
    ctypes.memmove(start, "\0".join(command).encode().ljust(end - start, b"\0"), end - start - 1)


def _close(files):
    for file in files:
        os.close(file)


def _main():
    global _own_line
    gc.disable()
    for module in _LOADED:
        import_module(module)
    gc.freeze()
    gc.enable()
    line = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    while True:
        (command, *rest), files = _serve(line)
        if command[3] == "hullmark.jobs.child":  # It starts none of Hullmark's processes.
            break
        # While it is still unused, it leaves a copy of itself to fork its own children from.
        _own_line, line = socket.socketpair(type=socket.SOCK_SEQPACKET)
        if os.fork():
            line.close()
            break
        _own_line.close()
        _close(files)
    _become(command, *rest, files)


if __name__ == "__main__":
    _main()
