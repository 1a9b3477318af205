"""Rows of a delimited file that have more or fewer fields than the rest."""

from collections import Counter
from collections.abc import Iterator

from hullmark.analyses.schema import listing
from hullmark.errors import Fault
from hullmark.files.reading.grid import Grid, trimmed
from hullmark.files.reading.region.orientation import Region
from hullmark.files.reading.text import brief
from hullmark.files.reading.tidy.table import Log


def check_fields(region: Region, rows: list[int], log: Log) -> None:
    """A delimiter inside an unquoted cell moves every value after it into the wrong column."""
    grid, top = region.grid, region.header.rows
    if grid.upright:
        grid, top = grid.upright, range(1)
        rows = [row for row in range(1, len(grid.rows)) if len(trimmed(grid.rows[row])) > 1]
    if grid.field_counts is None or not rows:
        return
    counts = grid.field_counts
    log.faults += _overlong_rows(grid, counts, top, rows) if top else []
    [(usual, _)] = Counter(counts[row] for row in rows).most_common(1)
    if uneven := [str(grid.numbers[row]) for row in rows if counts[row] != usual]:
        log.warn(
            "uneven_rows",
            f"Most rows have {usual} fields, but not these: {listing(uneven)}. Their values were "
            "read from the left. Check that none has moved into another column.",
        )


def _overlong_rows(grid: Grid, counts: list[int], top: range, rows: list[int]) -> Iterator[Fault]:
    expected = max(counts[row] for row in top)
    headed = max(len(trimmed(grid.rows[row])) for row in top)
    for row in rows:
        if counts[row] > expected and len(cells := trimmed(grid.rows[row])) > headed:
            yield grid.fault(
                row,
                len(cells) - 1,
                f"holds '{brief(cells[-1])}', beyond the header's last column. If a cell in this "
                f"row contains {grid.delimiter!r}, put it in quotation marks. Otherwise give the "
                "column a header, or give the right delimiter=.",
            )
