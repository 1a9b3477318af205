"""Importing datasets from files, and the workbook of a result."""

from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Annotated

import orjson
from anyio import to_thread
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from hullmark.analyses.engine import METHODS
from hullmark.analyses.schema import Name, suggestion
from hullmark.api.answers import json_response
from hullmark.api.dependencies import FinishedJob
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import Problem, documented
from hullmark.api.openapi import with_location
from hullmark.api.routes.tables import blocks_of
from hullmark.api.schemas import DatasetSummary
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.sources.formats import is_workbook
from hullmark.files.reading.summary import Reading
from hullmark.files.reading.text import brief
from hullmark.files.writing import export
from hullmark.files.writing.workbook import XLSX_TYPE, JobRecord, workbook
from hullmark.intake import storable
from hullmark.limits import Limits
from hullmark.store import datasets
from hullmark.store.datasets import PackedDataset
from hullmark.store.jobs import Job

router = APIRouter()

_BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
_FILE_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": _FORM},
        "text/csv": {"schema": {"type": "string"}, "example": "id,(I)staff,(O)loans\nA,4,9\nB,6,8"},
        "application/octet-stream": {"schema": _BINARY},
    },
}
# A cell takes as long to write as this many bytes of a request take to read.
_BYTES_PER_CELL = 16


class ImportedDataset(DatasetSummary):
    reading: Reading


class WorkbookQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    table: list[Name] = Field(
        [], description="A table to include. Repeat it for each. Default: all."
    )


@dataclass(frozen=True)
class Upload:
    content: bytes
    name: str | None = None


async def _upload(request: Request) -> Upload:
    """Any media type but a form's is taken as the file itself, since clients label files freely."""
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise Problem(415, "unsupported_media_type", "Send the body without Content-Encoding.")
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return Upload(b"".join([chunk async for chunk in request.stream()]))
    try:
        parser = MultiPartParser(request.headers, request.stream(), max_files=1, max_fields=100)
        form = await parser.parse()
    except MultiPartException as error:
        detail = f"The form cannot be read: {error.message} Send one file, as the field 'file'."
        raise Problem(400, "bad_request", detail) from None
    try:
        advice = "The form takes only 'file'. Parameters go in the URL, as in ?input=staff."
        refuse(Fault(pointer(brief(field)), advice) for field in form if field != "file")
        if not isinstance(file := form.get("file"), UploadFile):
            message = "Send the file as the form's field 'file', as curl -F file=@units.csv does."
            raise Refusal([Fault("/file", message)])
        return Upload(
            await file.read(), brief(PureWindowsPath(file.filename or "").stem, 200) or None
        )
    finally:
        await form.close()


@router.post(
    "/v1/datasets/import",
    tags=["datasets"],
    status_code=201,
    response_model=ImportedDataset,
    responses={201: with_location("Stored.")},
    openapi_extra={"requestBody": _FILE_BODY},
)
async def import_dataset(
    workspace: Workspace,
    options: Annotated[ImportOptions, Query()],
    upload: Annotated[Upload, Depends(_upload)],
    service: TheService,
) -> Response:
    """Store a CSV, TSV, xlsx, xls or ods file as a dataset. `reading` says how it was read."""
    named = options.model_copy(update={"name": options.name or upload.name})
    packed, reading = await read_file(service, upload.content, named)
    stored = await service.write(datasets.add, workspace, packed)
    location = {"Location": service.path(f"/v1/datasets/{stored.id}")}
    return json_response({**vars(stored), "reading": reading}, 201, location)


async def read_file(
    service: Service, data: bytes, options: ImportOptions
) -> tuple[PackedDataset, Reading]:
    """The dataset with all its warnings, ready for `store.datasets.add`."""
    size = None if is_workbook(data) else len(data)  # A small workbook may unpack to a large one.
    return await service.offload(storable.read_file, data, options, service.limits, size=size)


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
