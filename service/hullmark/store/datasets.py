"""Stored datasets. The units travel packed, so only a process that computes has to unpack them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import numpy as np
import orjson
import sqlalchemy as sa

from hullmark.analyses.dataset import Dataset, Variable
from hullmark.analyses.pairwise import Judgment
from hullmark.analyses.periods import in_order
from hullmark.analyses.results import Notice
from hullmark.store.clock import NOW
from hullmark.store.ids import new_id, newest_first
from hullmark.store.tables import datasets, jobs, series


@dataclass(frozen=True)
class PackedDataset:
    name: str | None
    unit_count: int
    sha256: str
    variables: list[dict[str, Any]]
    warnings: list[dict[str, Any]]
    content: bytes
    """The values as little-endian doubles, row by row, then `Dataset.labels` as JSON."""


@dataclass(frozen=True)
class StoredDataset:
    """All but the units."""

    id: str
    name: str | None
    inline: bool
    unit_count: int
    sha256: str
    created_at: datetime
    variables: list[dict[str, Any]]
    warnings: list[dict[str, Any]]


class DatasetInUse(Exception):
    def __init__(self, job_count: int, series_name: str | None = None) -> None:
        self.job_count, self.series_name = job_count, series_name


_STORED = [datasets.c[field.name] for field in fields(StoredDataset)]
_PACKED = [datasets.c[field.name] for field in fields(PackedDataset)]
_ADD = datasets.insert().values(created_at=NOW).returning(*_STORED)
_LOAD = sa.select(*_PACKED).where(
    datasets.c.id == sa.bindparam("id"), datasets.c.workspace == sa.bindparam("workspace")
)
_PAGE_CHARACTERS = 2_000_000
# A series reads a dataset that its analysis names, such as a reference, for each new revision.
_NAMED_BY_SERIES = (series.c.workspace == datasets.c.workspace) & sa.cast(
    series.c.definition, sa.Text
).contains(datasets.c.id)
_UNUSED = ~sa.exists().where(jobs.c.dataset_id == datasets.c.id) & ~sa.exists().where(
    _NAMED_BY_SERIES
)


def pack(dataset: Dataset, warnings: Sequence[Notice] = ()) -> PackedDataset:
    keys = orjson.dumps(dataset.labels())
    return PackedDataset(
        name=dataset.name,
        unit_count=len(dataset),
        sha256=dataset.sha256,
        variables=[variable.model_dump(mode="json") for variable in dataset.variables],
        warnings=[notice.model_dump(mode="json") for notice in warnings],
        content=dataset.values.astype("<f8", copy=False).tobytes() + keys,
    )


def unpack(packed: PackedDataset) -> Dataset:
    variables = [Variable.model_validate(variable) for variable in packed.variables]
    values = np.frombuffer(packed.content, "<f8", packed.unit_count * len(variables))
    ids, periods, groups, *rest = orjson.loads(memoryview(packed.content)[values.nbytes :])
    table = values.reshape(packed.unit_count, len(variables)).astype(float)
    optional = rest[0] if rest else {}
    optional["judgments"] = [Judgment.model_validate(one) for one in optional.get("judgments", ())]
    return Dataset(packed.name, variables, ids, periods, groups, table, **optional)


def add(
    connection: sa.Connection, workspace: str, packed: PackedDataset, inline: bool = False
) -> StoredDataset:
    """`inline` marks one that came inside a job's request. It goes with its last job."""
    row = {**vars(packed), "id": new_id(), "workspace": workspace, "inline": inline}
    return StoredDataset(*connection.execute(_ADD, row).one())


def find(connection: sa.Connection, workspace: str, dataset_id: str) -> StoredDataset | None:
    row = connection.execute(sa.select(*_STORED).where(_is(workspace, dataset_id))).first()
    return StoredDataset(*row) if row else None


def load(connection: sa.Connection, workspace: str, dataset_id: str) -> PackedDataset | None:
    row = connection.execute(_LOAD, {"workspace": workspace, "id": dataset_id}).first()
    return PackedDataset(*row) if row else None


def period_order(connection: sa.Connection, stored: StoredDataset) -> list[str]:
    """Its distinct periods in order, read without the values."""
    start = 8 * stored.unit_count * len(stored.variables) + 1
    query = sa.select(sa.func.substr(datasets.c.content, start)).where(datasets.c.id == stored.id)
    if (labels := connection.scalar(query)) is None:
        return []
    _, periods, _, *rest = orjson.loads(labels)
    return in_order(periods, rest[0].get("stated_periods") if rest else None)


def hold(connection: sa.Connection, workspace: str, dataset_id: str) -> bool:
    """Whether it exists. If so, nobody can delete it before this transaction ends."""
    query = sa.select(datasets.c.id).where(_is(workspace, dataset_id))
    return connection.scalar(query.with_for_update(read=True, key_share=True)) is not None


def newest(
    connection: sa.Connection, workspace: str, limit: int, before: str | None = None
) -> list[StoredDataset]:
    rows = connection.execute(_newest(workspace, limit, before))
    return [StoredDataset(*row) for row in rows]


def page(
    connection: sa.Connection, workspace: str, limit: int, before: str | None = None
) -> tuple[list[StoredDataset], bool]:
    """The newest, and whether more follow. Large ones end the page early, to keep it small."""
    variables, warnings = (
        sa.func.length(sa.cast(column, sa.Text))
        for column in (datasets.c.variables, datasets.c.warnings)
    )
    listed = _newest(workspace, limit + 1, before)
    sizes = connection.scalars(listed.with_only_columns(variables + warnings)).all()
    fitting = int(np.searchsorted(np.cumsum(sizes[:limit]), _PAGE_CHARACTERS, side="right"))
    count = max(1, fitting)
    found = newest(connection, workspace, count + 1, before)
    return found[:count], len(found) > count


def _newest(workspace: str, limit: int, before: str | None) -> sa.Select[*tuple[Any, ...]]:
    query = sa.select(*_STORED).where(datasets.c.workspace == workspace)
    return newest_first(query, datasets.c.id, limit, before)


def delete(connection: sa.Connection, workspace: str, dataset_id: str) -> bool:
    """Whether it existed. Raises `DatasetInUse`."""
    if not _lock(connection, _is(workspace, dataset_id)):
        return False
    if users := connection.scalar(
        sa.select(sa.func.count()).where(jobs.c.dataset_id == dataset_id)
    ):
        raise DatasetInUse(users)
    naming = sa.select(series.c.name).join(datasets, _NAMED_BY_SERIES)
    if name := connection.scalar(naming.where(datasets.c.id == dataset_id).limit(1)):
        raise DatasetInUse(0, name)
    connection.execute(datasets.delete().where(datasets.c.id == dataset_id))
    return True


def delete_unused(connection: sa.Connection, which: sa.ColumnElement[bool]) -> int:
    """Delete up to 100 of the datasets that meet the condition and that nothing uses."""
    locked = _lock(connection, which)
    return connection.execute(datasets.delete().where(datasets.c.id.in_(locked), _UNUSED)).rowcount


def delete_unused_before(connection: sa.Connection, moment: Any) -> int:
    return delete_unused(connection, (datasets.c.created_at < moment) & _UNUSED)


def _lock(connection: sa.Connection, which: sa.ColumnElement[bool]) -> Sequence[str]:
    query = sa.select(datasets.c.id).where(which).order_by(datasets.c.id).limit(100)
    return connection.scalars(query.with_for_update()).all()


def _is(workspace: str, dataset_id: str) -> sa.ColumnElement[bool]:
    return (datasets.c.id == dataset_id) & (datasets.c.workspace == workspace)
