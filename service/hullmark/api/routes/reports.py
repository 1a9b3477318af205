"""The report of a job."""

from functools import partial
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.dataset import NO_DATASET
from hullmark.analyses.engine import METHODS
from hullmark.analyses.schema import Name, suggestion
from hullmark.analyses.view import Finished, UnknownUnit, View
from hullmark.api.dependencies import FinishedJob, dataset_of
from hullmark.api.guards.problems import Problem, documented
from hullmark.api.routes.tables import blocks_of
from hullmark.api.service import Service, TheService
from hullmark.report import document
from hullmark.report.page import Page
from hullmark.store import datasets
from hullmark.store.datasets import PackedDataset
from hullmark.store.jobs import Job

router = APIRouter(tags=["jobs"])

# Each report in the making holds its job's data and scores.
_AT_ONCE = CapacityLimiter(2)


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


@router.get("/v1/jobs/{job_id}/report", response_class=HTMLResponse, responses=documented(409))
async def get_report(
    job: FinishedJob, query: Annotated[ReportQuery, Query()], request: Request, service: TheService
) -> Response:
    """One self-contained page: the ranking, warnings, charts, and why each unit has its score."""
    browsing = "text/html" in request.headers.get("accept", "")
    async with _AT_ONCE:
        packed = await dataset_of(service, job)
        return await to_thread.run_sync(_report, service, job, packed, query, browsing)


def html(page: Page, status: int = 200) -> Response:
    policy = f"{page.policy}; frame-ancestors 'self'"
    headers = {"Content-Security-Policy": policy, "Referrer-Policy": "same-origin"}
    return HTMLResponse(page.html, status, headers)


def _report(
    service: Service, job: Job, packed: PackedDataset | None, query: ReportQuery, browsing: bool
) -> Response:
    view = View(_finished(service, job, packed), query.unit, query.period, query.limit)
    try:
        return html(document.report(view, service.path("")))
    except UnknownUnit as unknown:
        if browsing:
            return html(document.unit_search(view, unknown.similar, service.path("")), 404)
        hint = suggestion(str(query.unit), unknown.similar) if unknown.similar else "Check its id."
        raise Problem(404, "not_found", f"The report has no such unit. {hint}") from None


def _finished(service: Service, job: Job, packed: PackedDataset | None) -> Finished:
    assert job.finished_at
    assert job.result
    return Finished(
        id=job.id,
        label=job.label,
        finished_at=job.finished_at,
        method=METHODS[job.method],
        analysis=job.analysis,
        result=job.result,
        dataset=datasets.unpack(packed) if packed else NO_DATASET,
        dataset_warnings=packed.warnings if packed else [],
        blocks=partial(blocks_of, service, job),
    )
