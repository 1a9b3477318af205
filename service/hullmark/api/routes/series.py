"""Series: a ranking that is made again each period."""

from datetime import datetime
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BaseModel, Field

from hullmark.analyses.dataset import Variable
from hullmark.analyses.examples import BANKS
from hullmark.analyses.schema import Name
from hullmark.api import answers
from hullmark.api.answers import ListQuery, json_response
from hullmark.api.dependencies import JsonBody, WaitSeconds
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import documented
from hullmark.api.job_answers import accepted, after_waiting
from hullmark.api.openapi import json_body, with_location
from hullmark.api.routes.files import FILE_BODY, Upload, Uploaded
from hullmark.api.schemas import JobDocument, Next
from hullmark.api.series_edits import edit_series, no_such_series
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, refuse
from hullmark.files.reading.options import ImportOptions
from hullmark.intake.series.edits import (
    Define,
    DeletePeriod,
    PeriodRequest,
    PutPeriod,
    SeriesRequest,
)
from hullmark.jobs.revisions import Revised
from hullmark.store import series
from hullmark.store.jobs import JobStatus
from hullmark.store.series import Change, Series

router = APIRouter(tags=["series"])

SeriesName = Annotated[Name, Path(description="Yours to choose, within the workspace.")]
PeriodName = Annotated[Name, Path(description="Such as `2025-03`.")]


class SeriesSummary(BaseModel):
    name: str
    created_at: datetime
    updated_at: datetime
    revision: int | None = Field(description="The newest. Null until the first period is put.")
    job_id: str | None = Field(description="The newest revision's job.")
    status: JobStatus | None = Field(description="That job's.")
    dataset_id: str | None = Field(description="The newest revision's data.")
    latest_revision: int | None = Field(description="The one that `latest` shows.")


class SeriesDocument(SeriesSummary):
    periods: list[str] = Field(description="Those that it holds, in order.")
    variables: list[Variable]
    analysis: dict[str, Any] = Field(description="As given. Each job has its defaults filled.")
    definition: dict[str, Any] = Field(description="The body of the last PUT, fit to put again.")


class SeriesList(BaseModel):
    items: list[SeriesSummary]
    next: Next


class Revision(BaseModel):
    revision: int
    change: Change
    period: str | None
    key_id: str | None = Field(description="The key that made it. Null in a service without keys.")
    sha256: str = Field(description="Of its data.")
    created_at: datetime
    job_id: str | None = Field(description="Null once the job has been deleted.")
    status: JobStatus | None
    dataset_id: str | None


class RevisionList(BaseModel):
    items: list[Revision]
    next: Next


class RevisionQuery(ListQuery):
    cursor: str | None = Field(None, pattern="^[0-9]{1,9}$", description="As given in `next`.")


async def _series(name: SeriesName, workspace: Workspace, service: TheService) -> Series:
    found = await service.read(series.find, workspace, name)
    if found is None:
        raise no_such_series()
    return found


TheSeries = Annotated[Series, Depends(_series)]

_DEFINITION = {"variables": BANKS["variables"], "analysis": {"method": "dea"}}
_ROWS = json_body(PeriodRequest, {"banks": {"units": BANKS["units"]}})
_ROWS["requestBody"]["content"] |= FILE_BODY["content"]
_AS_A_JOB: dict[int | str, dict[str, Any]] = {
    201: {"model": JobDocument, **with_location("Its job ended within `Prefer: wait`.")},
    202: with_location("A new revision. `Location` is where to ask for its job."),
}


@router.put(
    "/v1/series/{name}",
    response_model=SeriesDocument,
    responses={201: {"model": SeriesDocument, **with_location("A new series.")}},
    openapi_extra=json_body(SeriesRequest, {"banks": _DEFINITION}),
)
async def put_series(
    name: SeriesName, body: JsonBody, wait: WaitSeconds, workspace: Workspace, service: TheService
) -> Response:
    """Define a series. Another definition for one that has data makes a revision, with its job."""
    revised = await edit_series(service, workspace, name, Define(body))
    if revised.job is None:
        status = 201 if revised.is_new else 200
        return json_response(_document(revised.series), status, {"Location": _path(service, name)})
    await after_waiting(service, revised.job, wait)
    return json_response(_document(await _series(name, workspace, service)))


