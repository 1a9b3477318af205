"""From the bytes of a file to a dataset, with an account of how they were read."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

import numpy as np

from hullmark.analyses.dataset import LARGEST, SMALLEST, Dataset, faults
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import Fault, refuse
from hullmark.files.reading.grid import FILE, MARGIN_ROWS, Grid, is_blank, unreadable
from hullmark.files.reading.header import Header, find_header
from hullmark.files.reading.keys import fill_merged, key_faults, read_keys
from hullmark.files.reading.layout import Layout, lay_out
from hullmark.files.reading.numbers import MISSING, TEXT, is_number
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.rows import overlong_rows, rows_without_units, uneven_row_warnings
from hullmark.files.reading.sources.formats import grids
from hullmark.files.reading.summary import (
    FileColumn,
    Preview,
    PreviewColumn,
    Reading,
    SkippedRow,
    SkipReason,
    Source,
    UsedColumn,
)
from hullmark.files.reading.superscripts import typed_number_warnings
from hullmark.files.reading.text import brief
from hullmark.files.reading.totals import find_totals
from hullmark.files.reading.values import (
    Column,
    NumberReader,
    Numbers,
    currency_warnings,
    decimal_warnings,
)
from hullmark.limits import Limits

PREVIEW_ROWS = 8
_JUDGED_ROWS = 200
_LISTED_ROWS = 1000
_SKIP_WARNINGS: dict[SkipReason, tuple[str, str]] = {
    "total": (
        "total_row_skipped",
        "Left out as totals or averages: {}. If they are units, import again with totals=keep.",
    ),
    "note": ("note_row_skipped", "Left out as notes, since they have no values: {}."),
    "measurement_units": ("units_row_skipped", "Left out as units of measurement: {}."),
    "column_numbers": ("column_numbers_skipped", "Left out as the columns' numbers: {}."),
    "repeated_header": (
        "repeated_header_skipped",
        "The header is repeated in {}. The rows below it were read as part of the same table.",
    ),
}


@dataclass(frozen=True)
class Imported:
    dataset: Dataset
    reading: Reading
    warnings: list[Notice]


def import_file(data: bytes, options: ImportOptions, limits: Limits) -> Imported:
    """Raises a `Refusal` whose faults name the cell, and the parameter if one settles it."""
    grid, header = _find_table(data, options, limits)
    layout = lay_out(grid, header, options)
    limits.enforce("max_variables", len(layout.variables), "variables", FILE)
    fill_merged(grid, layout, header.row)
    skipped = rows_without_units(grid, header, layout)
    rows = _remaining(grid, header, skipped)
    refuse(overlong_rows(grid, header, rows), "invalid_file")
    columns = [Column(grid, rows, heading.column) for heading in layout.variables]
    totals = find_totals(grid, layout, rows, columns)
    if totals.certain and options.totals == "skip":
        skipped |= dict.fromkeys(totals.certain, "total")
        rows = _remaining(grid, header, skipped)
        columns = [Column(grid, rows, heading.column) for heading in layout.variables]
    limits.enforce("max_rows", len(rows), "rows", FILE)
    limits.enforce("max_cells", len(rows) * len(columns), "cells", FILE)

    variables = list(layout.variables.values())
    reader = NumberReader(grid, columns, [heading.column for heading in layout.spare], options)
    numbers = [reader.read(column, v.name) for column, v in zip(columns, variables, strict=True)]
    keys = read_keys(grid, layout, rows)
    _refuse_faults(columns, numbers, key_faults(grid, layout, rows, keys))
    values = np.column_stack([column.values for column in numbers])
    dataset = Dataset(options.name, variables, keys.ids, keys.periods, keys.groups, values)
    refuse(faults(dataset), "invalid_file")

    kept_totals = sorted({*totals.certain, *totals.doubtful} - skipped.keys())
    warnings = [
        *grid.warnings,
        *_sheet_warnings(grid, options),
        *layout.warnings,
        *_figures_above_warnings(grid, header),
        *_skip_warnings(grid, skipped),
        *_kept_total_warnings(grid, kept_totals, dict(zip(rows, keys.ids, strict=True))),
        *uneven_row_warnings(grid, rows),
        *keys.warnings,
        *reader.warnings(),
        *typed_number_warnings(grid, columns),
        *decimal_warnings({v.name: n.decimal for v, n in zip(variables, numbers, strict=True)}),
        *chain.from_iterable(map(currency_warnings, columns, (v.name for v in variables))),
    ]
    return Imported(dataset, _reading(grid, header, layout, skipped, numbers), warnings)


def preview(data: bytes, options: ImportOptions, limits: Limits) -> Preview:
    """The header and first rows. Needs no roles, and refuses only a file that cannot be opened."""
    grid, header = _find_table(data, options, limits)
    below = range(header.row + 1, len(grid.rows))
    columns = [
        PreviewColumn(
            column=grid.letter(heading.column),
            header=heading.text,
            name=heading.name,
            role=heading.role,
            numeric=_is_numeric(Column(grid, below[:_JUDGED_ROWS], heading.column)),
        )
        for heading in header.headings
    ]
    return Preview(
        **_source(grid, header).model_dump(),
        columns=columns,
        rows=[
            [brief(grid.rows[r][h.column]) for h in header.headings] for r in below[:PREVIEW_ROWS]
        ],
        row_count=len(below),
        warnings=[*grid.warnings, *_sheet_warnings(grid, options)],
    )


def _find_table(data: bytes, options: ImportOptions, limits: Limits) -> tuple[Grid, Header]:
    """The first sheet that has the named columns; failing that, the one that comes closest."""
    best: tuple[tuple[int, bool], Grid, Header] | None = None
    wanted = len(set(options.named_columns()))
    with closing(grids(data, options, limits)) as sheets:
        for grid in sheets:
            searching = options.sheet is None and len(grid.sheets) > 1
            if not grid.rows or (searching and options.header_row not in (None, *grid.numbers)):
                continue
            header = find_header(grid, options)
            top = range(header.row + 1, len(grid.rows))[:PREVIEW_ROWS]
            tabular = len(header.headings) > 1 and any(
                _is_numeric(Column(grid, top, heading.column)) for heading in header.headings
            )
            merit = (header.matches if tabular else 0, tabular)
            if best is None or merit > best[0]:
                best = (merit, grid, header)
            if tabular and header.matches >= max(1, wanted):
                break
    if best is None:
        raise unreadable(
            "The file is empty, or the chosen sheet or header row is. Send a table with a header "
            "and a row for each unit, as the request's body or as the form field 'file'."
        )
    return best[1:]


def _is_numeric(column: Column) -> bool:
    words = column.forms.count(TEXT)
    return len(column.forms) - column.forms.count(MISSING) - words >= max(1, words)


def _remaining(grid: Grid, header: Header, skipped: dict[int, SkipReason]) -> list[int]:
    rows = [row for row in range(header.row + 1, len(grid.rows)) if row not in skipped]
    if not rows:
        message = (
            f"No unit is below the header in row {grid.numbers[header.row]}. Add a row for each."
        )
        refuse([Fault(FILE, message)], "invalid_file")
    return rows


def _refuse_faults(columns: list[Column], numbers: list[Numbers], keys: Iterator[Fault]) -> None:
    doubts = [doubt for column in numbers for doubt in column.doubts]
    unreadable_cells = (fault for column in numbers for fault in column.faults)
    extreme = chain.from_iterable(map(_extreme_values, columns, numbers))
    refuse(
        chain(doubts, unreadable_cells, extreme, keys),
        "ambiguous_file" if doubts else "invalid_file",
    )


def _extreme_values(column: Column, numbers: Numbers) -> Iterator[Fault]:
    size = np.abs(numbers.values)
    for place in np.flatnonzero((size > LARGEST) | ((size > 0) & (size < SMALLEST))).tolist():
        remedy = f"Rescale the column to between {SMALLEST:g} and {LARGEST:g}."
        yield column.fault(place, f"which is too large or too small to compute with. {remedy}")


def _row_text(grid: Grid, row: int) -> str:
    return brief(", ".join([brief(cell) for cell in grid.rows[row] if not is_blank(cell)][:10]))


def _row_listing(grid: Grid, rows: list[int]) -> str:
    return listing(f"row {grid.numbers[row]} ({_row_text(grid, row)})" for row in rows)


def _sheet_warnings(grid: Grid, options: ImportOptions) -> Iterator[Notice]:
    if options.sheet is None and len(grid.sheets) > 1:
        others = listing(f"'{name}'" for name in grid.sheets if name != grid.sheet)
        message = f"Sheet '{grid.sheet}' was read, and not {others}. Choose another with sheet=."
        yield Notice(code="other_sheets", message=message)


def _figures_above_warnings(grid: Grid, header: Header) -> Iterator[Notice]:
    above = range(header.row)[-MARGIN_ROWS:]
    if rows := [row for row in above if sum(map(is_number, grid.rows[row])) > 1]:
        message = (
            f"Left out, though they hold figures, since the header is below them: "
            f"{_row_listing(grid, rows)}. To read another table, give header_row=."
        )
        yield Notice(code="figures_above_header", message=message)


def _skip_warnings(grid: Grid, skipped: dict[int, SkipReason]) -> Iterator[Notice]:
    for reason, (code, message) in _SKIP_WARNINGS.items():
        if rows := sorted(row for row in skipped if skipped[row] == reason):
            yield Notice(code=code, message=message.format(_row_listing(grid, rows)))


def _kept_total_warnings(grid: Grid, rows: list[int], ids: dict[int, str]) -> Iterator[Notice]:
    if rows:
        message = (
            f"Kept as units, though they look like totals: {_row_listing(grid, rows)}. "
            "If they are totals, delete them and import again."
        )
        units = list(dict.fromkeys(ids[row] for row in rows))[:_LISTED_ROWS]
        yield Notice(code="possible_total_row", message=message, units=units)


def _source(grid: Grid, header: Header) -> Source:
    return Source(
        format=grid.format,
        encoding=grid.encoding,
        delimiter=grid.delimiter,
        sheet=grid.sheet,
        sheets=grid.sheets,
        header_row=grid.numbers[header.row],
    )


def _reading(
    grid: Grid,
    header: Header,
    layout: Layout,
    skipped: dict[int, SkipReason],
    numbers: list[Numbers],
) -> Reading:
    used = [
        UsedColumn(column=grid.letter(h.column), header=h.text, used_as=use, name=h.name)
        for use, h in layout.keys.items()
    ]
    used += [
        UsedColumn(
            column=grid.letter(heading.column),
            header=heading.text,
            used_as=variable.role,
            name=variable.name,
            decimal=column.decimal,
            missing=int(np.isnan(column.values).sum()),
        )
        for (heading, variable), column in zip(layout.variables.items(), numbers, strict=True)
    ]
    marks = {column.decimal for column in numbers} - {None}
    return Reading(
        **_source(grid, header).model_dump(),
        decimal=marks.pop() if len(marks) == 1 else None,
        columns=sorted(used, key=lambda column: (len(column.column), column.column)),
        skipped_columns=[
            FileColumn(column=grid.letter(h.column), header=h.text) for h in layout.spare
        ],
        skipped_rows=[
            SkippedRow(row=grid.numbers[row], reason=skipped[row], text=_row_text(grid, row))
            for row in sorted(skipped)[:_LISTED_ROWS]
        ],
        empty_rows=grid.numbers[-1] - grid.numbers[header.row] - (len(grid.rows) - 1 - header.row),
    )
