"""The report of a job, and its summary."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.schema import Name, suggestion
from hullmark.analyses.view import ALL_LISTED_UP_TO
from hullmark.api.dependencies import FinishedJob
from hullmark.api.documents import make_report, make_summary
from hullmark.api.guards.problems import Problem, documented
from hullmark.api.page_answers import html
from hullmark.api.service import Service, TheService
from hullmark.api.stored_jobs import BYTES_PER_CELL, cell_count
from hullmark.errors import Fault, Refusal
from hullmark.store import jobs, series
from hullmark.store.jobs import Job

router = APIRouter(tags=["jobs"])

# The work of explaining a unit, as bytes of a request.
_BYTES_PER_LISTED_UNIT = 1000
_FEW_ROWS = 50


class ReportQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    unit: Name | None = Field(None, description="Explain this unit alone.")
    period: Name | None = Field(None, description="Default: the latest.")
    limit: int | None = Field(
        None,
        ge=2,
        le=1000,
        description="How many units to list, from the top and the bottom. "
        "Default: all of up to 100, or else 40.",
    )


class SummaryQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    period: Name | None = Field(None, description="Default: the latest.")
    from_job: Name | None = Field(
        None,
        alias="from",
        description="An earlier job to compare with. Default: the period before, or else the "
        "series' revision before.",
    )


@router.get("/v1/jobs/{job_id}/report", response_class=HTMLResponse, responses=documented(409))
async def get_report(
    job: FinishedJob, query: Annotated[ReportQuery, Query()], request: Request, service: TheService
) -> Response:
    """One self-contained page: the ranking, warnings, charts, and why each unit has its score."""
    listed = min(query.limit or ALL_LISTED_UP_TO, job.table_sizes.get("scores", 0))
    size = cell_count(job, job.table_sizes) * BYTES_PER_CELL + listed * _BYTES_PER_LISTED_UNIT
    asked = job, query.unit, query.period, query.limit, service.path("")
    page, similar = await service.offload(make_report, service.database, *asked, size=size)
    if similar is None:
        return html(page)
    if "text/html" in request.headers.get("accept", ""):
        return html(page, 404)
    hint = suggestion(str(query.unit), similar) if similar else "Check its id."
    raise Problem(404, "not_found", f"The report has no such unit. {hint}")


@router.get("/v1/jobs/{job_id}/summary", response_class=HTMLResponse, responses=documented(409))
async def get_summary(
    job: FinishedJob, query: Annotated[SummaryQuery, Query()], service: TheService
) -> Response:
    """Two printed pages for a board: what can be concluded, how surely, and what moved."""
    asked = await _earlier(service, job, query.from_job) if query.from_job else None
    revised = None
    if job.series:
        revised = await service.read(series.latest, job.workspace, job.series, job.revision)
    # Why a score moved can take some solving, which only a helper can be stopped in.
    alone = not (asked or revised) and job.table_sizes.get("scores", 0) <= _FEW_ROWS
    size = cell_count(job, job.table_sizes) * BYTES_PER_CELL if alone else None
    given = job, query.period, asked, revised, service.limits, service.path("")
    return html(await service.offload(make_summary, service.database, *given, size=size))


async def _earlier(service: Service, job: Job, job_id: str) -> Job:
    found = await service.read(jobs.find, job.workspace, job_id)
    if found is None:
        raise Problem(404, "not_found", "There is no such job as 'from' names. Check the id.")
    if not (found.table_sizes.get("scores") and job.table_sizes.get("scores")):
        message = "Only two results that score units can be compared. Choose another job."
        raise Refusal([Fault("/query/from", message)])
    return found
