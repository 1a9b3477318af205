"""A whole result as a formatted Excel workbook."""

import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import xlsxwriter

from hullmark.analyses.method import Method
from hullmark.analyses.results import Columns, Row, UnitRow
from hullmark.files.excel_limits import SHEET_ROWS
from hullmark.files.writing.export import column_types

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MEASURED_ROWS = 200
_CELL_CHARACTERS = 32_767
_LINE_POINTS, _TALLEST_ROW_POINTS = 15, 409
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"},
    "label": {"bold": True, "valign": "top"},
    "prose": {"text_wrap": True, "valign": "top", "align": "left", "num_format": "@"},
    # The Text format keeps a name from becoming a formula even when someone edits its cell.
    "text": {"num_format": "@"},
    "value": {"valign": "top", "align": "left"},
    "fixed": {"num_format": "#,##0.0000"},
    "tiny": {"num_format": "0.000E+00"},
}


@dataclass(frozen=True)
class JobRecord:
    """What the workbook tells besides the tables."""

    facts: dict[str, Any]
    """What identifies the job: its id, label and dataset."""
    finished_at: datetime
    analysis: dict[str, Any]
    result: dict[str, Any]
    """`summary`, `warnings` and `provenance`."""


def workbook(method: Method[Any], job: JobRecord, tables: Mapping[str, Iterable[Columns]]) -> bytes:
    """Summary, the tables, Warnings and Settings. The same result gives the same bytes."""
    with tempfile.TemporaryDirectory() as folder:
        write_workbook(path := Path(folder, "result.xlsx"), method, job, tables)
        return path.read_bytes()


