"""Runs calamine under a memory cap, as a program that `excel.py` talks to in pickles.

Calamine sizes its arrays by what a file claims, and aborts the process when it cannot have them.
Imports here are few, because every Excel file waits for them.
"""

import pickle
import sys
from contextlib import suppress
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


def _serve() -> None:
    book = CalamineWorkbook.from_filelike(BytesIO(pickle.load(sys.stdin.buffer)))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    _send({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets})
    while True:
        sheet = book.get_sheet_by_name(pickle.load(sys.stdin.buffer))
        _send((sheet.start, sheet.end, sheet.merged_cell_ranges or []))
        if sheet.start:
            rows = sheet.iter_rows()
            while batch := list(islice(rows, _BATCH_ROWS)):
                _send(batch)
        _send([])


if __name__ == "__main__":
    _confine(int(sys.argv[1]))
    try:
        _serve()
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    except PasswordError:
        sys.exit(LOCKED)
    except CalamineError as error:
        sys.exit(OUT_OF_MEMORY if "limit exceeded" in str(error) else 1)
