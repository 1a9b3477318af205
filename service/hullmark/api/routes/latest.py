"""One address for each form of a series' current result."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse

from hullmark import logs
from hullmark.api.guards.problems import Problem, documented
from hullmark.api.job_answers import show
from hullmark.api.routes import changes, reports, tables, workbooks
from hullmark.api.routes.series import TheSeries
from hullmark.api.schemas import JobDocument, TablePage
from hullmark.api.service import TheService
from hullmark.store import series
from hullmark.store.jobs import Job

router = APIRouter(tags=["series"], prefix="/v1/series/{name}/latest")


async def _latest(found: TheSeries, service: TheService) -> Job:
    job = await service.read(series.latest, found.workspace, found.name)
    if job is None:
        state = "Put a period."
        if found.job_id:
            state = f"Its newest job has the status '{found.status}': see /v1/jobs/{found.job_id}."
        raise Problem(409, "no_result", f"No revision of this series has succeeded yet. {state}")
    logs.note(job_id=job.id)
    return job


LatestJob = Annotated[Job, Depends(_latest)]


@router.get("", response_model=JobDocument, responses=documented(409))
async def get_latest(job: LatestJob, service: TheService) -> Response:
    """The job of the newest revision that succeeded."""
    return await show(service, job)


@router.get("/tables/{table}", response_model=TablePage, responses=tables.RESPONSES)
async def get_latest_table(
    job: LatestJob, table: str, query: Annotated[tables.TableQuery, Query()], service: TheService
) -> Response:
    """One of that job's tables. `next` stays with that job, so pages never mix revisions."""
    return await tables.get_table(job, table, query, service)


@router.get("/report", response_class=HTMLResponse, responses=documented(409))
async def get_latest_report(
    job: LatestJob,
    query: Annotated[reports.ReportQuery, Query()],
    request: Request,
    service: TheService,
) -> Response:
    """That job's report."""
    return await reports.get_report(job, query, request, service)


@router.get("/summary", response_class=HTMLResponse, responses=documented(409))
async def get_latest_summary(
    job: LatestJob, query: Annotated[reports.SummaryQuery, Query()], service: TheService
) -> Response:
    """That job's summary for a board."""
    return await reports.get_summary(job, query, service)


@router.get("/workbook", response_class=Response, responses=workbooks.RESPONSES)
async def get_latest_workbook(
    job: LatestJob, query: Annotated[workbooks.WorkbookQuery, Query()], service: TheService
) -> Response:
    """That job's workbook."""
    return await workbooks.get_workbook(job, query, service)


@router.get("/changes", response_model=changes.ChangesPage, responses=documented(409))
async def get_latest_changes(
    job: LatestJob, query: Annotated[changes.ChangesQuery, Query()], service: TheService
) -> Response:
    """Why each score of that job moved: by default, from the period before."""
    return await changes.get_changes(job, query, service)
