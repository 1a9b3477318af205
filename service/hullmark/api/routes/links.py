"""Links that open one unit's page without a key."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from hullmark import logs
from hullmark.analyses.schema import Name
from hullmark.api import answers, sharing
from hullmark.api.answers import ListQuery, json_response
from hullmark.api.caller import current_caller
from hullmark.api.dependencies import FinishedJob, JsonBody, TheJob
from hullmark.api.documents import make_linked_page
from hullmark.api.guards.problems import documented
from hullmark.api.openapi import json_body
from hullmark.api.schemas import Next
from hullmark.api.service import TheService
from hullmark.api.sharing import LinkRequest, NewLink
from hullmark.api.stored_jobs import BYTES_PER_CELL, cell_count
from hullmark.intake.requests import read_model
from hullmark.report.linked import dead_link
from hullmark.report.page import Page
from hullmark.store import links
from hullmark.store.links import Link

router = APIRouter(tags=["links"])
public = APIRouter(include_in_schema=False)


class LinkQuery(ListQuery):
    unit: Name | None = Field(None, description="Only this unit's.")


class LinkList(BaseModel):
    items: list[Link]
    next: Next


@router.post(
    "/v1/jobs/{job_id}/links",
    status_code=201,
    response_model=NewLink,
    responses=documented(409),
    openapi_extra=json_body(LinkRequest, {"A week": {"unit": "Sepah", "expires_in_days": 7}}),
)
async def create_link(
    job: FinishedJob, body: JsonBody, request: Request, service: TheService
) -> Response:
    """Make a link to one unit's page, which shows no other unit's figures and needs no key."""
    asked = await service.offload(read_model, body, LinkRequest, service.limits, size=len(body))
    link = await sharing.create_link(service, job, asked, str(request.base_url))
    logs.note(link_id=link.id)
    return json_response(link, 201)


@router.get("/v1/jobs/{job_id}/links", response_model=LinkList)
async def list_links(
    job: TheJob, query: Annotated[LinkQuery, Query()], service: TheService
) -> Response:
    """Newest first, without their addresses."""
    found = await sharing.list_links(service, job, query.unit, query.limit + 1, query.cursor)
    return answers.list_page(found, vars, query, service.path(f"/v1/jobs/{job.id}/links"))


@router.delete("/v1/jobs/{job_id}/links/{link_id}", status_code=204)
async def revoke_link(job: TheJob, link_id: str, service: TheService) -> None:
    """It stops working at once, and stays in the list as `revoked`."""
    await sharing.revoke_link(service, job, link_id)


@public.get("/shared/{token}")
async def open_link(token: str, service: TheService) -> Response:
    """The query is ignored, since mail programs add to it. Nothing in it can change the page."""
    found = await service.read(links.follow, token)
    if found is None:
        return _private(dead_link(), 404)
    link, job = found
    current_caller().workspace = job.workspace
    logs.note(workspace=job.workspace, job_id=job.id, link_id=link.id)
    size = cell_count(job, job.table_sizes) * BYTES_PER_CELL
    return _private(await service.offload(make_linked_page, service.database, job, link, size=size))


def _private(page: Page, status: int = 200) -> Response:
    headers = {
        "Content-Security-Policy": f"{page.policy}; frame-ancestors 'none'",
        "X-Frame-Options": "DENY",
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-store",
        "X-Robots-Tag": "noindex, nofollow, noarchive",
    }
    return HTMLResponse(page.html, status, headers)
