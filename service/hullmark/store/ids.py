"""Ids that cannot be guessed and that sort by age, so an id is also a paging cursor."""

import secrets
import time
import uuid


def new_id() -> str:
    """A version 7 UUID with the clock's finer digits in its first random field."""
    milliseconds, rest = divmod(time.time_ns(), 1_000_000)
    clock = milliseconds << 16 | 0x7000 | rest * 4096 // 1_000_000
    return str(uuid.UUID(int=clock << 64 | 0b10 << 62 | secrets.randbits(62)))
