"""Importing datasets from files."""

from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Annotated

import orjson
from anyio import to_thread
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from hullmark.analyses.dataset import Unit, Variable
from hullmark.analyses.results import Notice
from hullmark.api.answers import json_response, unit_of
from hullmark.api.dependencies import refuse_encoded
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import Problem
from hullmark.api.openapi import with_location
from hullmark.api.schemas import DatasetSummary
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.files.reading.importer import PREVIEW_ROWS
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.sources.formats import plain_size
from hullmark.files.reading.summary import Reading
from hullmark.files.reading.text import brief
from hullmark.intake import storable
from hullmark.store import datasets
from hullmark.store.datasets import PackedDataset

router = APIRouter()

_BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
FILE_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {"schema": _FORM},
        "text/csv": {"schema": {"type": "string"}, "example": "id,(I)staff,(O)loans\nA,4,9\nB,6,8"},
        "application/octet-stream": {"schema": _BINARY},
    },
}


class ImportedDataset(DatasetSummary):
    reading: Reading


class ImportPreview(BaseModel):
    name: str | None
    unit_count: int
    sha256: str
    variables: list[Variable]
    periods: list[str] = Field(description="In their order.")
    units: list[Unit] = Field(description=f"The first {PREVIEW_ROWS}.")
    warnings: list[Notice]
    reading: Reading


class ImportQuery(ImportOptions):
    preview: bool = Field(False, description="Show the reading, and store nothing.")


@dataclass(frozen=True)
class Upload:
    content: bytes
    name: str | None = None


async def _upload(request: Request) -> Upload:
    """Any media type but a form's is taken as the file itself, since clients label files freely."""
    refuse_encoded(request)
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


Uploaded = Annotated[Upload, Depends(_upload)]


@router.post(
    "/v1/datasets/import",
    tags=["datasets"],
    status_code=201,
    response_model=ImportedDataset,
    responses={
        200: {"model": ImportPreview, "description": "With `preview=true`. Nothing is stored."},
        201: with_location("Stored."),
    },
    openapi_extra={"requestBody": FILE_BODY},
)
async def import_dataset(
    workspace: Workspace,
    options: Annotated[ImportQuery, Query()],
    upload: Uploaded,
    service: TheService,
) -> Response:
    """Store a text table, workbook, Parquet or JSON file as a dataset. `reading` says how."""
    given = options.model_dump(exclude={"preview"}) | {"name": options.name or upload.name}
    packed, reading = await read_file(service, upload.content, ImportOptions(**given))
    if options.preview:
        return json_response(await to_thread.run_sync(_preview, packed, reading))
    stored = await service.add_dataset(workspace, packed)
    location = {"Location": service.path(f"/v1/datasets/{stored.id}")}
    return json_response({**vars(stored), "reading": reading}, 201, location)


def _preview(packed: PackedDataset, reading: Reading) -> dict[str, object]:
    dataset = datasets.unpack(packed)
    units = [unit_of(dataset, row) for row in range(min(len(dataset), PREVIEW_ROWS))]
    return {
        **{name: getattr(packed, name) for name in ("name", "unit_count", "sha256", "warnings")},
        "variables": dataset.variables,
        "periods": [period for period in dataset.period_order if period],
        "units": orjson.loads(orjson.dumps(units)),  # It writes a missing value as null.
        "reading": reading,
    }


async def read_file(
    service: Service, data: bytes, options: ImportOptions
) -> tuple[PackedDataset, Reading]:
    """The dataset with all its warnings, ready for `store.datasets.add`."""
    return await service.offload(
        storable.read_file, data, options, service.limits, size=plain_size(data)
    )
