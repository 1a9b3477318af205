"""Submitting, listing, reading, cancelling and deleting jobs."""

from typing import Annotated

from fastapi import APIRouter, Header, Query, Response

from hullmark.analyses.engine import METHODS
from hullmark.analyses.schema import Name, Text
from hullmark.api import answers
from hullmark.api.answers import ListQuery
from hullmark.api.dependencies import JsonBody, TheJob, WaitSeconds
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import Problem, documented
from hullmark.api.job_answers import accepted, after_waiting, read_again, show
from hullmark.api.openapi import json_body, with_location
from hullmark.api.schemas import JobDocument, JobList
from hullmark.api.service import TheService
from hullmark.api.submission import submit
from hullmark.intake.requests import JobRequest
from hullmark.store import jobs
from hullmark.store.jobs import JobStatus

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
    series: Name | None = None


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
    return await accepted(service, job, wait, {"Idempotent-Replayed": "true"} if replayed else {})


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
    return await show(service, await after_waiting(service, job, wait))


@router.post("/v1/jobs/{job_id}/cancel", response_model=JobDocument, responses=documented(409))
async def cancel_job(job: TheJob, service: TheService) -> Response:
    """Stop a queued or running job. Cancelling twice does no harm."""
    await service.write(jobs.end, job.id, "cancelled")
    job = await read_again(service, job)
    if job.status != "cancelled":
        raise Problem(409, "job_ended", f"The job has already {job.status}. DELETE removes it.")
    return await show(service, job)


@router.delete("/v1/jobs/{job_id}", status_code=204, responses=documented(409))
async def delete_job(job: TheJob, service: TheService) -> None:
    """Remove the job and its result, stopping it first if need be."""
    try:
        await service.write(jobs.delete, job.workspace, job.id)
    except jobs.NeededBySeries:
        detail = (
            f"The series '{job.series}' needs this job until a later revision has succeeded. "
            "Restate or delete a period, or delete the series."
        )
        raise Problem(409, "job_in_series", detail) from None
