"""Why each unit's score moved, between two jobs or two periods."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from hullmark.analyses.changes.rows import ChangeRow, ChangesRequest
from hullmark.analyses.changes.split import REASONS
from hullmark.analyses.schema import Name
from hullmark.api.answers import json_response
from hullmark.api.dependencies import FinishedJob
from hullmark.api.guards.problems import Problem, documented
from hullmark.api.in_helper import compare_jobs
from hullmark.api.schemas import Next
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, refuse
from hullmark.store import jobs
from hullmark.store.jobs import Job

router = APIRouter(tags=["jobs"])

# Up to this many rows, the moves of `dea` are split before a helper process would have started.
_FEW_ROWS = 50


class ChangesQuery(ChangesRequest):
    from_job: Name | None = Field(
        None,
        alias="from",
        description="The earlier job's id. Without it, each period meets the one before.",
    )


class ChangesPage(BaseModel):
    total: int
    rows: list[ChangeRow]
    reasons: dict[str, str] = Field(description="Each `reason` on this page, in words.")
    next: Next


@router.get("/v1/jobs/{job_id}/changes", response_model=ChangesPage, responses=documented(409))
async def get_changes(
    job: FinishedJob, query: Annotated[ChangesQuery, Query()], service: TheService
) -> Response:
    """Each unit's score and rank, then and now, and how much of the move is its own doing."""
    before = await _earlier(service, job, query.from_job) if query.from_job else None
    refuse(
        Fault(at, f"'{one.method}' gives this job no scores to compare. Choose another job.")
        for at, one in (("/path/job_id", job), ("/query/from", before))
        if one and not (one.table_sizes.get("scores") and one.dataset_id)
    )
    rows = max(one.table_sizes["scores"] for one in (job, before or job))
    size = 0 if job.method == "dea" and rows <= _FEW_ROWS else None
    request = ChangesRequest(**query.model_dump(exclude={"from_job"}))
    asked = service.database, before, job, request, service.limits
    found = await service.offload(compare_jobs, *asked, size=size)
    following = None
    if (end := query.offset + len(found.rows)) < found.total:
        parameters = query.model_dump(by_alias=True, exclude_defaults=True) | {"offset": end}
        following = service.path(f"/v1/jobs/{job.id}/changes?{urlencode(parameters)}")
    reasons = {row.reason: REASONS[row.reason] for row in found.rows if row.reason}
    return json_response({**vars(found), "reasons": reasons, "next": following})


async def _earlier(service: Service, job: Job, job_id: str) -> Job:
    found = await service.read(jobs.find, job.workspace, job_id)
    if found is None:
        detail = "'from' names no job. It takes a job's id, such as a revision's 'job_id'."
        raise Problem(404, "not_found", detail)
    if found.status != "succeeded":
        raise Problem(409, "no_result", f"The job in 'from' has no result: it is {found.status}.")
    return found
