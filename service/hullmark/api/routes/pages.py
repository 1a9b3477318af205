"""The front page, and the page that follows a job until its report is ready."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from hullmark.analyses.engine import METHODS
from hullmark.api import front_form
from hullmark.api.dependencies import TheJob
from hullmark.api.front_form import Posted
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import not_found
from hullmark.api.routes import reports
from hullmark.api.routes.reports import html
from hullmark.api.service import Service, TheService
from hullmark.api.submission import submit
from hullmark.errors import Refusal
from hullmark.store import jobs
from hullmark.store.jobs import Job
from hullmark.web.form import Form, front_page, progress_page

_RECENT_JOBS = 15

router = APIRouter()
router.include_router(reports.router)


@router.get("/", include_in_schema=False)
async def get_front_page(workspace: Workspace, service: TheService, job: str = "") -> Response:
    form = await front_form.of_job(service, workspace, job) if job else Form()
    return await _front(service, workspace, form)


@router.post("/", include_in_schema=False)
async def post_front_page(
    workspace: Workspace, posted: Annotated[Posted, Depends(front_form.posted)], service: TheService
) -> Response:
    """A form with faults comes back as a page, to be put right."""
    try:
        if job := await front_form.act(service, workspace, posted):
            return _follow(service, job)
    except Refusal as refusal:
        posted.form.faults = refusal.faults
    return await _front(service, workspace, posted.form)


@router.post("/sample", include_in_schema=False)
async def post_sample(request: Request, workspace: Workspace, service: TheService) -> Response:
    async with request.form(max_files=0, max_fields=1) as fields:
        method = METHODS.get(str(fields.get("method", "dea")))
    if method is None:
        raise not_found("sample")
    job, _ = await submit(service, workspace, orjson.dumps(method.example))
    return _follow(service, job)


@router.get("/jobs/{job_id}", include_in_schema=False)
async def get_progress(job: TheJob, service: TheService) -> Response:
    if job.status == "succeeded":
        return RedirectResponse(service.path(f"/v1/jobs/{job.id}/report"), 303)
    return html(progress_page(job, service.path("")))


@router.post("/jobs/{job_id}/cancel", include_in_schema=False)
async def post_cancel(job: TheJob, service: TheService) -> Response:
    await service.write(jobs.end, job.id, "cancelled")
    return _follow(service, job)


async def _front(service: Service, workspace: str, form: Form) -> Response:
    recent = await service.read(jobs.newest, workspace, _RECENT_JOBS)
    return html(front_page(form, recent, service.path("")))


def _follow(service: Service, job: Job) -> Response:
    return RedirectResponse(service.path(f"/jobs/{job.id}"), 303)
