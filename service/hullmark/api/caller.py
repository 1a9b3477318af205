"""Whom the request in hand is for, and whether they are still there to take the answer."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from starlette.types import Receive


class CallerLeft(Exception):
    """The connection has closed, so the work for it was stopped."""


@dataclass
class Caller:
    receive: Receive | None = None
    wants_body: bool = True
    """False for HEAD."""
    workspace: str = ""
    """Empty until the key has been checked, and on routes that need none."""
    _leaving: asyncio.Task[None] | None = None

    def watch(self) -> None:
        """Begin to notice a closed connection. The body must have been read."""
        if self.receive and not self._leaving:
            self._leaving = asyncio.create_task(_until_closed(self.receive))

    @property
    def has_left(self) -> bool:
        """Any thread may ask."""
        return self._leaving is not None and self._leaving.done()

    def check(self) -> None:
        if self.has_left:
            raise CallerLeft


_current: ContextVar[Caller | None] = ContextVar("caller", default=None)


def current_caller() -> Caller:
    """Outside a request, one who has no workspace and never leaves."""
    return _current.get() or Caller()


@contextmanager
def serving(caller: Caller) -> Iterator[None]:
    token = _current.set(caller)
    try:
        yield
    finally:
        _current.reset(token)
        if caller._leaving:
            caller._leaving.cancel()


async def _until_closed(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
