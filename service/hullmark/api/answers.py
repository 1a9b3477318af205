"""Stored things as JSON. Results were typed when made, so they are not validated again here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeVar
from urllib.parse import urlencode

import pydantic_core
import sqlalchemy as sa
from fastapi import Response
from pydantic import BaseModel, ConfigDict, Field

from hullmark.analyses.dataset import Dataset, Unit
from hullmark.analyses.results import BLOCK_ROWS
from hullmark.analyses.schema import Name
from hullmark.api.schemas import JobSummary
from hullmark.store import datasets, results
from hullmark.store.datasets import PackedDataset, StoredDataset
from hullmark.store.jobs import Job

_CELLS_AT_ONCE = 5000


class _Listed(Protocol):
    @property
    def id(self) -> str: ...


ItemT = TypeVar("ItemT", bound=_Listed)


class ListQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    limit: int = Field(100, ge=1, le=1000)
    cursor: Name | None = Field(None, description="As given in `next`.")


def json_response(
    document: object, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    body = document if isinstance(document, bytes) else pydantic_core.to_json(document)
    return Response(body, status, headers, "application/json")


def list_page(
    found: Sequence[ItemT], show: Callable[[ItemT], object], query: ListQuery, path: str
) -> Response:
    """There is another page if `found` has an item over the limit."""
    items, following = found[: query.limit], None
    if len(found) > query.limit:
        parameters = query.model_dump(exclude_defaults=True) | {"cursor": items[-1].id}
        following = f"{path}?{urlencode(parameters)}"
    return json_response({"items": [show(item) for item in items], "next": following})


def dataset_with_units(stored: StoredDataset, packed: PackedDataset) -> Iterator[bytes]:
    """In pieces: with every variable's name in every unit, it is far larger than as stored."""
    dataset = datasets.unpack(packed)
    step = max(1, _CELLS_AT_ONCE // (len(dataset.variables) + len(dataset.attributes)))
    optional = {"periods": dataset.stated_periods, "judgments": dataset.judgments}
    head = vars(stored) | {name: part for name, part in optional.items() if part}
    yield pydantic_core.to_json(head)[:-1] + b',"units":['
    for start in range(0, len(dataset), step):
        units = [unit_of(dataset, row) for row in range(start, min(start + step, len(dataset)))]
        if start:
            yield b","
        yield pydantic_core.to_json(units, inf_nan_mode="null")[1:-1]
    yield b"]}"


def unit_of(dataset: Dataset, row: int) -> Unit:
    unit = Unit(
        id=dataset.ids[row],
        period=dataset.periods[row],
        group=dataset.groups[row],
        values=dict(zip(dataset.position, dataset.values[row].tolist(), strict=True)),
    )
    if dataset.attributes:
        unit["attributes"] = {
            name: own[row] for name, own in dataset.attributes.items() if own[row]
        }
    return unit


def job_summary(job: Job) -> dict[str, Any]:
    return {name: getattr(job, name) for name in JobSummary.model_fields}


def job_without_result(job: Job) -> dict[str, Any]:
    return {**job_summary(job), "analysis": job.analysis, "result": None}


def job_with_result(connection: sa.Connection, job: Job, job_path: str) -> bytes:
    totals = job.table_sizes
    rows = results.first_rows(connection, job.id, list(totals))
    tables = {
        name: _page(f"{job_path}/tables/{name}", total, rows[name], 0, BLOCK_ROWS)
        for name, total in totals.items()
    }
    result = {**(job.result or {}), "tables": tables}
    return pydantic_core.to_json({**job_without_result(job), "result": result})


def table_page(
    connection: sa.Connection, job: Job, name: str, offset: int, limit: int, table_path: str
) -> bytes:
    total = job.table_sizes[name]
    rows = results.rows(connection, job.id, name, offset, min(offset + limit, total))
    return pydantic_core.to_json(_page(table_path, total, rows, offset, limit))


def _page(path: str, total: int, rows: list[Any], offset: int, limit: int) -> dict[str, Any]:
    end = offset + len(rows)
    following = f"{path}?offset={end}&limit={limit}" if end < total else None
    return {"total": total, "rows": rows, "next": following}
