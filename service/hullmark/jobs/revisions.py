"""Store a change to a series, with its revision and that revision's job, in one transaction."""

from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from hullmark.jobs.queue import Plan, Queue, Submission
from hullmark.limits import Limits
from hullmark.store import jobs, quota, series
from hullmark.store.datasets import PackedDataset
from hullmark.store.jobs import Job
from hullmark.store.series import Change, Series


@dataclass(frozen=True)
class NewData:
    change: Change
    period: str | None
    periods: list[str]
    dataset: PackedDataset
    plan: Plan
    error: dict[str, Any] | None = None
    """Why its job fails at once, though the data is sound and is kept."""


@dataclass(frozen=True)
class Draft:
    """What a series is to become. It holds only while the series is still as in `base`."""

    workspace: str
    name: str
    base: Series | None
    definition: dict[str, Any]
    data: NewData | None = None


@dataclass(frozen=True)
class Revised:
    series: Series
    job: Job | None
    """That of the series' newest revision, if it has one."""
    is_new: bool
    """Whether this change made the job or, for a series with no job, the series."""


class Outdated(Exception):
    """The series has changed since the draft was made. Draft the change again."""


def save(
    connection: sa.Connection,
    queue: Queue,
    draft: Draft,
    limits: Limits,
    key_id: str | None = None,
    request_id: str | None = None,
) -> Revised:
    workspace, name = draft.workspace, draft.name
    held = series.hold(connection, workspace, name)
    if _version(held) != _version(draft.base):
        raise Outdated
    if held is None:
        count = series.count(connection, workspace) + 1
        limits.enforce("max_series", count, "series", "/path/name", "Delete one")
        series.add(connection, workspace, name, draft.definition)
    elif draft.data:
        _add_revision(connection, queue, held, draft, limits, key_id, request_id)
    elif draft.definition != held.definition:
        series.update(connection, held, definition=draft.definition)
    saved = series.find(connection, workspace, name)
    assert saved
    if _version(saved) != _version(held):
        quota.enforce(connection, workspace, limits.max_workspace_bytes)
    job = jobs.find(connection, workspace, saved.job_id) if saved.job_id else None
    return Revised(saved, job, is_new=held is None or draft.data is not None)


def _add_revision(
    connection: sa.Connection,
    queue: Queue,
    held: Series,
    draft: Draft,
    limits: Limits,
    key_id: str | None,
    request_id: str | None,
) -> None:
    assert draft.data
    data, number = draft.data, (held.revision or 0) + 1
    asked = Submission(data.plan, data.dataset, label=held.name, request_id=request_id)
    asked = replace(asked, series=held.name, revision=number)
    job = queue.add(connection, held.workspace, asked, limits.max_queued_jobs)
    if data.error:
        jobs.end(connection, job.id, "failed", error=data.error)
    what = {"change": data.change, "period": data.period, "sha256": data.dataset.sha256}
    series.add_revision(connection, held, revision=number, key_id=key_id, **what)
    series.update(
        connection, held, revision=number, definition=draft.definition, periods=data.periods
    )


def _version(one: Series | None) -> tuple[str, int] | None:
    return (one.id, one.version) if one else None
