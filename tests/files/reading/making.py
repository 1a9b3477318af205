"""Tables saved by other libraries than the one that reads them, and short ways to import them."""

import csv
import io
import math
import zipfile
from typing import get_origin
from urllib.parse import parse_qs

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from hullmark.errors import Refusal
from hullmark.files.reading.importer import import_file
from hullmark.files.reading.options import ImportOptions
from hullmark.limits import Limits


def delimited(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def xlsxwriter_book(rows, adjust):
    """Unlike `xlsx`, it can save a formula's result and share rich text, as Excel does."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        adjust(book, sheet)
    return file.getvalue()


def xlsx(rows, adjust=lambda book: None, **more_sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in {"Data": rows, **more_sheets}.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append([None if cell == "" else cell for cell in row])
    adjust(book)
    return _saved(book)


def xls(rows, adjust=lambda book: None, **more_sheets):
    book = xlwt.Workbook()
    for name, cells in {"Data": rows, **more_sheets}.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(cells):
            for c, cell in enumerate(row):
                if cell != "":
                    sheet.write(r, c, cell)
    adjust(book)
    return _saved(book)


def ods(rows, **more_sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, cells in {"Data": rows, **more_sheets}.items():
        sheet = table.Table(name=name)
        for row in cells:
            line = table.TableRow()
            for cell in row or [""]:
                line.addElement(_ods_cell(cell))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return _saved(book)


def _ods_cell(value):
    if value == "":
        return table.TableCell()
    kind = (
        {"valuetype": "string"}
        if isinstance(value, str)
        else {"valuetype": "float", "value": value}
    )
    cell = table.TableCell(**kind)
    cell.addElement(text.P(text=str(value)))
    return cell


def _saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def rezipped(data, member, change):
    """The workbook with `change` applied to the bytes of one member."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return file.getvalue()


def read(data, limits=None, **options):
    """Import bytes or text. Unless roles are given, column x is the input and y the output."""
    roles = {} if {"input", "output"} & options.keys() else {"input": ["x"], "output": ["y"]}
    data = data.encode() if isinstance(data, str) else data
    return import_file(data, ImportOptions(**roles, **options), limits or Limits())


def refused(data, limits=None, **options):
    with pytest.raises(Refusal) as caught:
        read(data, limits, **options)
    return caught.value


def asked(data, query, limits=None):
    """Import with the parameters of a URL's query."""
    given = parse_qs(query.replace("%", "%25"))
    many = {n for n, f in ImportOptions.model_fields.items() if get_origin(f.annotation) is list}
    options = {name: own if name in {*many, "sheet"} else own[-1] for name, own in given.items()}
    data = data.encode() if isinstance(data, str) else data
    return import_file(data, ImportOptions(**options), limits or Limits())


def question(data, query, limits=None):
    with pytest.raises(Refusal) as caught:
        asked(data, query, limits)
    return str(caught.value)


def figures(imported):
    """Each row's values, by its id or by its id and period."""
    rows = zip(content(imported), imported.dataset.periods, strict=True)
    return {(unit, period) if period else unit: values for (unit, *values), period in rows}


def warned(imported, code):
    [warning] = [warning for warning in imported.warnings if warning.code == code]
    return warning


def content(imported):
    """A row for each unit: its id and values, with None for a missing one."""
    dataset = imported.dataset
    rows = zip(dataset.ids, dataset.values.tolist(), strict=True)
    return [[unit, *(None if math.isnan(v) else v for v in values)] for unit, values in rows]


def codes(imported):
    return [warning.code for warning in imported.warnings]


def skipped(imported):
    return [(row.row, row.reason) for row in imported.reading.skipped_rows]
