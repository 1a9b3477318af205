"""Finds the header among a grid's first rows, and joins a header of several rows into one."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from hullmark.files.reading.grid import MARGIN_ROWS, Cell, Grid, is_blank, nonblank
from hullmark.files.reading.header.headings import Heading, dated, heading, joined
from hullmark.files.reading.numbers import MISSING, TEXT, form_of, is_number
from hullmark.files.reading.period_labels import is_part_of_year, period_of, year_of
from hullmark.files.reading.refusals import bad_parameter
from hullmark.files.reading.text import squeezed, tidy

_MOST_LEVELS = 4
_JUDGED_ROWS = 20
_MEASUREMENT = re.compile(r"[(\[].*[)\]]")
# pandas names each row of a header in its corner, and the units in a row of their own below.
_LEVEL_NAME = re.compile("|year|period|date|quarter|month|variable|item|metric|indicator|سال")


@dataclass(frozen=True)
class Header:
    rows: range
    """Empty where the table has no header."""
    headings: list[Heading]
    """One for each column that has a heading or anything below it."""


def find_header(grid: Grid, wanted: Collection[str], stated: int | None) -> Header:
    """Around the row that has most `wanted` name keys; failing any, the one that looks the part."""
    if stated == 0:
        used = [c for c in range(len(grid.rows[0])) if _has_cells(grid, c, 0)]
        return Header(range(0), [heading(c, grid.letter(c)) for c in used])
    if stated is not None:
        row = _stated_row(grid, stated)
    else:
        top = grid.rows[:MARGIN_ROWS]
        numbers = any(map(is_number, wanted))  # A column may be headed 2024.
        names = ([c for c in cells if c != "" and (numbers or not is_number(c))] for cells in top)
        counts = [len(matches((heading(0, cell) for cell in cells), wanted)) for cells in names]
        row = _header_by_shape(top)
        if counts[row] < max(counts):
            row = counts.index(max(counts))
        elif has_figures(top[row]):
            # Merged headings leave each of their rows too sparse to look the part.
            bands = ((r, _levels(grid, r)) for r in reversed(range(row)[-_MOST_LEVELS:]))
            row = next((r for r, band in bands if len(band) > 1 and band.stop == row), row)
    rows = _levels(grid, row)
    if len(rows) == 1:
        return Header(rows, _plain_headings(grid, row))
    return _with_index_names(grid, Header(rows, _joined_headings(grid, rows)), wanted)


def matches(headings: Iterable[Heading], wanted: Collection[str]) -> set[str]:
    """The `wanted` name keys that these headings answer to, and the names that are marked."""
    found = set()
    for one in headings:
        names = [one.name, *one.aliases]
        if wanted and not is_number(one.name) and (split := dated(one)):
            names.append(split[1].name)
        keys = {key for key in map(squeezed, names) if key in wanted}
        found |= keys or ({squeezed(one.name)} if one.mark else set())
    return found


def has_figures(cells: Iterable[Cell]) -> bool:
    return any(is_number(cell) and not period_of(cell) for cell in cells if cell != "")


def _stated_row(grid: Grid, number: int) -> int:
    if number not in grid.numbers:
        message = f"Row {number} is empty. The first row that holds anything is {grid.numbers[0]}."
        raise bad_parameter("header_row", message)
    return grid.numbers.index(number)


def _header_by_shape(rows: list[list[Cell]]) -> int:
    """The most varied row of words above the first full row that has numbers."""
    filled = [nonblank(row) for row in rows]
    counts = Counter(len(cells) for cells in filled if len(cells) > 1)
    usual = max(counts, key=lambda count: (counts[count], count), default=1)
    numeric = [any(map(is_number, cells)) for cells in filled]
    first_data = next((i for i, c in enumerate(filled) if numeric[i] and len(c) >= usual), None)
    above = [i for i in range(first_data or 0) if len(filled[i]) >= max(2, usual - 1)]
    if not above:
        return next((i for i, cells in enumerate(filled) if len(cells) >= usual), 0)
    words = {i: {cell for cell in filled[i] if form_of(cell) is not MISSING} for i in above}
    return max(above, key=lambda i: (not numeric[i], len(words[i]), numeric[i + 1]))


def _levels(grid: Grid, row: int) -> range:
    """A row next to the header is part of it if it tells more columns of figures apart."""
    below = grid.rows[row + 1 : row + 1 + _JUDGED_ROWS]
    figures = [c for c in range(len(grid.rows[row])) if any(is_number(r[c]) for r in below)]
    rows = range(row, row + 1)

    def gain(taller: range, without: slice) -> bool:
        paths = _paths(grid, taller)
        return len({paths[c] for c in figures}) > len({paths[c][without] for c in figures})

    for last in range(row + 1, min(row + _MOST_LEVELS, len(grid.rows) - 1)):
        near = _follows(grid, last) or all(period_of(grid.rows[last][c]) for c in figures)
        if not near or not _holds_names(grid, last, figures):
            break
        if gain(range(row, last + 1), slice(-1)):
            rows = range(row, last + 1)
    for first in range(row - 1, max(rows.stop - _MOST_LEVELS, 0) - 1, -1):
        taller = range(first, rows.stop)
        if not _follows(grid, first + 1) or has_figures(grid.rows[first]):
            break
        groups = len(taller) == 2 and _is_named_once(grid, taller) and gain(taller, slice(-1))
        dates = any(map(year_of, grid.rows[first][1:])) and any(
            is_part_of_year(tidy(cell)) for cell in grid.rows[first + 1]
        )
        if dates or gain(taller, slice(1, None)) or (groups and _holds_names(grid, row, figures)):
            rows = taller
    return rows


def _follows(grid: Grid, row: int) -> bool:
    return abs(grid.numbers[row] - grid.numbers[row - 1]) == 1


def _holds_names(grid: Grid, row: int, figures: list[int]) -> bool:
    """Words, periods or a cycle over the figures. Years over years are figures."""
    cells = [cell for c in figures if not is_blank(cell := grid.rows[row][c])]
    cycle = list(dict.fromkeys(cells))
    if 1 < len(cycle) < len(cells) and cycle * (len(cells) // len(cycle)) == cells:
        return True  # 98, 99, 98, 99
    years = [year for cell in cells if (year := year_of(cell))]
    if years and (max(years) - min(years) > 100 or _are_all_years(grid.rows[row + 1], figures)):
        return False
    named = any(form_of(cell) is TEXT or period_of(cell) for cell in cells)
    return named and not has_figures(grid.rows[row])


def _are_all_years(cells: list[Cell], figures: list[int]) -> bool:
    return all(year_of(cells[c]) for c in figures)


def _is_named_once(grid: Grid, rows: range) -> bool:
    """Named twice, the units' column has a title above it or a unit below."""
    first = _first_column(grid, rows)
    return sum(not is_blank(grid.rows[row][first]) for row in rows) == 1


