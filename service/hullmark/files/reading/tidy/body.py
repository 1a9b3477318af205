"""The rows below a region's header, without its notes, repeated headers and the like."""

import re
from dataclasses import dataclass
from itertools import dropwhile

from hullmark.files.reading.grid import JUDGED_ROWS, MARGIN_ROWS, Cell, Grid, is_blank, nonblank
from hullmark.files.reading.header.finding import matches
from hullmark.files.reading.header.headings import Finder, variable_keys
from hullmark.files.reading.numbers import TEXT, are_numbers, form_of, is_number
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.period_labels import are_periods, period_of, year_of
from hullmark.files.reading.region.orientation import Region
from hullmark.files.reading.row_labels import FOOTNOTE, is_total_label
from hullmark.files.reading.summary import SkipReason
from hullmark.files.reading.text import folded, tidy
from hullmark.files.reading.tidy.field_counts import check_fields
from hullmark.files.reading.tidy.labels import fill_labels
from hullmark.files.reading.tidy.table import HEADER, Log, Place, Table, row_listing

_SENTENCE = re.compile(".*:( |$)|.{60}")
_NAME = re.compile(r"[^\W\d_]{3}|[\u4e00-\u9fff]{2}")
# A spreadsheet stores a typed (1) as -1.
_COLUMN_NUMBER = re.compile(r"[(\[-]?(\d{1,4})[)\]]?( ?=.*)?")
_THOUSANDS = re.compile(r"\W+000s?\W*")
# The columns that a financial statement has between its items and its figures.
_REFERENCES = re.compile(
    r"\W*(notes?|sch(edule)?|ref(erence)?|code|line|row|item|units?|uom|anhang|zeile|notas?|dipnot"
    r"|код|примечание|یادداشت|کد|واحد|ایضاح|附注|行次)( (no|ref|number|code|строки))?\W*"
)


@dataclass(frozen=True)
class _Columns:
    figures: list[int]
    keys: list[int]
    ids: list[int]
    """The keys that may name the units."""


def body(region: Region, options: ImportOptions, log: Log) -> Table:
    grid, header = region.grid, region.header
    below = range(header.rows.stop, len(grid.rows))
    columns = _columns(region, options)
    skipped: dict[int, SkipReason] = dict.fromkeys(range(below.start)[:-1], "above_header")
    if columns.figures:
        skipped |= _opening_rows(region, columns, below) | _notes(region, columns, below)
    log.skipped += [(Place(grid, row), reason) for row, reason in skipped.items()]
    kept = [row for row in below if row not in skipped]
    _check_figures_above(region, log)
    _check_years_below(region, log)
    check_fields(region, kept, log)

    def locate(row: int, column: int) -> Place:
        return Place(grid, max(below.start - 1, 0) if row == HEADER else kept[row], column)

    rows = [grid.rows[row] for row in kept]
    table = Table(grid, region.header_row, region.layout, header.headings, rows, locate, log)
    fill_labels(table, [grid.numbers[row] for row in kept], columns.figures, options)
    return table


def _columns(region: Region, options: ImportOptions) -> _Columns:
    """As far as can be told before the table is tidy."""
    headings, start = region.header.headings, region.header.rows.stop
    top = region.grid.rows[start : start + JUDGED_ROWS]
    finder, variables = Finder(headings), variable_keys(options)
    others = [h.column for name in (options.period, options.group) for h in finder.find(name)]
    ids = [h.column for h in finder.find(options.unit)]
    free = [h for h in headings if h.column not in ids + others]
    figures = [h.column for h in free if matches([h], variables)]
    cells = {h.column: [row[h.column] for row in top] for h in free}
    numeric = [c for c in cells if are_numbers(cells[c]) and not are_periods(cells[c])]
    worded = [c for c in cells if c not in numeric + figures and not are_periods(cells[c])]
    if not figures or region.layout == "long":  # Numbers before the names count or code the rows.
        figures = [c for c in numeric if c > min(worded + ids, default=-1)] or numeric
    spare = [c for c in cells if c not in figures]
    ids = ids or list(dict.fromkeys(spare[:1] + worded[:1]))
    return _Columns(figures, ids + others, ids)


def _opening_rows(region: Region, columns: _Columns, below: range) -> dict[int, SkipReason]:
    rows, found = region.grid.rows, dict[int, SkipReason]()
    for row in below[:-1][:3]:
        name = folded(" ".join(tidy(rows[row][c]) for c in columns.ids).strip())
        values = [rows[row][c] for c in columns.figures]
        # With no heading of their own, the units are named in this row, beside its years.
        corner = all(is_blank(rows[below.start - 1][c]) for c in columns.ids) and not any(
            year_of(rows[row + 1][c]) for c in columns.figures
        )
        if _numbers_the_columns(rows[row], rows[row + 1], columns.ids):
            found[row] = "column_numbers"
        elif region.layout != "columns" and row and _translates(rows[row], rows[row - 1]):
            found[row] = "repeated_header"
        elif _gives_measurement_units(name, values, corner):
            found[row] = "measurement_units"
        elif region.layout == "columns" and (
            _REFERENCES.fullmatch(name) or all(form_of(cell) is TEXT for cell in values)
        ):
            found[row] = "note"
        else:
            break
    return found


