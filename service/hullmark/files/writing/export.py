"""A typed table as a stream of CSV or Parquet bytes."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from hullmark.analyses.results import Columns, Row

CSV_TYPE = "text/csv; charset=utf-8"
PARQUET_TYPE = "application/vnd.apache.parquet"

ROW_GROUP_ROWS = 65_536

_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def column_types(row_type: type[Row]) -> dict[str, type]:
    """Each column's scalar type: `str`, `float`, `int` or `bool`."""
    return {name: _scalar_type(field.annotation) for name, field in row_type.model_fields.items()}


def _scalar_type(annotation: Any) -> type:
    origin, members = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return type(members[0])
    if origin is Annotated:
        return _scalar_type(members[0])
    kinds = {_scalar_type(member) for member in members if member is not type(None)}
    return next((kind for kind in (float, int, bool) if kind in (kinds or {annotation})), str)


def csv_chunks(row_type: type[Row], blocks: Iterable[Columns]) -> Iterator[bytes]:
    """RFC 4180 in UTF-8, with the byte-order mark that Excel needs to recognise it."""
    types = column_types(row_type)
    yield codecs.BOM_UTF8 + _csv_lines([types])
    for block in blocks:
        columns = [_csv_column(block[name], kind) for name, kind in types.items()]
        if lines := _csv_lines(zip(*columns, strict=True)):
            yield lines


def _csv_lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _csv_column(values: list[Any], kind: type) -> list[Any]:
    if kind is bool:
        return [None if value is None else "true" if value else "false" for value in values]
    if kind is str:
        inert = {value: _inert(value) for value in set(values) if value is not None}
        return [inert.get(value) for value in values]
    return values


def _inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    risky = _FORMULA_START.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return "'" + text if risky else text


class _Spool(io.RawIOBase):
    """A file that hands over what was written to it, and forgets it."""

    def __init__(self) -> None:
        self._pending: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pending.append(bytes(data))
        return len(self._pending[-1])

    def drain(self) -> bytes:
        pending, self._pending = self._pending, []
        return b"".join(pending)


def parquet_chunks(row_type: type[Row], blocks: Iterable[Columns]) -> Iterator[bytes]:
    """One row group at a time. The schema comes from the row type, so empty tables have it too."""
    import pyarrow as pa  # Slow to load, and few requests need it.
    import pyarrow.parquet as pq

    arrow = {str: pa.string(), float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
    schema = pa.schema([(name, arrow[kind]) for name, kind in column_types(row_type).items()])
    spool = _Spool()
    with pq.ParquetWriter(spool, schema) as writer:
        group: list[Any] = []
        for block in blocks:
            group.append(pa.RecordBatch.from_pydict(block, schema=schema))
            if sum(map(len, group)) >= ROW_GROUP_ROWS:
                writer.write_table(pa.Table.from_batches(group))
                group.clear()
                yield spool.drain()
        if group:
            writer.write_table(pa.Table.from_batches(group))
    yield spool.drain()


def attachment(stem: str, extension: str) -> dict[str, str]:
    """The header that names a download. Only ASCII letters and digits of `stem` reach it."""
    words = re.findall(r"[A-Za-z0-9_]+", unicodedata.normalize("NFKD", stem))
    name = "-".join(words)[:100] or "hullmark"
    return {"Content-Disposition": f'attachment; filename="{name}.{extension}"'}
