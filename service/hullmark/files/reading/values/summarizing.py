"""Says how the table was read, and what was left out."""

from collections.abc import Iterator

import numpy as np

from hullmark.analyses.results import Notice
from hullmark.files.reading.region.orientation import Region
from hullmark.files.reading.summary import (
    FileColumn,
    Reading,
    SkippedRow,
    SkipReason,
    Source,
    UsedColumn,
)
from hullmark.files.reading.tidy.table import Table, row_listing
from hullmark.files.reading.values.figures import Numbers
from hullmark.files.reading.values.roles import Roles

LISTED_ROWS = 1000
SKIP_WARNINGS: dict[SkipReason, tuple[str, str]] = {
    "total": (
        "total_row_skipped",
        "Left out as totals or averages: {}. If they are units, import again with totals=keep.",
    ),
    "note": ("note_row_skipped", "Left out as notes, since they have no values: {}."),
    "measurement_units": ("units_row_skipped", "Left out as units of measurement: {}."),
    "column_numbers": ("column_numbers_skipped", "Left out as the columns' numbers: {}."),
    "repeated_header": (
        "repeated_header_skipped",
        "The header is repeated in {}. The rows below it were read as part of the same table.",
    ),
    "where": ("rows_filtered", "Left out by where=: {}."),
    "skip_unit": ("units_skipped", "Left out by skip_unit=: {}."),
}


def skip_warnings(table: Table) -> Iterator[Notice]:
    for reason, (code, message) in SKIP_WARNINGS.items():
        if places := [place for place, why in table.log.skipped if why == reason]:
            yield Notice(code=code, message=message.format(row_listing(places)))


def source_of(table: Table) -> Source:
    grid = table.grid
    return Source(
        format=grid.format,
        encoding=grid.encoding,
        delimiter=grid.delimiter,
        sheet=grid.sheet,
        sheets=grid.sheets,
        header_row=table.header_row,
        layout=table.layout,
    )


def reading_of(
    table: Table, regions: list[Region], roles: Roles, numbers: list[Numbers]
) -> Reading:
    used = [
        UsedColumn(column=table.letter(h), header=h.text, used_as=use, name=h.name)
        for use, h in roles.keys.items()
    ]
    used += [
        UsedColumn(column=table.letter(h), header=h.text, used_as="attribute", name=name)
        for h, name in roles.attributes.items()
    ]
    used += [
        UsedColumn(
            column=table.letter(heading),
            header=heading.text,
            used_as=variable.role,
            name=variable.name,
            decimal=column.decimal,
            missing=int(np.isnan(column.values).sum()),
        )
        for (heading, variable), column in zip(roles.variables.items(), numbers, strict=True)
    ]
    marks = {column.decimal for column in numbers} - {None}
    sheets = {name: place for place, name in enumerate(table.grid.sheets)}
    skipped = {
        (sheets.get(place.grid.sheet or "", 0), place.grid.numbers[place.row]): (place, reason)
        for place, reason in table.log.skipped
    }
    return Reading(
        **source_of(table).model_dump(),
        decimal=marks.pop() if len(marks) == 1 else None,
        columns=sorted(used, key=lambda column: (len(column.column), column.column)),
        skipped_columns=[FileColumn(column=table.letter(h), header=h.text) for h in roles.spare],
        skipped_rows=[
            SkippedRow(row=key[1], reason=reason, text=place.row_text(), sheet=place.grid.sheet)
            for key in sorted(skipped)[:LISTED_ROWS]
            for place, reason in [skipped[key]]
        ],
        empty_rows=sum(map(_empty_rows, regions)),
    )


def _empty_rows(region: Region) -> int:
    """A block's header may be far above it, so a block counts from its own first row."""
    numbers = region.grid.numbers[max(region.header.rows.stop - (region.label is None), 0) :]
    return abs(numbers[-1] - numbers[0]) + 1 - len(numbers) if numbers else 0
