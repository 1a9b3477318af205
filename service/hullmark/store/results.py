"""Results' tables, in compressed blocks of rows, so that a page costs the same at any size."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, repeat
from typing import Any

import orjson
import sqlalchemy as sa

from hullmark.analyses.dataset import NO_DATASET, Dataset
from hullmark.analyses.results import BLOCK_ROWS, Columns, Result, ScoreRow, as_rows
from hullmark.store.database import Database
from hullmark.store.tables import result_blocks, scores

_BLOCKS = (
    sa.select(result_blocks.c.content)
    .where(
        result_blocks.c.job_id == sa.bindparam("job"),
        result_blocks.c.table_name == sa.bindparam("name"),
        result_blocks.c.block.between(sa.bindparam("first"), sa.bindparam("last")),
    )
    .order_by(result_blocks.c.block)
)
_FIRST_BLOCK = sa.select(result_blocks.c.table_name, result_blocks.c.content).where(
    result_blocks.c.job_id == sa.bindparam("job"),
    result_blocks.c.table_name.in_(sa.bindparam("names", expanding=True)),
    result_blocks.c.block == 0,
)


class ResultGone(Exception):
    """The job was deleted while its result was being read."""


@dataclass(frozen=True)
class PackedResult:
    head: dict[str, Any]
    """`Result.head`."""
    blocks: dict[str, list[bytes]]
    scores: list[list[Any]]
    """The columns that every method's `scores` has, and then each row's group; or none."""


def pack(result: Result, dataset: Dataset | None = None) -> PackedResult:
    head = result.head()
    blocks = {
        name: [
            _pack_block(result.tables[name], start) for start in range(0, total or 1, BLOCK_ROWS)
        ]
        for name, total in head["tables"].items()
    }
    scored = result.tables.get("scores")
    return PackedResult(
        head, blocks, _feed_columns(scored, dataset or NO_DATASET) if scored else []
    )


def _feed_columns(scored: Columns, dataset: Dataset) -> list[list[Any]]:
    rows = zip(dataset.ids, dataset.periods, dataset.groups, strict=True)
    group_of = {(unit, period): group for unit, period, group in rows if group}
    groups = [group_of.get(key) for key in zip(scored["unit"], scored["period"], strict=True)]
    return [*(scored[name] for name in ScoreRow.model_fields), groups]


def add(connection: sa.Connection, job_id: str, result: PackedResult) -> None:
    blocks = [
        {"job_id": job_id, "table_name": name, "block": index, "content": content}
        for name, contents in result.blocks.items()
        for index, content in enumerate(contents)
    ]
    if blocks:
        connection.execute(result_blocks.insert(), blocks)
    if result.scores:
        _add_scores(connection, zip(repeat(job_id), count(), *result.scores))


def rows(
    connection: sa.Connection, job_id: str, name: str, start: int, stop: int
) -> list[dict[str, Any]]:
    """Rows `start` up to `stop`, which must not be past the table's end."""
    if start >= stop:
        return []
    first, skip = divmod(start, BLOCK_ROWS)
    blocks = _read(connection, job_id, name, first, (stop - 1) // BLOCK_ROWS)
    return [row for block in blocks for row in as_rows(block)][skip : skip + stop - start]


def first_rows(
    connection: sa.Connection, job_id: str, names: list[str]
) -> dict[str, list[dict[str, Any]]]:
    """The first `BLOCK_ROWS` rows of each of these tables."""
    found = connection.execute(_FIRST_BLOCK, {"job": job_id, "names": names}).all()
    if len(found) < len(names):
        raise ResultGone
    return {name: as_rows(_unpack_block(content)) for name, content in found}


def blocks(database: Database, job_id: str, name: str, total: int) -> Iterator[Columns]:
    """A table of `total` rows, block by block. Holds no connection in between."""
    for index in range(-(-total // BLOCK_ROWS)):
        with database.read() as connection:
            (block,) = _read(connection, job_id, name, index, index)
        yield block


def _read(
    connection: sa.Connection, job_id: str, name: str, first: int, last: int
) -> list[Columns]:
    wanted = {"job": job_id, "name": name, "first": first, "last": last}
    contents = connection.scalars(_BLOCKS, wanted).all()
    if not contents:
        raise ResultGone
    return [_unpack_block(content) for content in contents]


def _pack_block(table: Columns, start: int) -> bytes:
    block = {name: column[start : start + BLOCK_ROWS] for name, column in table.items()}
    return zlib.compress(orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY), 1)


def _unpack_block(content: bytes) -> Columns:
    columns: Columns = orjson.loads(zlib.decompress(content))
    return columns


def _add_scores(connection: sa.Connection, values: Iterator[tuple[Any, ...]]) -> None:
    """Straight through the driver, which is several times quicker for 100,000 rows."""
    names = ", ".join(f'"{column.name}"' for column in scores.c)
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(scores.c))
        cursor.executemany(f"INSERT INTO scores ({names}) VALUES ({marks})", values)
    else:
        with cursor.copy(f"COPY scores ({names}) FROM STDIN") as copy:
            for row in values:
                copy.write_row(row)
    cursor.close()
