"""What a bare container lacks: a first process that reaps orphans, and a temporary folder."""

import os
import signal
import tempfile
from contextlib import suppress
from pathlib import Path

_SENT_BY_THE_KERNEL = 0x80


def stand_in_for_init() -> None:
    """As process 1, go on in a child, and stay behind to reap orphans and pass signals on.

    Call it before any thread starts.
    """
    if os.getpid() != 1:
        return
    awaited = {signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP}
    before = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    child = os.fork()
    if child == 0:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return
    while True:
        heard = signal.sigwaitinfo(awaited)
        if heard.si_signo == signal.SIGCHLD:
            _reap(child)
        elif heard.si_code != _SENT_BY_THE_KERNEL:  # A terminal's Ctrl-C has reached the child too.
            os.kill(child, heard.si_signo)


def _reap(child: int) -> None:
    while (ended := os.waitpid(-1, os.WNOHANG))[0]:
        if ended[0] == child:
            code = os.waitstatus_to_exitcode(ended[1])
            os._exit(code if code >= 0 else 128 - code)


def find_temporary_folder(*spare: Path) -> bool:
    """Where the usual ones cannot be written, have this process and its children use a spare."""
    with suppress(FileNotFoundError):
        return bool(tempfile.gettempdir())
    for folder in spare:
        with suppress(OSError), tempfile.TemporaryFile(dir=folder):
            os.environ["TMPDIR"] = str(folder.absolute())
            return True
    return False
