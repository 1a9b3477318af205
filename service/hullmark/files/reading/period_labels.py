"""Recognises a period in a heading, a title or a cell. Their order is `analyses.periods`'s job."""

import re
from collections.abc import Iterable
from functools import lru_cache

from hullmark.files.reading.grid import Cell
from hullmark.files.reading.text import DIGITS, tidy

_YEAR = r"(?:1[349]\d\d|20\d\d)"
_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
    "|فرورد[یي]ن|ارد[یي]بهشت|خرداد|ت[یي]ر|مرداد|شهر[یي]ور|مهر|آبان|آذر|د[یي]|بهمن|اسفند"
    "|بهار|تابستان|پا[یي]{2}ز|زمستان"
)
_PART = rf"(?:Q[1-4]|[1-4]Q|H[12]|[12]H|(?:[369]|12)M|quarter [1-4]|{_MONTH})"
_DATED = "|".join(
    (
        rf"\d\d?[./-]\d\d?[./-]{_YEAR}|\d\d?/\d\d?/\d\d|{_YEAR}(?:[./-]\d\d?){{2}}",
        rf"(?:\d\d?[ .-]{{1,2}})?{_PART}(?: \d\d?,)?[ ,./'-]*(?:FY ?)?(?:{_YEAR}|\d\d)",
        rf"(?:\d\d?[/-]|[TS][1-4][ -]|[FC]Y ?)?{_YEAR}"
        rf"(?:[/–-](?:{_YEAR}|\d\d?)|[ -]?(?:{_PART}|[MTS]\d\d?))?",
        r"FY ?\d\d(?:[/-]\d\d)?",
    )
)
_BEFORE = (
    r"(?:(?:(?:fiscal |financial )?year(?: end(?:ed|ing))?|period|as (?:at|of|on)"
    r"|jahr|année|año|ano|anno|سال(?: مال[یي])?|عام|سنة):? )?"
)
_REMARK = (
    r"[(\[][^()%]{1,20}[)\]]|[*†¹²³]+|(?<= )\d[)/]|[perfa]"
    r"|prov(?:isional|\.)?|est(?:imate|\.)?|prelim(?:inary|\.)?|provisoire|vorl(?:äufig|\.)"
    r"|restated|revised|(?:un)?audited|年|г\."
)
_AFTER = f"(?: ?(?:{_REMARK}))?"
_WHOLE = re.compile(rf"{_BEFORE}({_DATED})(?:\.0)?{_AFTER}", re.IGNORECASE)
_INSIDE = re.compile(rf"(?<!\d)({_DATED})(?!\d){_AFTER}(?![^\W_])", re.IGNORECASE)
_PART_ALONE = re.compile(_PART, re.IGNORECASE)
_YEAR_OR_SPAN = re.compile(rf"({_YEAR})(?:[/-]\d\d|[/-]\d{{4}})?")
_LONGEST = 200


def period_of(cell: Cell) -> str | None:
    """The period that the whole cell names: '2024' for 'Year 2024 (P)'."""
    return None if isinstance(cell, str) and len(cell) > _LONGEST else _period_of(cell)


@lru_cache(maxsize=4096)
def _period_of(cell: Cell) -> str | None:
    found = _WHOLE.fullmatch(tidy(cell).translate(DIGITS))
    return found[1] if found else None


def year_of(cell: Cell) -> int | None:
    """The year, Gregorian or Solar Hijri, that a cell such as 2024 or 1393/94 may name."""
    found = _YEAR_OR_SPAN.fullmatch(tidy(cell).translate(DIGITS))
    return int(found[1]) if found else None


def is_part_of_year(text: str) -> bool:
    return bool(_PART_ALONE.fullmatch(text))


def split_period(text: str) -> tuple[str, str] | None:
    """The one period in a text, and the rest: '2024' and 'Staff' for 'Staff (2024)'."""
    found = list(_INSIDE.finditer(text[:_LONGEST].translate(DIGITS)))
    if len(found) != 1:
        return None
    rest = f"{text[: found[0].start()].rstrip(' _-,.:')} {text[found[0].end() :].lstrip(' _-,.:')}"
    return found[0][1], " ".join(re.sub(r"[(\[] [)\]]", "", rest).split())


def are_periods(cells: Iterable[Cell]) -> bool:
    """Whether a column's cells are periods, but for blanks and a few labels of totals."""
    filled = [cell for cell in cells if cell != ""]
    dated = sum(bool(period_of(cell)) or is_part_of_year(tidy(cell)) for cell in filled)
    return dated > 0.6 * len(filled)
