"""Sheets, blocks or periods, one below the other, with a column for their labels."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from hullmark.files.reading.grid import Cell
from hullmark.files.reading.header.headings import Heading, heading
from hullmark.files.reading.refusals import enforce_span
from hullmark.files.reading.text import squeezed
from hullmark.files.reading.tidy.table import HEADER, Place, Table
from hullmark.limits import Limits

Slot = tuple[str, int]
"""A name, and how many columns before this one have it too."""


def slots(headings: Iterable[Heading]) -> dict[Slot, Heading]:
    counts, found = Counter[str](), {}
    for one in headings:
        key = squeezed(one.name)
        found[key, counts[key]] = one
        counts[key] += 1
    return found


def _names(table: Table, columns: dict[Slot, Heading]) -> Slot | None:
    return next((slot for slot, one in columns.items() if not table.holds_numbers(one)), None)


class Part(NamedTuple):
    table: Table
    columns: dict[Slot, Heading]
    labels: dict[int, str]
    """By row, for those of the table that are taken."""
    home: int
    """The column that a message points at, for a cell that this part lacks."""


def stacked(tables: list[Table], labels: list[str], title: str, limits: Limits) -> Table:
    own = [slots(table.headings) for table in tables]
    for table, columns in zip(tables[1:], own[1:], strict=True):
        # The units' column may be headed otherwise in each, as by the block's period.
        pairs = [(_names(tables[0], own[0]), _names(table, columns))]
        for usual, slot in [*pairs, (next(iter(own[0])), next(iter(columns)))]:
            if usual and slot and slot in columns and usual not in columns and slot not in own[0]:
                columns[usual] = columns.pop(slot)
    cells = sum(len(table.rows) for table in tables) * len(set().union(*own))
    enforce_span(cells, f"'{labels[-1]}'", limits)
    parts = [
        Part(one, columns, dict.fromkeys(range(len(one.rows)), label), one.headings[0].column)
        for one, columns, label in zip(tables, own, labels, strict=True)
    ]
    return concatenated(parts, title)


def concatenated(parts: list[Part], title: str) -> Table:
    """Columns are matched by slot. The last column, headed `title`, has the labels."""
    first_in: dict[Slot, Part] = {}
    for part in parts:
        first_in |= {slot: part for slot in part.columns if slot not in first_in}
    order = list(first_in)
    rows: list[list[Cell]] = []
    origins: list[tuple[Part, int]] = []
    for part in parts:
        source = [part.columns[s].column if s in part.columns else None for s in order]
        for number, label in part.labels.items():
            cells = part.table.rows[number]
            rows.append([*("" if column is None else cells[column] for column in source), label])
            origins.append((part, number))

    def locate(row: int, column: int) -> Place:
        part, number = (
            ([*first_in.values(), parts[0]][column], row) if row == HEADER else origins[row]
        )
        own = part.columns.get(order[column]) if column < len(order) else None
        return part.table.locate(number, own.column if own else part.home)

    headings = [replace(first_in[s].columns[s], column=c) for c, s in enumerate(order)]
    headings.append(heading(len(order), title))
    return replace(parts[0].table, headings=headings, rows=rows, locate=locate)
