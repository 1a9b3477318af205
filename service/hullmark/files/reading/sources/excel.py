"""Excel workbooks, through calamine in a process of its own."""

import pickle
import signal
import subprocess
import sys
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hullmark.analyses.results import Notice
from hullmark.errors import Refusal
from hullmark.files.reading.grid import (
    Format,
    Grid,
    cell_room,
    column_letter,
    damaged,
    enforce_rows,
    enforce_span,
    over_limit,
    trimmed,
    unreadable,
)
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.sources import calamine_process
from hullmark.files.reading.sources.archive import unpacked_size
from hullmark.files.reading.sources.sheets import chosen_sheets
from hullmark.files.reading.sources.xlsx import Survey, Surveyor
from hullmark.files.reading.superscripts import restore_marks
from hullmark.limits import MIB, Limits


def read(
    data: bytes,
    form: Format,
    archive: zipfile.ZipFile | None,
    options: ImportOptions,
    limits: Limits,
) -> Iterator[Grid]:
    """The chosen sheets, each loaded only when it is asked for."""
    size = unpacked_size(archive) if archive else len(data)
    limits.enforce("max_unpacked_bytes", size, "bytes of workbook", "/file")
    surveyor = Surveyor(archive, limits) if archive and form == "xlsx" else None
    with _calamine(size, limits) as calamine:
        calamine.send(data)
        visible = calamine.receive()
        for name in chosen_sheets(visible, options.sheet):
            survey = surveyor.survey(name) if surveyor else Survey()
            grid = Grid(form, [], [], sheet=name, sheets=list(visible))
            _load(calamine, grid, limits)
            _apply(survey, grid)
            yield grid


class _Calamine:
    def __init__(self, process: "subprocess.Popen[bytes]", limits: Limits) -> None:
        assert process.stdin
        assert process.stdout
        self._process, self._limits = process, limits
        self._requests, self._answers = process.stdin, process.stdout

    def send(self, message: object) -> None:
        try:
            pickle.dump(message, self._requests)
            self._requests.flush()
        except OSError:
            raise self._cause_of_death() from None

    def receive(self) -> Any:
        try:
            return pickle.load(self._answers)
        except (EOFError, pickle.UnpicklingError):
            raise self._cause_of_death() from None

    def _cause_of_death(self) -> Refusal:
        status = self._process.wait()
        if status == calamine_process.LOCKED:
            return unreadable("The workbook has a password. Save a copy without one.")
        if status in (calamine_process.OUT_OF_MEMORY, -signal.SIGABRT):
            trouble = "The workbook claims far more room than its contents need"
            remedy = "Delete cells far from the table or copy the table to a new workbook"
            return over_limit(self._limits, "max_cells", trouble, remedy)
        return damaged()


@contextmanager
def _calamine(size: int, limits: Limits) -> Iterator[_Calamine]:
    # An honest workbook needs memory in proportion to its size, and never more than its cells do.
    memory = 128 * MIB + min(40 * size, 3 * size + 250 * cell_room(limits))
    command = [sys.executable, "-P", calamine_process.__file__, str(memory)]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    try:
        yield _Calamine(process, limits)
    finally:
        process.kill()
        with suppress(OSError), process:  # Closes the pipes, and waits.
            pass


def _load(calamine: _Calamine, grid: Grid, limits: Limits) -> None:
    calamine.send(grid.sheet)
    start, end, merged = calamine.receive()
    if start:
        span = (end[0] - start[0] + 1) * (end[1] - start[1] + 1)
        enforce_span(span, f"{column_letter(end[1])}{end[0] + 1}", limits, grid.sheet)
        grid.left = start[1]
    number = 0  # Calamine's rows start at the sheet's first, its columns at the first used.
    while batch := calamine.receive():
        for cells in batch:
            number += 1
            if row := trimmed(cells):
                grid.rows.append(row)
                grid.numbers.append(number)
        enforce_rows(len(grid.rows), limits)
    grid.pad()
    grid.merged = [(a[1] - grid.left, a[0] + 1, b[0] + 1) for a, b in merged if b[0] > a[0]]


def _apply(survey: Survey, grid: Grid) -> None:
    for (number, column), digits in survey.padded.items():
        row, place = bisect_left(grid.numbers, number), column - grid.left
        if grid.numbers[row : row + 1] == [number] and 0 <= place < len(grid.rows[row]):
            value = grid.rows[row][place]
            if isinstance(value, float) and value.is_integer():
                grid.rows[row][place] = f"{int(value):0{digits}d}"
    restore_marks(grid, survey.marked)
    if survey.uncalculated:
        message = (
            f"No formula in sheet '{grid.sheet}' has a result other than 0 or nothing, as when a "
            "program wrote the workbook. If so, open it in a spreadsheet, save it and import again."
        )
        grid.warnings.append(Notice(code="uncalculated_formulas", message=message))
