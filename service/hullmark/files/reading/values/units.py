"""Leaves out the rows that are totals, and the units that the caller skips."""

from hullmark.analyses.schema import suggestion
from hullmark.errors import Fault, refuse
from hullmark.files.reading.grid import FILE, parameter_fault
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.text import brief, folded
from hullmark.files.reading.tidy.table import Table, row_listing
from hullmark.files.reading.values.account import LISTED_ROWS
from hullmark.files.reading.values.figures import Column
from hullmark.files.reading.values.keys import key_text
from hullmark.files.reading.values.roles import Roles
from hullmark.files.reading.values.totals import find_totals


def units_alone(table: Table, roles: Roles, options: ImportOptions) -> tuple[Table, list[Column]]:
    """The table without its totals and the units to skip, and its variables' columns."""
    _require_rows(table)
    columns = [Column(table, heading.column, options) for heading in roles.variables]
    totals = find_totals(table, roles, columns)
    unit = roles.keys.get("unit", table.headings[0])
    skipped = _rows_to_skip(table, roles, options.skip_unit)
    dropped = set(totals.certain if options.totals == "skip" else []) - skipped
    if kept := sorted({*totals.certain, *totals.doubtful} - dropped - skipped):
        ids = list(dict.fromkeys(key_text(table.rows[row][unit.column], "unit") for row in kept))
        advice = "&".join(f"skip_unit={brief(name, 200).replace('&', '%26')}" for name in ids[:12])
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
