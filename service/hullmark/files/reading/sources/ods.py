"""OpenDocument spreadsheets.

A few bytes can repeat a cell a billion times, and an error cell may store the value 0. So the
sheets are streamed here, where both can be seen before anything is built.
"""

import re
import zipfile
from datetime import datetime

from hullmark.files.excel_limits import CELL_CHARACTERS, SHEET_COLUMNS
from hullmark.files.reading.grid import Cell, Grid, column_letter, is_blank
from hullmark.files.reading.numbers import is_number
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import damaged, enforce_rows, enforce_span
from hullmark.files.reading.sources.archive import Attributes, parse_xml
from hullmark.files.reading.sources.sheets import MOST_SHEETS, chosen_sheets
from hullmark.files.reading.sources.superscripts import raised
from hullmark.limits import Limits

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = ("text:p", "text:s", "text:tab", "text:line-break")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_RAISED_POSITION = re.compile("super|[1-9]")
_ZERO_PADDED = re.compile(r"0\d+")


def read(archive: zipfile.ZipFile, options: ImportOptions, limits: Limits) -> list[Grid]:
    sheets = _sheets(archive) if options.sheets() else None
    reader = _Reader(chosen_sheets(sheets, options.sheets()) if sheets else None, limits)
    parse_xml(archive, "content.xml", reader.start, reader.end, reader.text)
    if not reader.visible:
        raise damaged()
    for grid in reader.grids:
        grid.sheets = list(reader.visible)
    order = chosen_sheets(reader.visible, options.sheets())
    return [grid for name in order for grid in reader.grids if grid.sheet == name]


def _sheets(archive: zipfile.ZipFile) -> dict[str, bool]:
    reader = _Reader([], Limits())
    parse_xml(archive, "content.xml", reader.start)
    return reader.visible


def _count(attributes: Attributes, name: str) -> int:
    count = int(attributes.get(name, 1))
    if not 0 < count < 1 << 40:
        raise damaged()
    return count


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("table:visibility", "visible") != "visible"


def _value(attributes: Attributes, shown: str) -> Cell:
    kind = attributes.get("office:value-type")
    numeric = kind in ("float", "percentage", "currency")
    marked = "error" in (kind, attributes.get("calcext:value-type"))
    if marked or (numeric and _ERROR.fullmatch(shown)):
        return "#N/A"
    if numeric:
        value = float(attributes["office:value"])
        return shown if _ZERO_PADDED.fullmatch(shown) and float(shown) == value else value
    if kind == "date":
        return datetime.fromisoformat(attributes["office:date-value"])
    if kind == "boolean":
        return attributes.get("office:boolean-value") == "true"
    return attributes.get("office:string-value") or shown or attributes.get("office:time-value", "")


class _Reader:
    """Collects the `wanted` sheets, or all. They share one allowance of cells."""

    def __init__(self, wanted: list[str] | None, limits: Limits) -> None:
        self.wanted, self.limits = wanted, limits
        self.visible: dict[str, bool] = {}
        self.grids: list[Grid] = []
        self.hidden_styles: set[str] = set()
        self.raised_styles: set[str] = set()
        self.style = ""
        self.spent = 0
        self.grid: Grid | None = None
        self.row: list[Cell] = []
        self.cell: Attributes | None = None
        self.shown = self.marked = ""
        """The cell's text, and the same with its superscripts raised."""
        self.raising = self.row_hidden = False
        self.declared = 0
        """How many of the sheet's columns have been described."""
        self.number = self.repeats = self.column = self.width = self.foreign = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.foreign or tag == "office:annotation" or tag.startswith("draw:"):
            self.foreign += self.grid is not None  # Comments and drawings are not the cell's text.
        elif self.grid is None:
            self._start_outside(tag, attributes)
        elif tag in _CELLS:
            self.cell, self.shown, self.marked = attributes, "", ""
        elif tag == "text:span":
            self.raising = attributes.get("text:style-name") in self.raised_styles
        elif tag in _SPACES and self.shown:
            self.text(" ")
        elif tag == "table:table-row":
            self.row, self.column = [], 0
            self.repeats = _count(attributes, "table:number-rows-repeated")
            self.row_hidden = _is_hidden(attributes)
        elif tag == "table:table-column":
            first = self.declared + 1
            self.declared += _count(attributes, "table:number-columns-repeated")
            if _is_hidden(attributes):
                self.grid.hidden_columns.update(range(first, min(self.declared, SHEET_COLUMNS) + 1))

    def _start_outside(self, tag: str, attributes: Attributes) -> None:
        if tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self.hidden_styles.add(self.style)
        elif _RAISED_POSITION.match(attributes.get("style:text-position", "")):
            self.raised_styles.add(self.style)
        elif tag == "table:table":
            name = attributes.get("table:name", f"Sheet{len(self.visible) + 1}")[:200]
            self.visible[name] = attributes.get("table:style-name") not in self.hidden_styles
            if self.wanted is None or name in self.wanted:
                self.grid, self.number, self.width = Grid("ods", [], [], sheet=name), 1, 0
                self.declared = 0
        if max(len(self.visible), len(self.hidden_styles), len(self.grids)) > MOST_SHEETS:
            raise damaged()

    def text(self, text: str) -> None:
        if self.cell is not None and not self.foreign and len(self.shown) < CELL_CHARACTERS:
            self.shown += text
            self.marked += raised(text) if self.raising else text

    def end(self, tag: str) -> None:
        if self.foreign:
            self.foreign -= 1
        elif self.grid is None:
            return
        elif tag == "text:span":
            self.raising = False
        elif tag in _CELLS and self.cell is not None:
            self._end_cell(self.grid, self.cell)
        elif tag == "table:table-row":
            self._end_row(self.grid)
        elif tag == "table:table":
            self.grid.pad()
            self.grids.append(self.grid)
            self.spent += self.width * len(self.grid.rows)
            self.grid = None

    def _end_cell(self, grid: Grid, attributes: Attributes) -> None:
        has_mark = self.marked != self.shown and is_number(self.shown)
        value = _value(attributes, (self.marked if has_mark else self.shown).strip())
        first, self.cell = self.column, None
        self.column += _count(attributes, "table:number-columns-repeated")
        if is_blank(value):
            return
        if self.column > self.width:
            self.width = self.column
            self._enforce(grid)
        self.row += [""] * (first - len(self.row)) + [value] * (self.column - first)
        if (spanned := _count(attributes, "table:number-rows-spanned")) > 1:
            grid.merged.append((first, self.number, self.number + spanned - 1))

    def _end_row(self, grid: Grid) -> None:
        if self.row:
            self._enforce(grid)
            grid.rows += [self.row.copy() for _ in range(self.repeats)]
            grid.numbers += range(self.number, self.number + self.repeats)
            if self.row_hidden:
                grid.hidden_rows.update(range(self.number, self.number + self.repeats))
        self.number += self.repeats

    def _enforce(self, grid: Grid) -> None:
        rows = len(grid.rows) + max(1, self.repeats)
        enforce_rows(rows, self.limits)
        corner = f"{column_letter(self.width - 1)}{self.number + self.repeats - 1}"
        enforce_span(self.spent + rows * self.width, corner, self.limits, grid.sheet)
