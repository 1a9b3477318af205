"""The heading row of a small list, such as the variables or the judgments."""

from collections.abc import Iterator, Mapping

from hullmark.files.reading.grid import Grid
from hullmark.files.reading.text import squeezed, tidy

_TOP_ROWS = 20


def spellings(**words: str) -> dict[str, str]:
    """Each name by itself and by its other spellings, which are separated by spaces."""
    return {squeezed(word): name for name, more in words.items() for word in (name, *more.split())}


def heading_rows(grid: Grid, known: Mapping[str, str]) -> Iterator[tuple[int, dict[str, int]]]:
    """The top rows, each with the column of every known heading in it."""
    for row, cells in enumerate(grid.rows[:_TOP_ROWS]):
        headings = [squeezed(tidy(cell)) for cell in cells]
        columns: dict[str, int] = {}
        for spelling, name in known.items():
            if spelling in headings:
                columns.setdefault(name, headings.index(spelling))
        yield row, columns
