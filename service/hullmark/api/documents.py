"""A job's summary, linked page, report and workbook. Like `in_helper`, it loads no FastAPI."""

from pathlib import Path

from hullmark.analyses.engine import METHODS
from hullmark.analyses.results import with_import_warnings
from hullmark.analyses.schema import suggestion
from hullmark.analyses.view import UnknownUnit, View
from hullmark.api.moves import has_period_before, movement
from hullmark.api.stored_jobs import blocks_of, finished
from hullmark.errors import Fault, Refusal
from hullmark.files.writing.workbook import JobRecord, write_workbook
from hullmark.limits import Limits
from hullmark.report import document, linked, summary
from hullmark.report.disclosure import disclose
from hullmark.report.page import Page
from hullmark.store import datasets
from hullmark.store.database import Database
from hullmark.store.jobs import Job
from hullmark.store.links import Link
from hullmark.store.results import ResultGone


def make_summary(
    database: Database,
    job: Job,
    period: str | None,
    asked: Job | None,
    revised: Job | None,
    limits: Limits,
    root: str,
) -> Page:
    """Moves are from the job `asked` for, or else the period before, or else the job `revised`."""
    view = View(finished(database, job), asked_period=period)
    earlier = asked or (None if has_period_before(view) else revised)
    before = finished(database, earlier) if earlier else None
    return summary.summary(view, movement(view, before, limits), root)


def linked_period(database: Database, job: Job, unit: str, period: str | None) -> str | None:
    """The period that a link to this unit shows. Refuses a unit that has no page."""
    view = View(finished(database, job), unit, period)
    try:
        (row,) = view.listed
    except UnknownUnit:
        hint = suggestion(unit, (view.scores["unit"][row] for row in view.order))
        raise Refusal([Fault("/unit", f"The result has no such unit. {hint}")]) from None
    except Refusal as refusal:
        raise Refusal([Fault("/period", fault.message) for fault in refusal.faults]) from None
    return str(row["period"]) if row["period"] else None


def make_linked_page(database: Database, job: Job, link: Link) -> Page:
    view = View(finished(database, job), link.unit, link.period)
    return linked.unit_page(disclose(view, link.name_peers), view.job.finished_at, link.expires_at)


def make_report(
    database: Database, job: Job, unit: str | None, period: str | None, limit: int | None, root: str
) -> tuple[Page, list[str] | None]:
    """The report. For an unknown unit: the page that says so, and the ids that resemble it."""
    view = View(finished(database, job), unit, period, limit)
    try:
        return document.report(view, root, what_if=job.method == "dea"), None
    except UnknownUnit as unknown:
        return document.unit_search(view, unknown.similar, root), unknown.similar


def make_workbook(database: Database, job: Job, names: list[str], path: Path) -> None:
    assert job.finished_at
    assert job.result
    with database.read() as connection:
        stored = datasets.find(connection, job.workspace, job.dataset_id or "")
        order = datasets.period_order(connection, stored) if stored else []
    if job.dataset_id and stored is None:
        raise ResultGone
    facts = {
        "label": job.label,
        "job_id": job.id,
        "dataset_name": stored and stored.name,
        "dataset_id": job.dataset_id,
    }
    result = with_import_warnings(job.result, stored.warnings if stored else [])
    record = JobRecord(facts, job.finished_at, job.analysis, result, order)
    tables = {name: blocks_of(database, job, name) for name in names}
    write_workbook(path, METHODS[job.method], record, tables)
