"""Open tasks that no workflow stands for, and that would therefore wait for ever.

A workflow may have failed in DBOS's own bookkeeping, been left out of a restore, or been queued
in the schema `dbos` by a build that kept every install's queue there.
"""

import logging

import sqlalchemy as sa
from dbos import DBOS

from hullmark.jobs.queue import WORKFLOW, Queue
from hullmark.store import jobs, tasks
from hullmark.store.database import Database, lock
from hullmark.store.tasks import Task

log = logging.getLogger(__name__)


def requeue(database: Database) -> None:
    with database.read() as connection:
        if not _stranded(connection):
            return
    queue = Queue(database)
    with database.write() as connection:
        lock(connection, "requeue")  # Another worker may have found the same.
        stranded = _stranded(connection)
        for task in stranded:
            if job := jobs.find_active(connection, task.job_id):
                queue.enqueue(connection, job, [task])
    if stranded:
        log.warning("Requeued %d task(s) that had no queue entry", len(stranded))


def _stranded(connection: sa.Connection) -> list[Task]:
    """A task falls due with its workflow, and is done before that ends. So look on both sides."""
    due = set(tasks.due(connection))
    if not due:
        return []
    queued = DBOS.list_workflows(name=WORKFLOW, status=["ENQUEUED", "PENDING"], load_output=False)
    for workflow in queued:
        if workflow.input:
            due.discard(Task(*workflow.input["args"][:2]))
    return [task for task in tasks.due(connection) if task in due]
