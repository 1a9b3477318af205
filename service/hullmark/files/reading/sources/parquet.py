"""Parquet, through arro3. Its sizes are taken from its footer before anything is decoded."""

from io import BytesIO
from typing import Any

from hullmark.files.reading.grid import FILE, Grid
from hullmark.files.reading.refusals import damaged, enforce_rows, enforce_span
from hullmark.files.reading.sources.confined import confined
from hullmark.limits import Limits

_LONGEST_FOOTER = 1 << 23
# Fields of FileMetaData, and of its RowGroup.
_ROW_GROUPS, _COLUMNS, _BYTES, _ROWS = 4, 1, 2, 3


def read(data: bytes, limits: Limits) -> Grid:
    rows, columns, size = _declared_sizes(data)
    limits.enforce("max_unpacked_bytes", size, "bytes, once unpacked,", FILE)
    enforce_rows(rows, limits)
    enforce_span(rows * columns, f"row {rows:,}", limits)
    grid = Grid("parquet", [], [])
    with confined("parquet", max(size, len(data)), limits) as reader:
        reader.send(data)
        reader.fill(grid)
    return grid


def _declared_sizes(data: bytes) -> tuple[int, int, int]:
    """Rows, columns, and bytes once decompressed. arro3 does not tell them."""
    length = int.from_bytes(data[-8:-4], "little")
    if not data.endswith(b"PAR1") or length > min(len(data), _LONGEST_FOOTER):
        raise damaged()
    try:
        groups = _thrift(BytesIO(data[-8 - length : -8]), 12).get(_ROW_GROUPS, [])
        return (
            sum(max(0, group[_ROWS]) for group in groups),
            max((len(group[_COLUMNS]) for group in groups), default=0),
            sum(max(0, group[_BYTES]) for group in groups),
        )
    except (LookupError, TypeError, OverflowError, RecursionError):
        raise damaged() from None


def _thrift(stream: BytesIO, kind: int) -> Any:
    """A value of that type in Thrift's compact protocol. A struct is a dict by field number."""
    if kind in (4, 5, 6):
        zigzag = _varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind in (9, 10):
        size, inner = divmod(stream.read(1)[0], 16)
        count = _varint(stream) if size == 15 else size
        return [_thrift(stream, 3 if inner in (1, 2) else inner) for _ in range(count)]
    if kind == 12:
        fields, number = {}, 0
        while head := stream.read(1)[0]:
            number = number + head // 16 if head // 16 else _thrift(stream, 4)
            fields[number] = _thrift(stream, head % 16)
        return fields
    size = _varint(stream) if kind == 8 else {1: 0, 2: 0, 3: 1, 7: 8}[kind]
    if len(stream.read(size)) < size:
        raise IndexError
    return None


def _varint(stream: BytesIO) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise OverflowError
