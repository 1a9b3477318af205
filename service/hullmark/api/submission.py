"""Accept a job: check it, store it and queue it, or find the job that a retry refers to."""

from hullmark import logs
from hullmark.api import in_helper
from hullmark.api.guards.problems import Problem, retry_after
from hullmark.api.service import Service
from hullmark.errors import Fault, Refusal
from hullmark.intake import storable
from hullmark.intake.references import waits_for_store
from hullmark.jobs.queue import KeyTaken, NoSuchDataset, Plan, QueueFull, Submission
from hullmark.store import quota
from hullmark.store.jobs import Job


async def submit(
    service: Service, workspace: str, body: bytes, idempotency_key: str | None = None
) -> tuple[Job, bool]:
    """`body` is that of `POST /v1/jobs`. Returns the job, and whether a retry found it."""
    keyed = idempotency_key is not None
    read = await service.offload(storable.read_job, body, service.limits, keyed, size=len(body))
    try:
        plan = read.plan or await _plan_stored(service, workspace, read)
        request_id = logs.current().get("request_id")
        asked = Submission(plan, read.dataset, read.label, idempotency_key, read.sha256, request_id)
        bounds = service.limits.max_queued_jobs, service.limits.max_workspace_bytes
        job = await service.writes.run(service.queue.submit, workspace, asked, *bounds)
        replayed = False
    except KeyTaken as taken:
        job, replayed = _same_request(taken.job, read.sha256), True
    except NoSuchDataset:
        message = "There is no such dataset. GET /v1/datasets lists the ids."
        raise Refusal([Fault("/dataset_id", message)], "unknown_dataset") from None
    except QueueFull:
        raise queue_full(service) from None
    logs.note(job_id=job.id)
    return job, replayed


def queue_full(service: Service) -> Problem:
    detail = (
        f"This workspace is at its limit of {service.limits.max_queued_jobs:,} queued jobs. "
        "Wait, cancel some, or have the operator raise HULLMARK_MAX_QUEUED_JOBS."
    )
    return Problem(429, "queue_full", detail, headers=retry_after(5))


async def _plan_stored(service: Service, workspace: str, read: storable.ReadJob) -> Plan:
    size = None
    if isinstance(read.dataset, str):
        size = await service.read(quota.dataset_bytes, workspace, read.dataset)
        if size is None:
            raise NoSuchDataset
    if waits_for_store(read.options):
        size = None  # The reference may be large, so a helper reads it.
    asked = service.database, workspace, read.dataset, read.options, service.limits
    return await service.offload(in_helper.plan_stored, *asked, size=size)


def _same_request(first: Job, sha256: str | None) -> Job:
    if first.request_sha256 != sha256:
        message = "This Idempotency-Key was used with another body. Give each request its own key."
        raise Refusal([Fault("/header/idempotency-key", message)], "idempotency_key_reused")
    return first
