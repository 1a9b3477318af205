"""Talks to `confined_program.py`, which parses binary formats under a memory cap."""

import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from hullmark.errors import Refusal
from hullmark.files.reading.grid import Format, Grid, trimmed
from hullmark.files.reading.refusals import cell_room, damaged, enforce_rows, locked, over_limit
from hullmark.files.reading.sources import confined_program
from hullmark.limits import MIB, Limits


class Confined:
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

    def fill(self, grid: Grid) -> None:
        """With the rows that come next, which start at the sheet's first."""
        number = 0
        while batch := self.receive():
            for cells in batch:
                number += 1
                if row := trimmed(cells):
                    grid.rows.append(row)
                    grid.numbers.append(number)
            enforce_rows(len(grid.rows), self._limits)
        grid.pad()

    def _cause_of_death(self) -> Refusal:
        status = self._process.wait()
        if status == confined_program.LOCKED:
            return locked()
        if status in (confined_program.OUT_OF_MEMORY, -signal.SIGABRT):
            trouble = "The file claims far more room than its contents need"
            remedy = "Delete cells far from the table or copy the table to a new workbook"
            return over_limit(self._limits, "max_cells", trouble, remedy)
        return damaged()


@contextmanager
def confined(form: Format, size: int, limits: Limits) -> Iterator[Confined]:
    # An honest file needs memory in proportion to its size, and never more than its cells do.
    memory = 128 * MIB + min(40 * size, 3 * size + 250 * cell_room(limits))
    command = [sys.executable, "-P", confined_program.__file__, form, str(memory)]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    try:
        yield Confined(process, limits)
    finally:
        process.kill()
        with suppress(OSError), process:  # Closes the pipes, and waits.
            pass
