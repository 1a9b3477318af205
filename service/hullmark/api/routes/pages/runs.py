"""Finding past runs, and comparing two."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response

from hullmark.analyses.changes.split import REASONS
from hullmark.analyses.engine import METHODS
from hullmark.api.dependencies import FinishedJob
from hullmark.api.guards.access import Workspace
from hullmark.api.moves import moves
from hullmark.api.routes.pages.common import Text, run_of, show
from hullmark.api.service import TheService
from hullmark.errors import Fault, Refusal, refuse
from hullmark.store import history, jobs

_RUNS_ON_A_PAGE, _MOVES_ON_A_PAGE, _MOST_WORDS = 20, 50, 8

router = APIRouter()


@router.get("/runs")
async def get_runs(
    workspace: Workspace,
    service: TheService,
    q: Text = "",
    month: Text = "",
    before: Text = "",
    compare: Text = "",
) -> Response:
    """With `compare`, each run offers to be compared with that one."""
    words = {word: _methods_called(word) for word in q.split()[:_MOST_WORDS]}
    try:
        during, faults = _month(month), []
    except Refusal as refusal:
        during, faults = None, refusal.faults
    runs = await service.read(history.search, workspace, _RUNS_ON_A_PAGE + 1, before, words, during)
    return show(
        service,
        "runs.html",
        runs=runs[:_RUNS_ON_A_PAGE],
        has_older=len(runs) > _RUNS_ON_A_PAGE,
        query={"q": q, "month": month, "compare": compare},
        before=before,
        compared=await run_of(service, workspace, compare) if compare else None,
        found_faults=faults,
    )


@router.get("/jobs/{job_id}/changes")
async def get_changes(
    job: FinishedJob,
    service: TheService,
    from_job: Annotated[str, Query(alias="from", max_length=200, pattern=r"^[\w-]*$")] = "",
    period: Text = "",
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    """Without `from`, a period is compared with the one before it."""
    run = await run_of(service, job.workspace, job.id)
    earlier = await run_of(service, job.workspace, from_job) if from_job else None
    page, moved, faults = range(offset, offset + _MOVES_ON_A_PAGE), None, []
    try:
        message = "Only runs that have scored their units can be compared. Choose another."
        refuse(
            Fault("/query/from", message) for one in (run, earlier) if one and not one.score_count
        )
        before = await service.read(jobs.find, job.workspace, from_job) if earlier else None
        asked = service.database, (before, job), period, page, service.limits
        moved = await service.offload(moves, *asked)
    except Refusal as refusal:
        faults = refusal.faults
    found = {"moves": moved, "found_faults": faults, "reasons": REASONS}
    return show(service, "changes.html", run=run, earlier=earlier, page=page, **found)


def _methods_called(word: str) -> list[str]:
    word = word.casefold()
    return [name for name, one in METHODS.items() if word in f"{name} {one.title}".casefold()]


def _month(text: str) -> tuple[datetime, datetime] | None:
    if not text:
        return None
    try:
        start = datetime.strptime(text, "%Y-%m").replace(tzinfo=UTC)
        return start, (start + timedelta(days=31)).replace(day=1)
    except (ValueError, OverflowError):
        raise Refusal([Fault("/query/month", "Write the month as 2025-03.")]) from None
