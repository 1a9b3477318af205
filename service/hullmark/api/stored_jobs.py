"""A finished job's tables and data, read from the store. All but `cell_count` block."""

from collections.abc import Iterable, Iterator
from functools import partial

from hullmark.analyses import engine
from hullmark.analyses.changes.pairs import Scoring
from hullmark.analyses.dataset import NO_DATASET, Dataset
from hullmark.analyses.engine import METHODS
from hullmark.analyses.results import Columns
from hullmark.analyses.view import Finished
from hullmark.store import datasets, results
from hullmark.store.database import Database
from hullmark.store.datasets import PackedDataset
from hullmark.store.jobs import Job
from hullmark.store.results import ResultGone

# The work of reading a result, as bytes of a request.
BYTES_PER_CELL = 2


def blocks_of(database: Database, job: Job, name: str) -> Iterator[Columns]:
    """1,000 rows at a time. A column that is newer than the job is null."""
    columns = METHODS[job.method].tables[name].model_fields
    for block in results.blocks(database, job.id, name, job.table_sizes[name]):
        nulls = [None] * len(next(iter(block.values())))
        yield {column: block.get(column, nulls) for column in columns}


def cell_count(job: Job, names: Iterable[str]) -> int:
    row_types = METHODS[job.method].tables
    return sum(job.table_sizes[name] * len(row_types[name].model_fields) for name in names)


def finished(database: Database, job: Job) -> Finished:
    assert job.finished_at
    assert job.result
    packed = load_dataset(database, job) if job.dataset_id else None
    of_dataset = packed.warnings if packed else []
    own = [notice for notice in job.result["warnings"] if notice not in of_dataset]
    return Finished(
        id=job.id,
        label=job.label,
        finished_at=job.finished_at,
        method=METHODS[job.method],
        analysis=job.analysis,
        result={**job.result, "warnings": own},
        dataset=datasets.unpack(packed) if packed else NO_DATASET,
        dataset_warnings=of_dataset,
        blocks=partial(blocks_of, database, job),
    )


def load_dataset(database: Database, job: Job) -> PackedDataset:
    with database.read() as connection:
        packed = datasets.load(connection, job.workspace, job.dataset_id or "")
    if packed is None:
        raise ResultGone
    return packed


def dataset_of(database: Database, job: Job) -> Dataset:
    return datasets.unpack(load_dataset(database, job))


def scoring_of(database: Database, job: Job) -> Scoring:
    scores = blocks_of(database, job, "scores")
    return Scoring.of(engine.parse(job.analysis), dataset_of(database, job), scores)
