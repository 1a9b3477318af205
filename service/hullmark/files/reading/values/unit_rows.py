"""Leaves out the rows that are totals, and the units that the caller skips."""

from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.reading.grid import FILE
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import parameter_fault
from hullmark.files.reading.text import brief, folded
from hullmark.files.reading.tidy.table import Table, row_listing
from hullmark.files.reading.values.column import Column
from hullmark.files.reading.values.keys import key_text
from hullmark.files.reading.values.roles import Roles
from hullmark.files.reading.values.summarizing import LISTED_ROWS
from hullmark.files.reading.values.totals import find_totals

_IN_A_QUERY = str.maketrans({"&": "%26", "+": "%2B", "#": "%23", "%": "%25"})


def units_alone(table: Table, roles: Roles, options: ImportOptions) -> tuple[Table, list[Column]]:
    """The table without its totals and the units to skip, and its variables' columns."""
    _require_rows(table)
    columns = [Column(table, heading.column, options) for heading in roles.variables]
    totals = find_totals(table, roles, columns)
    unit = roles.keys.get("unit", table.headings[0])
    skipped = _rows_to_skip(table, roles, options.skip_unit)
    dropped = set(totals.certain if options.totals == "skip" else []) - skipped
    kept = sorted({*totals.certain, *totals.doubtful} - dropped - skipped)
    if not _point_out_periods(table, roles, kept):
        _point_out(table, unit, kept, "possible_total_row", "totals")
    settled = {*kept, *dropped, *skipped}
    headings = sorted(_section_headings(table, columns) - settled)
    _point_out(table, unit, headings, "possible_heading_row", "headings of sections")
    # 'Previous year' or 'Growth', below the only total.
    end = totals.certain[0] if len(totals.certain) == 1 else 0
    after = range(end + 1, len(table.rows))
    if len(after) <= min(3, end / 3):
        remarks = [row for row in after if row not in settled]
        _point_out(table, unit, remarks, "rows_below_total", "remarks on the total")
    if not dropped and not skipped:
        return table, columns
    table = table.without(
        {**dict.fromkeys(dropped, "total"), **dict.fromkeys(skipped, "skip_unit")}, unit
    )
    _require_rows(table)
    return table, [Column(table, heading.column, options) for heading in roles.variables]


def _point_out(table: Table, unit: Heading, rows: list[int], code: str, kind: str) -> None:
    if ids := list(dict.fromkeys(key_text(table.rows[row][unit.column], "unit") for row in rows)):
        advice = "&".join(
            f"skip_unit={brief(name, 200).translate(_IN_A_QUERY)}" for name in ids[:12]
        )
        message = (
            f"Kept as units, though they look like {kind}: "
            f"{row_listing(table.locate(row, unit.column) for row in rows)}. "
            f"If they are {kind}, import again with {advice}."
        )
        table.log.warn(code, message, units=ids[:LISTED_ROWS])


def _point_out_periods(table: Table, roles: Roles, rows: list[int]) -> bool:
    """Whether the rows make up whole periods, as a year does beside its halves."""
    if not rows or not (column := roles.keys.get("period")):
        return False
    cells = table.cells(column)
    periods = dict.fromkeys(cells[row] for row in rows)
    others = [cell for cell in cells if cell not in periods]
    if not others or len(others) + len(rows) < len(cells):
        return False
    message = (
        f"Kept as periods, though they look like sums of others: {listing(map(brief, periods))}. "
        f"To leave them out, give where={column.name}:{brief(others[0])}, and so for each other."
    )
    table.log.warn("possible_total_period", message)
    return True


def _section_headings(table: Table, columns: list[Column]) -> set[int]:
    """Several names with nothing beside them, of which one opens the table."""
    bare = {
        row for row, cells in enumerate(table.rows) if all(cells[c.index] == "" for c in columns)
    }
    return bare if 0 in bare and 1 < len(bare) <= len(table.rows) / 3 else set()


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
        raise Refusal([Fault(FILE, message)], "invalid_file")
