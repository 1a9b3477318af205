"""One JSON object a line on standard error, carrying the ids of the request and job in hand."""

import json
import logging
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_context: ContextVar[dict[str, Any] | None] = ContextVar("log_context", default=None)
_SECRETS = re.compile(r"hm_[\w-]{30,}|(?<=://)[^/\s@]*:[^\s@]*(?=@)|(?<=password=)[^\s&]+")


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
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


def _trace(error: BaseException) -> list[str]:
    """Types and places only: an exception's words may quote a caller's data."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
    causes = _trace(error.__cause__) if error.__cause__ else []
    return [*causes, *places, type(error).__name__]