def _first_column(grid: Grid, rows: range) -> int:
    """A title may stand to the left of the table."""
    return next(c for c in range(len(grid.rows[0])) if _has_cells(grid, c, rows[-1]))


def _paths(grid: Grid, rows: range) -> list[tuple[Cell, ...]]:
    """Each column's cells from the top. A cell also heads the columns below the blanks after it."""
    paths: list[tuple[Cell, ...]] = []
    levels = [grid.rows[row] for row in rows]
    for level in reversed(range(len(levels) - 1)):
        levels[level] = _aligned_left(levels[level], levels[level + 1])
    for cells in zip(*levels, strict=True):
        own = tuple("" if is_blank(cell) else cell for cell in cells)
        first = next((level for level, cell in enumerate(own) if cell != ""), 0)
        spans = paths and any(cell != "" for cell in paths[-1][first:])
        paths.append(paths[-1][:first] + own[first:] if spans else own)
    return paths


def _aligned_left(upper: list[Cell], lower: list[Cell]) -> list[Cell]:
    """A heading may stand over the middle or the last of its columns, where those repeat."""
    heads = [c for c, cell in enumerate(upper) if not is_blank(cell) and not is_blank(lower[c])]
    for own in (heads, heads[1:]):  # The first may be a title over the units.
        widths = {b - a for a, b in pairwise(own)}
        width = widths.pop() if len(widths) == 1 else 0
        for shift in range(min(width, own[0] + 1) if width else 0):
            start = own[0] - shift
            end = start + width * len(own)
            repeats = lower[start:end] == lower[start : start + width] * len(own)
            if repeats and all(map(is_blank, upper[start : own[0]])):
                return [*upper[:start], *upper[own[0] : end], *[""] * shift, *upper[end:]]
    return upper


