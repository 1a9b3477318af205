"""The ways to turn a file down whole: for a parameter, for its format, or for its size."""

from hullmark.errors import Fault, Refusal, pointer
from hullmark.files.reading.grid import FILE, KEY_COLUMNS, MARGIN_ROWS
from hullmark.limits import Limits


def parameter_fault(name: str, message: str) -> Fault:
    return Fault(pointer("query", name), message)


def bad_parameter(name: str, message: str, code: str = "invalid_request") -> Refusal:
    return Refusal([parameter_fault(name, message)], code)


def unreadable(message: str) -> Refusal:
    return Refusal([Fault(FILE, message)], "unreadable_file")


def damaged() -> Refusal:
    return unreadable(
        "The file is damaged, cut short, or not a spreadsheet. Save it again as xlsx or CSV. "
        "With curl, send it with --data-binary, since --data alters files."
    )


def locked() -> Refusal:
    return unreadable("The file is protected by a password. Save a copy without one.")


def cell_room(limits: Limits) -> int:
    """The most cells that a sheet may span: the largest dataset, with its keys and margins."""
    margin = MARGIN_ROWS * (limits.max_variables + KEY_COLUMNS)
    return limits.max_cells + KEY_COLUMNS * limits.max_rows + margin


def over_limit(limits: Limits, limit: str, trouble: str, remedy: str) -> Refusal:
    """For a file that is refused before its exact size is known."""
    message = (
        f"{trouble}, which is over the limit of {getattr(limits, limit):,} "
        f"{limit.rpartition('_')[2]}. {remedy}, or have the operator raise "
        f"HULLMARK_{limit.upper()}."
    )
    return Refusal([Fault(FILE, message)], "limit_exceeded")


def enforce_rows(rows: int, limits: Limits) -> None:
    if rows > limits.max_rows + MARGIN_ROWS:
        raise over_limit(limits, "max_rows", f"The file has {rows:,} rows or more", "Send fewer")


def enforce_span(cells: int, corner: str, limits: Limits, sheet: str | None = None) -> None:
    if cells > cell_room(limits):
        what = f"Sheet '{sheet}'" if sheet else "The file"
        trouble = f"{what} spans {cells:,} cells or more, as far as {corner}"
        raise over_limit(limits, "max_cells", trouble, "Delete what is not part of the table")
