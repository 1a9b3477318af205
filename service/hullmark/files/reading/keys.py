"""The columns that stay text: unit, period and group."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from hullmark.analyses.periods import order_doubt
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import Fault
from hullmark.files.reading.grid import Cell, Grid, is_blank
from hullmark.files.reading.layout import LONGEST_NAME, Layout
from hullmark.files.reading.summary import Use
from hullmark.files.reading.text import DIGITS, brief, folded, same_letters, tidy

_LETTER = re.compile(r"[^\W\d]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_PLACEHOLDERS = {"-", "–", "—", "?", "N/A", "n/a"}


@dataclass(frozen=True)
class Keys:
    ids: list[str]
    periods: list[str | None]
    groups: list[str | None]
    warnings: list[Notice]


def fill_merged(grid: Grid, layout: Layout, header_row: int) -> None:
    """A key merged over several rows belongs to each of them."""
    columns = {heading.column for heading in layout.keys.values()}
    done = dict.fromkeys(columns, header_row + 1)
    for column, first, last in sorted(span for span in grid.merged if span[0] in columns):
        top, end = bisect_left(grid.numbers, first), bisect_right(grid.numbers, last)
        if done[column] <= top < end and grid.numbers[top] == first:
            done[column] = end
            for row in grid.rows[top + 1 : end]:
                if is_blank(row[column]):
                    row[column] = grid.rows[top][column]


def read_keys(grid: Grid, layout: Layout, rows: list[int]) -> Keys:
    warnings: list[Notice] = []
    found: dict[Use, list[str | None]] = {"period": [None] * len(rows), "group": [None] * len(rows)}
    for use, heading in layout.keys.items():
        texts = [_text(grid.rows[row][heading.column], use) for row in rows]
        if use == "period" and grid.format != "csv":
            texts = _with_whole_months(texts)
        merged = _respellings(texts, same_letters if use == "unit" else _loosely)
        texts = [merged.get(text, text) for text in texts]
        found[use] = [text or None for text in texts]
        if merged:
            message = f"These {use}s were taken as one, in the second spelling: {_pairs(merged)}."
            warnings.append(Notice(code="spellings_merged", message=message))
        # 'a' and 'A' may be two codes, so ids are only pointed out.
        if use == "unit" and (alike := _respellings(texts, _loosely)):
            message = f"These were kept as different units: {_pairs(alike)}. Correct any slip."
            warnings.append(Notice(code="similar_units", message=message))
    warnings += _period_order_warnings({period for period in found["period"] if period})
    ids = [text or "" for text in found["unit"]]
    if "group" in layout.keys and None in found["group"]:
        column = layout.keys["group"].column
        cells = [grid.cell(r, column) for r, g in zip(rows, found["group"], strict=True) if not g]
        warnings.append(Notice(code="missing_groups", message=f"No group is in {listing(cells)}."))
    return Keys(ids, found["period"], found["group"], warnings)


def _text(cell: Cell, use: Use) -> str:
    text = tidy(cell)
    if _SPREADSHEET_ERROR.fullmatch(text) or (use != "unit" and text in _PLACEHOLDERS):
        return ""
    return text if text.isascii() or _LETTER.search(text) else text.translate(DIGITS)


def _with_whole_months(periods: list[str]) -> list[str]:
    """Beside 2023.09, a workbook's number 2023.1 is 2023.10."""
    if not any(re.fullmatch(r"\d{4}\.0\d", period) for period in set(periods)):
        return periods
    return [f"{period}0" if re.fullmatch(r"\d{4}\.\d", period) else period for period in periods]


def _loosely(text: str) -> str:
    return folded(text).removesuffix(".") or text


def _respellings(texts: list[str], compare: Callable[[str], str]) -> dict[str, str]:
    """From each later spelling of a text to its first."""
    first: dict[str, str] = {}
    pairs = ((text, first.setdefault(compare(text), text)) for text in texts)
    return {text: earlier for text, earlier in pairs if text != earlier}


def _pairs(respellings: dict[str, str]) -> str:
    return listing(f"'{brief(later)}' and '{brief(first)}'" for later, first in respellings.items())


def _period_order_warnings(periods: set[str]) -> Iterator[Notice]:
    if message := order_doubt(period for period in periods if len(period) <= LONGEST_NAME):
        yield Notice(code="period_order", message=message)


def key_faults(grid: Grid, layout: Layout, rows: list[int], keys: Keys) -> Iterator[Fault]:
    unit = layout.keys["unit"].column
    first: dict[tuple[str, str | None], int] = {}
    for row, name, period, group in zip(rows, keys.ids, keys.periods, keys.groups, strict=True):
        texts: dict[Use, str | None] = {"unit": name, "period": period, "group": group}
        for use, heading in layout.keys.items():
            text = texts[use]
            if not text and use != "group":
                trouble = f"names no {use}. Fill it in, or name another column in {use}=."
                yield grid.fault(row, heading.column, trouble)
            elif text and len(text) > LONGEST_NAME:
                trouble = f"has {len(text):,} characters. Shorten it to {LONGEST_NAME}."
                yield grid.fault(row, heading.column, trouble)
        if name and (earlier := first.setdefault((name, period), row)) != row:
            when = f" in {brief(period)}" if period else ""
            remedy = (
                ""
                if period
                else " If the rows are of different periods, name that column in period=."
            )
            yield grid.fault(
                row,
                unit,
                f"repeats the unit '{brief(name)}'{when} of cell {grid.cell(earlier, unit)}."
                f"{remedy} Give each unit one row, or name the column of ids in unit=.",
            )
