"""A sheet of cells, addressed as a spreadsheet shows them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from typing import Literal

from hullmark.analyses.results import Notice
from hullmark.errors import Fault, pointer

# An empty cell is "".
Cell = str | float | bool | date | time | timedelta
Format = Literal["csv", "xlsx", "xlsb", "xls", "ods", "parquet", "json", "html", "xml"]

FILE = "/file"
# Room for what is not data: titles, the header and notes; the unit, period and group.
MARGIN_ROWS, KEY_COLUMNS = 100, 3
# What a column holds is told from this many of its first rows.
JUDGED_ROWS = 200


@dataclass
class Grid:
    """The rows that hold anything, all of one length."""

    format: Format
    rows: list[list[Cell]]
    numbers: list[int]
    """Each row's number in the sheet, from 1."""
    left: int = 0
    """How many empty columns precede the first one held."""
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    encoding: str | None = None
    delimiter: str | None = None
    field_counts: list[int] | None = None
    """How many fields each row had in a delimited file."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """Cells merged downwards: the column, and the first and last row numbers."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    """Both by their numbers in the sheet, from 1."""
    quotes_sparingly: bool = False
    """It is delimited text that puts no plain number in quotation marks."""
    upright: "Grid | None" = None
    """If this grid's rows are the sheet's columns, the grid that it was turned from."""
    warnings: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.pad()

    def pad(self) -> None:
        width = max(map(len, self.rows), default=0)
        for row in self.rows:
            if len(row) < width:
                row.extend([""] * (width - len(row)))

    def letter(self, column: int) -> str:
        """What the sheet calls a column of this grid."""
        return (
            str(self.upright.numbers[column]) if self.upright else column_letter(self.left + column)
        )

    def line(self, row: int) -> str:
        """What the sheet calls a row of this grid."""
        number = self.numbers[row]
        return f"column {column_letter(number - 1)}" if self.upright else f"row {number}"

    def position(self, row: int, column: int) -> tuple[int, int]:
        """The numbers of a cell's row and column in the sheet."""
        if self.upright:
            return self.upright.numbers[column], self.numbers[row]
        return self.numbers[row], self.left + column + 1

    def cell(self, row: int, column: int) -> str:
        down, across = self.position(row, column)
        return f"{column_letter(across - 1)}{down}"

    def size(self) -> int:
        return len(self.rows) * len(self.rows[0]) if self.rows else 0

    def part(self, rows: Sequence[int]) -> "Grid":
        counts = self.field_counts and [self.field_counts[row] for row in rows]
        cells, numbers = [self.rows[row] for row in rows], [self.numbers[row] for row in rows]
        return replace(self, rows=cells, numbers=numbers, field_counts=counts)

    def turned(self, start: int) -> "Grid":
        """The rows from `start` on, as columns."""
        upright = self.part(range(start, len(self.rows)))
        columns = enumerate(zip(*upright.rows, strict=True), self.left + 1)
        filled = {number: list(cells) for number, cells in columns if not all(map(is_blank, cells))}
        rows, numbers = list(filled.values()), list(filled)
        return replace(
            self, rows=rows, numbers=numbers, field_counts=None, merged=[], upright=upright
        )

    def fault(self, row: int, column: int, trouble: str) -> Fault:
        """`trouble` completes the sentence "Cell B7 …"."""
        return cell_fault(self.cell(row, column), trouble, self.sheet)


def cell_fault(cell: str, trouble: str, sheet: str | None = None) -> Fault:
    where = f" of sheet '{sheet}'" if sheet else ""
    return Fault(FILE + pointer(cell), f"Cell {cell}{where} {trouble}")


def column_letter(index: int) -> str:
    more, last = divmod(index, 26)
    return (column_letter(more - 1) if more else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def nonblank(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if not is_blank(cell)]


def trimmed(row: list[Cell]) -> list[Cell]:
    """The row without the blank cells at its end."""
    end = len(row)
    while end and is_blank(row[end - 1]):
        end -= 1
    return row if end == len(row) else row[:end]
