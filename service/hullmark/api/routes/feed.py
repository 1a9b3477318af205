"""The flat feed of scores over all finished jobs."""

import asyncio
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from hullmark.analyses.engine import METHODS
from hullmark.analyses.results import Columns, Row, Status
from hullmark.analyses.schema import Name, Text, suggestion
from hullmark.api.answers import json_response
from hullmark.api.download import Download
from hullmark.api.guards.access import Workspace
from hullmark.api.routes.tables import FILES, OR_AS_A_FILE
from hullmark.api.schemas import Next
from hullmark.api.service import Service, TheService
from hullmark.errors import Fault, Refusal
from hullmark.files.writing import export
from hullmark.store import feed
from hullmark.store.clock import read_clock
from hullmark.store.database import StorageUnavailable
from hullmark.store.feed import Place, Selection

router = APIRouter(tags=["scores"])

_PAGE_ROWS, _STREAMED_ROWS = 1000, 5000
_EPOCH, _TICK = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_CURSOR = re.compile(r"([0-9]{1,17})_([0-9a-f-]{36})_([0-9]{1,9})")
_POLL_SECONDS, _POLLS = 0.02, 1000

Rows = list[dict[str, Any]]


class FeedRow(Row):
    """One unit's score in one job. `job_id` and `position` identify it."""

    job_id: str
    label: str | None
    method: str
    dataset_id: str | None
    dataset_name: str | None
    finished_at: str = Field(json_schema_extra={"format": "date-time"})
    position: int = Field(description="The row's place in the job's `scores`, from 0.")
    unit: str
    period: str | None
    score: float | None
    rank: int | None
    status: Status
    group: str | None = None
    series: str | None = None
    revision: int | None = None


class FeedPage(BaseModel):
    rows: list[FeedRow]
    next: Next


def _moment(text: object) -> datetime:
    try:
        # A plus sign that was not escaped in the URL arrives as a space.
        moment = datetime.fromisoformat(re.sub(r"(:\d\d(?:\.\d+)?) (?=\d)", r"\1+", str(text)))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError("give a time such as 2025-03-21T08:30:00Z, or a date") from None


class FeedQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["json", "csv", "parquet"] = "json"
    job_id: Name | None = None
    dataset_id: Name | None = None
    method: Name | None = None
    label: Text | None = None
    period: Name | None = None
    unit: Name | None = None
    group: Name | None = None
    series: Name | None = None
    revision: int | None = Field(None, ge=1, le=2**31 - 1)
    latest: bool = Field(False, description="Only each series' newest revision that succeeded.")
    finished_since: Annotated[datetime, BeforeValidator(_moment)] | None = Field(
        None,
        description="Only jobs that finished after this. Give the last `finished_at` you have.",
    )
    limit: int | None = Field(
        None, ge=1, le=10_000, description="Default: 1,000 rows as JSON, and all of them as a file."
    )
    cursor: Name | None = Field(None, description="As given in `next`.")


@router.get("/v1/scores", response_model=FeedPage, responses={200: OR_AS_A_FILE})
async def list_scores(
    query: Annotated[FeedQuery, Query()], workspace: Workspace, service: TheService
) -> Response:
    """Every succeeded job's scores, oldest job first. The `Link` header also gives `next`."""
    after, selection = _place(query.cursor), await _selection(service, workspace, query)
    if query.format != "json" and query.limit is None:
        return _file(service, query.format, _all_blocks(service, selection, after), {})
    limit = query.limit or _PAGE_ROWS
    found = await service.read(feed.rows, selection, after, limit + 1)
    following = _next_page(service, query, found[limit - 1]) if len(found) > limit else None
    link = {"Link": f'<{following}>; rel="next"'} if following else {}
    if query.format != "json":
        return _file(service, query.format, iter([_block(found[:limit])]), link)
    return json_response({"rows": _shown(found[:limit]), "next": following}, headers=link)


async def _selection(service: Service, workspace: str, query: FeedQuery) -> Selection:
    if query.method is not None and query.method not in METHODS:
        message = f"There is no such method. {suggestion(query.method, METHODS)}"
        raise Refusal([Fault("/query/method", message)])
    of_job = query.model_dump(include={"dataset_id", "method", "label", "series", "revision"})
    return Selection(
        workspace,
        finished_before=await _settled(service),
        finished_since=query.finished_since,
        score_columns=query.model_dump(include={"period", "unit", "group"}),
        job_columns={"id": query.job_id, **of_job},
        latest=query.latest,
    )


async def _settled(service: Service) -> datetime:
    """A time before which no further job can turn out to have finished.

    A large result is stamped, and visible only seconds later. A reader who was shown a later job
    in between would move past it for good.
    """
    moment = await service.read(read_clock)
    pending = await service.read(feed.writers)
    for _ in range(_POLLS):
        if not pending:
            return moment
        await asyncio.sleep(_POLL_SECONDS)
        pending &= await service.read(feed.writers)
    raise StorageUnavailable("a transaction that changes jobs stays open")


def _place(cursor: str | None) -> Place | None:
    if cursor is None:
        return None
    if not (parts := _CURSOR.fullmatch(cursor)):
        message = "This is not a cursor of the feed. Follow 'next' as it is given."
        raise Refusal([Fault("/query/cursor", message)])
    return Place(_EPOCH + int(parts[1]) * _TICK, parts[2], int(parts[3]))


def _next_page(service: Service, query: FeedQuery, last: dict[str, Any]) -> str:
    cursor = f"{(last['finished_at'] - _EPOCH) // _TICK}_{last['job_id']}_{last['position']}"
    parameters = query.model_dump(mode="json", exclude_defaults=True) | {"cursor": cursor}
    return f"{service.path('/v1/scores')}?{urlencode(parameters)}"


@lru_cache(maxsize=16)
def _stamp(moment: datetime) -> str:
    """Always with microseconds, so that the texts sort as the times do."""
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def _shown(rows: Rows) -> Rows:
    in_order = dict.fromkeys(FeedRow.model_fields)
    return [in_order | row | {"finished_at": _stamp(row["finished_at"])} for row in rows]


def _block(rows: Rows) -> Columns:
    shown = _shown(rows)
    return {name: [row[name] for row in shown] for name in FeedRow.model_fields}


def _all_blocks(service: Service, selection: Selection, after: Place | None) -> Iterator[Columns]:
    while True:
        with service.database.read() as connection:
            found = feed.rows(connection, selection, after, _STREAMED_ROWS)
        yield _block(found)
        if len(found) < _STREAMED_ROWS:
            return
        after = Place(*(found[-1][name] for name in Place._fields))


def _file(service: Service, kind: str, blocks: Iterator[Columns], link: dict[str, str]) -> Response:
    media_type, chunks = FILES[kind]
    headers = export.attachment("scores", kind) | link
    return Download(service, chunks(FeedRow, blocks), media_type, headers)
