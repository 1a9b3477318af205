"""From the bytes of a file to a dataset, with an account of how they were read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from hullmark.analyses.dataset import LARGEST, SMALLEST, Dataset, faults
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, refuse
from hullmark.files.reading.grid import FILE, is_blank, parameter_fault
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.region.choosing import open_file, sheet_warnings
from hullmark.files.reading.summary import Preview, PreviewColumn, Reading
from hullmark.files.reading.text import brief, folded
from hullmark.files.reading.tidy.layouts import tidy_table
from hullmark.files.reading.tidy.table import Table, row_listing
from hullmark.files.reading.values import doubts
from hullmark.files.reading.values.account import LISTED_ROWS, reading_of, skip_warnings, source_of
from hullmark.files.reading.values.figures import Column, NumberReader, Numbers
from hullmark.files.reading.values.keys import key_faults, key_text, read_keys
from hullmark.files.reading.values.roles import Roles, assign_roles
from hullmark.files.reading.values.totals import find_totals
from hullmark.limits import Limits

PREVIEW_ROWS = 8


@dataclass(frozen=True)
class Imported:
    dataset: Dataset
    reading: Reading
    warnings: list[Notice]


def import_file(data: bytes, options: ImportOptions, limits: Limits) -> Imported:
    """Raises a `Refusal` whose faults name the cell, and the parameter if one settles it."""
    regions, card, options = open_file(data, options, limits)
    table = tidy_table(regions, options, limits)
    if card.variables:
        options = _with_usual_keys(table, options)
    roles = assign_roles(table, options)
    places = {variable.name: place for place, variable in enumerate(card.variables)}
    roles.variables = dict(sorted(roles.variables.items(), key=lambda v: places.get(v[1].name, -1)))
    limits.enforce("max_variables", len(roles.variables), "variables", FILE)
    refuse(table.log.faults, "invalid_file")
    table, columns = _units_alone(table, roles, options)
    limits.enforce("max_rows", len(table.rows), "rows", FILE)
    limits.enforce("max_cells", len(table.rows) * len(columns), "cells", FILE)

    variables = list(roles.variables.values())
    names = [variable.name for variable in variables]
    reader = NumberReader(table, columns, [heading.column for heading in roles.spare], options)
    numbers = list(map(reader.read, columns, names))
    keys = read_keys(table, roles)
    _refuse_faults(columns, numbers, key_faults(table, roles, keys))
    dataset = Dataset(
        options.name,
        variables,
        keys.ids,
        keys.periods,
        keys.groups,
        np.column_stack([column.values for column in numbers]),
        stated_periods=[key_text(period, "period") for period in options.periods] or None,
        attributes=keys.attributes,
    )
    dataset, card_warnings = card.applied_to(dataset)
    refuse(map(_in_the_query, faults(dataset)), "invalid_file")

    warnings = [
        *sheet_warnings(regions, options, card.sheets),
        *_layout_warnings(table, dataset),
        *skip_warnings(table),
        *table.log.warnings,
        *card_warnings,
        *reader.warnings(),
        *doubts.hidden_warnings(table, columns, (region.grid for region in regions)),
        *doubts.typed_number_warnings(columns),
        *doubts.dash_warnings(columns),
        *doubts.decimal_warnings({name: n.decimal for name, n in zip(names, numbers, strict=True)}),
        *chain.from_iterable(map(doubts.currency_warnings, columns, names)),
    ]
    distinct = {(warning.code, warning.message): warning for warning in warnings}
    return Imported(dataset, reading_of(table, regions, roles, numbers), list(distinct.values()))


def preview(data: bytes, options: ImportOptions, limits: Limits) -> Preview:
    """The top of the tidy table. Needs no roles, and finds no fault with a cell."""
    regions, card, options = open_file(data, options, limits)
    table = tidy_table(regions, options, limits)
    described = {h: v.role for v in card.variables for h in table.finder.find(v.name)}
    columns = [
        PreviewColumn(
            column=table.letter(heading),
            header=heading.text,
            name=heading.name,
            role=described.get(heading, heading.role),
            numeric=table.holds_numbers(heading),
        )
        for heading in table.headings
    ]
    return Preview(
        **source_of(table).model_dump(),
        columns=columns,
        rows=[[brief(row[h.column]) for h in table.headings] for row in table.rows[:PREVIEW_ROWS]],
        row_count=len(table.rows),
        warnings=[*table.log.warnings, *sheet_warnings(regions, options, card.sheets)],
    )


def _with_usual_keys(table: Table, options: ImportOptions) -> ImportOptions:
    """A scorecard's workbook has the columns Period and Group, to be filled in or left empty."""
    keys = {}
    for key in ("period", "group"):
        found = table.finder.find(getattr(options, key) or key)
        if len(found) == 1:
            keys[key] = None if all(map(is_blank, table.cells(found[0]))) else found[0].name
    return options.model_copy(update=keys)


