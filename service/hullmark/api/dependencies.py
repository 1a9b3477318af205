"""What handlers ask for by type. Whatever is found by id is found in the caller's workspace."""

from typing import Annotated

from fastapi import Depends, Header, Request

from hullmark import logs
from hullmark.api.caller import current_caller
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import Problem, not_found
from hullmark.api.service import TheService
from hullmark.api.waiting import wait_seconds
from hullmark.store import jobs
from hullmark.store.jobs import Job


async def admit(workspace: Workspace) -> None:
    """On every guarded route: what the request uses from here on is its workspace's share."""
    current_caller().workspace = workspace


def refuse_encoded(request: Request) -> None:
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise Problem(415, "unsupported_media_type", "Send the body without Content-Encoding.")


async def _json_body(request: Request) -> bytes:
    kind = request.headers.get("content-type", "application/json").partition(";")[0].strip().lower()
    if kind != "application/json" and not kind.endswith("+json"):
        detail = (
            "Send JSON with the header 'Content-Type: application/json'. "
            "CSV and Excel files go to /v1/datasets/import."
        )
        raise Problem(415, "unsupported_media_type", detail)
    refuse_encoded(request)
    return b"".join([chunk async for chunk in request.stream()])


async def _job(job_id: str, workspace: Workspace, service: TheService) -> Job:
    job = await service.read(jobs.find, workspace, job_id)
    if job is None:
        raise not_found("job")
    logs.note(job_id=job.id)
    return job


TheJob = Annotated[Job, Depends(_job)]


async def _finished_job(job: TheJob) -> Job:
    if job.status != "succeeded":
        advice = "Submit it again." if job.ended else "Wait for it with 'Prefer: wait=60'."
        raise Problem(409, "no_result", f"The job has no result: it is {job.status}. {advice}")
    return job


async def _wait(
    request: Request,
    prefer: Annotated[
        str | None,
        Header(description="`wait=N` holds the answer until the job ends, for up to N ≤ 60 s."),
    ] = None,
) -> int:
    return wait_seconds(",".join(request.headers.getlist("prefer"))) if prefer else 0


# The middleware holds every body to the size limit, however it is read.
JsonBody = Annotated[bytes, Depends(_json_body)]
FinishedJob = Annotated[Job, Depends(_finished_job)]
"""A job that has succeeded. Any other gets 409: put `documented(409)` in the route's responses."""
WaitSeconds = Annotated[int, Depends(_wait)]
