"""From the bytes of a file to a dataset, with a summary of how they were read."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

import numpy as np

from hullmark.analyses.dataset import LARGEST, SMALLEST, Dataset, faults
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.reading.grid import FILE, is_blank
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.region.blocks import blocks_of_units
from hullmark.files.reading.region.choosing import Opened, open_file, sheet_warnings
from hullmark.files.reading.summary import Preview, PreviewColumn, Reading
from hullmark.files.reading.text import brief, quoted
from hullmark.files.reading.tidy.layouts import tidy_table
from hullmark.files.reading.tidy.measures import check_measures
from hullmark.files.reading.tidy.table import Table
from hullmark.files.reading.values import doubts
from hullmark.files.reading.values.column import Column
from hullmark.files.reading.values.figures import NumberReader, Numbers
from hullmark.files.reading.values.keys import key_faults, key_text, read_keys
from hullmark.files.reading.values.roles import assign_roles
from hullmark.files.reading.values.summarizing import reading_of, skip_warnings, source_of
from hullmark.files.reading.values.unit_rows import unit_rows
from hullmark.limits import Limits

PREVIEW_ROWS = 8


@dataclass(frozen=True)
class Imported:
    dataset: Dataset
    reading: Reading
    warnings: list[Notice]


ReadT = TypeVar("ReadT", Imported, Preview)


def import_file(data: bytes, options: ImportOptions, limits: Limits) -> Imported:
    """Raises a `Refusal` whose faults name the cell, and the parameter if one settles it."""
    return _with_scorecard_if_sound(_import_or_advise, data, options, limits)


def preview(data: bytes, options: ImportOptions, limits: Limits) -> Preview:
    """The top of the tidy table. Needs no roles, and finds no fault with a cell."""
    return _with_scorecard_if_sound(_preview, data, options, limits)


def _with_scorecard_if_sound(
    read: Callable[[Opened, Limits], ReadT], data: bytes, options: ImportOptions, limits: Limits
) -> ReadT:
    """A sheet may be named Variables by chance. It stops no table that can do without it."""
    consulted: list[str] = []
    try:
        return read(open_file(data, options, limits, consulted), limits)
    except Refusal as refusal:
        if consulted:
            with suppress(Refusal):
                found = read(open_file(data, options, limits, None), limits)
                message = (
                    f"No variables or judgments were read from {listing(consulted)}. {refusal}"
                )
                found.warnings.append(Notice(code="scorecard_not_read", message=message))
                return found
        raise


def _import_or_advise(opened: Opened, limits: Limits) -> Imported:
    try:
        return _import(opened, limits)
    except Refusal as refusal:
        advice = blocks_of_units(opened.regions, opened.options)
        raise Refusal(chain(advice, refusal.faults), refusal.code) from None


def _import(opened: Opened, limits: Limits) -> Imported:
    regions, card, options, roles_are_cards = opened
    table = tidy_table(regions, options, limits)
    if card.variables:
        options = _with_usual_keys(table, options, roles_are_cards)
    roles = assign_roles(table, options)
    if roles_are_cards:
        places = {variable.name: place for place, variable in enumerate(card.variables)}
        ordered = sorted(roles.variables.items(), key=lambda pair: places.get(pair[1].name, -1))
        roles.variables = dict(ordered)
    limits.enforce("max_variables", len(roles.variables), "variables", FILE)
    refuse(table.log.faults, "invalid_file")
    table, units, columns = unit_rows(table, roles, options)
    limits.enforce("max_rows", len(table.rows), "rows", FILE)
    limits.enforce("max_cells", len(table.rows) * len(columns), "cells", FILE)

    variables = list(roles.variables.values())
    names = [variable.name for variable in variables]
    reader = NumberReader(table, columns, [heading.column for heading in roles.spare], options)
    numbers = list(map(reader.read, columns, names))
    keys = read_keys(table, roles, units)
    check_measures(table, [h for h in table.headings if roles.use_of(h) in (None, "group")])
    if "unit" not in roles.keys or table.holds_periods(roles.keys["unit"]):
        for fault in blocks_of_units(regions, options):
            table.log.warn("unit_column_inferred", fault.message)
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


def _preview(opened: Opened, limits: Limits) -> Preview:
    regions, card, options, _ = opened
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


def _with_usual_keys(table: Table, options: ImportOptions, unasked: bool) -> ImportOptions:
    """A scorecard's workbook has the columns Period and Group, to be filled in or left empty."""
    keys = {}
    for key in ("period", "group"):
        found = table.finder.find(getattr(options, key) or (key if unasked else None))
        if len(found) == 1:
            keys[key] = None if all(map(is_blank, table.cells(found[0]))) else found[0].name
    return options.model_copy(update=keys)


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
        units = quoted(dict.fromkeys(dataset.ids), 20)
        message = f"The units run across the columns: {units}. Leave out any other with skip_unit=."
        yield Notice(code="layout_inferred", message=message)
    if dataset.period_doubt:
        yield Notice(code="period_order", message=dataset.period_doubt)