def _numbers_the_columns(cells: list[Cell], following: list[Cell], ids: list[int]) -> bool:
    """'A, 1, 2' or '(1), (2), (3)=(1)/(2)', as in a yearbook; '0010, 0020', as in a return."""
    texts = [folded(tidy(cell)) for cell in nonblank(cells)]
    numbered = list(dropwhile(lambda text: re.fullmatch(r"\(?[^\W\d]\)?", text), texts))
    numbers = [int(found[1]) for text in numbered if (found := _COLUMN_NUMBER.fullmatch(text))]
    if not 1 < len(numbers) == len(numbered) or numbers != sorted(set(numbers)):
        return False
    if numbers == list(range(1, len(texts) + 1)):
        # '1, 2, 3' is a unit where the next is number 2.
        second = next(folded(tidy(cell)) for cell in following if not is_blank(cell)) == "2"
        if texts[0] == "(1)" or (len(texts) > 2 and (texts[0] == "-1" or not second)):
            return True
    unnamed = any(
        not _NAME.search(tidy(cells[c])) and _NAME.search(tidy(following[c])) for c in ids
    )
    return unnamed and numbers[0] in (1, 2, 10) and numbers[-1] <= 3 * len(texts) * numbers[0]


def _gives_measurement_units(name: str, values: list[Cell], corner: bool) -> bool:
    """A row such as ', persons, million rials' or ', 2024, 2024' right below the header."""
    values = ["thousands" if _THOUSANDS.fullmatch(tidy(cell)) else cell for cell in values]
    words = [cell for cell in values if isinstance(cell, str) and form_of(cell) is TEXT]
    if any(is_number(cell) and not form_of(cell).currency for cell in values):  # Not '1000 USD'.
        one_year = len(values) > 1 and len(set(values)) == 1 and bool(year_of(values[0]))
        return one_year and (corner or not name)
    if not name.strip("-=: "):  # Or a rule of dashes.
        return bool(words) or all(form_of(cell).digits is None for cell in values)
    return bool(words and re.fullmatch(r"\W*(units?|text|name|واحد|)\W*", name))


def _translates(cells: list[Cell], above: list[Cell]) -> bool:
    """The header once more, in another script."""
    texts = [tidy(cell) for cell in nonblank(cells)]
    latin = {bool(re.search("[a-z]", text, re.IGNORECASE)) for text in texts}
    return (
        len(set(texts)) == len(texts) > 2
        and all(_NAME.search(text) for text in texts)
        and latin == {not re.search("[a-z]", "".join(map(tidy, above)), re.IGNORECASE)}
    )


def _notes(region: Region, columns: _Columns, below: range) -> dict[int, SkipReason]:
    grid, found = region.grid, dict[int, SkipReason]()
    header = [grid.rows[row] for row in region.header.rows]
    footnotes = _start_of_footnotes(grid, columns, below)
    for row in below:
        cells = grid.rows[row]
        if cells in header:
            found[row] = "repeated_header"
        elif cells[columns.figures[-1]] == "" and _is_note(cells, columns, row >= footnotes):
            found[row] = "note"
    return found


def _start_of_footnotes(grid: Grid, columns: _Columns, below: range) -> int:
    """Among the closing rows without values, the first that a gap, a total or a note sets apart."""
    start = below.stop
    for row in reversed(below):
        if not _is_note(grid.rows[row], columns, in_footnotes=True):
            break
        if (
            grid.numbers[row] > grid.numbers[row - 1] + 1
            or (grid.field_counts is not None and grid.field_counts[row] == 1)
            or _is_note(grid.rows[row], columns, in_footnotes=False)
            or (
                row > below.start
                and any(is_total_label(grid.rows[row - 1][c]) for c in columns.ids)
            )
        ):
            start = row
    return start


def _is_note(cells: list[Cell], columns: _Columns, in_footnotes: bool) -> bool:
    """Words with no values beside them. A lone name in the table is a unit with missing values."""
    filled = [column for column, cell in enumerate(cells) if not is_blank(cell)]
    if any(column in filled for column in columns.figures):
        return False
    if columns.keys and not any(column in filled for column in columns.keys):
        return True
    if len(filled) == 1 and filled[0] in columns.ids[:-1] and form_of(cells[filled[0]]) is TEXT:
        return True  # Words in a column of serial numbers.
    text = folded(tidy(cells[filled[0]]))
    return len(filled) == 1 and bool(in_footnotes or FOOTNOTE.match(text) or _SENTENCE.match(text))


def _check_figures_above(region: Region, log: Log) -> None:
    grid = region.grid
    above = range(region.header.rows.start)[-MARGIN_ROWS:] if region.layout != "columns" else ()
    if rows := [Place(grid, row) for row in above if sum(map(is_number, grid.rows[row])) > 1]:
        log.warn(
            "figures_above_header",
            f"Left out, though they hold figures, since the header is below them: "
            f"{row_listing(rows)}. To read another table, give header_row=.",
        )


def _check_years_below(region: Region, log: Log) -> None:
    grid = region.grid
    first, second = [*grid.rows[region.header.rows.stop :][:2], [], []][:2]
    dated = [c for c, cell in enumerate(first) if is_number(cell) and period_of(cell)]
    if len(dated) == sum(map(is_number, first)) > 1 and second:
        years = [year_of(first[c]) or 0 for c in dated]
        if max(years) - min(years) <= 5 and not any(period_of(second[c]) for c in dated):
            place = Place(grid, region.header.rows.stop)
            if (place, "measurement_units") not in log.skipped[-MARGIN_ROWS:]:
                message = (
                    f"Read as a unit, though its figures look like years: {row_listing([place])}."
                )
                log.warn("possible_header_row", f"{message} If it is none, give skip_unit=.")