def _units_alone(table: Table, roles: Roles, options: ImportOptions) -> tuple[Table, list[Column]]:
    """The table without its totals and the units to skip, and its variables' columns."""
    _require_rows(table)
    columns = [Column(table, heading.column, options) for heading in roles.variables]
    totals = find_totals(table, roles, columns)
    unit = roles.keys.get("unit", table.headings[0])
    skipped = _rows_to_skip(table, roles, options.skip_unit)
    dropped = set(totals.certain if options.totals == "skip" else []) - skipped
    if kept := sorted({*totals.certain, *totals.doubtful} - dropped - skipped):
        ids = list(dict.fromkeys(key_text(table.rows[row][unit.column], "unit") for row in kept))
        advice = "&".join(f"skip_unit={brief(name, 200)}" for name in ids[:5])
        table.log.warn(
            "possible_total_row",
            "Kept as units, though they look like totals: "
            f"{row_listing(table.locate(row, unit.column) for row in kept)}. "
            f"If they are totals, import again with {advice}.",
            units=ids[:LISTED_ROWS],
        )
    if not dropped and not skipped:
        return table, columns
    table = table.without(
        {**dict.fromkeys(dropped, "total"), **dict.fromkeys(skipped, "skip_unit")}, unit
    )
    _require_rows(table)
    return table, [Column(table, heading.column, options) for heading in roles.variables]


def _rows_to_skip(table: Table, roles: Roles, names: list[str]) -> set[int]:
    """Letter case matters only where it tells two units apart."""
    if not names:
        return set()
    cells = (
        table.cells(roles.keys["unit"]) if "unit" in roles.keys else range(1, len(table.rows) + 1)
    )
    ids = [key_text(cell, "unit") for cell in cells]
    known = set(ids)
    loose: dict[str, set[str]] = {}
    for unit in known:
        loose.setdefault(folded(unit), set()).add(unit)
    wanted = [key_text(name, "unit") for name in names]
    refuse(
        parameter_fault("skip_unit", f"No unit is named '{name}'. {suggestion(name, ids[:500])}")
        for name in wanted
        if folded(name) not in loose
    )
    chosen = {u for name in wanted for u in ({name} if name in known else loose[folded(name)])}
    return {row for row, unit in enumerate(ids) if unit in chosen}


def _require_rows(table: Table) -> None:
    if not table.rows:
        message = f"No unit is below the header in row {table.header_row}. Add a row for each."
        refuse([Fault(FILE, message)], "invalid_file")


def _refuse_faults(columns: list[Column], numbers: list[Numbers], keys: Iterator[Fault]) -> None:
    questions = [doubt for column in numbers for doubt in column.doubts]
    unreadable_cells = (fault for column in numbers for fault in column.faults)
    extreme = chain.from_iterable(map(_extreme_values, columns, numbers))
    refuse(
        chain(questions, unreadable_cells, extreme, keys),
        "ambiguous_file" if questions else "invalid_file",
    )


def _extreme_values(column: Column, numbers: Numbers) -> Iterator[Fault]:
    size = np.abs(numbers.values)
    for place in np.flatnonzero((size > LARGEST) | ((size > 0) & (size < SMALLEST))).tolist():
        remedy = f"Rescale the column to between {SMALLEST:g} and {LARGEST:g}."
        yield column.fault(place, f"which is too large or too small to compute with. {remedy}")


def _in_the_query(fault: Fault) -> Fault:
    return (
        replace(fault, pointer="/query/periods") if fault.pointer.startswith("/periods") else fault
    )


def _layout_warnings(table: Table, dataset: Dataset) -> Iterator[Notice]:
    if table.layout == "columns":
        units = listing((f"'{unit}'" for unit in dict.fromkeys(dataset.ids)), 20)
        message = f"The units run across the columns: {units}. Leave out any other with skip_unit=."
        yield Notice(code="layout_inferred", message=message)
    if dataset.period_doubt:
        yield Notice(code="period_order", message=dataset.period_doubt)
