"""Series in the browser: the list, one series, and starting one from a run."""

import json
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse

from hullmark.analyses.periods import in_order
from hullmark.api import page_work
from hullmark.api.dependencies import FinishedJob
from hullmark.api.front_form import data_size, facts_of
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import Problem, not_found
from hullmark.api.routes.pages.common import Fields, Text, run_of, show
from hullmark.api.series_edits import edit_series
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, Refusal
from hullmark.intake.series.edits import Define, PutPeriod
from hullmark.store import series
from hullmark.store.jobs import Job
from hullmark.web import options
from hullmark.web.facts import Facts
from hullmark.web.pages import link_to

_ON_A_PAGE = 20

router = APIRouter()


@router.get("/series")
async def get_series(
    workspace: Workspace,
    service: TheService,
    name: Text = "",
    before: Text = "",
    before_revision: Annotated[int | None, Query(ge=0, lt=2**31)] = None,
) -> Response:
    if not name:
        listed = await service.read(series.newest, workspace, _ON_A_PAGE + 1, before or None)
        older = len(listed) > _ON_A_PAGE
        return show(service, "series_list.html", listed=listed[:_ON_A_PAGE], has_older=older)
    if (found := await service.read(series.find, workspace, name)) is None:
        raise not_found("series")
    revisions = await service.read(series.revisions, found.id, _ON_A_PAGE + 1, before_revision)
    return show(
        service,
        "series.html",
        series=found,
        latest=await service.read(series.latest, workspace, name),
        revisions=revisions[:_ON_A_PAGE],
        has_older=len(revisions) > _ON_A_PAGE,
    )


@router.get("/jobs/{job_id}/series")
async def get_new_series(job: FinishedJob, service: TheService) -> Response:
    return await _form(service, job, await facts_of(service, job), {}, [])


@router.post("/jobs/{job_id}/series")
async def post_new_series(job: FinishedJob, fields: Fields, service: TheService) -> Response:
    facts = await facts_of(service, job)
    name, period = (fields.get(field, "").strip() for field in ("name", "period"))
    try:
        await _start(service, job, facts, name, period)
    except Refusal as refusal:
        return await _form(service, job, facts, fields, refusal.faults)
    return RedirectResponse(link_to(service.path(""), "/series", name=name), 303)


async def _start(service: Service, job: Job, facts: Facts, name: str, period: str) -> None:
    """Makes all of the series, or none of it."""
    if not 0 < len(name) <= 200 or "/" in name:
        raise Refusal([Fault("/name", "Give the series a short name, with no slash in it.")])
    if not facts.periods and not 0 < len(period) <= 200:
        raise Refusal([Fault("/period", "Name the period of these figures, such as 2025-03.")])
    analysis = options.apart_from_data(job.analysis, facts.variables, facts.judgments)
    analysis.pop("period", None)  # Each revision takes its latest.
    definition = {"variables": facts.variables, "analysis": analysis, "judgments": facts.judgments}
    if facts.periods != in_order(facts.periods):  # Their names do not give the run's order.
        definition["periods"] = facts.periods
    size = await data_size(service, job)
    bodies = await service.offload(page_work.period_bodies, service.database, job, size=size)
    if await service.read(series.find, job.workspace, name):
        raise Refusal([Fault("/name", f"There is a series '{name}' already. Choose another name.")])
    made = await edit_series(service, job.workspace, name, Define(json.dumps(definition).encode()))
    try:
        for own, body in bodies.items():
            await edit_series(service, job.workspace, name, PutPeriod(own or period, body))
    except (Refusal, Problem):
        if made.is_new:
            await service.write(series.delete, job.workspace, name)
        raise


async def _form(
    service: Service, job: Job, facts: Facts, fields: dict[str, str], faults: list[Fault]
) -> Response:
    run = await run_of(service, job.workspace, job.id)
    entered = {"name": job.label or "", "period": ""} | fields
    return show(
        service, "new_series.html", run=run, facts=facts, entered=entered, found_faults=faults
    )
