"""Ids that cannot be guessed and that sort by age, so an id is also a paging cursor."""

import hashlib
import secrets
import time
import uuid
from typing import Any, TypeVarTuple

import sqlalchemy as sa

_Row = TypeVarTuple("_Row")


def new_id() -> str:
    """A version 7 UUID with the clock's finer digits in its first random field."""
    milliseconds, rest = divmod(time.time_ns(), 1_000_000)
    clock = milliseconds << 16 | 0x7000 | rest * 4096 // 1_000_000
    return str(uuid.UUID(int=clock << 64 | 0b10 << 62 | secrets.randbits(62)))


def digest(secret: str) -> str:
    """What is kept of a key or a link's token. They are long and random, so a plain hash does."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def newest_first(
    query: sa.Select[*_Row], key: sa.Column[Any], limit: int, before: str | int | None
) -> sa.Select[*_Row]:
    """A page, from the cursor `before` on."""
    if before is not None:
        query = query.where(key < before)
    return query.order_by(key.desc()).limit(limit)
