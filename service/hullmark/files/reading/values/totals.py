"""Rows that sum or average the others. Scored as units, they would distort every rank."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hullmark.arrays import Floats
from hullmark.files.reading.grid import Cell
from hullmark.files.reading.text import has_total_label, is_total_label, words_of
from hullmark.files.reading.tidy.table import Table
from hullmark.files.reading.values.figures import Column
from hullmark.files.reading.values.roles import Roles
from hullmark.files.reading.values.sums import sums_up, totals_by_arithmetic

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


def find_totals(table: Table, roles: Roles, columns: list[Column]) -> Totals:
    """A label is believed when the figures bear it out, or when it closes the table."""
    rows, labels = table.rows, _labels(table, roles)
    # The decimal mark is not decided yet, and a total's own cells must have no say in that.
    values = np.column_stack([c.read("," if "," in c.marks() else ".") for c in columns])
    values[~(np.abs(values) < 1e100)] = np.nan
    plain = np.ones(len(rows), dtype=bool)
    plain[list(labels)] = False
    periods = _periods(table, roles)
    amounts = [not variable.ratio for variable in roles.variables.values()]
    summing = totals_by_arithmetic(values[:, amounts], plain, periods)
    plain[list(summing)] = False
    plain &= ~np.isnan(values).all(axis=1) | (np.arange(len(rows)) < max(labels, default=0))
    labels = {place: labels.get(place, "adds_up") for place in sorted({*labels, *summing})}
    last_plain = max(np.flatnonzero(plain).tolist(), default=len(rows))
    found, previous = Totals([], []), -1
    for count, (place, label) in enumerate(labels.items()):
        if label == "adds_up":
            certain = any(map(has_total_label, rows[place]))
        else:
            parts = [values[previous + 1 : place]]
            if count < _MOST_CHECKED or count > len(labels) - 10:
                parts += [values[plain], values[plain & (periods == periods[place])]]
            closes = place > last_plain or _ends_period(periods, place)
            # 'Max' alone may be a person. Among other closing rows of the kind, it is not.
            believed = label == "exact" or (label == "statistic" and len(rows) - last_plain > 2)
            adds_up = place in summing or any(sums_up(values[place], part) for part in parts)
            certain = (believed and closes) or adds_up
        if certain:
            found.certain.append(place)
        elif label != "blank":
            found.doubtful.append(place)
        previous = place
    return found


def _ends_period(periods: Floats, place: int) -> bool:
    inside = 0 < place < len(periods) - 1
    return inside and bool(periods[place - 1] == periods[place] != periods[place + 1])


def _labels(table: Table, roles: Roles) -> dict[int, Label]:
    unit = roles.keys["unit"].column if "unit" in roles.keys else None
    summed: set[int] = set()
    if period := roles.keys.get("period"):
        cells = table.cells(period)
        words = {cell for cell in set(cells) if is_total_label(cell)}
        summed = {row for row, cell in enumerate(cells) if cell in words}
    labels: dict[int, Label] = {}
    for row, cells in enumerate(table.rows):
        if label := "exact" if row in summed else _label(cells, unit):
            labels[row] = label
    if _has_label_of_its_own(table.rows):
        labels.setdefault(len(table.rows) - 1, "partial")
    return labels


def _label(cells: list[Cell], unit: int | None) -> Label | None:
    if unit is None:
        return None
    name = words_of(cells[unit])
    if not name:
        return "exact" if any(map(is_total_label, cells)) else "blank"
    if has_total_label(name):
        return "exact" if is_total_label(name) else "partial"
    return "statistic" if _STATISTIC.fullmatch(name) else None


def _has_label_of_its_own(rows: list[list[Cell]]) -> bool:
    """The last row, as in '12, Total, …' where the units go by their numbers."""
    return any(
        is_total_label(cell) and all(row[column] != cell for row in rows[:-1])
        for column, cell in enumerate(rows[-1])
    )


def _periods(table: Table, roles: Roles) -> Floats:
    """A number for each row's period."""
    if "period" not in roles.keys:
        return np.zeros(len(table.rows))
    codes: dict[Cell, int] = {}
    cells = table.cells(roles.keys["period"])
    return np.array([codes.setdefault(cell, len(codes)) for cell in cells], dtype=float)
