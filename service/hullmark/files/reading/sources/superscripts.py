"""Footnote marks that are raised by their font alone: 1850 with a raised 1 is not 18501."""

from collections.abc import Mapping

from hullmark.files.reading.grid import Grid
from hullmark.files.reading.numbers import is_number
from hullmark.files.reading.text import DIGITS

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def raised(text: str) -> str:
    return text.translate(DIGITS).translate(_RAISED)


def restore_marks(grid: Grid, shown: Mapping[str, str]) -> None:
    """`shown` has texts with their marks raised. As such they are refused where numbers belong."""
    if numbers := {text: marked for text, marked in shown.items() if is_number(text)}:
        for row in grid.rows:
            row[:] = [numbers.get(c.strip(), c) if isinstance(c, str) else c for c in row]
