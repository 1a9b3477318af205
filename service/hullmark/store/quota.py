"""How much a workspace has stored, and the optional bound on it."""

from typing import Any

import sqlalchemy as sa

from hullmark.errors import Fault, Refusal
from hullmark.store.database import lock
from hullmark.store.ids import newest_first
from hullmark.store.tables import datasets, jobs, result_blocks, series


def used_bytes(connection: sa.Connection, workspace: str) -> int:
    """Datasets, analyses, series and compressed results, without the feed's rows and indexes."""
    of_datasets = sa.select(_sum(datasets.c.content, datasets.c.variables, datasets.c.warnings))
    of_jobs = jobs.c.workspace == workspace
    queries = (
        of_datasets.where(datasets.c.workspace == workspace),
        sa.select(_sum(jobs.c.analysis, jobs.c.result)).where(of_jobs),
        sa.select(_sum(result_blocks.c.content)).join_from(jobs, result_blocks).where(of_jobs),
        sa.select(_sum(series.c.definition)).where(series.c.workspace == workspace),
    )
    return sum(int(connection.scalar(query) or 0) for query in queries)


def dataset_bytes(connection: sa.Connection, workspace: str, dataset_id: str) -> int | None:
    """The size of a dataset, without reading it. None if there is no such one."""
    which = (datasets.c.workspace == workspace) & (datasets.c.id == dataset_id)
    return connection.scalar(sa.select(_sum(datasets.c.content, datasets.c.variables)).where(which))


def listing_bytes(connection: sa.Connection, workspace: str, limit: int, before: str | None) -> int:
    """The size of a page of the list of datasets, without reading it."""
    newest = sa.select(datasets.c.id).where(datasets.c.workspace == workspace)
    listed = datasets.c.id.in_(newest_first(newest, datasets.c.id, limit + 1, before))
    size = sa.select(_sum(datasets.c.variables, datasets.c.warnings)).where(listed)
    return int(connection.scalar(size) or 0)


def enforce(connection: sa.Connection, workspace: str, most: int | None) -> None:
    """Call it last in a transaction that stores something: its `Refusal` undoes the rest."""
    if most is None:
        return
    lock(connection, f"quota {workspace}")
    if (used := used_bytes(connection, workspace)) > most:
        message = (
            f"With this, the workspace would hold {used:,} bytes, over its quota of {most:,}, so "
            "none of it was kept. Delete datasets or jobs, such as those of a series' old "
            "revisions, or have the operator raise HULLMARK_MAX_WORKSPACE_BYTES."
        )
        raise Refusal([Fault("", message)], "quota_exceeded")


def _sum(*columns: sa.Column[Any]) -> sa.ColumnElement[int]:
    stored = (sa.cast(c, sa.Text) if isinstance(c.type, sa.JSON) else c for c in columns)
    return sa.func.sum(sum(sa.func.coalesce(sa.func.length(column), 0) for column in stored))
