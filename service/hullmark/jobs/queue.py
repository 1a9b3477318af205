"""Putting work on the DBOS queue, in the transaction that stores it."""

import time
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from dbos import (
    DBOSClient,
    DBOSPortableJSONSerializer,
    EnqueueOptions,
    WorkflowSerializationFormat,
)

from hullmark.store import datasets, jobs, pubsub, quota, tasks
from hullmark.store.database import Database, lock
from hullmark.store.datasets import PackedDataset
from hullmark.store.ids import new_id
from hullmark.store.jobs import Job
from hullmark.store.tasks import Task
from hullmark.store.webhooks import Attempt

# Queued work is addressed by these. Change one, and what an earlier build queued is stranded.
APPLICATION = "hullmark"
APPLICATION_VERSION = "1"
WORKFLOW = "task.v1"
QUICK, LONG = LANES = ("quick", "long")
DELIVERY_WORKFLOW, DELIVERIES = "delivery.v1", "deliveries"

QUEUED_TOPIC = "queued"
QUICK_SECONDS = 0.5
# A job may be overtaken by shorter ones for this many times its own estimated length.
_PATIENCE = 60
_MAX_PATIENCE_SECONDS = 86_400
_PRIORITY_EPOCH = 1_700_000_000  # Priorities are 32-bit.
# More than a workspace may have webhooks by default, so that its slow receivers stall no other's.
_DELIVERIES_AT_ONCE = 32


@dataclass(frozen=True)
class Plan:
    analysis: dict[str, Any]
    estimated_seconds: float
    part_count: int


@dataclass(frozen=True)
class Submission:
    plan: Plan
    dataset: PackedDataset | str | None
    """Data to store with the job, or the id of a stored dataset."""
    label: str | None = None
    idempotency_key: str | None = None
    request_sha256: str | None = None
    request_id: str | None = None
    series: str | None = None
    revision: int | None = None


class QueueFull(Exception):
    """The workspace has as many jobs waiting as it may."""


class NoSuchDataset(Exception):
    """The dataset was deleted after the job was checked against it."""


class KeyTaken(Exception):
    """The idempotency key belongs to an earlier job."""

    def __init__(self, job: Job) -> None:
        self.job = job


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._client = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            dbos_system_schema=database.queue_schema,
            application_name=APPLICATION,
            retry_connection_errors=False,
            lazy=True,
        )

    def submit(
        self, workspace: str, submission: Submission, max_queued: int, max_bytes: int | None = None
    ) -> Job:
        """Store the job, its data and its queue entries, or raise and store nothing."""
        with self._database.write() as connection:
            job = self.add(connection, workspace, submission, max_queued)
            quota.enforce(connection, workspace, max_bytes)
        return job

    def add(
        self, connection: sa.Connection, workspace: str, submission: Submission, max_queued: int
    ) -> Job:
        """The same within the caller's transaction, which must end by enforcing the quota."""
        plan = submission.plan
        quick = plan.estimated_seconds <= QUICK_SECONDS
        patience = min(_PATIENCE * plan.estimated_seconds, _MAX_PATIENCE_SECONDS)
        dataset_id = _dataset_id(connection, workspace, submission.dataset)
        _admit(connection, workspace, submission.idempotency_key, max_queued)
        job = jobs.add(
            connection,
            workspace=workspace,
            dataset_id=dataset_id,
            method=plan.analysis["method"],
            analysis=plan.analysis,
            label=submission.label,
            lane=QUICK if quick else LONG,
            priority=int(time.time() - _PRIORITY_EPOCH + patience),
            idempotency_key=submission.idempotency_key,
            request_sha256=submission.request_sha256,
            request_id=submission.request_id,
            series=submission.series,
            revision=submission.revision,
        )
        ready = tasks.add(connection, job.id, 0 if quick else plan.part_count)
        self.enqueue(connection, job, ready, claimable=quick)
        return job

    def move_to_long_lane(self, connection: sa.Connection, task: Task) -> bool:
        """Whether it was still in the quick lane. The try does not count against it."""
        if job := tasks.move(connection, task, LONG, delay=int(_PATIENCE * QUICK_SECONDS)):
            self.enqueue(connection, job, [task])
        return job is not None

    def enqueue(
        self, connection: sa.Connection, job: Job, ready: list[Task], claimable: bool = False
    ) -> None:
        """A `claimable` entry has its job's id, by which a `Claim` finds it."""
        for task in ready:
            options: EnqueueOptions = {
                "workflow_name": WORKFLOW,
                "workflow_id": job.id if claimable else new_id(),
                "app_version": APPLICATION_VERSION,
                "serialization_type": WorkflowSerializationFormat.PORTABLE,
                "queue_name": job.lane,
                "queue_partition_key": job.workspace,
                "priority": job.priority,
            }
            self._client.enqueue_in_transaction(connection, options, job.id, task.part, job.lane)
        pubsub.publish(connection, QUEUED_TOPIC, job.lane)

    def enqueue_attempt(self, connection: sa.Connection, attempt: Attempt) -> None:
        """A try that is on the queue already stays as it is."""
        options: EnqueueOptions = {
            "workflow_name": DELIVERY_WORKFLOW,
            "workflow_id": f"{attempt.delivery_id}-{attempt.number}",
            "app_version": APPLICATION_VERSION,
            "serialization_type": WorkflowSerializationFormat.PORTABLE,
            "queue_name": DELIVERIES,
            "queue_partition_key": attempt.webhook_id,
        }
        if attempt.delay:
            options["delay_seconds"] = attempt.delay
        self._client.enqueue_in_transaction(
            connection, options, attempt.delivery_id, attempt.number
        )

    def register_lanes(self, poll_seconds: float) -> None:
        """Each workspace, or webhook, is a partition, and DBOS picks among partitions at random."""
        for lane in (*LANES, DELIVERIES):
            self._client.register_queue(
                lane,
                worker_concurrency=_DELIVERIES_AT_ONCE if lane == DELIVERIES else 1,
                partition_worker_concurrency=1,
                polling_interval_sec=poll_seconds,
            )


def _dataset_id(
    connection: sa.Connection, workspace: str, dataset: PackedDataset | str | None
) -> str | None:
    if isinstance(dataset, PackedDataset):
        return datasets.add(connection, workspace, dataset, inline=True).id
    if dataset is not None and not datasets.hold(connection, workspace, dataset):
        raise NoSuchDataset
    return dataset


def _admit(connection: sa.Connection, workspace: str, key: str | None, max_queued: int) -> None:
    lock(connection, f"submit {workspace}")
    if key is not None and (first := jobs.find_by_key(connection, workspace, key)):
        raise KeyTaken(first)
    if jobs.count_queued(connection, workspace) >= max_queued:
        raise QueueFull
