"""Past jobs as a person looks for them: by words and by month, each with its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from hullmark.store.ids import newest_first
from hullmark.store.tables import datasets, jobs, series, series_revisions


@dataclass(frozen=True)
class Run:
    id: str
    method: str
    label: str | None
    status: str
    created_at: datetime
    series: str | None
    revision: int | None
    analysis: dict[str, Any]
    dataset_id: str | None
    data_name: str | None
    row_count: int | None
    """None for a job without data."""
    score_count: int | None
    period: str | None
    """The one that it added to its series, or corrected."""


_PERIOD = (
    sa.select(series_revisions.c.period)
    .join(series)
    .where(
        series.c.workspace == jobs.c.workspace,
        series.c.name == jobs.c.series,
        series_revisions.c.revision == jobs.c.revision,
        series_revisions.c.change != "period_deleted",
    )
    .scalar_subquery()
)
_COLUMNS = (
    *jobs.c["id", "method", "label", "status", "created_at", "series", "revision", "analysis"],
    *datasets.c["id", "name", "unit_count"],
    jobs.c.result["tables"]["scores"].as_integer(),
    _PERIOD,
)
_RUNS = sa.select(*_COLUMNS).select_from(jobs.outerjoin(datasets))
_SEARCHED = (jobs.c.label, jobs.c.series, datasets.c.name, _PERIOD)


def find(connection: sa.Connection, workspace: str, job_id: str) -> Run | None:
    found = _runs(connection, _RUNS.where(jobs.c.workspace == workspace, jobs.c.id == job_id))
    return found[0] if found else None


def search(
    connection: sa.Connection,
    workspace: str,
    limit: int,
    before: str = "",
    words: Mapping[str, Sequence[str]] | None = None,
    during: tuple[datetime, datetime] | None = None,
) -> list[Run]:
    """Newest first. Each word must be in a run's names, unless its method is one of the word's."""
    query = _RUNS.where(jobs.c.workspace == workspace)
    for word, methods in (words or {}).items():
        # SQLite knows letter case only in ASCII, so the usual spellings are tried as well.
        spellings = {word, word.lower(), word.capitalize(), word.upper()}
        named = (c.icontains(one, autoescape=True) for c in _SEARCHED for one in sorted(spellings))
        if word.startswith("#"):
            query = query.where(sa.or_(*named, jobs.c.id.endswith(word[1:], autoescape=True)))
        else:
            query = query.where(sa.or_(*named, jobs.c.method.in_(methods)))
    if during:
        query = query.where(jobs.c.created_at >= during[0], jobs.c.created_at < during[1])
    return _runs(connection, newest_first(query, jobs.c.id, limit, before or None))


def _runs(connection: sa.Connection, query: sa.Select[*tuple[Any, ...]]) -> list[Run]:
    return [Run(*row) for row in connection.execute(query)]
