"""The table between the stages. Each of its cells knows where in the file it came from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import Fault
from hullmark.files.reading.grid import JUDGED_ROWS, Cell, Grid, nonblank
from hullmark.files.reading.header.headings import Finder, Heading
from hullmark.files.reading.numbers import are_numbers
from hullmark.files.reading.period_labels import are_periods
from hullmark.files.reading.summary import Layout, SkipReason
from hullmark.files.reading.text import brief

HEADER = -1
"""In place of a row, for the cell that heads a column."""


class Place(NamedTuple):
    grid: Grid
    row: int
    column: int = 0

    def row_text(self) -> str:
        cells = [brief(cell) for cell in nonblank(self.grid.rows[self.row])]
        return brief(", ".join(cells[:10]))


def row_listing(places: Iterable[Place]) -> str:
    rows = {(place.grid.sheet, place.grid.numbers[place.row]): place for place in places}
    several = len({sheet for sheet, _ in rows}) > 1
    shown = [
        f"{p.grid.line(p.row)}{f' of {p.grid.sheet!r}' if several else ''} ({p.row_text()})"
        for p in islice(rows.values(), 5)
    ]
    return listing(shown + [""] * (len(rows) - len(shown)))


@dataclass
class Log:
    """What the stages left out, judged, or found wrong."""

    warnings: list[Notice] = field(default_factory=list)
    skipped: list[tuple[Place, SkipReason]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    """They stop an import, but not a look at the file."""

    def warn(self, code: str, message: str, **subjects: list[str]) -> None:
        self.warnings.append(Notice(code=code, message=message, **subjects))


@dataclass(frozen=True)
class Table:
    grid: Grid
    """The first that it was read from."""
    header_row: int
    layout: Layout
    headings: list[Heading]
    rows: list[list[Cell]]
    locate: Callable[[int, int], Place]
    log: Log
    period: Heading | None = None
    """The column of periods, where the layout made one."""

    @cached_property
    def finder(self) -> Finder:
        return Finder(self.headings)

    def cells(self, column: Heading, most: int | None = None) -> list[Cell]:
        return [row[column.column] for row in self.rows[:most]]

    def holds_numbers(self, column: Heading) -> bool:
        return are_numbers(self.cells(column, JUDGED_ROWS))

    def holds_periods(self, column: Heading) -> bool:
        return are_periods(self.cells(column, JUDGED_ROWS))

    def cell(self, row: int, column: int) -> str:
        place = self.locate(row, column)
        return place.grid.cell(place.row, place.column)

    def letter(self, column: Heading) -> str:
        place = self.locate(HEADER, column.column)
        return place.grid.letter(place.column)

    def fault(self, row: int, column: int, trouble: str) -> Fault:
        """`trouble` completes the sentence "Cell B7 …"."""
        place = self.locate(row, column)
        return place.grid.fault(place.row, place.column, trouble)

    def without(self, dropped: Mapping[int, SkipReason], column: Heading) -> "Table":
        """Logs each row by the place of its cell in `column`."""
        self.log.skipped += [(self.locate(r, column.column), dropped[r]) for r in sorted(dropped)]
        kept, outer = [row for row in range(len(self.rows)) if row not in dropped], self.locate

        def locate(row: int, column: int) -> Place:
            return outer(row if row == HEADER else kept[row], column)

        return replace(self, rows=[self.rows[row] for row in kept], locate=locate)
