"""API keys, of which only a digest is kept."""

import secrets
from dataclasses import dataclass, fields
from datetime import datetime

import sqlalchemy as sa

from hullmark.store.clock import NOW
from hullmark.store.ids import digest
from hullmark.store.tables import api_keys

DEFAULT_WORKSPACE = "default"


@dataclass(frozen=True)
class Key:
    id: str
    workspace: str
    name: str | None
    read_only: bool
    created_at: datetime
    revoked_at: datetime | None


_KEYS = sa.select(*(api_keys.c[field.name] for field in fields(Key)))
_BY_HASH = _KEYS.where(api_keys.c.sha256 == sa.bindparam("hash"), api_keys.c.revoked_at.is_(None))
_ANY = sa.select(api_keys.c.id).limit(1)


def create(
    connection: sa.Connection, workspace: str, read_only: bool = False, name: str | None = None
) -> tuple[str, str]:
    """The new key's id and the key itself, which starts with that id and is not kept."""
    key_id = secrets.token_hex(4)
    secret = f"hm_{key_id}_{secrets.token_hex(24)}"
    row = {"id": key_id, "workspace": workspace, "name": name, "read_only": read_only}
    connection.execute(api_keys.insert().values(**row, sha256=digest(secret), created_at=NOW))
    return key_id, secret


def find(connection: sa.Connection, secret: str) -> Key | None:
    row = connection.execute(_BY_HASH, {"hash": digest(secret)}).first()
    return Key(*row) if row else None


def ever_made(connection: sa.Connection) -> bool:
    """Revoked keys count: revoking the last key must not open the service."""
    return connection.scalar(_ANY) is not None


def list_all(connection: sa.Connection) -> list[Key]:
    return [Key(*row) for row in connection.execute(_KEYS.order_by(api_keys.c.created_at))]


def revoke(connection: sa.Connection, id_or_secret: str) -> bool:
    named = (api_keys.c.id == id_or_secret) | (api_keys.c.sha256 == digest(id_or_secret))
    since = sa.func.coalesce(api_keys.c.revoked_at, NOW)
    return connection.execute(api_keys.update().where(named).values(revoked_at=since)).rowcount > 0
