"""Footnote marks that are raised by their font alone: 1850 with a raised 1 is not 18501."""

from collections.abc import Iterator, Mapping

from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.files.reading.grid import Grid
from hullmark.files.reading.numbers import is_number
from hullmark.files.reading.text import DIGITS
from hullmark.files.reading.values import Column

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def raised(text: str) -> str:
    return text.translate(DIGITS).translate(_RAISED)


def restore_marks(grid: Grid, shown: Mapping[str, str]) -> None:
    """`shown` has texts with their marks raised. As such they are refused where numbers belong."""
    if numbers := {text: marked for text, marked in shown.items() if is_number(text)}:
        for row in grid.rows:
            row[:] = [numbers.get(c.strip(), c) if isinstance(c, str) else c for c in row]


def typed_number_warnings(grid: Grid, columns: list[Column]) -> Iterator[Notice]:
    """For the formats whose fonts are not read. A mark makes text of the cell that has it."""
    if grid.format not in ("xls", "xlsb"):
        return
    cells = [
        column.quote(place)
        for column in columns
        if len(column.native) > len(column.cells) / 2
        for place, form in enumerate(column.forms)
        if form.digits and place not in column.native
    ]
    if cells:
        message = (
            f"Typed as text among numbers: {listing(cells)}. If a last digit is a raised footnote "
            "mark, it was read as part of the number: remove it and import again."
        )
        yield Notice(code="numbers_as_text", message=message)
