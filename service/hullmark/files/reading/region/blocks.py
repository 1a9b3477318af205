"""A sheet that stacks a block for each period, or for each variable, under its title."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from hullmark.errors import Fault
from hullmark.files.reading.grid import JUDGED_ROWS, Cell, Grid, nonblank
from hullmark.files.reading.header.finding import has_figures
from hullmark.files.reading.header.headings import name_key, variable_keys
from hullmark.files.reading.numbers import TEXT, form_of
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.period_labels import period_of, split_period
from hullmark.files.reading.region.orientation import Region
from hullmark.files.reading.row_labels import FOOTNOTE
from hullmark.files.reading.text import folded, quoted, tidy


def blocks(grid: Grid, variables: Collection[str]) -> list[tuple[str, Grid]]:
    """Each block's label and cells. They must share some units, or have bare periods above."""
    titles = _titles(grid, variables)
    if len(titles) < 2 or len(set(titles.values())) < len(titles):
        return []
    spans = [range(a, b) for a, b in pairwise([*titles, len(grid.rows)])]
    words = [_words_beside_figures(grid, span[1:]) for span in spans]
    bare = all(period_of(" ".join(map(tidy, nonblank(grid.rows[row])))) for row in titles)
    if not all(a & b for a, b in pairwise(words)) and not (bare and any(map(_is_name, words[0]))):
        return []
    lead: list[int] = []
    found: list[tuple[str, Grid]] = []
    for span, label in zip(spans, titles.values(), strict=True):
        title = grid.rows[span[0]]
        # The title may stand in the header's corner, or beside its block's subtotals.
        rows = list(span if len(nonblank(title)) > 2 and not has_figures(title) else span[1:])
        first = next(i for i, row in enumerate(rows) if has_figures(grid.rows[row]))
        if not found:
            rows, first = [*range(span[0]), *rows], span[0] + first
        if not found or any(len(nonblank(grid.rows[row])) > 1 for row in rows[:first]):
            lead = rows[:first]
        else:
            rows = lead + rows
        found.append((label, grid.part(rows)))
    return found


def _is_name(cell: Cell) -> bool:
    return form_of(cell) is TEXT and not period_of(cell)


def _titles(grid: Grid, variables: Collection[str]) -> dict[int, str]:
    """By row. Of several in a run, the barest is the title of the figures that follow."""
    top = [cells for cells in grid.rows[:JUDGED_ROWS] if has_figures(cells)] or grid.rows[:1]
    corner = min(cells.index(nonblank(cells)[0]) for cells in top)
    among_names = 2 * sum(_is_name(cells[corner]) for cells in top) > len(top)
    # Among ids such as 1301 and 2004, a year is a unit whose values are missing.
    among_codes = 2 * sum(bool(re.fullmatch(r"\d{4}", tidy(c[corner]))) for c in top) > len(top)
    titles: dict[int, str] = {}
    waiting: list[tuple[bool, int, str]] = []
    for row, cells in enumerate(grid.rows):
        label = period_of(cells[corner]) if among_names else None
        if label and has_figures(cells) and any(map(_is_name, cells)):
            label = None
        if not label and len(cells) - cells.count("") <= 2:
            label = _label(nonblank(cells), variables)
        if label and not (among_codes and tidy(cells[corner]).isdigit()):
            waiting.append((bool(period_of(nonblank(cells)[0])), row, label))
        elif waiting and has_figures(cells):
            _, start, titles[start] = max(waiting)
            waiting = []
    return titles


def _label(filled: list[Cell], variables: Collection[str]) -> str | None:
    text = " ".join(map(tidy, filled))
    if len(filled) > 1:
        return period_of(text) or (period_of(filled[1]) if tidy(filled[0]).endswith(":") else None)
    if name_key(text) in variables:
        return text
    if FOOTNOTE.match(folded(text)) or not (split := split_period(text)):
        return None
    return None if re.fullmatch(r"[\d.,]+", split[1]) else split[0]


def _words_beside_figures(grid: Grid, rows: range) -> set[Cell]:
    """The ids among them, whether names or codes."""
    return {
        cell
        for row in rows[:JUDGED_ROWS]
        if has_figures(grid.rows[row])
        for place, cell in enumerate(nonblank(grid.rows[row])[:3])
        if not place or form_of(cell) is TEXT
    }


def blocks_of_units(regions: list[Region], options: ImportOptions) -> Iterator[Fault]:
    """Advice for blocks that name no unit inside, under titles that may. They are not read."""
    grid, variables = regions[0].grid.upright or regions[0].grid, variable_keys(options)
    top = [nonblank(cells) for cells in grid.rows[:JUDGED_ROWS]]
    lone = [row for row, cells in enumerate(top) if len(cells) == 1 and _is_name(cells[0])]
    titles, labels = [], []
    for title, end in pairwise([*lone, len(top)]):
        rows = top[title + 1 : end]
        if figures := [cells for cells in rows if has_figures(cells)]:
            dated = all(period_of(cells[0]) for cells in figures)
            if any(_is_name(cell) for cells in (figures if dated else rows) for cell in cells[1:]):
                return
            titles.append(title)
            labels.append({"" if dated else name_key(cells[0]) for cells in figures})
    if len(titles) > 1 and {"", *variables}.intersection(*labels):
        yield grid.fault(
            titles[1],
            grid.rows[titles[1]].index(top[titles[1]][0]),
            f"holds one of the titles {quoted(top[row][0] for row in titles)}. If they name the "
            "units, the file cannot be read as it is: write each name in a column beside its "
            "rows, or give each unit a sheet and give sheet=*.",
        )
