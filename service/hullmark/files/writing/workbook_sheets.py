"""Sheets that are written row by row, and in which text stays text."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain, count
from pathlib import Path
from typing import Any

import xlsxwriter

from hullmark.files.excel_limits import CELL_CHARACTERS

_LINE_POINTS, _TALLEST_ROW_POINTS = 15, 409
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"},
    "label": {"bold": True, "valign": "top"},
    "prose": {"text_wrap": True, "valign": "top", "align": "left", "num_format": "@"},
    # The Text format keeps a name from becoming a formula even when someone edits its cell.
    "text": {"num_format": "@"},
    "value": {"valign": "top", "align": "left"},
    "fixed": {"num_format": "#,##0.0000"},
    "short": {"num_format": "#,##0.000"},
    "tiny": {"num_format": "0.000E+00"},
}


class Book:
    """Rows must be written in order: each goes to disk when the next begins."""

    def __init__(self, file: Path, folder: str, created: datetime) -> None:
        options = {"constant_memory": True, "tmpdir": folder}
        self.workbook = xlsxwriter.Workbook(file, options)
        self.workbook.set_properties({"created": created.replace(tzinfo=None)})
        self.styles = {name: self.workbook.add_format(style) for name, style in STYLES.items()}
        self._widths: dict[str, list[float]] = {}

    def close(self) -> None:
        self.workbook.close()

    def sheet(self, name: str, widths: Iterable[float]) -> Any:
        """Excel takes names of up to 31 characters that differ in more than letter case."""
        taken = {sheet.name.lower() for sheet in self.workbook.worksheets()}
        names = chain([name[:31]], (f"{name[:26]} {number}" for number in count(2)))
        sheet = self.workbook.add_worksheet(next(n for n in names if n.lower() not in taken))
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
        sheet.write_string(row, 0, fitted(values[0]), self.styles["label"])
        for column, value in enumerate(values[1:], 1):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value, self.styles["value"])
            elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**11):
                sheet.write_number(row, column, value, self.styles["value"])
            elif value not in (None, ""):  # Excel would round a long seed.
                sheet.write_string(row, column, fitted(str(value)), self.styles["prose"])


def fitted(text: str) -> str:
    """Excel's bound counts an emoji as two characters. A text that is cut says so."""
    if 2 * len(text) <= CELL_CHARACTERS or len(text.encode("utf-16-le")) <= 2 * CELL_CHARACTERS:
        return text
    mark = f"… [cut from {len(text):,} characters; the job's JSON has all of it]"
    kept = text.encode("utf-16-le")[: 2 * (CELL_CHARACTERS - len(mark))]
    return kept.decode("utf-16-le", "ignore") + mark
