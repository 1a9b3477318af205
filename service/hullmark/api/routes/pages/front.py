"""The front page, and the page that follows a job until its report is ready."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Depends, Response
from fastapi.responses import RedirectResponse

from hullmark.analyses.engine import METHODS
from hullmark.api import front_form
from hullmark.api.dependencies import TheJob
from hullmark.api.front_form import Posted
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import not_found
from hullmark.api.page_answers import html
from hullmark.api.routes.pages.common import Fields, Text, follow, show
from hullmark.api.service import Service, TheService
from hullmark.api.submission import submit
from hullmark.errors import Refusal
from hullmark.store import history, jobs
from hullmark.web.form import Form
from hullmark.web.pages import front_page

_RECENT_RUNS = 30

router = APIRouter()


@router.get("/")
async def get_front_page(
    workspace: Workspace, service: TheService, job: Text = "", method: Text = "", series: Text = ""
) -> Response:
    form = Form()
    if job:
        form = await front_form.of_job(service, workspace, job, method)
    elif series:
        form = await front_form.of_series(service, workspace, series)
    return await _front(service, workspace, form)


@router.post("/")
async def post_front_page(
    workspace: Workspace, posted: Annotated[Posted, Depends(front_form.posted)], service: TheService
) -> Response:
    """A form with faults comes back as a page, to be put right."""
    try:
        if job := await front_form.act(service, workspace, posted):
            return follow(service, job)
    except Refusal as refusal:
        posted.form.faults = refusal.faults
    return await _front(service, workspace, posted.form)


@router.post("/sample")
async def post_sample(workspace: Workspace, fields: Fields, service: TheService) -> Response:
    method = METHODS.get(fields.get("method", "dea"))
    if method is None:
        raise not_found("sample")
    job, _ = await submit(service, workspace, orjson.dumps(method.example))
    return follow(service, job)


@router.get("/jobs/{job_id}")
async def get_progress(job: TheJob, service: TheService) -> Response:
    if job.status == "succeeded":
        return RedirectResponse(service.path(f"/v1/jobs/{job.id}/report"), 303)
    return show(service, "progress.html", job=job)


@router.post("/jobs/{job_id}/cancel")
async def post_cancel(job: TheJob, service: TheService) -> Response:
    await service.write(jobs.end, job.id, "cancelled")
    return follow(service, job)


async def _front(service: Service, workspace: str, form: Form) -> Response:
    recent = await service.read(history.search, workspace, _RECENT_RUNS)
    return html(front_page(form, recent, service.path("")))
