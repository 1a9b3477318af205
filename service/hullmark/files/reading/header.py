"""Finds the header among a sheet's first rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from hullmark.analyses.dataset import Role
from hullmark.errors import Refusal
from hullmark.files.reading.grid import MARGIN_ROWS, Cell, Grid, is_blank, parameter_fault
from hullmark.files.reading.numbers import MISSING, TEXT, form_of, is_number, year_of
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.text import squeezed, tidy

# As DEA-Solver and EMS write them. IN and ON are variables that a unit does not control.
_MARKED_ROLES: dict[str, Role] = {
    "i": "input",
    "in": "input",
    "o": "output",
    "on": "output",
    "ogood": "output",
    "obad": "undesirable_output",
}
_MARK = rf"[({{] ?({'|'.join(_MARKED_ROLES)}) ?[)}}]"
# At the end, '(in)' is more likely inches.
_MARK_AT_AN_END = re.compile(rf"^{_MARK}|(?!\(in\)){_MARK}$", re.IGNORECASE)
_LONGEST_HEADER = 1000


@dataclass(frozen=True)
class Heading:
    column: int
    text: str
    name: str
    """The text without its role mark."""
    mark: str | None
    aliases: tuple[str, ...] = ()
    """Its other names in a header of two rows."""

    @property
    def role(self) -> Role | None:
        return _MARKED_ROLES[self.mark] if self.mark else None


@dataclass(frozen=True)
class Header:
    row: int
    headings: list[Heading]
    """One for each column that has a heading or anything below it."""
    matches: int
    """How many of its cells are named by the caller or marked with a role."""


def heading(column: int, cell: Cell) -> Heading:
    text = tidy(cell[:_LONGEST_HEADER] if isinstance(cell, str) else cell)
    if mark := _MARK_AT_AN_END.search(text):
        name = (text[: mark.start()] + text[mark.end() :]).strip()
        return Heading(column, text, name, (mark[1] or mark[2]).lower())
    return Heading(column, text, text, None)


def find_header(grid: Grid, options: ImportOptions) -> Header:
    """The row that has most of the named columns; failing any, the one that looks the part."""
    wanted = {squeezed(heading(0, name).name) for name in options.named_columns()}
    if options.header_row is not None:
        row = _stated_row(grid, options.header_row)
    else:
        top = grid.rows[:MARGIN_ROWS]
        matches = [_matches(cells, wanted) for cells in top]
        row = _header_by_shape(top)
        if matches[row] < max(matches):
            row = matches.index(max(matches))
    lower = next((r for r in (row + 1, row) if _subdivides(grid, r)), None)
    if lower is None:
        return Header(row, _headings(grid, row), _matches(grid.rows[row], wanted))
    headings = _subdivided_headings(grid, lower)
    named = [h for h in headings if h.mark or wanted & set(map(squeezed, (h.name, *h.aliases)))]
    return Header(lower, headings, len(named))


def _stated_row(grid: Grid, number: int) -> int:
    if number not in grid.numbers:
        message = f"Row {number} is empty. The first row that holds anything is {grid.numbers[0]}."
        raise Refusal([parameter_fault("header_row", message)])
    return grid.numbers.index(number)


def _matches(cells: list[Cell], wanted: set[str]) -> int:
    headings = (heading(0, cell) for cell in cells if cell != "")
    return len({h.text for h in headings if h.mark or squeezed(h.name) in wanted})


def _header_by_shape(rows: list[list[Cell]]) -> int:
    """The most varied row of words above the first full row that has numbers."""
    filled = [[cell for cell in row if not is_blank(cell)] for row in rows]
    counts = Counter(len(cells) for cells in filled if len(cells) > 1)
    usual = max(counts, key=lambda count: (counts[count], count), default=1)
    numeric = [any(map(is_number, cells)) for cells in filled]
    first_data = next((i for i, c in enumerate(filled) if numeric[i] and len(c) >= usual), None)
    above = [i for i in range(first_data or 0) if len(filled[i]) >= max(2, usual - 1)]
    if not above:
        return next((i for i, cells in enumerate(filled) if len(cells) >= usual), 0)
    words = {i: {cell for cell in filled[i] if form_of(cell) is not MISSING} for i in above}
    return max(above, key=lambda i: (not numeric[i], len(words[i]), _starts_data(rows, i)))


def _starts_data(rows: list[list[Cell]], row: int) -> bool:
    return any(map(is_number, rows[row + 1]))


def _headings(grid: Grid, row: int) -> list[Heading]:
    headings = []
    for column, cell in enumerate(grid.rows[row]):
        if not is_blank(cell):
            headings.append(heading(column, cell))
        elif any(not is_blank(grid.rows[r][column]) for r in range(row + 1, len(grid.rows))):
            headings.append(heading(column, _cell_above(grid, row, column)))
    return headings


def _subdivides(grid: Grid, row: int) -> bool:
    """Whether this row splits a heading above it: 'Staff' into '2023' and '2024', say."""
    if not 0 < row < len(grid.rows) - 1 or grid.numbers[row - 1] != grid.numbers[row] - 1:
        return False
    upper, lower, data = grid.rows[row - 1], grid.rows[row], grid.rows[row + 1 : row + 4]
    filled = [c for c, cell in enumerate(lower) if not (is_blank(cell) and is_blank(upper[c]))]
    # The units' column is named once. Named twice, it has a title above it or a unit below.
    if not (is_blank(upper[filled[0]]) or is_blank(lower[filled[0]])):
        return False
    if any(is_number(cell) and not year_of(cell) for cell in lower):
        return False
    first_heading = next(c for c in filled if not is_blank(upper[c]))
    return any(
        is_blank(upper[c])
        and _are_siblings(lower[c - 1], lower[c])
        and any(is_number(cells[c]) for cells in data)
        for c in filled
        if c > first_heading
    )


def _are_siblings(left: Cell, right: Cell) -> bool:
    years = year_of(left), year_of(right)
    if years[0] and years[1]:
        return abs(years[0] - years[1]) <= 5
    return form_of(left) is TEXT and form_of(right) is TEXT


def _subdivided_headings(grid: Grid, row: int) -> list[Heading]:
    """Each column goes by its lower heading, its upper one, or both: 'Staff 2024'."""
    lower = {h.column: h for h in _headings(grid, row)}
    repeated = {name for name, n in Counter(h.name for h in lower.values()).items() if n > 1}
    # With the units' column named in the lower row, the upper one merely groups the columns.
    grouping = not is_blank(grid.rows[row][min(lower)])
    headings, top = [], heading(0, "")
    for column, own in lower.items():
        if not is_blank(grid.rows[row - 1][column]):
            top = heading(column, grid.rows[row - 1][column])
        if is_blank(grid.rows[row][column]) or not top.text:
            headings.append(own)
            top = heading(0, "")
            continue
        both = f"{top.name} {own.name}"
        distinct = own.name not in repeated and not year_of(own.name)
        if not distinct or not (own.mark or (grouping and not top.mark)):
            headings.append(Heading(column, both, both, own.mark or top.mark, (own.name, top.name)))
        else:
            headings.append(replace(own, aliases=(both, top.name)))
    return headings


def _cell_above(grid: Grid, row: int, column: int) -> Cell:
    """In a header of two rows, a name may stand in the upper one alone."""
    adjacent = row > 0 and grid.numbers[row - 1] == grid.numbers[row] - 1
    if adjacent and sum(not is_blank(cell) for cell in grid.rows[row - 1]) > 1:
        return grid.rows[row - 1][column]
    return ""
