"""The workbook of a result."""

from typing import Annotated

import orjson
from anyio import to_thread
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.engine import METHODS
from hullmark.analyses.schema import Name, suggestion
from hullmark.api.dependencies import FinishedJob
from hullmark.api.guards.problems import documented
from hullmark.api.routes.tables import blocks_of
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.writing import export
from hullmark.files.writing.workbook import XLSX_TYPE, JobRecord, workbook
from hullmark.limits import Limits
from hullmark.store import datasets
from hullmark.store.jobs import Job

router = APIRouter()

_BINARY = {"type": "string", "format": "binary"}
# A cell takes as long to write as this many bytes of a request take to read.
_BYTES_PER_CELL = 16


class WorkbookQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    table: list[Name] = Field(
        [], description="A table to include. Repeat it for each. Default: all."
    )


@router.get(
    "/v1/jobs/{job_id}/workbook",
    tags=["jobs"],
    response_class=Response,
    responses={200: {"content": {XLSX_TYPE: {"schema": _BINARY}}}, **documented(409)},
)
async def get_workbook(
    job: FinishedJob, query: Annotated[WorkbookQuery, Query()], service: TheService
) -> Response:
    """The result as an Excel workbook: a summary, each table, the warnings and the settings."""
    names, cells = _chosen_tables(job, query.table, service.limits)
    record = await _record(service, job)
    tables = await to_thread.run_sync(_serialised, service, job, names)
    size = cells * _BYTES_PER_CELL
    content = await service.offload(_workbook, job.method, record, tables, size=size)
    return Response(content, 200, export.attachment(job.label or job.method, "xlsx"), XLSX_TYPE)


def _chosen_tables(job: Job, wanted: list[str], limits: Limits) -> tuple[list[str], int]:
    """The tables' names, and how many cells they have together."""
    sizes, row_types = job.table_sizes, METHODS[job.method].tables
    refuse(
        Fault("/query/table", f"This job has no table '{name}'. {suggestion(name, sizes)}")
        for name in wanted
        if name not in sizes
    )
    names = [name for name in sizes if name in (wanted or sizes)]
    cells = sum(sizes[name] * len(row_types[name].model_fields) for name in names)
    if cells > limits.max_cells:
        message = (
            f"The workbook's {cells:,} cells are over the limit of {limits.max_cells:,}. Choose "
            "tables, as in ?table=scores, and take the others as CSV or Parquet; or have the "
            "operator raise HULLMARK_MAX_CELLS."
        )
        raise Refusal([Fault("/query/table", message)], "limit_exceeded")
    return names, cells


async def _record(service: Service, job: Job) -> JobRecord:
    assert job.finished_at
    assert job.result
    stored = await service.read(datasets.find, job.workspace, job.dataset_id or "")
    facts = {
        "label": job.label,
        "job_id": job.id,
        "dataset_name": stored and stored.name,
        "dataset_id": job.dataset_id,
    }
    return JobRecord(facts, job.finished_at, job.analysis, job.result)


def _serialised(service: Service, job: Job, names: list[str]) -> dict[str, list[bytes]]:
    """Blocks as JSON, which takes far less memory than their Python objects."""
    return {name: list(map(orjson.dumps, blocks_of(service, job, name))) for name in names}


def _workbook(method: str, job: JobRecord, tables: dict[str, list[bytes]]) -> bytes:
    blocks = {name: map(orjson.loads, table) for name, table in tables.items()}
    return workbook(METHODS[method], job, blocks)
