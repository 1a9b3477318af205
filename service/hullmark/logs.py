"""The log on standard error, with the ids of the request and job in hand.

A terminal gets lines for people. Anything else gets one JSON object a line.
"""

import json
import logging
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_context: ContextVar[dict[str, Any] | None] = ContextVar("log_context", default=None)
_SECRETS = re.compile(
    r"eyJ[\w-]{8,}\.[\w-]*\.[\w-]*|hm_[\w-]{30,}|(?<=://)[^/\s@]*:[^\s@]*(?=@)|(?<=password=)[^\s&]+"
)
_SHOWN_TO_PEOPLE: tuple[str, ...] = ("code", "method", "job_id", "part", "workspace")


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    # Workers and solvers inherit standard error, so all processes choose alike.
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    handler.setFormatter(_TerminalFormatter() if on_terminal else _JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("hullmark").setLevel(level.upper())
    # DBOS installs a plain-text handler unless it finds one.
    logging.getLogger("dbos").addHandler(logging.NullHandler())


@contextmanager
def context(**fields: Any) -> Iterator[None]:
    """Put these fields on every line logged inside the block."""
    token = _context.set(current() | fields)
    try:
        yield
    finally:
        _context.reset(token)


def note(**fields: Any) -> None:
    """Add fields to the innermost `context`, also from a thread that it started."""
    current().update(fields)


def current() -> dict[str, Any]:
    return _context.get() or {}


def without_secrets(text: str) -> str:
    return _SECRETS.sub("***", text)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **current(),
        }
        if record.exc_info and record.exc_info[1]:
            fields["exception"] = _trace(record.exc_info[1])
        line = {
            name: without_secrets(value) if isinstance(value, str) else value
            for name, value in fields.items()
            if value is not None
        }
        return json.dumps(line, default=str)


class _TerminalFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields, message = current(), record.getMessage()
        shown = _SHOWN_TO_PEOPLE
        if record.levelno >= logging.WARNING:
            message = f"{record.levelname.capitalize()}: {message}"
            shown += ("request_id",)
        if "milliseconds" in fields:
            message += f": {fields.get('status') or 'no answer'} in {fields['milliseconds']:.0f} ms"
        details = [
            f"{name.removesuffix('_id')} {fields[name]}"
            for name in shown
            if fields.get(name) is not None
        ]
        if details:
            message += f"  ({', '.join(details)})"
        lines = f"{self.formatTime(record, '%H:%M:%S')}  {message}".splitlines()
        if record.exc_info and record.exc_info[1]:
            lines += _trace(record.exc_info[1])
        return "\n          ".join(_printable(without_secrets(line)) for line in lines)


def _printable(text: str) -> str:
    """Control characters are spelled out, or the terminal would obey them."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _trace(error: BaseException) -> list[str]:
    """Types and places only: an exception's words may quote a caller's data."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
    causes = _trace(error.__cause__) if error.__cause__ else []
    return [*causes, *places, type(error).__name__]
