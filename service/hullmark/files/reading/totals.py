"""Rows that sum or average the others. Scored as units, they would distort every rank."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hullmark.arrays import Floats
from hullmark.files.reading.grid import Cell, Grid
from hullmark.files.reading.layout import Layout
from hullmark.files.reading.sums import sums_up, unlabelled_totals
from hullmark.files.reading.text import folded, tidy
from hullmark.files.reading.values import Column

_WORDS = (
    "(?:grand |sub-? ?)?totals?|sum|average|avg|mean|median|overall|summe|gesamt(?:summe|ergebnis)?"
    "|insgesamt|mittelwert|total général|moyenne|totale|totaal|totalt|suma|soma|promedio|toplam"
    "|razem|итого|всего|合计|合計|总计|합계"
    "|(?:سر ?)?جمع(?: ?کل)?|کل|(?:ال)?مجموع(?: کل| الکلی)?|(?:ال)?اجمالی|میانگین|(?:ال)?متوسط"
)
_IS_LABEL = re.compile(rf"\W*(?:{_WORDS})\W*")
_HAS_LABEL = re.compile(rf"^\W*(?:{_WORDS}|all|همه)\b|\b(?:{_WORDS})\W*$")
_STATISTIC = re.compile(
    r"\W*(max(imum)?|min(imum)?|count|variance|s\.?d|(st(d|andard)?\.? ?)(dev(iation)?)|std"
    r"|حداکثر|حداقل|بیشینه|کمینه|میانه|انحراف معیار)\W*"
)
_MOST_CHECKED = 500

Label = Literal["exact", "statistic", "partial", "blank", "adds_up"]


@dataclass(frozen=True)
class Totals:
    certain: list[int]
    doubtful: list[int]
    """Rows that may as well be units: 'Total Energies', or an 'Industry' that adds up."""


def find_totals(grid: Grid, layout: Layout, rows: list[int], columns: list[Column]) -> Totals:
    """A label is believed when the figures bear it out, or when it closes the table."""
    labels = _labels(grid, layout, rows)
    # The decimal mark is not decided yet, and a total's own cells must have no say in that.
    values = np.column_stack([c.read("," if "," in c.marks() else ".") for c in columns])
    values[~(np.abs(values) < 1e100)] = np.nan
    plain = np.ones(len(rows), dtype=bool)
    plain[list(labels)] = False
    periods = _periods(grid, layout, rows)
    amounts = [not variable.ratio for variable in layout.variables.values()]
    unlabelled = list(unlabelled_totals(values[:, amounts], plain, periods))
    plain[unlabelled] = False
    labels = {place: labels.get(place, "adds_up") for place in sorted([*labels, *unlabelled])}
    last_plain = max(np.flatnonzero(plain).tolist(), default=len(rows))
    found, previous = Totals([], []), -1
    for count, (place, label) in enumerate(labels.items()):
        if label == "adds_up":
            certain = any(map(_speaks_of_a_total, grid.rows[rows[place]]))
        else:
            parts = [values[previous + 1 : place]]
            if count < _MOST_CHECKED or count > len(labels) - 10:
                parts += [values[plain], values[plain & (periods == periods[place])]]
            closes = place > last_plain or _ends_period(periods, place)
            # 'Max' alone may be a person. Among other closing rows of the kind, it is not.
            believed = label == "exact" or (label == "statistic" and len(rows) - last_plain > 2)
            certain = (believed and closes) or any(sums_up(values[place], part) for part in parts)
        if certain:
            found.certain.append(rows[place])
        elif label != "blank":
            found.doubtful.append(rows[place])
        previous = place
    return found


def is_total_label(cell: Cell) -> bool:
    return bool(_IS_LABEL.fullmatch(_words(cell)))


def _speaks_of_a_total(cell: Cell) -> bool:
    return bool(_HAS_LABEL.search(_words(cell)))


def _ends_period(periods: Floats, place: int) -> bool:
    inside = 0 < place < len(periods) - 1
    return inside and bool(periods[place - 1] == periods[place] != periods[place + 1])


def _labels(grid: Grid, layout: Layout, rows: list[int]) -> dict[int, Label]:
    unit = layout.keys["unit"].column
    period = layout.keys["period"].column if "period" in layout.keys else unit
    periods = {grid.rows[row][period] for row in rows} if period != unit else set()
    summed_periods = {cell for cell in periods if is_total_label(cell)}
    labels: dict[int, Label] = {}
    for place, row in enumerate(rows):
        cells = grid.rows[row]
        if label := "exact" if cells[period] in summed_periods else _label(cells, unit):
            labels[place] = label
    if _has_label_of_its_own(grid, rows):
        labels.setdefault(len(rows) - 1, "partial")
    return labels


def _label(cells: list[Cell], unit: int) -> Label | None:
    name = _words(cells[unit])
    if not name:
        return "exact" if any(map(is_total_label, cells)) else "blank"
    if _HAS_LABEL.search(name):
        return "exact" if _IS_LABEL.fullmatch(name) else "partial"
    return "statistic" if _STATISTIC.fullmatch(name) else None


def _has_label_of_its_own(grid: Grid, rows: list[int]) -> bool:
    """The last row, as in '12, Total, …' where the units go by their numbers."""
    return any(
        is_total_label(cell) and all(grid.rows[r][column] != cell for r in rows[:-1])
        for column, cell in enumerate(grid.rows[rows[-1]])
    )


def _words(cell: Cell) -> str:
    return folded(tidy(cell[:300] if isinstance(cell, str) else cell))


def _periods(grid: Grid, layout: Layout, rows: list[int]) -> Floats:
    """A number for each row's period."""
    if "period" not in layout.keys:
        return np.zeros(len(rows))
    column = layout.keys["period"].column
    codes: dict[Cell, int] = {}
    return np.array([codes.setdefault(grid.rows[r][column], len(codes)) for r in rows], dtype=float)
