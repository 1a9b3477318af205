"""The workbook of a result."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.schema import Name, suggestion
from hullmark.api.dependencies import FinishedJob
from hullmark.api.documents import make_workbook
from hullmark.api.download import Download
from hullmark.api.guards.problems import documented
from hullmark.api.service import TheService
from hullmark.api.stored_jobs import cell_count
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.writing import export
from hullmark.files.writing.workbook import XLSX_TYPE
from hullmark.limits import MIB, Limits
from hullmark.store.jobs import Job

router = APIRouter(tags=["jobs"])

_FILE = {"content": {XLSX_TYPE: {"schema": {"type": "string", "format": "binary"}}}}
RESPONSES = {200: _FILE, **documented(409)}
# A cell takes as long to write as this many bytes of a request take to read.
_BYTES_PER_CELL = 16


class WorkbookQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    table: list[Name] = Field(
        [], description="A table to include. Repeat it for each. Default: all."
    )


@router.get("/v1/jobs/{job_id}/workbook", response_class=Response, responses=RESPONSES)
async def get_workbook(
    job: FinishedJob, query: Annotated[WorkbookQuery, Query()], service: TheService
) -> Response:
    """The result as an Excel workbook: a summary, each table, the warnings and the settings."""
    names = _chosen_tables(job, query.table, service.limits)
    size = cell_count(job, names) * _BYTES_PER_CELL
    headers = export.attachment(job.label or job.method, "xlsx")
    # The folder is this process's, so that a helper that is killed leaves nothing behind.
    with TemporaryDirectory(prefix="hullmark-") as folder:
        path = Path(folder, "result.xlsx")
        await service.offload(make_workbook, service.database, job, names, path, size=size)
        headers["Content-Length"] = str(path.stat().st_size)
        return Download(service, _pieces(path.open("rb")), XLSX_TYPE, headers)


def _chosen_tables(job: Job, wanted: list[str], limits: Limits) -> list[str]:
    sizes = job.table_sizes
    refuse(
        Fault("/query/table", f"This job has no table '{name}'. {suggestion(name, sizes)}")
        for name in wanted
        if name not in sizes
    )
    names = [name for name in sizes if name in (wanted or sizes)]
    if (cells := cell_count(job, names)) > limits.max_cells:
        message = (
            f"The workbook's {cells:,} cells are over the limit of {limits.max_cells:,}. Choose "
            "tables, as in ?table=scores, and take the others as CSV or Parquet; or have the "
            "operator raise HULLMARK_MAX_CELLS."
        )
        raise Refusal([Fault("/query/table", message)], "limit_exceeded")
    return names


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while piece := file.read(MIB):
            yield piece
