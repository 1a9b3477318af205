"""Taking a known entry off the queue, for a task that waits alone.

DBOS takes longer to choose an entry and start it than a small job takes to solve. With nothing to
choose, one statement will do. This is the only code that writes to DBOS's table. It marks the entry
as DBOS would, so a dead worker's is recovered like any other.
"""

from functools import cache

import sqlalchemy as sa

from hullmark.store.database import Database
from hullmark.store.ids import new_id


class Claim:
    def __init__(self, database: Database, workflow_id: str, worker_id: str) -> None:
        self._take, self._close = _statements(None if database.is_sqlite else database.queue_schema)
        self._which = {"id": workflow_id, "token": new_id()}
        self._worker_id = worker_id
        self.was_taken = False

    def take(self, connection: sa.Connection) -> bool:
        """Whether the entry is this claim's. It can be asked again, as after a lost commit."""
        taken = connection.execute(self._take, self._which | {"worker": self._worker_id}).rowcount
        self.was_taken = bool(taken)
        return self.was_taken

    def close(self, connection: sa.Connection) -> None:
        connection.execute(self._close, self._which)


@cache
def _statements(schema: str | None) -> tuple[sa.Update, sa.Update]:
    names = "workflow_uuid", "status", "executor_id", "owner_xid"
    entries = sa.table("workflow_status", *map(sa.column, names), schema=schema)
    is_it = entries.c.workflow_uuid == sa.bindparam("id")
    token = sa.bindparam("token", type_=sa.Text)
    is_held = (entries.c.status == "PENDING") & (entries.c.owner_xid == token)
    # A rival that is frozen in the middle of its claim must not hold up this one.
    free = (
        sa.select(entries.c.workflow_uuid)
        .where(is_it, (entries.c.status == "ENQUEUED") | is_held)
        .with_for_update(skip_locked=True)
        .correlate(None)
    )
    take = entries.update().where(entries.c.workflow_uuid.in_(free))
    return (
        take.values(status="PENDING", executor_id=sa.bindparam("worker"), owner_xid=token),
        entries.update().where(is_it, is_held).values(status="SUCCESS"),
    )
