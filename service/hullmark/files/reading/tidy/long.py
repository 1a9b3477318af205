"""A row for each figure becomes a row for each unit and period."""

from collections.abc import Callable
from dataclasses import replace

from hullmark.errors import Fault, Refusal
from hullmark.files.reading.grid import Cell, is_blank
from hullmark.files.reading.header.headings import Finder, Heading, heading
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import bad_parameter, enforce_span
from hullmark.files.reading.text import brief, quoted, squeezed, tidy
from hullmark.files.reading.tidy.measures import check_measures
from hullmark.files.reading.tidy.table import HEADER, Place, Table
from hullmark.files.reading.tidy.where import how_to_choose
from hullmark.limits import Limits

_SEEN = "The file has a row for each figure (layout=long)"


def pivoted(
    table: Table, variable: Heading | None, options: ImportOptions, limits: Limits
) -> Table:
    """Only the variables that are named or marked become columns; failing any, all of them."""
    variable = _named(table, "variable_column", options) or variable
    free = [one for one in table.headings if one not in (variable, table.period)]
    if variable is None:
        words = [one for one in free if not table.holds_numbers(one)]
        raise _question("variable_column", "names the variables", words)
    carried = [
        one
        for name in (options.group, *options.attribute, *options.named_variables())
        for one in table.finder.find(name)[:1]
        if one in free
    ]
    period = table.period or _named(table, "period", options)
    unit, value = _named(table, "unit", options), _named(table, "value_column", options)
    free = [one for one in free if one not in (period, unit, value, *carried)]
    dates = [one for one in free if table.holds_periods(one) and not _follows(table, one, variable)]
    if not period and (value or any(map(table.holds_numbers, {*free} - {*dates}))):
        varying = _narrowed(dates, lambda one: len(set(table.cells(one))) > 1)
        period = varying[0] if len(varying) == 1 else None
    free = [one for one in free if one != period]
    unit = unit or _unit_column(table, [one for one in free if one not in dates], variable)
    value = value or _value_column(table, [one for one in free if one != unit], unit, variable)
    keys = [unit, *([period] if period else [])]
    table.log.warn(
        "layout_inferred",
        f"{_SEEN}: units in '{unit.text}', variables in '{variable.text}', values in "
        f"'{value.text or table.letter(value)}'"
        f"{f', periods in {period.text!r}' if period else ''}. To change that, give unit=, "
        "variable_column=, value_column= or period=.",
    )
    fixed = list(dict.fromkeys([*keys, *carried]))
    chosen = _chosen(table, variable, options)
    names = [cell if cell in chosen else None for cell in table.cells(variable)]
    check_measures(table, [one for one in free if one != unit], names)
    wide = _spread(table, keys, fixed, variable, value, chosen, limits)
    return replace(wide, period=wide.headings[1] if period else None)


def _named(table: Table, parameter: str, options: ImportOptions) -> Heading | None:
    if (name := getattr(options, parameter)) is None:
        return None
    if found := table.finder.find(name):
        return found[0]
    names = quoted((one.text for one in table.headings), 20)
    message = f"No column is headed '{name}'. {_SEEN}, and its columns are {names}."
    raise bad_parameter(parameter, message)


def _question(parameter: str, job: str, candidates: list[Heading]) -> Refusal:
    choices = " or ".join(f"{parameter}={brief(one.name)}" for one in candidates[:8])
    message = (
        f"{_SEEN}, but does not show which column {job}. Give {choices or f'{parameter}='}. "
        "If each column is a unit instead, give layout=columns."
    )
    return bad_parameter(parameter, message, "ambiguous_file")


def _follows(table: Table, column: Heading, leader: Heading) -> bool:
    """Whether the leader's cell fixes the column's, as an item fixes its code."""
    first: dict[Cell, Cell] = {}
    pairs = ((row[leader.column], row[column.column]) for row in table.rows)
    fixed = all(first.setdefault(lead, cell) == cell for lead, cell in pairs)
    return fixed and len(set(first.values())) > 1


def _narrowed(columns: list[Heading], *tests: Callable[[Heading], bool]) -> list[Heading]:
    """Each test applies only while several columns are left, and only if one passes it."""
    for test in tests:
        columns = (list(filter(test, columns)) if len(columns) > 1 else []) or columns
    return columns


def _unit_column(table: Table, free: list[Heading], variable: Heading) -> Heading:
    """Its cells come again for each variable. Names go before codes, and the finest first."""
    sizes = {one: len(set(table.cells(one))) for one in free}
    most = len(table.rows) * (0.75 if len(set(table.cells(variable))) > 1 else 1)
    found = [one for one in free if sizes[one] <= most and not _follows(table, one, variable)]
    words = [one for one in found if not table.holds_numbers(one)]
    if not found or not (words or len(found) == 1 or found[0] == free[0]):
        raise _question("unit", "names the units", free)
    words = _narrowed(words, lambda one: not squeezed(one.name).endswith(("currency", "ccy")))
    return max(words, key=sizes.__getitem__) if words else found[0]


