"""Which rows below the header are units, and which are notes, repeated headers or broken."""

import re
from collections import Counter
from collections.abc import Iterator

from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import Fault
from hullmark.files.reading.grid import Cell, Grid, is_blank, trimmed
from hullmark.files.reading.header import Header
from hullmark.files.reading.layout import Layout
from hullmark.files.reading.numbers import TEXT, form_of, is_number, year_of
from hullmark.files.reading.summary import SkipReason
from hullmark.files.reading.text import brief, folded, tidy
from hullmark.files.reading.totals import is_total_label

_NOTE = re.compile(
    r"[*†#`]|\(?\d\) |(sources?|notes?|منبع|ماخذ|توضیح|توضیحات|المصدر)\b|.*:( |$)|.{60}"
)


def rows_without_units(grid: Grid, header: Header, layout: Layout) -> dict[int, SkipReason]:
    skipped: dict[int, SkipReason] = dict.fromkeys(range(header.row), "above_header")
    below = range(header.row + 1, len(grid.rows))
    columns = [heading.column for heading in layout.variables]
    for row in below[:-1][:2]:
        if _numbers_the_columns(grid.rows[row], grid.rows[row + 1]):
            skipped[row] = "column_numbers"
        elif _gives_measurement_units(grid.rows[row], layout):
            skipped[row] = "measurement_units"
        else:
            break
    footnotes = _start_of_footnotes(grid, layout, below)
    for row in below:
        cells = grid.rows[row]
        if cells == grid.rows[header.row]:
            skipped[row] = "repeated_header"
        elif cells[columns[-1]] == "" and _is_note(grid, layout, row, row >= footnotes):
            skipped[row] = "note"
    return skipped


def _numbers_the_columns(cells: list[Cell], following: list[Cell]) -> bool:
    """'(1), (2), (3)', as in a yearbook. '1, 2, 3' is a unit where the next is number 2."""
    texts = [folded(tidy(cell)) for cell in cells if not is_blank(cell)]
    numbers = [str(number) for number in range(1, len(texts) + 1)]
    if len(texts) > 1 and texts == [f"({number})" for number in numbers]:
        return True
    second = next(folded(tidy(cell)) for cell in following if not is_blank(cell)) == "2"
    # A spreadsheet stores a typed (1) as -1.
    return len(texts) > 2 and (
        texts == [f"-{number}" for number in numbers] or (texts == numbers and not second)
    )


def _start_of_footnotes(grid: Grid, layout: Layout, below: range) -> int:
    """Among the closing rows without values, the first that a gap, a total or a note sets apart."""
    start = below.stop
    for row in reversed(below):
        if not _is_note(grid, layout, row, in_footnotes=True):
            break
        if (
            grid.numbers[row] > grid.numbers[row - 1] + 1
            or (grid.field_counts is not None and grid.field_counts[row] == 1)
            or _is_note(grid, layout, row, in_footnotes=False)
            or (
                row > below.start and is_total_label(grid.rows[row - 1][layout.keys["unit"].column])
            )
        ):
            start = row
    return start


def _gives_measurement_units(cells: list[Cell], layout: Layout) -> bool:
    """A row such as ', persons, million rials' right below the header."""
    values = [cells[heading.column] for heading in layout.variables]
    words = [cell for cell in values if isinstance(cell, str) and form_of(cell) is TEXT]
    unit = tidy(cells[layout.keys["unit"].column])
    if any(is_number(cell) and not form_of(cell).currency for cell in values):  # Not '1000 USD'.
        return not unit and len(values) > 1 and len(set(values)) == 1 and bool(year_of(values[0]))
    if not unit:
        return bool(words) or all(form_of(cell).digits is None for cell in values)
    labelled = re.fullmatch(r"\W*(units?|text|name|واحد|)\W*", folded(unit))
    return bool(words and labelled)


def _is_note(grid: Grid, layout: Layout, row: int, in_footnotes: bool) -> bool:
    """Words with no values beside them. A lone name in the table is a unit with missing values."""
    cells = grid.rows[row]
    filled = [column for column, cell in enumerate(cells) if not is_blank(cell)]
    if any(heading.column in filled for heading in layout.variables):
        return False
    if not any(heading.column in filled for heading in layout.keys.values()):
        return True
    return len(filled) == 1 and bool(in_footnotes or _NOTE.match(folded(tidy(cells[filled[0]]))))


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
