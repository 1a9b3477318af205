"""Chooses the sheets that hold the table, and cuts each into its regions."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.files.reading import scorecard
from hullmark.files.reading.grid import Grid
from hullmark.files.reading.header.headings import Finder, name_key, variable_keys
from hullmark.files.reading.options import ROLES, ImportOptions
from hullmark.files.reading.refusals import cell_room, enforce_span, unreadable
from hullmark.files.reading.region.blocks import blocks
from hullmark.files.reading.region.orientation import Region, oriented
from hullmark.files.reading.sources.formats import grids
from hullmark.files.reading.sources.sheets import chosen_sheets
from hullmark.limits import Limits


class Opened(NamedTuple):
    regions: list[Region]
    card: scorecard.Card
    options: ImportOptions
    roles_are_cards: bool
    """The caller gave no roles, so `options` has those of the sheet `Variables`."""


def open_file(
    data: bytes, options: ImportOptions, limits: Limits, consulted: list[str] | None
) -> Opened:
    """`consulted` gains the sheets whose names suggest a scorecard. With None, none is read."""
    with closing(grids(data, options, limits)) as sheets:
        first, card = list(islice(sheets, 1)), scorecard.Card()
        if first and consulted is not None:
            card = _card(data, first[0].sheets, options, limits, consulted)
        if roles_are_cards := bool(card.variables and not options.named_variables()):
            named = {str(r): [v.name for v in card.variables if v.role == r] for r in ROLES}
            options = options.model_copy(update=named)
        tables = (grid for grid in chain(first, sheets) if grid.sheet not in card.sheets)
        return Opened(_regions(tables, options, limits), card, options, roles_are_cards)


def _card(
    data: bytes, names: list[str], options: ImportOptions, limits: Limits, consulted: list[str]
) -> scorecard.Card:
    stated = [name for name in options.sheets() if name != "*"]
    tables = chosen_sheets(dict.fromkeys(names, True), stated) if names and stated else []
    consulted += [f"'{n}'" for n in names if n not in tables and scorecard.is_scorecard_sheet(n)]
    if not consulted:
        return scorecard.Card()
    with closing(grids(data, options.model_copy(update={"sheet": "*"}), limits)) as sheets:
        return scorecard.read(grid for grid in sheets if grid.sheet not in tables)


def _regions(sheets: Iterable[Grid], options: ImportOptions, limits: Limits) -> list[Region]:
    """One, unless several sheets are asked for or the sheet has several blocks."""
    filled = (grid for grid in sheets if grid.rows)
    if options.stacks_sheets():
        regions = list(_stacked(filled, options, limits))
    else:
        best = _best(filled, options, limits)
        regions = _in_blocks(*best, options) if best else []
    if not regions:
        raise unreadable(
            "The file is empty, or the chosen sheet or header row is, or no sheet has the named "
            "columns. Send a table with a header and a row for each unit, as the request's body "
            "or as the form field 'file'."
        )
    return regions


def _best(
    sheets: Iterable[Grid], options: ImportOptions, limits: Limits
) -> tuple[Grid, Region] | None:
    """The first sheet that has the named columns; failing that, the one that comes closest."""
    best: tuple[tuple[int, bool], Grid, Region] | None = None
    wanted, room = len(set(map(name_key, options.named_columns()))), 2 * cell_room(limits)
    for grid in sheets:
        searching = not options.sheets() and len(grid.sheets) > 1
        if searching and options.header_row not in (None, 0, *grid.numbers):
            continue
        region = oriented(grid, options)
        tabular = region.is_tabular()
        merit = (len(region.named) if tabular else 0, tabular)
        if best is None or merit > best[0]:
            best = (merit, grid, region)
        room -= grid.size()
        if merit[0] >= max(1, wanted) or room < 0:
            break
    return best[1:] if best else None


def _stacked(sheets: Iterable[Grid], options: ImportOptions, limits: Limits) -> Iterator[Region]:
    """`sheet=*` passes over a sheet that has none of the variables."""
    variables, cells = variable_keys(options), 0
    for grid in sheets:
        cells += grid.size()
        enforce_span(cells, f"sheet '{grid.sheet}'", limits)
        region = replace(oriented(grid, options), label=grid.sheet)
        named = region.named | {name_key(grid.sheet or "")}
        if "*" not in options.sheets() or (
            region.is_tabular() and (not variables or variables & named)
        ):
            yield region


def _in_blocks(grid: Grid, whole: Region, options: ImportOptions) -> list[Region]:
    if options.header_row == 0 or Finder(whole.header.headings).find(options.period):
        return [whole]
    found = blocks(grid, variable_keys(options))
    if not found or options.header_row not in (None, *found[0][1].numbers):
        return [whole]
    unstated = options.model_copy(update={"header_row": None})
    return [
        replace(oriented(part, unstated if index else options), label=label)
        for index, (label, part) in enumerate(found)
    ]


def sheet_warnings(
    regions: list[Region], options: ImportOptions, elsewhere: Iterable[str] = ()
) -> Iterator[Notice]:
    """`elsewhere` has the sheets that were read as something else than the table."""
    read = list(dict.fromkeys(region.grid.sheet for region in regions))
    others = [f"'{name}'" for name in regions[0].grid.sheets if name not in {*read, *elsewhere}]
    if others and options.sheets() in ([], ["*"]):
        names = listing(f"'{name}'" for name in read)
        message = (
            f"{f'Sheet {names} was' if len(read) == 1 else f'Sheets {names} were'} read, and not "
            f"{listing(others)}. Choose another with sheet=, or repeat it to stack them as periods."
        )
        yield Notice(code="other_sheets", message=message)
