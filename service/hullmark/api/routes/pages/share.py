"""Making, listing and revoking the links to one unit's page."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from hullmark.api import sharing
from hullmark.api.dependencies import FinishedJob
from hullmark.api.front_form import facts_of
from hullmark.api.guards.problems import Problem
from hullmark.api.routes.pages.common import Fields, Text, run_of, show
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, Refusal
from hullmark.store.jobs import Job
from hullmark.web.pages import link_to

_DAYS = ("7", "30", "90", "365")

router = APIRouter()


@router.get("/jobs/{job_id}/share")
async def get_share(
    job: FinishedJob, service: TheService, unit: Text = "", period: Text = ""
) -> Response:
    return await _page(service, job, {"unit": unit, "period": period})


@router.post("/jobs/{job_id}/share")
async def post_share(
    job: FinishedJob, fields: Fields, request: Request, service: TheService
) -> Response:
    try:
        made = await sharing.create_link(service, job, _request(fields), str(request.base_url))
    except Refusal as refusal:
        return await _page(service, job, fields, faults=refusal.faults)
    except Problem as problem:
        return await _page(service, job, fields, faults=[Fault("/unit", problem.detail)])
    answer = await _page(service, job, fields, url=made.url)
    answer.headers["Cache-Control"] = "no-store"
    return answer


@router.post("/jobs/{job_id}/share/{link_id}/revoke")
async def post_revoke(
    job: FinishedJob, link_id: str, fields: Fields, service: TheService
) -> Response:
    await sharing.revoke_link(service, job, link_id)
    query = {name: fields.get(name) for name in ("unit", "period")}
    return RedirectResponse(link_to(service.path(""), f"/jobs/{job.id}/share", **query), 303)


def _request(fields: dict[str, str]) -> sharing.LinkRequest:
    unit, period, days = (fields.get(name, "") for name in ("unit", "period", "expires_in_days"))
    if not unit.strip() or max(len(unit), len(period)) > 200 or days not in _DAYS:
        raise Refusal([Fault("/unit", "Choose a unit, and how long its link is to last.")])
    return sharing.LinkRequest(
        unit=unit,
        period=period.strip() or None,
        expires_in_days=int(days),
        name_peers="name_peers" in fields,
    )


async def _page(
    service: Service,
    job: Job,
    entered: dict[str, str],
    url: str = "",
    faults: list[Fault] | None = None,
) -> Response:
    entered = {"unit": "", "period": "", "expires_in_days": "30"} | entered
    return show(
        service,
        "share.html",
        run=await run_of(service, job.workspace, job.id),
        facts=await facts_of(service, job),
        entered=entered,
        days=_DAYS,
        links=await sharing.list_links(service, job, entered["unit"] or None),
        url=url,
        found_faults=faults or [],
    )
