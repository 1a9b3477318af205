"""HTML tables and Excel 2003's XML, which reporting tools save under the name `.xls`."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from html.parser import HTMLParser

from hullmark.files.excel_limits import CELL_CHARACTERS, SHEET_COLUMNS
from hullmark.files.reading.grid import FILE, Cell, Format, Grid, column_letter, is_blank
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import damaged, enforce_rows, enforce_span, unreadable
from hullmark.files.reading.sources.archive import Attributes
from hullmark.files.reading.sources.sheets import MOST_SHEETS, chosen_sheets
from hullmark.files.reading.sources.superscripts import raised
from hullmark.limits import Limits

_CELLS, _ROWS = ("td", "th", "cell"), ("tr", "row")
_UNSEEN = ("script", "style", "comment")
# Python's parser takes quadratic time over tags that never close.
_ENDLESS_TAG = re.compile(r"<[^<>]*+<(?:[^<>]*+<){50}")


def read(text: str, options: ImportOptions, limits: Limits) -> list[Grid]:
    """Each table is a sheet, named by its worksheet, its caption or its number."""
    is_xml = "urn:schemas-microsoft-com:office:spreadsheet" in text[:5000] and "Worksheet" in text
    reader = _Reader("xml" if is_xml else "html", limits)
    if _ENDLESS_TAG.search(text):
        raise damaged()
    try:
        reader.feed(text)
    except AssertionError:  # How the parser rejects a declaration.
        raise damaged() from None
    if reader.open or not reader.grids:
        raise unreadable(
            "The file is HTML or XML with no whole table in it. If Excel saved it as a web page, "
            "its sheets are in other files: save it as xlsx."
        )
    by_name: dict[str, Grid] = {}
    for number, grid in enumerate(reader.grids, 1):
        grid.sheet = grid.sheet if grid.sheet and grid.sheet not in by_name else f"Table {number}"
        by_name[grid.sheet] = grid
    for grid in reader.grids:
        grid.sheets = list(by_name)
    return [by_name[n] for n in chosen_sheets(dict.fromkeys(by_name, True), options.sheets())]


def _count(attributes: Attributes, name: str, default: int) -> int:
    text = attributes.get(name, "")
    return int(text) if re.fullmatch("[0-9]{1,7}", text) else default


def _is_hidden(attributes: Attributes) -> bool:
    style = attributes.get("style", "").replace(" ", "")
    return attributes.get("hidden", "0") != "0" or "display:none" in style


@dataclass
class _OpenTable:
    grid: Grid
    number: int = 0
    column: int = 0
    declared: int = 0
    """How many of its columns have been described."""
    width: int = 0
    row: list[Cell] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)
    """By column, the last row that a cell above reaches down to."""
    cell: Attributes | None = None
    text: str = ""


class _Reader(HTMLParser):
    def __init__(self, form: Format, limits: Limits) -> None:
        super().__init__()
        self.form, self.limits = form, limits
        self.grids: list[Grid] = []
        self.open: list[_OpenTable] = []
        self.sheet: str | None = None
        self.unseen = self.raising = False
        self.spent = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        attributes = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        self.unseen |= tag in _UNSEEN
        self.raising |= tag == "sup"
        if tag == "worksheet":
            self.sheet = attributes.get("name", "")[:200]
        elif tag == "table":
            self.open.append(_OpenTable(Grid(self.form, [], [], sheet=self.sheet)))
            if len(self.open) + len(self.grids) > MOST_SHEETS:
                raise damaged()
        elif self.open and not self.unseen:
            self._start_inside(self.open[-1], tag, attributes)

    def _start_inside(self, table: _OpenTable, tag: str, attributes: Attributes) -> None:
        if tag in _ROWS:
            self._end_row(table)
            table.number = max(table.number + 1, _count(attributes, "index", 0))
            table.grid.hidden_rows.update([table.number] if _is_hidden(attributes) else [])
        elif tag in _CELLS or tag == "caption":
            self._end_cell(table)
            table.cell, table.text = {**attributes, "tag": tag}, ""
        elif tag == "column":
            first = _count(attributes, "index", table.declared + 1)
            table.declared = min(first + _count(attributes, "span", 0), SHEET_COLUMNS)
            if _is_hidden(attributes):
                table.grid.hidden_columns.update(range(first, table.declared + 1))
        elif tag == "data" and table.cell is not None:
            table.cell |= attributes
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.open and not self.unseen and len(self.open[-1].text) < CELL_CHARACTERS:
            self.open[-1].text += raised(data) if self.raising else data

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self.unseen &= tag not in _UNSEEN
        self.raising &= tag != "sup"
        if self.open and (tag in _CELLS or tag == "caption"):
            self._end_cell(self.open[-1])
        elif self.open and tag == "table":
            self._end_row(table := self.open.pop())
            table.grid.pad()
            self.spent += table.grid.size()
            self.grids += [table.grid] if table.grid.rows else []

    def _end_cell(self, table: _OpenTable) -> None:
        attributes, table.cell, text = table.cell, None, " ".join(table.text.split())
        if attributes is None or attributes["tag"] == "caption":
            table.grid.sheet = text[:200] if attributes else table.grid.sheet
            return
        table.number = max(table.number, 1)
        while table.covered.get(table.column, 0) >= table.number:
            table.column += 1
        first = max(table.column, _count(attributes, "index", 0) - 1)
        across = _count(attributes, "colspan", _count(attributes, "mergeacross", 0) + 1)
        down = _count(attributes, "rowspan", _count(attributes, "mergedown", 0) + 1)
        table.column = first + max(across, 1)
        table.width = max(table.width, table.column)
        if table.width > SHEET_COLUMNS:
            self.limits.enforce("max_variables", table.width, "columns", FILE)
        if down > 1:
            table.covered |= dict.fromkeys(range(first, table.column), table.number + down - 1)
            table.grid.merged.append((first, table.number, table.number + down - 1))
        if _is_hidden(attributes):
            table.grid.hidden_columns.add(first + 1)
        if not is_blank(value := _value(attributes, text)):
            table.row += [*[""] * (first - len(table.row)), value]

    def _end_row(self, table: _OpenTable) -> None:
        self._end_cell(table)
        grid = table.grid
        if table.row:
            grid.rows.append(table.row)
            grid.numbers.append(table.number)
            enforce_rows(len(grid.rows), self.limits)
        corner = f"{column_letter(max(table.width - 1, 0))}{table.number}"
        enforce_span(self.spent + table.number * table.width, corner, self.limits)
        table.row, table.column = [], 0


def _value(attributes: Attributes, text: str) -> Cell:
    """Excel's web pages keep a number's exact value in `x:num`, beside its rounded text."""
    with suppress(ValueError):
        if attributes.get("type") == "Number" or attributes.get("num"):
            return float(attributes.get("num") or text)
        if attributes.get("type") == "DateTime":
            return datetime.fromisoformat(text)
    return text