def _has_cells(grid: Grid, column: int, start: int) -> bool:
    return any(not is_blank(grid.rows[row][column]) for row in range(start, len(grid.rows)))


def _plain_headings(grid: Grid, row: int) -> list[Heading]:
    """A name may stand in the row above alone."""
    above = grid.rows[row - 1] if row and _follows(grid, row) else []
    if sum(not is_blank(cell) for cell in above) < 2:
        above = [""] * len(grid.rows[row])
    return [
        heading(column, above[column] if is_blank(cell) else cell)
        for column, cell in enumerate(grid.rows[row])
        if not is_blank(cell) or _has_cells(grid, column, row + 1)
    ]


def _joined_headings(grid: Grid, rows: range) -> list[Heading]:
    """A column goes by its lowest heading if that is a name by itself, else by all of them."""
    first = _first_column(grid, rows)
    levels = {
        column: [heading(column, cell) for cell in path if cell != ""]
        for column, path in enumerate(_paths(grid, rows))
        if column >= first and (any(c != "" for c in path) or _has_cells(grid, column, rows.stop))
    }
    lowest = Counter(path[-1].name for path in levels.values() if path)
    bare = {c: _without_measurements(path) for c, path in levels.items()}
    bare_counts = Counter(bare.values())
    # With the units' column named in the lowest row, the upper ones merely group the columns.
    grouping = not is_blank(grid.rows[rows[-1]][first])
    headings = []
    for column, path in levels.items():
        own = path[-1] if path else heading(column, "")
        mark = next((level.mark for level in reversed(path) if level.mark), None)
        parts = tuple(level.name for level in path)
        if bare[column] and bare_counts[bare[column]] == 1 and bare[column] != parts:
            headings.append(replace(joined(column, bare[column], mark), parts=parts))
            continue
        stands_alone = (
            lowest[own.name] == 1
            and not period_of(own.name)
            and (own.mark or (grouping and not mark))
        )
        if len(path) < 2 or stands_alone:
            headings.append(replace(own, parts=parts))
        else:
            headings.append(joined(column, parts, mark))
    return headings


def _without_measurements(path: list[Heading]) -> tuple[str, ...]:
    return tuple(level.name for level in path if not _MEASUREMENT.fullmatch(level.name))


def _with_index_names(grid: Grid, header: Header, wanted: Collection[str]) -> Header:
    row, first = header.rows.stop, header.headings[0]
    if row + 1 >= len(grid.rows) or any(map(is_number, grid.rows[row])):
        return header
    names = {c: heading(c, cell) for c, cell in enumerate(grid.rows[row]) if not is_blank(cell)}
    if first.column not in names or any(has_figures([grid.rows[row + 1][c]]) for c in names if c):
        return header
    # In a text file, pandas also repeats each upper heading over all its columns.
    top = grid.rows[header.rows.start]
    repeats = is_blank(top[first.column]) and not any(
        map(is_blank, top[first.column + len(names) :])
    )
    if not (
        repeats or _LEVEL_NAME.fullmatch(squeezed(first.name)) or matches(names.values(), wanted)
    ):
        return header
    return Header(
        range(header.rows.start, row + 1), [names.get(h.column, h) for h in header.headings]
    )
