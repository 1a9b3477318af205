"""CSV and its relatives."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import cast

from hullmark.analyses.results import Notice
from hullmark.errors import Refusal
from hullmark.files.excel_limits import SHEET_COLUMNS, SHEET_ROWS
from hullmark.files.reading.grid import FILE, Cell, Grid, cell_fault, column_letter, trimmed
from hullmark.files.reading.numbers import is_number
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import cell_room, enforce_rows, enforce_span, unreadable
from hullmark.files.reading.sources.encoding import UndecodableError, detect, inference_warnings
from hullmark.limits import Limits

# The comma comes last, because it also occurs inside the numbers of files that use the others.
_DELIMITERS = "\t;؛|،,"
_SEP_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*[\r\n]*', re.IGNORECASE)
_QUOTED_NUMBER = re.compile(r'(?:^|,)"\d+"(?=,|\r?$)', re.MULTILINE)
# R's write.table quotes the headings and the rows' names, and gives those names no heading.
_FROM_R = re.compile(r'".*"\r?\n".*[^"\s]\r?\n')
_LONGEST_ROW = 1 << 20
_SAMPLED_ROWS = 200


def read(data: bytes, options: ImportOptions, limits: Limits) -> Grid:
    try:
        encoding, sample = detect(data, options.encoding)
    except UndecodableError as error:
        cell = _last_cell(error.before, options.delimiter or _delimiter(data, "latin-1"), limits)
        raise Refusal([cell_fault(cell, error.trouble)], "ambiguous_file") from None
    delimiter = options.delimiter or _delimiter(data, encoding, options.header_row == 0)
    rows, numbers, counts, width, room = [], [], [], 0, cell_room(limits)
    for number, record in _records(data, encoding, delimiter, limits):
        if row := trimmed(cast(list[Cell], record)):
            rows.append(row)
            numbers.append(number)
            counts.append(len(record))
            width = max(width, len(row))
            enforce_rows(len(rows), limits)
            if width * len(rows) > room:
                enforce_span(width * len(rows), f"{column_letter(width - 1)}{number}", limits)
    warnings = list(inference_warnings(encoding, sample))
    start = data[:_LONGEST_ROW].decode(encoding, "ignore")
    if delimiter != "," and _FROM_R.match(start) and set(counts[1:]) == {counts[0] + 1}:
        rows[0], counts[0] = ["", *rows[0]], counts[0] + 1
        message = "The header is one field short, as R writes it. Column A has the rows' names."
        warnings.append(Notice(code="header_shifted", message=message))
    grid = Grid("csv", rows, numbers, encoding=encoding, delimiter=delimiter, field_counts=counts)
    grid.quotes_sparingly = not _QUOTED_NUMBER.search(start)
    grid.warnings += warnings
    return grid


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace", newline="")
    yield text.readline(_LONGEST_ROW + 2).lstrip("\ufeff")
    while line := text.readline(_LONGEST_ROW + 1):
        if line != "\x1a":  # DOS programs end a file so.
            yield line


def _records(
    data: bytes, encoding: str, delimiter: str, limits: Limits, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Rows with the numbers that Excel shows, which leave out a `sep=` line."""
    number = length = 0

    def guarded_lines() -> Iterator[str]:
        nonlocal length
        for index, line in enumerate(_lines(data, encoding)):
            length += len(line)
            if length > _LONGEST_ROW:
                raise csv.Error
            if index or not _SEP_LINE.fullmatch(line):
                yield line.replace("\t", " ").strip(" \r\n") + "\n" if delimiter == " " else line

    most_rows = max(SHEET_ROWS, 2 * limits.max_rows)
    reader = csv.reader(guarded_lines(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for number, record in enumerate(reader, 1):
            length = 0
            if number > most_rows:
                enforce_rows(max(number, limits.max_rows + SHEET_ROWS), limits)
            if len(record) > SHEET_COLUMNS:
                limits.enforce("max_variables", len(record), f"fields in row {number}", FILE)
            yield number, record
    except csv.Error:
        raise unreadable(
            f"Row {number + 1} has a quotation mark that is not closed where its cell ends, or is "
            'far too long. Write a mark inside a cell twice ("A ""B"""), or give the right '
            "delimiter=."
        ) from None


def _delimiter(data: bytes, encoding: str, headless: bool = False) -> str:
    """The one that a `sep=` line declares, else the one that gives a header above numbers."""
    if declared := _SEP_LINE.fullmatch(next(_lines(data, encoding))):
        return declared[1]
    top = "".join(islice(_lines(data[:_LONGEST_ROW], encoding), _SAMPLED_ROWS))
    present = [mark for mark in _DELIMITERS if mark in top]
    if len(present) < 2:
        return present[0] if present else " " if headless else ","
    fits = {mark: _rows_of_numbers(top, mark) for mark in present}
    if best := max(fits.values()):
        return next(mark for mark in present if fits[mark] >= best / 2)
    return max(present, key=top.count)


def _rows_of_numbers(text: str, delimiter: str) -> int:
    """How many rows hold a number in one of several fields, below a row that is also split."""
    count, below_split = 0, False
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    with suppress(csv.Error):
        for record in reader:
            numeric = len(record) > 1 and any(map(is_number, record[:50]))
            count += numeric and below_split
            below_split |= len(record) > 1 and not (
                numeric and delimiter != "," and "," in record[0]
            )
    return count


def _last_cell(start: bytes, delimiter: str, limits: Limits) -> str:
    """The cell in which the start of a file breaks off."""
    [(number, record)] = deque(_records(start + b"??", "utf-8", delimiter, limits, False), maxlen=1)
    return f"{column_letter(len(record) - 1)}{number}"
