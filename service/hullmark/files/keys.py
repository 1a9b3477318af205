"""The columns that stay text: unit, period and group."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import Fault
from hullmark.files.account import Use
from hullmark.files.grid import Cell, Grid, is_blank
from hullmark.files.layout import LONGEST_NAME, Layout
from hullmark.files.text import DIGITS, brief, same_letters, tidy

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
        texts, respelt = _one_spelling([_text(grid.rows[row][heading.column], use) for row in rows])
        found[use] = [text or None for text in texts]
        if respelt:
            message = (
                f"These {use}s are written with Arabic and Persian forms of a letter or digit, "
                f"and each was taken as one: {listing(map(brief, respelt))}."
            )
            warnings.append(Notice(code="spellings_merged", message=message))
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


def _one_spelling(texts: list[str]) -> tuple[list[str], list[str]]:
    """Each text in its first spelling, and those that had another."""
    first: dict[str, str] = {}
    chosen = {text: first.setdefault(same_letters(text), text) for text in dict.fromkeys(texts)}
    respelt = dict.fromkeys(kept for text, kept in chosen.items() if kept != text)
    return [chosen[text] for text in texts], list(respelt)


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
