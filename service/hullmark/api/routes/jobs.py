"""Submitting, listing, reading, cancelling and deleting jobs."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, Query, Response

from hullmark.analyses.engine import METHODS
from hullmark.analyses.schema import Name, Text
from hullmark.api import answers
from hullmark.api.answers import ListQuery, json_response
from hullmark.api.dependencies import JsonBody, TheJob, WaitSeconds
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import Problem, documented, not_found
from hullmark.api.openapi import json_body, with_location
from hullmark.api.schemas import JobDocument, JobList
from hullmark.api.service import Service, TheService
from hullmark.api.submission import submit
from hullmark.intake.requests import JobRequest
from hullmark.store import jobs
from hullmark.store.database import StorageUnavailable
from hullmark.store.jobs import Job, JobStatus

router = APIRouter(tags=["jobs"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1, max_length=255, description="A retry with the same key gets the first job."
    ),
]


class JobQuery(ListQuery):
    status: JobStatus | None = None
    method: Name | None = None
    dataset_id: Name | None = None
    label: Text | None = None


@router.post(
    "/v1/jobs",
    status_code=202,
    response_model=JobDocument,
    responses={
        201: {"model": JobDocument, **with_location("It ended within `Prefer: wait`.")},
        202: with_location("Accepted. `Location` is where to ask for it."),
    },
    openapi_extra=json_body(JobRequest, {name: method.example for name, method in METHODS.items()}),
)
async def create_job(
    body: JsonBody,
    wait: WaitSeconds,
    workspace: Workspace,
    service: TheService,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Queue an analysis. What can be known to be wrong is refused here, not as a failed job."""
    job, replayed = await submit(service, workspace, body, idempotency_key)
    headers = {"Location": service.path(f"/v1/jobs/{job.id}")}
    headers |= {"Idempotent-Replayed": "true"} if replayed else {}
    with suppress(StorageUnavailable):  # The job is stored, and the caller must learn its id.
        latest = await _after_waiting(service, job, wait)
        return await _show(service, latest, 201 if wait and latest.ended else 202, headers)
    return await _show(service, job, 202, headers)


@router.get("/v1/jobs", response_model=JobList)
async def list_jobs(
    query: Annotated[JobQuery, Query()], workspace: Workspace, service: TheService
) -> Response:
    """Newest first, without their analyses and results."""
    filters = query.model_dump(exclude={"limit", "cursor"})
    found = await service.read(jobs.newest, workspace, query.limit + 1, query.cursor, **filters)
    return answers.list_page(found, answers.job_summary, query, service.path("/v1/jobs"))


@router.get("/v1/jobs/{job_id}", response_model=JobDocument)
async def get_job(job: TheJob, wait: WaitSeconds, service: TheService) -> Response:
    """The job's state, and its result once it has succeeded."""
    return await _show(service, await _after_waiting(service, job, wait))


@router.post("/v1/jobs/{job_id}/cancel", response_model=JobDocument, responses=documented(409))
async def cancel_job(job: TheJob, service: TheService) -> Response:
    """Stop a queued or running job. Cancelling twice does no harm."""
    await service.write(jobs.end, job.id, "cancelled")
    job = await _again(service, job)
    if job.status != "cancelled":
        raise Problem(409, "job_ended", f"The job has already {job.status}. DELETE removes it.")
    return await _show(service, job)


@router.delete("/v1/jobs/{job_id}", status_code=204)
async def delete_job(job: TheJob, service: TheService) -> None:
    """Remove the job and its result, stopping it first if need be."""
    await service.write(jobs.delete, job.workspace, job.id)


async def _again(service: Service, job: Job) -> Job:
    latest = await service.read(jobs.find, job.workspace, job.id)
    if latest is None:
        raise not_found("job")
    return latest


async def _after_waiting(service: Service, job: Job, seconds: int) -> Job:
    async def ended() -> bool:
        nonlocal job
        job = await _again(service, job)
        return job.ended

    if seconds and not job.ended:
        await service.waiting.until(job.id, ended, seconds)
    return job


async def _show(
    service: Service, job: Job, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    if job.result is None:
        return json_response(answers.job_without_result(job), status, headers)
    body = await service.read(answers.job_with_result, job, service.path(f"/v1/jobs/{job.id}"))
    return json_response(body, status, headers)
