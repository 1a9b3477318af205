"""Storing, listing, reading and deleting datasets."""

from collections.abc import Iterator
from typing import Annotated
from urllib.parse import urlencode

import orjson
from fastapi import APIRouter, Query, Response

from hullmark.analyses.dataset import DatasetRequest
from hullmark.analyses.examples import BANKS
from hullmark.api import answers, in_helper
from hullmark.api.answers import ListQuery, json_response
from hullmark.api.dependencies import JsonBody
from hullmark.api.download import Download
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import Problem, documented, not_found
from hullmark.api.openapi import json_body, with_location
from hullmark.api.schemas import DatasetList, DatasetSummary, DatasetWithUnits
from hullmark.api.service import Service, TheService
from hullmark.intake import storable
from hullmark.store import datasets, quota

router = APIRouter(tags=["datasets"])


@router.post(
    "/v1/datasets",
    status_code=201,
    response_model=DatasetSummary,
    responses={201: with_location("Stored.")},
    openapi_extra=json_body(DatasetRequest, {"banks": BANKS}),
)
async def create_dataset(body: JsonBody, workspace: Workspace, service: TheService) -> Response:
    """Store a table of units, for any number of jobs. It cannot be changed afterwards."""
    packed = await service.offload(storable.read_dataset, body, service.limits, size=len(body))
    stored = await service.add_dataset(workspace, packed)
    return json_response(stored, 201, {"Location": service.path(f"/v1/datasets/{stored.id}")})


@router.get("/v1/datasets", response_model=DatasetList)
async def list_datasets(
    query: Annotated[ListQuery, Query()], workspace: Workspace, service: TheService
) -> Response:
    """Newest first, without their units."""
    page = workspace, query.limit, query.cursor
    size = await service.read(quota.listing_bytes, *page)
    items, cursor = await service.offload(
        in_helper.list_datasets, service.database, *page, size=size
    )
    parameters = urlencode(query.model_dump(exclude_defaults=True) | {"cursor": cursor})
    following = f"{service.path('/v1/datasets')}?{parameters}" if cursor else None
    return json_response(b'{"items":%s,"next":%s}' % (items, orjson.dumps(following)))


@router.get("/v1/datasets/{dataset_id}", response_model=DatasetWithUnits)
async def get_dataset(dataset_id: str, workspace: Workspace, service: TheService) -> Response:
    """The dataset with all its units."""
    size = await service.read(quota.dataset_bytes, workspace, dataset_id)
    if size is None:
        raise not_found("dataset")
    pieces = _with_units(service, workspace, dataset_id)
    return Download(service, pieces, "application/json", holds=3 * size)


@router.delete("/v1/datasets/{dataset_id}", status_code=204, responses=documented(409))
async def delete_dataset(dataset_id: str, workspace: Workspace, service: TheService) -> None:
    """Refused while any job, finished or not, or a series refers to the dataset."""
    try:
        if not await service.write(datasets.delete, workspace, dataset_id):
            raise not_found("dataset")
    except datasets.DatasetInUse as use:
        detail = (
            f"{use.job_count:,} job(s) use this dataset. Delete them first: "
            f"GET /v1/jobs?dataset_id={dataset_id} lists them."
        )
        if use.series_name:
            detail = f"The series '{use.series_name}' refers to it. Redefine or delete that first."
        raise Problem(409, "dataset_in_use", detail) from None


def _with_units(service: Service, workspace: str, dataset_id: str) -> Iterator[bytes]:
    with service.database.read() as connection:
        stored = datasets.find(connection, workspace, dataset_id)
        packed = datasets.load(connection, workspace, dataset_id)
    if stored is None or packed is None:
        raise not_found("dataset")
    yield from answers.dataset_with_units(stored, packed)
