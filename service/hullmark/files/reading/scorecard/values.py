"""A cell as an expert's judgment: a number, a fraction, a word, or three numbers."""

import re
from datetime import date

from hullmark.analyses.pairwise import GRADES, LEAST_RATIO, MOST_RATIO
from hullmark.files.reading.grid import Cell
from hullmark.files.reading.text import folded, squeezed, tidy

Value = float | str | list[float | str]

_OTHER_WORDS = {
    "equal": "equally same برابر یکسان مساوی",
    "weak": "weakly slightly ضعیف",
    "moderate": "moderately متوسط",
    "strong": "strongly قوی",
    "very_strong": "verystrongly خیلیقوی بسیارقوی",
    "extreme": "extremely absolute absolutely مطلق",
}
_GRADE_OF = {
    squeezed(word): grade for grade in GRADES for word in (grade, *_OTHER_WORDS[grade].split())
}
_GRADE = re.compile(r"(1/)?(.+?)(more|less)?(important|importance|preferred)?")
_NUMBER = r"\d{1,4}(?:\.\d{1,17})?"
_SLASHES = str.maketrans("⁄∕÷٫،؛", "///.,;")


class Unreadable(Exception):
    """Its words complete the sentence "Cell B7 holds 'x', …"."""


def judgment_value(cell: Cell) -> Value:
    """The value as a `Judgment` takes it."""
    if isinstance(cell, date | int | float):
        return ratio(cell)
    text = _plain(cell)
    words = _GRADE.fullmatch(squeezed(text))
    if words and words[2] in _GRADE_OF and not text.startswith("-"):
        inverted = bool(words[1]) != (words[3] == "less")
        return f"1/{_GRADE_OF[words[2]]}" if inverted else _GRADE_OF[words[2]]
    for separator in (";", ",", None):
        if len(corners := text.strip("()[] ").split(separator)) == 3:
            return [ratio(corner) for corner in corners]
    return ratio(cell)


def ratio(cell: Cell) -> float | str:
    """One number. A fraction stays as it was typed."""
    if isinstance(cell, date):
        return _typed_fraction(cell)
    text = _plain(cell).replace(",", ".")
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value: float | str = float(cell)
        size = float(cell)
    elif re.fullmatch(rf"-?({_NUMBER}|\.\d+)|0/\d+", text):  # Persian writes 0.5 as 0/5.
        value = size = float(text.replace("/", "."))
    elif (fraction := re.fullmatch(f"({_NUMBER})/({_NUMBER})", text)) and float(fraction[2]):
        value, size = text, float(fraction[1]) / float(fraction[2])
    else:
        raise Unreadable(
            "which is not a judgment. Write a number such as 3 or 1/3, three such as 2; 3; 4, or "
            f"one of {', '.join(GRADES)}; or leave it empty."
        )
    if not LEAST_RATIO <= size <= MOST_RATIO:
        raise Unreadable(
            f"which is not between {LEAST_RATIO} and {MOST_RATIO}. Write 3 for three times as "
            "important and 1/3 for a third as important, or leave it empty."
        )
    return value


def _plain(cell: Cell) -> str:
    return re.sub(r"\s*/\s*", "/", folded(tidy(cell)).translate(_SLASHES)).strip("' ")


def _typed_fraction(cell: date) -> str:
    """A spreadsheet makes 7 January of 1/7 in some countries, and 1 July in others."""
    if 1 not in (cell.day, cell.month):
        raise Unreadable(
            f"a date that a spreadsheet made of {cell.day}/{cell.month} or of "
            f"{cell.month}/{cell.day}. Type the fraction again with = before it."
        )
    return f"1/{cell.day * cell.month}"
