"""Short messages between the processes that share a database, so that none has to poll fast.

Postgres carries them by NOTIFY. On SQLite each listener has a named pipe beside the file.
A message can be lost, so whoever waits for one also looks for itself now and then.
"""

import errno
import logging
import os
import select
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from hullmark.store import postgres

log = logging.getLogger(__name__)

_CHANNEL = "hullmark"
_WAIT_SECONDS = 1.0


def publish(connection: sa.Connection, topic: str, subject: str) -> None:
    """Tell every listener, if and when this `Database.write` commits."""
    message = f"{topic}:{subject}"
    if connection.dialect.name == "sqlite":
        connection.info["pubsub"].add(message)
    else:
        connection.execute(sa.select(sa.func.pg_notify(_CHANNEL, message)))


def collect(connection: sa.Connection) -> set[str]:
    """The set in which a transaction's messages wait for `deliver`."""
    messages: set[str] = set()
    connection.info["pubsub"] = messages
    return messages


def deliver(url: sa.URL, messages: set[str]) -> None:
    for pipe in _folder(url).glob("*.pipe") if messages else ():
        try:
            with _opened(pipe, os.O_WRONLY) as descriptor:
                for message in messages:
                    os.write(descriptor, f"{message}\n".encode())
        except OSError as error:
            if error.errno == errno.ENXIO:  # Its listener has gone.
                with suppress(OSError):
                    pipe.unlink()


def listen(url: sa.URL, topic: str, hear: Callable[[str], object], stop: threading.Event) -> None:
    """Call `hear` with the subject of each message on `topic`, from a thread, until `stop`."""
    source = _from_pipe if url.get_backend_name() == "sqlite" else _from_postgres

    def run() -> None:
        while not stop.is_set():
            try:
                for message in source(url, stop):
                    heard, _, subject = message.partition(":")
                    if heard == topic:
                        hear(subject)
            except Exception as error:
                log.debug("Cannot listen for now: %s", type(error).__name__)
                stop.wait(_WAIT_SECONDS)

    threading.Thread(target=run, name="pubsub", daemon=True).start()


def _from_postgres(url: sa.URL, stop: threading.Event) -> Iterator[str]:
    engine = sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        if not postgres.keeps_session(connection):
            log.info("The pooler keeps no sessions, so news of jobs takes up to a second")
            connection.invalidate()
            stop.wait()
            return
        connection.exec_driver_sql(f"LISTEN {_CHANNEL}")
        driver = connection.connection.driver_connection
        assert driver is not None
        try:
            while not stop.is_set():
                yield from (notice.payload for notice in driver.notifies(timeout=_WAIT_SECONDS))
        finally:
            connection.invalidate()


def _from_pipe(url: sa.URL, stop: threading.Event) -> Iterator[str]:
    _folder(url).mkdir(exist_ok=True)
    draft = _folder(url) / uuid.uuid4().hex
    os.mkfifo(draft)
    with _opened(draft, os.O_RDWR) as descriptor:
        # Named only once it is open, or a sender would take it for abandoned.
        pipe = draft.rename(draft.with_suffix(".pipe"))
        while not stop.is_set() and pipe.exists():
            if select.select([descriptor], [], [], _WAIT_SECONDS)[0]:
                yield from os.read(descriptor, 1 << 16).decode().split()
        pipe.unlink(missing_ok=True)


@contextmanager
def _opened(pipe: Path, mode: int) -> Iterator[int]:
    descriptor = os.open(pipe, mode | os.O_NONBLOCK)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _folder(url: sa.URL) -> Path:
    return Path(f"{url.database}.pipes")
