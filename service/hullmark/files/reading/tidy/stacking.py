"""Several sheets or blocks as one table, with a column for their labels."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

from hullmark.files.reading.grid import Cell, enforce_span
from hullmark.files.reading.header.headings import Heading, heading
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


def stacked(tables: list[Table], labels: list[str], title: str, limits: Limits) -> Table:
    """Columns are matched by name. The last column, headed `title`, has the labels."""
    own = [slots(table.headings) for table in tables]
    for table, columns in zip(tables[1:], own[1:], strict=True):
        # The units' column may be headed otherwise in each, as by the block's period.
        pairs = [(_names(tables[0], own[0]), _names(table, columns))]
        for usual, slot in [*pairs, (next(iter(own[0])), next(iter(columns)))]:
            if usual and slot and slot in columns and usual not in columns and slot not in own[0]:
                columns[usual] = columns.pop(slot)
    homes: dict[Slot, int] = {}
    for index, columns in enumerate(own):
        homes |= {slot: index for slot in columns if slot not in homes}
    starts = [0, *accumulate(len(table.rows) for table in tables)]
    enforce_span(starts[-1] * len(homes), f"'{labels[-1]}'", limits)
    sources = [[columns[s].column if s in columns else None for s in homes] for columns in own]
    rows: list[list[Cell]] = [
        [*("" if column is None else row[column] for column in source), label]
        for table, source, label in zip(tables, sources, labels, strict=True)
        for row in table.rows
    ]
    first_seen = [*homes.values(), 0]

    def locate(row: int, column: int) -> Place:
        index = first_seen[column] if row == HEADER else bisect_right(starts, row) - 1
        source = [*sources[index], None][column]
        inside = row if row == HEADER else row - starts[index]
        first = tables[index].headings[0].column
        return tables[index].locate(inside, first if source is None else source)

    headings = [replace(own[home][s], column=c) for c, (s, home) in enumerate(homes.items())]
    headings.append(heading(len(homes), title))
    return replace(tables[0], headings=headings, rows=rows, locate=locate)
