"""A result's tables: paged as JSON, or whole as a file."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.engine import METHODS
from hullmark.analyses.results import BLOCK_ROWS
from hullmark.analyses.schema import suggestion
from hullmark.api import answers
from hullmark.api.dependencies import FinishedJob
from hullmark.api.download import Download
from hullmark.api.guards.problems import Problem, documented
from hullmark.api.schemas import TablePage
from hullmark.api.service import Service, TheService
from hullmark.api.stored_jobs import blocks_of
from hullmark.errors import Fault, refuse
from hullmark.files.writing import export
from hullmark.store.jobs import Job

router = APIRouter(tags=["jobs"])

FILES = {
    "csv": ("text/csv", export.csv_chunks),
    "parquet": ("application/vnd.apache.parquet", export.parquet_chunks),
}
OR_AS_A_FILE: dict[str, Any] = {"content": {kind: {} for kind, _ in FILES.values()}}
RESPONSES = {200: OR_AS_A_FILE, **documented(409)}


class TableQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["json", "csv", "parquet"] = "json"
    offset: int = Field(0, ge=0, description="JSON only: rows to skip.")
    limit: int = Field(BLOCK_ROWS, ge=1, le=10_000, description="JSON only.")


@router.get("/v1/jobs/{job_id}/tables/{name}", response_model=TablePage, responses=RESPONSES)
async def get_table(
    job: FinishedJob, name: str, query: Annotated[TableQuery, Query()], service: TheService
) -> Response:
    """One of the tables named in the job's `result.tables`."""
    if name not in job.table_sizes:
        detail = f"This job has no such table. {suggestion(name[:200], job.table_sizes)}"
        raise Problem(404, "not_found", detail)
    if query.format != "json":
        return _file(service, job, name, query)
    path = service.path(f"/v1/jobs/{job.id}/tables/{name}")
    page = await service.read(answers.table_page, job, name, query.offset, query.limit, path)
    return answers.json_response(page)


def _file(service: Service, job: Job, name: str, query: TableQuery) -> Response:
    refuse(
        Fault(f"/query/{paging}", f"A file holds the whole table. Leave out '{paging}'.")
        for paging in query.model_dump(exclude_defaults=True, exclude={"format"})
    )
    media_type, chunks = FILES[query.format]
    pieces = chunks(METHODS[job.method].tables[name], blocks_of(service.database, job, name))
    headers = export.attachment(f"{job.label or job.method} {name}", query.format)
    return Download(service, pieces, media_type, headers)