def _value_column(table: Table, free: list[Heading], unit: Heading, variable: Heading) -> Heading:
    def counts_rows(one: Heading) -> bool:
        """With or without a number for the rows that it leaves blank."""
        texts = [tidy(cell) for cell in table.cells(one, 50)]
        return any(
            all(text in ("", str(number)) for number, text in enumerate(some, start))
            for some in (texts, list(filter(None, texts)))
            for start in (0, 1)
        )

    found = _narrowed(
        [one for one in free if table.holds_numbers(one)],
        lambda one: not counts_rows(one),
        lambda one: not _follows(table, one, variable) and not _follows(table, one, unit),
        lambda one: not table.holds_periods(one),
        lambda one: len(set(table.cells(one))) > 1,
    )
    if len(found) != 1:
        raise _question("value_column", "holds the values", found or free)
    return found[0]


def _chosen(table: Table, variable: Heading, options: ImportOptions) -> dict[Cell, Heading]:
    """From each spelling of a variable to its heading, whose `column` is its first row."""
    first: dict[str, Heading] = {}
    spellings: dict[Cell, Heading] = {}
    for row, cell in enumerate(table.cells(variable)):
        if cell not in spellings and not is_blank(cell):
            own = heading(row, cell)
            spellings[cell] = first.setdefault(squeezed(own.name), own)
    finder = Finder(first.values())
    found = [finder.find(name) or table.finder.find(name) for name in options.named_variables()]
    wanted = {one for some in found for one in some} | {h for h in first.values() if h.mark}
    if not wanted or not all(found):  # So that a wrong name can be held against all the others.
        return spellings
    return {cell: one for cell, one in spellings.items() if one in wanted}


def _spread(
    table: Table,
    keys: list[Heading],
    fixed: list[Heading],
    variable: Heading,
    value: Heading,
    chosen: dict[Cell, Heading],
    limits: Limits,
) -> Table:
    variables = {one: place for place, one in enumerate(dict.fromkeys(chosen.values()))}
    places = {cell: variables[one] for cell, one in chosen.items()}
    texts = {cell: tidy(cell) for key in keys for cell in set(table.cells(key))}
    found: dict[tuple[str, ...], dict[int, int]] = {}
    for number, row in enumerate(table.rows):
        if (place := places.get(row[variable.column])) is not None:
            sources = found.setdefault(tuple(texts[row[key.column]] for key in keys), {})
            rivals = [sources.setdefault(place, number)]
            first = next(iter(sources.values()))
            if any(
                "" != row[h.column] != table.rows[first][h.column] != "" for h in fixed[len(keys) :]
            ):
                rivals.append(first)
            if (rival := min(rivals)) != number and not table.log.faults:
                table.log.faults.append(_repeat(table, number, rival, variable, value))
    enforce_span(len(found) * len(variables), "its last variable", limits)
    origins = list(found.values())

    def source(row: int, column: int) -> tuple[int | None, int]:
        if column >= len(fixed):
            return origins[row].get(column - len(fixed)), value.column
        own = fixed[column].column
        return next((r for r in origins[row].values() if table.rows[r][own] != ""), None), own

    def locate(row: int, column: int) -> Place:
        if row == HEADER and column < len(fixed):
            return table.locate(row, fixed[column].column)
        if row == HEADER:
            return table.locate(list(variables)[column - len(fixed)].column, variable.column)
        number, own = source(row, column)
        return table.locate(min(origins[row].values()) if number is None else number, own)

    headings = [replace(one, column=column) for column, one in enumerate([*fixed, *variables])]
    pairs = ([source(row, h.column) for h in headings] for row in range(len(origins)))
    rows: list[list[Cell]] = [["" if r is None else table.rows[r][c] for r, c in p] for p in pairs]
    return replace(table, layout="long", headings=headings, rows=rows, locate=locate)


def _repeat(table: Table, row: int, rival: int, variable: Heading, value: Heading) -> Fault:
    cells, others = table.rows[row], table.rows[rival]
    differing = [
        one
        for one in table.headings
        if one not in (variable, value) and one.name and cells[one.column] != others[one.column]
    ]
    remedy = "Give each figure one row."
    if differing := _narrowed(differing, lambda one: len(set(table.cells(one))) < len(table.rows)):
        remedy = how_to_choose(differing[0], others)
    trouble = f"and cell {table.cell(rival, value.column)} are of one unit and period."
    return table.fault(row, value.column, f"{trouble} {_SEEN}. {remedy}")
