"""Excel workbooks, through calamine in a process of its own."""

import zipfile
from bisect import bisect_left
from collections.abc import Iterator

from hullmark.analyses.results import Notice
from hullmark.files.reading.grid import FILE, Format, Grid, column_letter
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import enforce_span
from hullmark.files.reading.sources.archive import unpacked_size
from hullmark.files.reading.sources.confined import Confined, confined
from hullmark.files.reading.sources.sheets import chosen_sheets
from hullmark.files.reading.sources.superscripts import restore_marks
from hullmark.files.reading.sources.xlsx import Survey, Surveyor
from hullmark.limits import Limits


def read(
    data: bytes,
    form: Format,
    archive: zipfile.ZipFile | None,
    options: ImportOptions,
    limits: Limits,
) -> Iterator[Grid]:
    """The chosen sheets, each loaded only when it is asked for."""
    size = unpacked_size(archive) if archive else len(data)
    limits.enforce("max_unpacked_bytes", size, "bytes of workbook", FILE)
    surveyor = Surveyor(archive, limits) if archive and form == "xlsx" else None
    with confined(form, size, limits) as calamine:
        calamine.send(data)
        visible = calamine.receive()
        for name in chosen_sheets(visible, options.sheets()):
            survey = surveyor.survey(name) if surveyor else Survey()
            grid = Grid(form, [], [], sheet=name, sheets=list(visible))
            _load(calamine, grid, limits)
            _apply(survey, grid)
            yield grid


def _load(calamine: Confined, grid: Grid, limits: Limits) -> None:
    calamine.send(grid.sheet)
    start, end, merged, (grid.hidden_rows, grid.hidden_columns) = calamine.receive()
    if start:
        span = (end[0] - start[0] + 1) * (end[1] - start[1] + 1)
        enforce_span(span, f"{column_letter(end[1])}{end[0] + 1}", limits, grid.sheet)
        grid.left = start[1]
    calamine.fill(grid)
    grid.merged = [(a[1] - grid.left, a[0] + 1, b[0] + 1) for a, b in merged if b[0] > a[0]]


def _apply(survey: Survey, grid: Grid) -> None:
    for (number, column), digits in survey.padded.items():
        row, place = bisect_left(grid.numbers, number), column - grid.left
        if grid.numbers[row : row + 1] == [number] and 0 <= place < len(grid.rows[row]):
            value = grid.rows[row][place]
            if isinstance(value, float) and value.is_integer():
                grid.rows[row][place] = f"{int(value):0{digits}d}"
    grid.hidden_rows |= survey.hidden_rows
    grid.hidden_columns |= survey.hidden_columns
    restore_marks(grid, survey.marked)
    if survey.uncalculated:
        message = (
            f"No formula in sheet '{grid.sheet}' has a result other than 0 or nothing, as when a "
            "program wrote the workbook. If so, open it in a spreadsheet, save it and import again."
        )
        grid.warnings.append(Notice(code="uncalculated_formulas", message=message))
