"""Leaves out the rows that are totals, and the units that the caller skips."""

from functools import partial
from typing import NamedTuple

from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, Refusal, refuse
from hullmark.files.reading.grid import FILE, Cell
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import parameter_fault
from hullmark.files.reading.summary import SkipReason
from hullmark.files.reading.text import brief, folded
from hullmark.files.reading.tidy.table import Table, row_listing
from hullmark.files.reading.values.column import Column
from hullmark.files.reading.values.keys import key_text, numbered
from hullmark.files.reading.values.roles import Roles
from hullmark.files.reading.values.summarizing import LISTED_ROWS
from hullmark.files.reading.values.totals import find_totals

_IN_A_QUERY = str.maketrans({"&": "%26", "+": "%2B", "#": "%23", "%": "%25"})


class UnitRows(NamedTuple):
    table: Table
    names: list[Cell]
    """Each row's unit: its cell, or with `unit=none` its number."""
    columns: list[Column]
    """The variables'."""


def unit_rows(table: Table, roles: Roles, options: ImportOptions) -> UnitRows:
    _require_rows(table)
    columns = [Column(table, heading.column, options) for heading in roles.variables]
    totals = find_totals(table, roles, columns)
    dropped = set(totals.certain if options.totals == "skip" else [])
    unit = roles.keys.get("unit", table.headings[0])
    names = table.cells(unit) if "unit" in roles.keys else numbered(table, roles, dropped)
    skipped = _rows_to_skip(names, options.skip_unit)
    kept = sorted({*totals.certain, *totals.doubtful} - dropped - skipped)
    point_out = partial(_point_out, table, unit, names)
    if not _point_out_periods(table, roles, kept):
        point_out(kept, "possible_total_row", "totals")
    settled = {*kept, *dropped, *skipped}
    headings = sorted(_section_headings(table, columns) - settled)
    point_out(headings, "possible_heading_row", "headings of sections")
    # 'Previous year' or 'Growth', below the only total.
    end = totals.certain[0] if len(totals.certain) == 1 else 0
    after = range(end + 1, len(table.rows))
    if len(after) <= min(3, end / 3):
        remarks = [row for row in after if row not in settled]
        point_out(remarks, "rows_below_total", "remarks on the total")
    reasons: dict[int, SkipReason] = dict.fromkeys(dropped, "total")
    reasons.update(dict.fromkeys(skipped, "skip_unit"))
    if reasons:
        table = table.without(reasons, unit)
        _require_rows(table)
        names = [name for row, name in enumerate(names) if row not in reasons]
        columns = [Column(table, heading.column, options) for heading in roles.variables]
    return UnitRows(table, names, columns)


def _point_out(
    table: Table, unit: Heading, names: list[Cell], rows: list[int], code: str, kind: str
) -> None:
    if ids := list(dict.fromkeys(key_text(names[row], "unit") for row in rows)):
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


def _rows_to_skip(cells: list[Cell], names: list[str]) -> set[int]:
    """Letter case matters only where it tells two units apart."""
    if not names:
        return set()
    ids = [key_text(cell, "unit") for cell in cells]
    known = set(ids)
    loose: dict[str, set[str]] = {}
    for unit in known:
        loose.setdefault(folded(unit), set()).add(unit)
    wanted = [key_text(name, "unit") for name in names]
    refuse(
        parameter_fault(
            "skip_unit", f"No unit is named '{name}'. {suggestion(name, filter(None, ids[:500]))}"
        )
        for name in wanted
        if folded(name) not in loose
    )
    chosen = {u for name in wanted for u in ({name} if name in known else loose[folded(name)])}
    return {row for row, unit in enumerate(ids) if unit in chosen}


def _require_rows(table: Table) -> None:
    if not table.rows:
        message = f"No unit is below the header in row {table.header_row}. Add a row for each."
        raise Refusal([Fault(FILE, message)], "invalid_file")
