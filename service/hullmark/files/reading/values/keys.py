"""The columns that stay text: unit, period and group."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from hullmark.analyses.schema import listing
from hullmark.errors import Fault
from hullmark.files.reading.grid import Cell
from hullmark.files.reading.summary import Use
from hullmark.files.reading.text import DIGITS, LONGEST_NAME, brief, folded, same_letters, tidy
from hullmark.files.reading.tidy.table import Table
from hullmark.files.reading.tidy.where import how_to_choose
from hullmark.files.reading.values.roles import Roles

_LETTER = re.compile(r"[^\W\d]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_MARKS = re.compile(r"^\d{1,3}[.)] (?=\D)|(?<=.) ?([*†‡¹²³⁰-⁹⁽⁾]+|[(\[]\w[)\]]| \d[)/])$")
_PLACEHOLDERS = {"-", "–", "—", "?", "N/A", "n/a"}


@dataclass(frozen=True)
class Keys:
    ids: list[str]
    periods: list[str | None]
    groups: list[str | None]
    attributes: dict[str, list[str | None]]


def read_keys(table: Table, roles: Roles, names: list[Cell]) -> Keys:
    nothing: list[str | None] = [None] * len(table.rows)
    written = {use: table.cells(column) for use, column in roles.keys.items()}
    written["unit"] = names
    found = {use: _texts(table, own, use) for use, own in written.items()}
    periods, groups = found.get("period", nothing), found.get("group", nothing)
    if "group" in roles.keys and None in groups:
        column = roles.keys["group"].column
        cells = [table.cell(row, column) for row, group in enumerate(groups) if not group]
        table.log.warn("missing_groups", f"No group is in {listing(cells)}.")
    ids = [text or "" for text in found["unit"]]
    if "period" in found and (renamed := _renamed(ids, periods)):
        message = (
            f"These were kept as different units: {_pairs(renamed)}. If only a rank or a "
            "footnote's mark sets them apart, remove it, so that their periods can be compared."
        )
        table.log.warn("similar_units", message)
    attributes = {
        name: _texts(table, table.cells(column), "attribute")
        for column, name in roles.attributes.items()
    }
    return Keys(ids, periods, groups, attributes)


def _renamed(ids: list[str], periods: list[str | None]) -> dict[str, str]:
    """Names that differ only in a mark, and never share a period."""
    bare = {name: _MARKS.sub("", name) for name in set(ids)}
    counts = Counter(zip(map(bare.get, ids), periods, strict=True))
    distinct = {name for (name, _), times in counts.items() if times > 1}
    return _respellings([name for name in ids if bare[name] not in distinct], bare.__getitem__)


def numbered(table: Table, roles: Roles, totals: Collection[int]) -> list[Cell]:
    """Each row's place in its period, from 1. The rows in `totals` have none."""
    column = roles.keys.get("period")
    periods = table.cells(column) if column else [""] * len(table.rows)
    same = {cell: _unpadded(key_text(cell, "period")) for cell in set(periods)}
    counters = {period: count(1) for period in same.values()}
    return [
        "" if row in totals else str(next(counters[same[cell]])) for row, cell in enumerate(periods)
    ]


def _texts(table: Table, cells: list[Cell], use: Use) -> list[str | None]:
    texts = [key_text(cell, use) for cell in cells]
    if use == "period" and table.grid.format != "csv":
        texts = _with_whole_months(texts)
    merged = _respellings(texts, {"unit": same_letters, "period": _unpadded}.get(use, _loosely))
    texts = [merged.get(text, text) for text in texts]
    if merged:
        message = f"These {use}s were taken as one, in the second spelling: {_pairs(merged)}."
        table.log.warn("spellings_merged", message)
    # 'a' and 'A' may be two codes, so ids are only pointed out.
    if use == "unit" and (alike := _respellings(texts, _loosely)):
        message = f"These were kept as different units: {_pairs(alike)}. Correct any slip."
        table.log.warn("similar_units", message)
    return [text or None for text in texts]


def key_text(cell: Cell, use: Use) -> str:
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


def _unpadded(period: str) -> str:
    """Equal for 1402/3 and 1402-03, but not for 2024.1 and 2024.01."""
    bare = re.sub(r"(?<![\d.])0+(?=\d)", "", _loosely(period))
    return re.sub(r"(?<=\d)[ /-]+(?=\d)", "/", re.sub(r"(?<!\d)[ -]|[ -](?!\d)", "", bare))


def _respellings(texts: list[str], compare: Callable[[str], str]) -> dict[str, str]:
    """From each later spelling of a text to its first."""
    first: dict[str, str] = {}
    pairs = ((text, first.setdefault(compare(text), text)) for text in dict.fromkeys(texts))
    return {text: earlier for text, earlier in pairs if text != earlier}


def _pairs(respellings: dict[str, str]) -> str:
    return listing(f"'{brief(later)}' and '{brief(first)}'" for later, first in respellings.items())


def key_faults(table: Table, roles: Roles, keys: Keys) -> Iterator[Fault]:
    texts: dict[Use, Sequence[str | None]] = {
        "unit": keys.ids,
        "period": keys.periods,
        "group": keys.groups,
    }
    columns = [(use, column, texts[use]) for use, column in roles.keys.items()]
    columns += [("attribute", c, keys.attributes[name]) for c, name in roles.attributes.items()]
    first: dict[tuple[str, str | None], int] = {}
    for row, (name, period) in enumerate(zip(keys.ids, keys.periods, strict=True)):
        for use, column, own in columns:
            text = own[row]
            if not text and use in ("unit", "period"):
                trouble = f"names no {use}. Fill it in, or name another column in {use}=."
                yield table.fault(row, column.column, trouble)
            elif text and len(text) > LONGEST_NAME:
                trouble = f"has {len(text):,} characters. Shorten it to {LONGEST_NAME}."
                yield table.fault(row, column.column, trouble)
        if name and (earlier := first.setdefault((name, period), row)) != row:
            unit = roles.keys["unit"].column
            when = f" in {brief(period)}" if period else ""
            trouble = f"repeats the unit '{brief(name)}'{when} of cell {table.cell(earlier, unit)}."
            yield table.fault(row, unit, f"{trouble} {_remedy(table, roles, row, earlier)}")


def _remedy(table: Table, roles: Roles, row: int, earlier: int) -> str:
    """By the column in which the two rows differ."""
    cells, others = table.rows[row], table.rows[earlier]
    differing = [c for c in roles.spare if c.name and cells[c.column] != others[c.column]]
    undated = "period" not in roles.keys
    if undated and (dates := [c for c in differing if table.holds_periods(c)]):
        return f"The rows seem to be of different periods: give period={brief(dates[0].name)}."
    if words := [c for c in differing if not table.holds_numbers(c)]:
        return how_to_choose(words[0], others)
    remedy = "Give each unit one row, or name the column of ids in unit=."
    if undated:
        return f"If the rows are of different periods, name that column in period=. {remedy}"
    return remedy