def write_workbook(
    path: Path, method: Method[Any], job: JobRecord, tables: Mapping[str, Iterable[Columns]]
) -> None:
    """The same in memory that does not grow with the tables. Scratch files go beside `path`."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        book = _Book(path, folder, job.finished_at)
        _summary(book, method, job, list(tables))
        for name, blocks in tables.items():
            _table(book, name, method.tables[name], blocks)
        _warnings(book, job.result["warnings"])
        book.listing("Settings", {"Setting": 36, "Value": 60}, _flattened(job.analysis))
        book.close()


class _Book:
    """Rows must be written in order: each goes to disk when the next begins."""

    def __init__(self, file: Path, folder: str, created: datetime) -> None:
        options = {"constant_memory": True, "tmpdir": folder}
        self._book = xlsxwriter.Workbook(file, options)
        self._book.set_properties({"created": created.replace(tzinfo=None)})
        self.styles = {name: self._book.add_format(style) for name, style in _STYLES.items()}
        self._widths: dict[str, list[float]] = {}

    def close(self) -> None:
        self._book.close()

    def sheet(self, name: str, widths: Iterable[float]) -> Any:
        """Excel takes names of up to 31 characters that differ in more than letter case."""
        taken = {sheet.name.lower() for sheet in self._book.worksheets()}
        names = chain([name[:31]], (f"{name[:26]} {number}" for number in count(2)))
        sheet = self._book.add_worksheet(next(n for n in names if n.lower() not in taken))
        self._widths[sheet.name] = list(widths)
        for column, width in enumerate(self._widths[sheet.name]):
            sheet.set_column(column, column, width)
        sheet.fit_to_pages(1, 0)
        return sheet

    def headed_sheet(self, name: str, columns: Mapping[str, float], frozen: int = 0) -> Any:
        sheet = self.sheet(name, columns.values())
        for column, heading in enumerate(columns):
            sheet.write_string(0, column, heading, self.styles["header"])
        sheet.freeze_panes(1, frozen)
        sheet.repeat_rows(0)
        return sheet

    def listing(
        self, name: str, columns: Mapping[str, float], rows: Iterable[Sequence[Any]]
    ) -> None:
        sheet = self.headed_sheet(name, columns)
        for row, values in enumerate(rows, 1):
            self.line(sheet, row, values)

    def line(self, sheet: Any, row: int, values: Sequence[Any]) -> None:
        """Never `sheet.write`, which makes formulas and links of text."""
        # LibreOffice does not make a row as tall as its wrapped text.
        lines = max(
            len(textwrap.wrap(str(value)[:4000], int(width) - 4)) or 1
            for value, width in zip(values[1:], self._widths[sheet.name][1:], strict=True)
        )
        sheet.set_row(row, min(_LINE_POINTS * lines, _TALLEST_ROW_POINTS))
        sheet.write_string(row, 0, _fitted(values[0]), self.styles["label"])
        for column, value in enumerate(values[1:], 1):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value, self.styles["value"])
            elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**11):
                sheet.write_number(row, column, value, self.styles["value"])
            elif value not in (None, ""):  # Excel would round a long seed.
                sheet.write_string(row, column, _fitted(str(value)), self.styles["prose"])


def _fitted(text: str) -> str:
    """Excel's bound counts an emoji as two characters. A text that is cut says so."""
    if 2 * len(text) <= _CELL_CHARACTERS or len(text.encode("utf-16-le")) <= 2 * _CELL_CHARACTERS:
        return text
    mark = f"… [cut from {len(text):,} characters; the job's JSON has all of it]"
    kept = text.encode("utf-16-le")[: 2 * (_CELL_CHARACTERS - len(mark))]
    return kept.decode("utf-16-le", "ignore") + mark


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as pairs such as ('weights.values.staff', 2)."""
    if isinstance(value, dict) and value:
        for key, inner in value.items():
            yield from _flattened(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        for number, inner in enumerate(value, 1):
            yield from _flattened(inner, f"{path}[{number}]")
    else:
        yield path, ", ".join(map(str, value)) if isinstance(value, dict | list) else value


def _summary(book: _Book, method: Method[Any], job: JobRecord, tables: list[str]) -> None:
    sheet = book.sheet("Summary", [36, 90])
    sheet.hide_gridlines(2)
    sheet.write_string(0, 0, method.title, book.styles["title"])
    sheet.write_string(1, 0, method.answers)
    finished = job.finished_at.strftime("%Y-%m-%d %H:%M:%S UTC")
    sections = {
        "Job": {**job.facts, "finished_at": finished, "warnings": len(job.result["warnings"])},
        "Result": job.result["summary"],
        "Sheets": {name: _meaning(method.tables[name]) for name in tables},
        "Columns": {name: _column_meanings(method.tables[name]) for name in tables},
        "Provenance": job.result["provenance"],
    }
    row = 2
    for title, facts in sections.items():
        if pairs := [pair for pair in _flattened(facts) if pair[1] not in (None, "")]:
            sheet.write_string(row + 1, 0, title, book.styles["header"])
            sheet.write_blank(row + 1, 1, None, book.styles["header"])
            for offset, pair in enumerate(pairs, 2):
                book.line(sheet, row + offset, pair)
            row += len(pairs) + 2


def _meaning(row_type: type[Row]) -> str:
    return " ".join((row_type.__doc__ or "").replace("`", "").split())


def _column_meanings(row_type: type[Row]) -> dict[str, str]:
    fields = row_type.model_fields.items()
    return {name: f.description.replace("`", "") for name, f in fields if f.description}


def _warnings(book: _Book, warnings: list[dict[str, Any]]) -> None:
    columns = {"Code": 26, "Message": 80, "Units": 40, "Variables": 28, "Periods": 16}
    rows = [
        [w["code"], w["message"], *(", ".join(w[key]) for key in ("units", "variables", "periods"))]
        for w in warnings
    ]
    book.listing("Warnings", columns, rows)


def _table(book: _Book, name: str, row_type: type[Row], blocks: Iterable[Columns]) -> None:
    """A table that is longer than a sheet continues on the next."""
    types = column_types(row_type)
    rows: Iterator[tuple[Any, ...]] = chain.from_iterable(
        zip(*(block[column] for column in types), strict=True) for block in blocks
    )
    top = list(islice(rows, _MEASURED_ROWS))
    widths = {column: _width(column, [row[i] for row in top]) for i, column in enumerate(types)}
    while True:
        sheet = book.headed_sheet(name, widths, frozen=int(issubclass(row_type, UnitRow)))
        last = _fill(book, sheet, list(types.values()), islice(chain(top, rows), SHEET_ROWS - 1))
        sheet.autofilter(0, 0, last, len(types) - 1)
        if last and "score" in types:
            column = list(types).index("score")
            bars = {"type": "data_bar", "bar_color": "#9DC3E6"}
            sheet.conditional_format(1, column, last, column, bars)
        if not (top := list(islice(rows, 1))):
            return


def _fill(book: _Book, sheet: Any, types: list[type], rows: Iterable[tuple[Any, ...]]) -> int:
    text, fixed, tiny = (book.styles[name] for name in ("text", "fixed", "tiny"))
    row = 0
    for row, values in enumerate(rows, 1):
        for column, (kind, value) in enumerate(zip(types, values, strict=True)):
            if value is None:
                continue
            if kind is float:
                sheet.write_number(row, column, value, tiny if 0 < abs(value) < 1e-3 else fixed)
            elif kind is int:
                sheet.write_number(row, column, value)
            elif kind is bool:
                sheet.write_boolean(row, column, value)
            else:
                sheet.write_string(row, column, _fitted(value), text)
    return row


def _width(heading: str, values: list[Any]) -> float:
    """Numbers get room to spare, since a number that does not fit shows as ####."""
    lengths = [len(f"{v:,.4f}") + 5 if isinstance(v, float) else len(str(v)) for v in values]
    return min(50, max(len(heading) + 2, 8, *lengths) + 2)
