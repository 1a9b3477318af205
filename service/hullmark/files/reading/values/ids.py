"""Which column names the units, where the caller does not say."""

import re
from collections import defaultdict
from itertools import pairwise

from hullmark.errors import Refusal
from hullmark.files.reading.grid import Cell, is_blank
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.numbers import TEXT, form_of
from hullmark.files.reading.row_labels import has_total_label
from hullmark.files.reading.text import DIGITS, brief, folded, squeezed, tidy
from hullmark.files.reading.tidy.table import HEADER, Table

_JUDGED_ROWS = 20
_RANK = re.compile(
    r".*\b(rank|ranking|rang|position|pos|place|platz|classement|puesto|posizione|posição|miejsce"
    r"|sıralama|место|رتبه|(ال)?ترتیب|排名|順位|순위)\b.*"
)
_SERIAL = re.compile(r"(s|sl|sr|serial|row|lfd)(n[or]|number)|row|unnamed:0|noп/п|ردیف|序号")
# These may also head a branch's own number.
_COUNTER = re.compile(rf"#|n[or°º]?|s|sl|sr|sn|serial|lfd|index|{_SERIAL.pattern}")
_CODE = re.compile(
    r"(.*[ _.-])?(id|code|key|dmu)|.*code|(کد|شناسه).*|(unit|branch|bank)( no\.?| number)?"
)
_LETTERED = re.compile(r"|\(?([ivxl]+|[IVXL]+|[a-z])[.)]?")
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
    if not first_is_variable:
        worded += [c for c in free if c not in worded and _CODE.fullmatch(folded(c.name))]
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
    top = table.cells(first, _JUDGED_ROWS)
    if _CODE.fullmatch(folded(first.name)):  # One code does not give way to another.
        worded = [column for column in worded if not table.holds_numbers(column)]
    headed = bool(_COUNTER.fullmatch(_bare(first.name)))
    # A title in the corner, or a sector that is written once for all its units.
    if 2 * sum(map(is_blank, top)) >= len(top):
        return next((c for c in worded if _tells_apart(table.rows, c, period)), first)
    ranked = bool(_RANK.fullmatch(folded(first.name))) or (
        headed and all(_LETTERED.fullmatch(tidy(cell)) for cell in top)
    )
    is_index = not first.name and {"0", "1"} & set(_ordinals(top))
    if not (ranked or headed or is_index):  # Words beyond the figures are more likely notes.
        others = (c.column for c in table.headings if c not in free and table.holds_numbers(c))
        edge = min((c for c in others if not period or c != period.column), default=0)
        worded = [column for column in worded if column.column < edge]
    doubt = "holds figures" if any(map(_is_measurement, top)) else None
    dated = (
        not period and table.holds_periods(first) and len(set(table.cells(first))) < len(table.rows)
    )
    if worded and (ranked or dated or 2 * len(_ordinals(top)) >= len(top)):
        rows = [row for row in table.rows if not _is_aside(row[first.column])]
        dates = period or next((c for c in free[not dated :] if table.holds_periods(c)), None)
        if names := next((c for c in worded if _tells_apart(rows, c, dates)), None):
            moved = _share_renumbered(rows, first, names) if period else 0
            if ranked or dated or _counts_rows(first, [row[first.column] for row in rows], moved):
                return names
            doubt = f"differs between periods for one '{brief(names.text)}'" if moved else doubt
            doubt = doubt or ("may only count them" if headed and _run_on(top) else None)
        elif period and headed:
            doubt = "seems to count them"
    if doubt := "seems to rank them" if ranked else doubt:
        message = (
            f"The first column ('{brief(first.text)}') names the units, though it {doubt}. "
            "To use another, name it in unit=."
        )
        table.log.warn("unit_column_inferred", message)
    return first


def _tells_apart(rows: list[list[Cell]], names: Heading, dates: Heading | None) -> bool:
    """Whether each row has a name, and a name of its own within its period."""
    named = [row for row in rows if not has_total_label(row[names.column])]
    keys = {(row[names.column], row[dates.column] if dates else "") for row in named}
    filled = sum(not is_blank(name) for name, _ in keys)
    return len(keys) == len(named) > 0 and filled >= 0.9 * len(keys)


def _ordinals(cells: list[Cell]) -> list[str]:
    found = (_ORDINAL.fullmatch(tidy(cell).translate(DIGITS)) for cell in cells)
    return [number[1] for number in found if number]


def _run_on(cells: list[Cell]) -> bool:
    numbers = list(map(int, _ordinals(cells)))
    return len(numbers) > 2 and all(b == a + 1 for a, b in pairwise(numbers))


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
    texts = _ordinals(cells)
    numbers = sorted(map(int, texts))
    is_index = _bare(column.name) in ("", "unnamed:0") and len(set(numbers)) == len(numbers)
    if renumbered > 0.5 or is_index or (_SERIAL.fullmatch(_bare(column.name)) and _run_on(cells)):
        return True  # An index has no heading, and keeps its numbers when rows are filtered out.
    if not texts or _CODE.fullmatch(folded(column.name)) or any(re.match(r"0\d", t) for t in texts):
        return False
    gapless = numbers[0] <= 1 and len(set(numbers)) == numbers[-1] - numbers[0] + 1
    pairs = enumerate(pairwise([0, *numbers]), 1)
    tied = all(number in (place, before) for place, (before, number) in pairs)
    headed = bool(_COUNTER.fullmatch(_bare(column.name))) and numbers[-1] <= 2 * len(cells)
    return gapless or tied or headed


def implied_period(table: Table, unit: Heading, spare: list[Heading]) -> Heading | None:
    """With units across, a row of years often has no name to give in `period`."""
    dates = [column for column in spare if table.holds_periods(column)]
    ids = table.cells(unit)
    if table.layout != "columns" or len(dates) != 1 or len(set(ids)) == len(ids):
        return None
    message = f"Units repeat, so row {table.letter(dates[0])} was read as their periods."
    table.log.warn("period_inferred", message)
    return dates[0]
