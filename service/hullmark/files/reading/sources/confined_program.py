"""Runs calamine or arro3 under a memory cap, as a program that `confined.py` talks to in pickles.

They size their arrays by what a file claims, and abort the process when they cannot have them.
Imports here are few, because every such file waits for them.
"""

import pickle
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time, timedelta
from io import BytesIO
from itertools import islice

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

OUT_OF_MEMORY, LOCKED = 3, 4
_CPU_SECONDS = 120
_BATCH_ROWS = 500
# Records of an xls file.
_BEGIN, _END, _SHEET, _ROW, _COLUMNS = 0x809, 0x0A, 0x85, 0x208, 0x7D


def _confine(memory: int) -> None:
    if sys.platform != "win32":
        import resource

        caps = {"DATA": memory, "CPU": _CPU_SECONDS, "CORE": 0}
        for name, most in caps.items():
            with suppress(ValueError, OSError):  # A stricter limit is already in force.
                resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))


def _send(message: object) -> None:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _open(data: bytes, form: str) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(BytesIO(data))
    except CalamineError:
        import tempfile  # Only from a path does calamine say why, as for a password.

        with tempfile.NamedTemporaryFile(suffix=f".{form}") as file:
            file.write(data)
            file.flush()
            CalamineWorkbook.from_path(file.name)
        raise


def _records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins there: the workbook's own, or a sheet's with its charts."""
    depth = 0
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        yield kind, stream[place + 4 : place + 4 + size]
        place += 4 + size
        depth += (kind == _BEGIN) - (kind == _END)
        if not depth:
            return


def _hidden(data: bytes, index: int) -> tuple[set[int], set[int]]:
    """The numbers of an xls sheet's hidden rows and columns, which calamine does not report."""
    import olefile

    rows, columns = set[int](), set[int]()
    with suppress(OSError, LookupError, ValueError, struct.error):
        file = olefile.OleFileIO(BytesIO(data))
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
        starts = [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]
        for kind, body in _records(stream, int.from_bytes(starts[index], "little")):
            if kind == _ROW and body[12] & 0x20:
                rows.add(int.from_bytes(body[:2], "little") + 1)
            elif kind == _COLUMNS and body[8] & 1:
                first, last = struct.unpack_from("<HH", body)
                columns.update(range(first + 1, min(last, 255) + 2))
    return rows, columns


def _serve_workbook(data: bytes, form: str) -> None:
    book = _open(data, form)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    _send({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets})
    while True:
        sheet = book.get_sheet_by_name(name := pickle.load(sys.stdin.buffer))
        hidden = _hidden(data, book.sheet_names.index(name)) if form == "xls" else (set(), set())
        _send((sheet.start, sheet.end, sheet.merged_cell_ranges or [], hidden))
        if sheet.start:
            rows = sheet.iter_rows()
            while batch := list(islice(rows, _BATCH_ROWS)):
                _send(batch)
        _send([])


def _cell(value: object) -> object:
    if value is None or value != value:
        return ""
    if isinstance(value, str | float | int | date | time | timedelta):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return float(value) if hasattr(value, "__float__") else str(value)[:100]


def _serve_parquet(data: bytes, room: int) -> None:
    """A dictionary can repeat one long text in every row, so the texts must fit in `room`."""
    from arro3.io import read_parquet

    batches = read_parquet(data, batch_size=_BATCH_ROWS)
    # pandas names so an index that had no name.
    _send([["" if name.startswith("__index_level_") else name for name in batches.schema.names]])
    for batch in batches:
        columns = [list(map(_cell, column.to_pylist())) for column in batch.columns]
        room -= sum(len(cell) for cells in columns for cell in cells if isinstance(cell, str))
        if room < 0:
            raise MemoryError
        if batch.num_rows:
            _send(list(map(list, zip(*columns, strict=True))))
    _send([])


if __name__ == "__main__":
    _confine(int(sys.argv[2]))
    try:
        if sys.argv[1] == "parquet":
            _serve_parquet(pickle.load(sys.stdin.buffer), int(sys.argv[2]))
        else:
            _serve_workbook(pickle.load(sys.stdin.buffer), sys.argv[1])
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    except PasswordError:
        sys.exit(LOCKED)
    except CalamineError as error:
        sys.exit(OUT_OF_MEMORY if "limit exceeded" in str(error) else 1)
