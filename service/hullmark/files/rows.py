"""Which rows below the header are units, and which are notes, repeated headers or broken."""

import re
from collections import Counter
from collections.abc import Iterator

from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import Fault
from hullmark.files.account import SkipReason
from hullmark.files.grid import Cell, Grid, is_blank, trimmed
from hullmark.files.header import Header
from hullmark.files.layout import Layout
from hullmark.files.numbers import TEXT, form_of, is_number
from hullmark.files.text import brief, folded, tidy

_NOTE = re.compile(r"[*†#`]|(sources?|notes?|منبع|ماخذ|توضیح|توضیحات|المصدر)\b|.*:( |$)|.{60}")


def rows_without_units(grid: Grid, header: Header, layout: Layout) -> dict[int, SkipReason]:
    skipped: dict[int, SkipReason] = dict.fromkeys(range(header.row), "above_header")
    below = range(header.row + 1, len(grid.rows))
    columns = [heading.column for heading in layout.variables]
    if len(below) > 1 and _gives_measurement_units(grid.rows[below[0]], layout):
        skipped[below[0]] = "measurement_units"
    closing = True
    for row in reversed(below):
        cells = grid.rows[row]
        if cells == grid.rows[header.row]:
            skipped[row] = "repeated_header"
        elif cells[columns[-1]] == "" and _is_note(grid, layout, row, closing):
            skipped[row] = "note"
        else:
            closing = False
    return skipped


def _gives_measurement_units(cells: list[Cell], layout: Layout) -> bool:
    """A row such as ', persons, million rials' right below the header."""
    values = [cells[heading.column] for heading in layout.variables]
    words = [cell for cell in values if isinstance(cell, str) and form_of(cell) is TEXT]
    if any(is_number(cell) and not form_of(cell).currency for cell in values):  # Not '1000 USD'.
        return False
    unit = tidy(cells[layout.keys["unit"].column])
    if not unit:
        return bool(words) or all(form_of(cell).digits is None for cell in values)
    labelled = re.fullmatch(r"\W*(units?|text|name|واحد|)\W*", folded(unit))
    return bool(words and labelled)


def _is_note(grid: Grid, layout: Layout, row: int, closing: bool) -> bool:
    """Words with no values beside them. A lone name in the table is a unit with missing values."""
    cells = grid.rows[row]
    filled = [column for column, cell in enumerate(cells) if not is_blank(cell)]
    if any(heading.column in filled for heading in layout.variables):
        return False
    if not any(heading.column in filled for heading in layout.keys.values()):
        return True
    set_apart = grid.numbers[row] > grid.numbers[row - 1] + 1
    unsplit = grid.field_counts is not None and grid.field_counts[row] == 1
    prose = _NOTE.match(folded(tidy(cells[filled[0]])))
    return len(filled) == 1 and bool(prose or (closing and (set_apart or unsplit)))


def overlong_rows(grid: Grid, header: Header, rows: list[int]) -> Iterator[Fault]:
    """A delimiter inside an unquoted cell moves every value after it into the wrong column."""
    if grid.field_counts is None:
        return
    expected, headed = grid.field_counts[header.row], len(trimmed(grid.rows[header.row]))
    for row in rows:
        if grid.field_counts[row] > expected and len(cells := trimmed(grid.rows[row])) > headed:
            yield grid.fault(
                row,
                len(cells) - 1,
                f"holds '{brief(cells[-1])}', beyond the header's last column. If a cell in this "
                f"row contains {grid.delimiter!r}, put it in quotation marks. Otherwise give the "
                "column a header, or give the right delimiter=.",
            )


def uneven_row_warnings(grid: Grid, rows: list[int]) -> Iterator[Notice]:
    if grid.field_counts is None:
        return
    counts = grid.field_counts
    [(usual, _)] = Counter(counts[row] for row in rows).most_common(1)
    if uneven := [str(grid.numbers[row]) for row in rows if counts[row] != usual]:
        message = (
            f"Most rows have {usual} fields, but not these: {listing(uneven)}. Their values were "
            "read from the left. Check that none has moved into another column."
        )
        yield Notice(code="uneven_rows", message=message)
