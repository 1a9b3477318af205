"""What the pages' routes have in common."""

from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.responses import RedirectResponse

from hullmark.api.guards.problems import not_found
from hullmark.api.page_answers import html
from hullmark.api.service import Service
from hullmark.store import history
from hullmark.store.history import Run
from hullmark.store.jobs import Job
from hullmark.web.pages import page

Text = Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$")]


async def _fields(request: Request) -> dict[str, str]:
    async with request.form(max_files=0, max_fields=10) as fields:
        return {name: str(value).replace("\0", "") for name, value in fields.items()}


Fields = Annotated[dict[str, str], Depends(_fields)]


def show(service: Service, template: str, /, **context: Any) -> Response:
    return html(page(template, service.path(""), **context))


def follow(service: Service, job: Job) -> Response:
    return RedirectResponse(service.path(f"/jobs/{job.id}"), 303)


async def run_of(service: Service, workspace: str, job_id: str) -> Run:
    if (run := await service.read(history.find, workspace, job_id)) is None:
        raise not_found("job")
    return run
