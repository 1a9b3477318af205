"""Labels that are written once for several rows: merged, or left blank as a pivot table does."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

from hullmark.analyses.schema import listing
from hullmark.files.reading.grid import Cell, is_blank
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.numbers import is_number
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.period_labels import period_of
from hullmark.files.reading.row_labels import has_total_label
from hullmark.files.reading.tidy.table import Table

_DITTOS = {'"', "''", "”", "〃", "-do-", '-"-', "-//-", "同上"}


def fill_labels(
    table: Table, numbers: list[int], figures: list[int], options: ImportOptions
) -> None:
    """`numbers` are the rows' in the sheet. The rows are replaced, and the grid's left alone."""
    labels = [h for h in table.headings if h.column not in figures]
    named = [options.period, options.group, *options.attribute]
    named += [condition.partition(":")[0] for condition in options.where]
    outer = {h for name in named for h in table.finder.find(name)}
    ids = (
        set(table.finder.find(options.unit) or labels[:2])
        if table.layout != "long"
        else set(labels)
    )
    stub = [h for h in labels if h.column < min(figures, default=0) or h in outer]
    filled = _fill_merged(table, numbers, {h.column for h in outer | ids})
    for column in stub:
        dittos = [row for row, cell in enumerate(table.cells(column)) if row and cell in _DITTOS]
        filled += [_copy_down(table, row - 1, row, column.column) for row in dittos]
    for place in reversed(range(len(stub))):
        column, inner = stub[place], stub[place + 1 :]
        if inner and (column in outer or (column in ids and _repeats(table, inner))):
            filled += _fill_blanks(table, column.column, [h.column for h in inner])
    if filled:
        table.log.warn(
            "labels_filled",
            "These cells are blank, merged or dittos, and took the label before them: "
            f"{listing(table.cell(row, column) for row, column in sorted(filled))}.",
        )


def _copy_down(table: Table, source: int, row: int, column: int) -> tuple[int, int]:
    cells = table.rows[row]
    table.rows[row] = [*cells[:column], table.rows[source][column], *cells[column + 1 :]]
    return row, column


def _fill_merged(table: Table, numbers: list[int], columns: set[int]) -> list[tuple[int, int]]:
    filled, done = [], dict.fromkeys(columns, 0)
    for column, first, last in sorted(span for span in table.grid.merged if span[0] in columns):
        top, end = bisect_left(numbers, first), bisect_right(numbers, last)
        if done[column] <= top < end and numbers[top] == first:
            done[column] = end
            blank = [row for row in range(top + 1, end) if is_blank(table.rows[row][column])]
            filled += [_copy_down(table, top, row, column) for row in blank]
    return filled


def _repeats(table: Table, inner: list[Heading]) -> bool:
    """Units are outer labels only where the inner ones, such as years, come again for each."""
    columns = ([cell for cell in table.cells(h) if cell != ""] for h in inner)
    return any(len(set(cells)) <= 0.7 * len(cells) for cells in columns)


def _fill_blanks(table: Table, column: int, inner: list[int]) -> list[tuple[int, int]]:
    """Only where no label is written twice running, and many are left out."""
    cells = [row[column] for row in table.rows]
    blanks = sum(map(is_blank, cells))
    if 5 * blanks < len(cells) or any(a == b != "" for a, b in pairwise(cells)):
        return []
    filled, source, seen = [], None, set[tuple[Cell, ...]]()
    for row, cell in enumerate(cells):
        within = tuple(table.rows[row][c] for c in inner)
        if not is_blank(cell):
            source, seen = row, set()
        elif source is not None and within not in seen and not all(map(is_blank, within)):
            # A total has no serial number, and takes none from the row above.
            serial = is_number(cells[source]) and not period_of(cells[source])
            if not any(map(has_total_label, [cells[source], *(within if serial else ())])):
                filled.append(_copy_down(table, source, row, column))
        seen.add(within)
    return filled
