"""A finished job's tables, with the columns that its method declares today."""

from collections.abc import Iterable, Iterator

from hullmark.analyses.engine import METHODS
from hullmark.analyses.results import Columns
from hullmark.store import results
from hullmark.store.database import Database
from hullmark.store.jobs import Job


def blocks_of(database: Database, job: Job, name: str) -> Iterator[Columns]:
    """1,000 rows at a time; it blocks. A column that is newer than the job is null."""
    columns = METHODS[job.method].tables[name].model_fields
    for block in results.blocks(database, job.id, name, job.table_sizes[name]):
        nulls = [None] * len(next(iter(block.values())))
        yield {column: block.get(column, nulls) for column in columns}


def cell_count(job: Job, names: Iterable[str]) -> int:
    row_types = METHODS[job.method].tables
    return sum(job.table_sizes[name] * len(row_types[name].model_fields) for name in names)
