"""Answering with a job, after waiting for it if the caller asked to."""

from contextlib import suppress

from fastapi import Response

from hullmark import logs
from hullmark.api import answers
from hullmark.api.answers import json_response
from hullmark.api.guards.problems import not_found
from hullmark.api.service import Service
from hullmark.store import jobs
from hullmark.store.database import StorageUnavailable
from hullmark.store.jobs import Job


async def accepted(
    service: Service,
    job: Job,
    wait: int,
    headers: dict[str, str] | None = None,
    status: int | None = None,
) -> Response:
    """Without a `status`: 201 if the job ends within the wait, and else 202."""
    logs.note(job_id=job.id)
    headers = {"Location": service.path(f"/v1/jobs/{job.id}"), **(headers or {})}
    with suppress(StorageUnavailable):  # The job is stored, and the caller must learn its id.
        latest = await after_waiting(service, job, wait)
        return await show(
            service, latest, status or (201 if wait and latest.ended else 202), headers
        )
    return await show(service, job, status or 202, headers)


async def read_again(service: Service, job: Job) -> Job:
    latest = await service.read(jobs.find, job.workspace, job.id)
    if latest is None:
        raise not_found("job")
    return latest


async def after_waiting(service: Service, job: Job, seconds: int) -> Job:
    async def ended() -> bool:
        nonlocal job
        job = await read_again(service, job)
        return job.ended

    if seconds and not job.ended:
        await service.waiting.until(job.id, ended, seconds)
    return job


async def show(
    service: Service, job: Job, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    if job.result is None:
        return json_response(answers.job_without_result(job), status, headers)
    body = await service.read(answers.job_with_result, job, service.path(f"/v1/jobs/{job.id}"))
    return json_response(body, status, headers)
