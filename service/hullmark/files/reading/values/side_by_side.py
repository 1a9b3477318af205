"""Two tables in one sheet, each with its own column of ids."""

from hullmark.errors import Refusal
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.text import brief, folded, squeezed, tidy
from hullmark.files.reading.tidy.table import Table


def check_side_by_side(
    table: Table, unit: Heading, spare: list[Heading], variables: list[Heading]
) -> None:
    """A second table, with its own column of ids, must list the units in the same order."""
    columns = {one.column for one in table.headings}
    last = max(one.column for one in variables)
    ids = [folded(tidy(cell)) for cell in table.cells(unit)] if spare else []
    for other in (one for one in spare if one.column < last):
        twin = squeezed(other.name) == squeezed(unit.name)
        if table.holds_numbers(other) and not twin and other.column - 1 in columns:
            continue
        own = [folded(tidy(cell)) for cell in table.cells(other)]
        row = next((r for r, (a, b) in enumerate(zip(ids, own, strict=True)) if a != b), None)
        shared = len(set(own) & set(ids) - {""})
        if row is None or (not twin and 2 * shared < len(set(ids))):
            continue
        trouble = (
            f"has '{brief(table.rows[row][other.column])}' beside "
            f"'{brief(table.rows[row][unit.column])}'. Two tables seem to stand side by side, "
            "with their units in different orders. Sort them alike, or join them into one."
        )
        if (twin and shared) or (
            not twin and other.column > unit.column and other.column - 1 not in columns
        ):
            raise Refusal([table.fault(row, other.column, trouble)], "invalid_file")
        if twin or len(set(own)) == len(set(ids)):
            table.log.warn("side_by_side", table.fault(row, other.column, trouble).message)
