"""Which column names the units, where the caller does not say."""

import re
from collections import defaultdict

from hullmark.errors import Refusal, refuse
from hullmark.files.reading.grid import Cell, is_blank
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.numbers import TEXT, form_of
from hullmark.files.reading.text import DIGITS, brief, folded, has_total_label, squeezed, tidy
from hullmark.files.reading.tidy.table import HEADER, Table

_JUDGED_ROWS = 20
_RANK = re.compile(r".*\b(rank|ranking|rang|position|pos|place|رتبه)\b.*")
_COUNTER = re.compile(
    r"|#|№|n[or°º]?|(s|sl|sr|serial|row|lfd)(n[or]?|number)?|index|unnamed:0|ردیف|序号"
)
_CODE = re.compile(r"(.*[ _.-])?(id|code|key|dmu)|.*(number|code)|(کد|شناسه).*|unit|branch|bank")
_ORDINAL = re.compile(r"[=#(]?(\d{1,7})(\.0?|\)|=|st|nd|rd|th)?")


def default_unit(
    table: Table, free: list[Heading], period: Heading | None, first_is_variable: bool
) -> Heading:
    """The first free column, unless it counts or dates the rows and another has their names."""
    worded = [
        column
        for column in free
        if any(form_of(cell) is TEXT for cell in table.cells(column, _JUDGED_ROWS))
        and not table.holds_periods(column)
        and not _RANK.fullmatch(folded(column.name))
    ]
    first = table.headings[0]
    chosen: Heading | None
    if first in free:
        chosen = _names_beside(table, first, [c for c in worded if c != first], free, period)
    else:
        chosen = next(iter(worded or ([] if first_is_variable else free)), None)
    if chosen is None:
        trouble = (
            f"heads the first column, which would name the units, but '{first.name}' has another "
            "use. Name the column of ids in unit=, or give unit=none to number the units."
        )
        raise Refusal([table.fault(HEADER, first.column, trouble)])
    if chosen != first:
        message = (
            f"The first column does not name the units, so column {table.letter(chosen)} "
            f"('{brief(chosen.text)}') does. To use another, name it in unit=."
        )
        table.log.warn("unit_column_inferred", message)
    return chosen


def _names_beside(
    table: Table, first: Heading, worded: list[Heading], free: list[Heading], period: Heading | None
) -> Heading:
    cells = table.cells(first)
    if worded and table.holds_periods(first) and len(set(cells)) < len(cells):
        return worded[0]
    numbers = [_ORDINAL.fullmatch(tidy(cell).translate(DIGITS)) for cell in cells[:_JUDGED_ROWS]]
    ranked = bool(_RANK.fullmatch(folded(first.name)))
    doubt = "holds figures" if any(map(_is_measurement, cells[:_JUDGED_ROWS])) else None
    if ranked or 2 * sum(map(bool, numbers)) >= len(numbers):
        dates = period or next((c for c in free[1:] if table.holds_periods(c)), None)
        rows = [row for row in table.rows if not _is_aside(row[first.column])]
        for names in worded:
            keys = [
                (row[names.column], row[dates.column] if dates else "")
                for row in rows
                if not _is_aside(row[names.column])
            ]
            if len(set(keys)) == len(keys) > len(rows) / 2:
                moved = _share_renumbered(rows, first, names) if period else 0
                if ranked or _counts_rows(first, [row[first.column] for row in rows], moved):
                    return names
                doubt = f"differs between periods for one '{brief(names.text)}'" if moved else doubt
                break
        else:
            counts = ranked or (period and worded and _COUNTER.fullmatch(_bare(first.name)))
            doubt = "seems to count or rank them" if counts else doubt
    if doubt:
        message = (
            f"The first column ('{brief(first.text)}') names the units, though it {doubt}. "
            "To use another, name it in unit=."
        )
        table.log.warn("unit_column_inferred", message)
    return first


def _bare(name: str) -> str:
    return squeezed(name).replace(".", "")


def _is_aside(cell: Cell) -> bool:
    return is_blank(cell) or (form_of(cell) is TEXT and has_total_label(cell))


def _is_measurement(cell: Cell) -> bool:
    return form_of(tidy(cell)).kind in ("point", "comma", "either")


def _share_renumbered(rows: list[list[Cell]], numbers: Heading, names: Heading) -> float:
    """Of the names, those that have more than one number. A code stays with its unit."""
    seen: dict[Cell, set[Cell]] = defaultdict(set)
    for row in rows:
        seen[row[names.column]].add(row[numbers.column])
    return sum(len(own) > 1 for own in seen.values()) / len(seen)


def _counts_rows(column: Heading, cells: list[Cell], renumbered: float) -> bool:
    """By its figures, unless it is headed as a code: 1, 2, 3 in any order, or 1, 2, 2, 4."""
    if renumbered > 0.5 or not column.name:
        return True
    found = (_ORDINAL.fullmatch(tidy(cell).translate(DIGITS)) for cell in cells)
    texts = [number[1] for number in found if number]
    numbers = sorted(map(int, texts))
    if _CODE.fullmatch(folded(column.name)) or any(re.match(r"0\d", text) for text in texts):
        return False
    gapless = len(set(numbers)) == numbers[-1] - numbers[0] + 1 if numbers else False
    tied = all(
        n in (place, before)
        for place, (n, before) in enumerate(zip(numbers, [0, *numbers], strict=False), 1)
    )
    headed = bool(_COUNTER.fullmatch(_bare(column.name))) and max(numbers, default=0) <= 2 * len(
        cells
    )
    return bool(numbers) and ((gapless and numbers[0] <= 1) or tied or headed)


def implied_period(table: Table, unit: Heading, spare: list[Heading]) -> Heading | None:
    """With units across, a row of years often has no name to give in `period`."""
    dates = [column for column in spare if table.holds_periods(column)]
    ids = table.cells(unit)
    if table.layout != "columns" or len(dates) != 1 or len(set(ids)) == len(ids):
        return None
    message = f"Units repeat, so row {table.letter(dates[0])} was read as their periods."
    table.log.warn("period_inferred", message)
    return dates[0]


def check_side_by_side(
    table: Table, unit: Heading, spare: list[Heading], variables: list[Heading]
) -> None:
    """A second table, with its own column of ids, must list the units in the same order."""
    columns = {one.column for one in table.headings}
    last = max(one.column for one in variables)
    ids = [folded(tidy(cell)) for cell in table.cells(unit)] if spare else []
    for other in (one for one in spare if one.column < last):
        twin = squeezed(other.name) == squeezed(unit.name)
        if table.holds_numbers(other) and not twin and other.column - 1 in columns:
            continue
        own = [folded(tidy(cell)) for cell in table.cells(other)]
        row = next((r for r, (a, b) in enumerate(zip(ids, own, strict=True)) if a != b), None)
        shared = len(set(own) & set(ids) - {""})
        if row is None or not shared or (not twin and 2 * shared < len(set(ids))):
            continue
        trouble = (
            f"has '{brief(table.rows[row][other.column])}' beside "
            f"'{brief(table.rows[row][unit.column])}'. Two tables seem to stand side by side, "
            "with their units in different orders. Sort them alike, or join them into one."
        )
        if twin or (other.column > unit.column and other.column - 1 not in columns):
            refuse([table.fault(row, other.column, trouble)], "invalid_file")
        if len(set(own)) == len(set(ids)):
            table.log.warn("side_by_side", table.fault(row, other.column, trouble).message)
