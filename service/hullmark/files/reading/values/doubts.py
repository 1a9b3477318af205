"""Warnings about cells that were read, but perhaps not as their author meant."""

from collections.abc import Iterable, Iterator
from itertools import product

from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.files.reading.grid import Grid, column_letter
from hullmark.files.reading.numbers import without_currency
from hullmark.files.reading.options import DecimalMark
from hullmark.files.reading.tidy.table import Table
from hullmark.files.reading.values.column import Column


def decimal_warnings(marks: dict[str, DecimalMark | None]) -> Iterator[Notice]:
    """`marks` has each variable's decimal mark. One slip of the pen can turn a whole column's."""
    point, comma = ([name for name in marks if marks[name] == mark] for mark in ".,")
    if point and comma:
        message = (
            f"The decimal mark is a point in {listing(point)}, but a comma in {listing(comma)}. "
            "If that is a slip, decimal=point or decimal=comma lists the cells to correct."
        )
        yield Notice(code="mixed_decimal_marks", message=message, variables=point + comma)


def currency_warnings(column: Column, name: str) -> Iterator[Notice]:
    currencies = sorted({form.currency for form in column.distinct if form.currency})
    if len(currencies) > 1:
        message = f"'{name}' has amounts in {' and '.join(currencies)}. They were not converted."
        yield Notice(code="mixed_currencies", message=message, variables=[name])


def dash_warnings(columns: list[Column]) -> Iterator[Notice]:
    cells = [
        column.table.cell(place, column.index)
        for column in columns
        for place in column.places("missing")
        if without_currency(column.texts[place]).strip() == "-"
    ]
    if cells:
        message = (
            f"A dash was read as a missing value in {listing(cells)}. If it means 0, as in "
            "accounts, import again with zero=-."
        )
        yield Notice(code="dash_as_missing", message=message)


def typed_number_warnings(columns: list[Column]) -> Iterator[Notice]:
    """For the formats whose fonts are not read. A mark makes text of the cell that has it."""
    cells = [
        column.quote(place)
        for column in columns
        if column.table.grid.format in ("xls", "xlsb")
        and len(column.native) > len(column.cells) / 2
        for place, form in enumerate(column.forms)
        if form.digits and place not in column.native
    ]
    if cells:
        message = (
            f"Typed as text among numbers: {listing(cells)}. If a last digit is a raised footnote "
            "mark, it was read as part of the number: remove it and import again."
        )
        yield Notice(code="numbers_as_text", message=message)


def hidden_warnings(table: Table, columns: list[Column], grids: Iterable[Grid]) -> Iterator[Notice]:
    if not any(grid.hidden_rows or grid.hidden_columns for grid in grids):
        return
    found: dict[str, None] = {}
    for row, column in product(range(len(table.rows)), columns):
        grid, line, place = table.locate(row, column.index)
        down, across = grid.position(line, place)
        where = f" of sheet '{grid.sheet}'" if len(grid.sheets) > 1 else ""
        if down in grid.hidden_rows:
            found[f"row {down}{where}"] = None
        if across in grid.hidden_columns:
            found[f"column {column_letter(across - 1)}{where}"] = None
    if found:
        message = (
            f"Read, though hidden or filtered out in the workbook: {listing(found, 12)}. To leave "
            "them out, give where= or skip_unit=, or name the variables in input= and output=."
        )
        yield Notice(code="hidden_cells_read", message=message)
