"""A whole result as a formatted Excel workbook."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

from hullmark.analyses.method import Method
from hullmark.analyses.results import Columns, Row, UnitRow
from hullmark.files.excel_limits import SHEET_ROWS
from hullmark.files.writing.export import column_types
from hullmark.files.writing.workbook_ranking import Leaders, add_chart
from hullmark.files.writing.workbook_sheets import Book, fitted
from hullmark.report import wording

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MEASURED_ROWS = 200


@dataclass(frozen=True)
class JobRecord:
    """What the workbook tells besides the tables."""

    facts: dict[str, Any]
    """What identifies the job: its id, label and dataset."""
    finished_at: datetime
    analysis: dict[str, Any]
    result: dict[str, Any]
    """`summary`, `warnings` and `provenance`."""
    period_order: Sequence[str | None] = ()
    """The dataset's. A few periods by themselves may sort otherwise."""


def workbook(method: Method[Any], job: JobRecord, tables: Mapping[str, Iterable[Columns]]) -> bytes:
    """Summary, the tables, Warnings, Settings, Ranking and Headings.

    The same result gives the same bytes.
    """
    with tempfile.TemporaryDirectory() as folder:
        write_workbook(path := Path(folder, "result.xlsx"), method, job, tables)
        return path.read_bytes()


def write_workbook(
    path: Path, method: Method[Any], job: JobRecord, tables: Mapping[str, Iterable[Columns]]
) -> None:
    """The same in memory that does not grow with the tables. Scratch files go beside `path`."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        book = Book(path, folder, job.finished_at)
        _summary(book, method, job, list(tables))
        leaders = Leaders(job.period_order)
        for name, blocks in tables.items():
            _table(book, method, name, leaders.watching(blocks) if name == "scores" else blocks)
        _warnings(book, job.result["warnings"])
        book.listing("Settings", {"Setting": 36, "Value": 60}, _flattened(job.analysis))
        if leaders.rows:
            _ranking(book, method, leaders)
        columns = {"Sheet": 22, "Column": 26, "Heading": 30, "Meaning": 70}
        book.listing("Headings", columns, _headings(method, list(tables)))
        book.close()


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


def _summary(book: Book, method: Method[Any], job: JobRecord, tables: list[str]) -> None:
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


def _warnings(book: Book, warnings: list[dict[str, Any]]) -> None:
    columns = {"Code": 26, "Message": 80, "Units": 40, "Variables": 28, "Periods": 16}
    rows = [
        [w["code"], w["message"], *(", ".join(w[key]) for key in ("units", "variables", "periods"))]
        for w in warnings
    ]
    book.listing("Warnings", columns, rows)


def _table(book: Book, method: Method[Any], name: str, blocks: Iterable[Columns]) -> None:
    """A table that is longer than a sheet continues on the next."""
    row_type = method.tables[name]
    types = column_types(row_type)
    rows: Iterator[tuple[Any, ...]] = chain.from_iterable(
        zip(*(block[column] for column in types), strict=True) for block in blocks
    )
    top = list(islice(rows, _MEASURED_ROWS))
    widths = {column: _width(column, [row[i] for row in top]) for i, column in enumerate(types)}
    while True:
        sheet = book.headed_sheet(name, widths, frozen=int(issubclass(row_type, UnitRow)))
        for at, (_, _, heading, meaning) in enumerate(_headings(method, [name])):
            # Excel shows these when the cell is selected, and bounds their lengths.
            tip = {"input_title": heading[:32], "input_message": (meaning or heading)[:255]}
            sheet.data_validation(0, at, 0, at, {"validate": "any", **tip})
        last = _fill(book, sheet, list(types.values()), islice(chain(top, rows), SHEET_ROWS - 1))
        sheet.autofilter(0, 0, last, len(types) - 1)
        if last and "score" in types:
            column = list(types).index("score")
            bars = {"type": "data_bar", "bar_color": "#9DC3E6"}
            sheet.conditional_format(1, column, last, column, bars)
        if not (top := list(islice(rows, 1))):
            return


def _headings(method: Method[Any], tables: list[str]) -> Iterator[tuple[str, str, str, str]]:
    """Each column's name for programs, beside its heading for people and its meaning."""
    for table in tables:
        meanings = _column_meanings(method.tables[table])
        for column in method.tables[table].model_fields:
            heading = wording.title(column, method.meaning.labels)
            yield table, column, heading, meanings.get(column, "")


def _ranking(book: Book, method: Method[Any], leaders: Leaders) -> None:
    types, meaning = column_types(method.tables["scores"]), method.meaning
    columns = ["rank", "unit", "score"]
    columns += [
        column
        for column in types
        if column not in (*columns, "period", "status")
        and f"scores.{column}" not in meaning.hidden
        and any(row[column] is not None for row in leaders.rows)
    ]
    rows = [tuple(row[column] for column in columns) for row in leaders.rows]
    titles = [wording.title(column, meaning.labels) for column in columns]
    widths = {title: _width(title, [row[at] for row in rows]) for at, title in enumerate(titles)}
    sheet = book.headed_sheet("Ranking", widths, frozen=2)
    sheet.set_landscape()
    _fill(book, sheet, [types[column] for column in columns], rows, ("short", "short"))
    add_chart(book.workbook, sheet, leaders, len(columns) + 1)


def _fill(
    book: Book,
    sheet: Any,
    types: list[type],
    rows: Iterable[tuple[Any, ...]],
    number_styles: tuple[str, str] = ("fixed", "tiny"),
) -> int:
    text, fixed, tiny = (book.styles[name] for name in ("text", *number_styles))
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
                sheet.write_string(row, column, fitted(value), text)
    return row


def _width(heading: str, values: list[Any]) -> float:
    """Numbers get room to spare, since a number that does not fit shows as ####."""
    lengths = [len(f"{v:,.4f}") + 5 if isinstance(v, float) else len(str(v)) for v in values]
    return min(50, max(len(heading) + 2, 8, *lengths) + 2)
