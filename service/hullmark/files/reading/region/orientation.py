"""Which way a table runs: whether its variables are named along the header or down a column."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from hullmark.files.reading.grid import JUDGED_ROWS, Grid, is_blank
from hullmark.files.reading.header.finding import Header, find_header, has_figures, matches
from hullmark.files.reading.header.headings import Finder, heading, name_key, variable_keys
from hullmark.files.reading.numbers import are_numbers
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.period_labels import are_periods

_MOST_LABELS = 20_000


@dataclass(frozen=True)
class Region:
    grid: Grid
    """Turned, if the units run across."""
    header: Header
    header_row: int
    """As the sheet numbers it."""
    layout: Literal["rows", "columns", "long"]
    named: set[str]
    """The keys of the caller's names that it has, and of the names that are marked."""
    variable_column: int | None = None
    label: str | None = None
    """Among several regions, its sheet's name or its block's title."""

    def is_tabular(self) -> bool:
        return len(self.header.headings) > 1 and bool(_numeric(self.grid, self.header))


def oriented(grid: Grid, options: ImportOptions) -> Region:
    wanted = set(map(name_key, options.named_columns()))
    variables = variable_keys(options)
    header = find_header(grid, wanted, options.header_row)
    upright = Region(grid, header, _number(grid, header), "rows", matches(header.headings, wanted))
    along = matches(header.headings, variables)
    if header.rows and has_figures(grid.rows[header.rows[-1]]):
        along = set()
    stated = "long" if options.variable_column or options.value_column else None
    stated = options.layout if options.layout in ("columns", "long") else stated
    if options.layout == "rows" or (not stated and along and along >= variables):
        return upright
    column, down = _column_of_variables(grid, variables)
    if not stated and len(down) <= len(along):
        return upright
    header = _header_above(grid, column, down, wanted - variables, options)
    if stated == "long" or (not stated and _is_long(grid, header, column, down, options)):
        named = down | matches(header.headings, wanted)
        return Region(grid, header, _number(grid, header), "long", named, column if down else None)
    turned = grid.turned(header.rows.start)
    if down and column > max(_numeric(grid, header), default=column):  # From right to left.
        turned = turned.part(range(len(turned.rows))[::-1])
    across = find_header(turned, wanted, column + grid.left + 1 if down else None)
    named = matches(across.headings, wanted)
    return Region(turned, across, _number(grid, header), "columns", named)


def _number(grid: Grid, header: Header) -> int:
    return grid.numbers[header.rows[-1]] if header.rows else 0


def _numeric(grid: Grid, header: Header) -> list[int]:
    top = grid.rows[header.rows.stop : header.rows.stop + JUDGED_ROWS]
    return [h.column for h in header.headings if are_numbers([row[h.column] for row in top])]


def _column_of_variables(grid: Grid, variables: Collection[str]) -> tuple[int, set[str]]:
    """The column that names most of the variables, and those that it names."""
    best: tuple[int, set[str]] = 0, set()
    for column in range(len(grid.rows[0])):
        if are_numbers([row[column] for row in grid.rows[:JUDGED_ROWS]]):
            continue
        labels = islice(dict.fromkeys(row[column] for row in grid.rows), _MOST_LABELS)
        headings = [heading(column, label) for label in labels]
        if len({one.role for one in headings} - {None}) < 2:  # 'Fund (I)' may be a unit.
            headings = [replace(one, mark=None) for one in headings]
        if len(found := matches(headings, variables)) > len(best[1]):
            best = column, found
    return best


def _header_above(
    grid: Grid, column: int, down: set[str], keys: set[str], options: ImportOptions
) -> Header:
    """It lies above the first variable's figures, whose name must not be taken for a heading."""
    if options.header_row is not None:
        return find_header(grid, keys, options.header_row)
    named = (
        row
        for row, cells in enumerate(grid.rows)
        if matches([heading(0, cells[column])], down) and has_figures(cells)
    )
    first = next(named, None) if down else None
    if not first:
        return find_header(grid, keys, None)
    top = grid.part(range(first + 1))
    top.rows[-1] = [*top.rows[-1][:column], "…", *top.rows[-1][column + 1 :]]
    top.rows += [top.rows[-1]] * 3  # So that the table's rows outnumber its titles.
    top.numbers += range(top.numbers[-1] + 1, top.numbers[-1] + 4)
    row = find_header(top, (), None).rows[-1]
    return find_header(grid, keys, grid.numbers[min(row, first - 1)])


def _is_long(
    grid: Grid, header: Header, column: int, down: set[str], options: ImportOptions
) -> bool:
    """Each variable's name comes again for each unit. With units across, only for each period."""
    if any(one.column != column for one in Finder(header.headings).find(options.unit)):
        return True
    body = grid.rows[header.rows.stop :]
    labels = islice(dict.fromkeys(row[column] for row in body), _MOST_LABELS)
    names = {label: key for label in labels if (key := name_key(label)) in down}
    numeric = _numeric(grid, header)
    dates = [
        h.column for h in header.headings if are_periods(r[h.column] for r in body[:JUDGED_ROWS])
    ]
    one_value = len(set(numeric) - set(dates)) < 2
    seen, repeated, periods = set(), set(), dict.fromkeys([] if one_value else dates, "")
    for row in body:
        periods |= {c: str(row[c]) for c in periods if not is_blank(row[c])}
        if row[column] in names and any(not is_blank(row[c]) for c in numeric):
            if (entry := (names[row[column]], *periods.values())) in seen:
                repeated.add(entry[0])
            seen.add(entry)
    return bool(repeated) if one_value else repeated == down