@router.get("/v1/series", response_model=SeriesList)
async def list_series(
    query: Annotated[ListQuery, Query()], workspace: Workspace, service: TheService
) -> Response:
    """Newest first, without their definitions."""
    found = await service.read(series.newest, workspace, query.limit + 1, query.cursor)
    return answers.list_page(found, _summary, query, service.path("/v1/series"))


@router.get("/v1/series/{name}", response_model=SeriesDocument)
async def get_series(found: TheSeries) -> Response:
    """Its definition, its periods, and how its newest revision stands."""
    return json_response(_document(found))


@router.delete("/v1/series/{name}", status_code=204)
async def delete_series(name: SeriesName, workspace: Workspace, service: TheService) -> None:
    """Remove the series with every revision, job and dataset of it."""
    if not await service.write(series.delete, workspace, name):
        raise no_such_series()


@router.put(
    "/v1/series/{name}/periods/{period:path}",
    status_code=202,
    response_model=JobDocument,
    responses={
        200: {"model": JobDocument, **with_location("Nothing changed: the series' newest job.")},
        **_AS_A_JOB,
    },
    openapi_extra=_ROWS,
)
async def put_period(
    found: TheSeries,
    period: PeriodName,
    options: Annotated[ImportOptions, Query()],
    upload: Uploaded,
    wait: WaitSeconds,
    request: Request,
    service: TheService,
) -> Response:
    """Add or restate a period, as JSON or as a file. The parameters are for a file."""
    is_json = _is_json(request, upload)
    advice = "This parameter is for a file, and the body is JSON. Leave it out."
    refuse(Fault(f"/query/{name}", advice) for name in request.query_params if is_json)
    edit = PutPeriod(period, upload.content, None if is_json else options)
    return await _job_of(
        service, await edit_series(service, found.workspace, found.name, edit), wait
    )


@router.delete(
    "/v1/series/{name}/periods/{period:path}",
    status_code=202,
    response_model=JobDocument,
    responses={**_AS_A_JOB, **documented(409, 429)},
)
async def delete_period(
    name: SeriesName,
    period: PeriodName,
    wait: WaitSeconds,
    workspace: Workspace,
    service: TheService,
) -> Response:
    """Make a revision without this period. Earlier revisions keep it."""
    return await _job_of(
        service, await edit_series(service, workspace, name, DeletePeriod(period)), wait
    )


@router.get("/v1/series/{name}/revisions", response_model=RevisionList)
async def list_revisions(
    found: TheSeries, query: Annotated[RevisionQuery, Query()], service: TheService
) -> Response:
    """What changed, when and by which key, newest first."""
    before = int(query.cursor) if query.cursor else None
    listed = await service.read(series.revisions, found.id, query.limit + 1, before)
    return answers.list_page(listed, vars, query, f"{_path(service, found.name)}/revisions")


def _is_json(request: Request, upload: Upload) -> bool:
    """curl labels any `-d` as a form, and many clients give a file no type at all."""
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind in ("", "application/x-www-form-urlencoded"):
        return upload.content[:100].lstrip().startswith(b"{")
    return kind == "application/json" or kind.endswith("+json")


async def _job_of(service: Service, revised: Revised, wait: int) -> Response:
    assert revised.job
    return await accepted(service, revised.job, wait, status=None if revised.is_new else 200)


def _path(service: Service, name: str) -> str:
    return service.path(f"/v1/series/{quote(name, safe='')}")


def _summary(one: Series) -> dict[str, Any]:
    return {name: getattr(one, name) for name in SeriesSummary.model_fields}


def _document(one: Series) -> dict[str, Any]:
    assert one.definition
    parts = {name: one.definition[name] for name in ("variables", "analysis")}
    return {**_summary(one), "periods": one.periods, **parts, "definition": one.definition}
