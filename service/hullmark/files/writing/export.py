"""A typed table as a stream of CSV or Parquet bytes."""

import codecs
import csv
import io
import re
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from queue import SimpleQueue
from typing import Annotated, Any, Literal, get_args, get_origin

from arro3.core import Array, DataType, Field, RecordBatch, RecordBatchReader, Schema
from arro3.io import write_parquet

from hullmark.analyses.results import Columns, Row

ROW_GROUP_ROWS = 65_536

_PARQUET_MAGIC = b"PAR1"
_ARROW = {
    str: DataType.string(),
    float: DataType.float64(),
    int: DataType.int64(),
    bool: DataType.bool(),
}
_TIME = DataType.timestamp("us", tz="+00:00")
_EPOCH, _TICK = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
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


def parquet_chunks(row_type: type[Row], blocks: Iterable[Columns]) -> Iterator[bytes]:
    """One row group at a time. The schema comes from the row type, so empty tables have it too."""
    types = {name: _ARROW[kind] for name, kind in column_types(row_type).items()}
    for name, field in row_type.model_fields.items():
        if field.json_schema_extra == {"format": "date-time"}:
            types[name] = _TIME
    schema = Schema([Field(name, kind) for name, kind in types.items()])
    yield _PARQUET_MAGIC
    writer = _ParquetWriter(schema)
    try:
        for block in blocks:
            arrays = [_array(block[name], kind) for name, kind in types.items()]
            yield writer.add(RecordBatch.from_arrays(arrays, schema=schema))
        yield writer.add(None)
    finally:
        writer.abandon()


def _array(values: list[Any], kind: DataType) -> Array:
    if kind is not _TIME:
        return Array(values, kind)
    ticks = {text: (datetime.fromisoformat(text) - _EPOCH) // _TICK for text in set(values)}
    return Array([ticks[text] for text in values], DataType.int64()).cast(_TIME)


class _ParquetWriter:
    """arro3 writes a whole file in one call, so a thread makes that call and is fed in step."""

    def __init__(self, schema: Schema) -> None:
        self._batches: SimpleQueue[RecordBatch | None] = SimpleQueue()
        self._pauses: SimpleQueue[Exception | None] = SimpleQueue()
        self._written = io.BytesIO()
        self._sent_ahead = len(_PARQUET_MAGIC)
        threading.Thread(target=self._write, args=[schema], daemon=True).start()

    def add(self, batch: RecordBatch | None) -> bytes:
        """The bytes that this batch completes, if any. None ends the file."""
        self._batches.put(batch)
        if error := self._pauses.get():
            raise error
        content = self._written.getvalue()
        self._written.seek(0)
        self._written.truncate()
        skipped, self._sent_ahead = self._sent_ahead, max(0, self._sent_ahead - len(content))
        return content[skipped:]

    def abandon(self) -> None:
        self._batches.put(None)

    def _write(self, schema: Schema) -> None:
        reader = RecordBatchReader.from_batches(schema, self._fed())
        try:
            write_parquet(
                reader, self._written, compression="snappy", max_row_group_size=ROW_GROUP_ROWS
            )
        except Exception as error:
            self._pauses.put(error)
        else:
            self._pauses.put(None)

    def _fed(self) -> Iterator[RecordBatch]:
        while (batch := self._batches.get()) is not None:
            yield batch
            self._pauses.put(None)


def attachment(stem: str, extension: str) -> dict[str, str]:
    """The header that names a download. Only ASCII letters and digits of `stem` reach it."""
    words = re.findall(r"[A-Za-z0-9_]+", unicodedata.normalize("NFKD", stem))
    name = "-".join(words)[:100] or "hullmark"
    return {"Content-Disposition": f'attachment; filename="{name}.{extension}"'}
