"""Apply an edit to a series, in the turns of the caller's workspace."""

import asyncio
from contextlib import suppress
from weakref import WeakValueDictionary

from hullmark import logs
from hullmark.analyses.schema import suggestion
from hullmark.api.guards.problems import Problem
from hullmark.api.service import Service
from hullmark.api.submission import queue_full
from hullmark.files.reading.sources.formats import plain_size
from hullmark.intake.series.drafts import draft
from hullmark.intake.series.edits import Define, DeletePeriod, Edit
from hullmark.jobs import revisions
from hullmark.jobs.queue import NoSuchDataset, QueueFull
from hullmark.jobs.revisions import Outdated, Revised
from hullmark.store import quota, series
from hullmark.store.series import Series

# Within a process, the edits of one series go in the order of their arrival, and none is wasted.
_turns: WeakValueDictionary[tuple[str, str], asyncio.Lock] = WeakValueDictionary()


async def edit_series(service: Service, workspace: str, name: str, edit: Edit) -> Revised:
    """If another process changes the series meanwhile, the edit is applied to what that left."""
    async with _turns.setdefault((workspace, name), asyncio.Lock()):
        while True:
            with suppress(Outdated, NoSuchDataset):
                return await _try(service, workspace, name, edit)


def no_such_series() -> Problem:
    detail = "There is no such series. GET /v1/series lists them, and PUT defines one."
    return Problem(404, "not_found", detail)


async def _try(service: Service, workspace: str, name: str, edit: Edit) -> Revised:
    base = await service.read(series.find, workspace, name)
    if base is None and not isinstance(edit, Define):
        raise no_such_series()
    if base and isinstance(edit, DeletePeriod):
        _check_deletion(base.periods or [], edit.period)
    asked = service.database, workspace, name, base, edit, service.limits
    drafted = await service.offload(draft, *asked, size=await _size(service, base, edit))
    author = logs.current().get("key_id"), logs.current().get("request_id")
    try:
        return await service.write(revisions.save, service.queue, drafted, service.limits, *author)
    except QueueFull:
        raise queue_full(service) from None


def _check_deletion(periods: list[str], period: str) -> None:
    if period not in periods:
        hint = suggestion(period, periods) if periods else "It has none yet."
        raise Problem(404, "not_found", f"The series has no such period. {hint}")
    if len(periods) == 1:
        detail = "This is the series' only period. Put another first, or delete the series."
        raise Problem(409, "last_period", detail)


async def _size(service: Service, base: Series | None, edit: Edit) -> int | None:
    size = 0 if isinstance(edit, DeletePeriod) else plain_size(edit.body)
    if size is None or base is None or base.dataset_id is None:
        return size
    stored = await service.read(quota.dataset_bytes, base.workspace, base.dataset_id)
    return size + (stored or 0)
