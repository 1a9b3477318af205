"""Rows that sum or average the others. Scored as units, they would distort every rank."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.files.reading.grid import Cell
from hullmark.files.reading.row_labels import has_total_label, is_total_label
from hullmark.files.reading.summary import Use
from hullmark.files.reading.text import words_of
from hullmark.files.reading.tidy.table import Table
from hullmark.files.reading.values.column import Column
from hullmark.files.reading.values.roles import Roles
from hullmark.files.reading.values.sums import sums_up, totals_by_arithmetic

_STATISTIC = re.compile(
    r"\W*(max(imum)?|min(imum)?|count|variance|s\.?d|(st(d|andard)?\.? ?)(dev(iation)?)|std"
    r"|حداکثر|حداقل|بیشینه|کمینه|میانه|انحراف معیار)\W*"
)
_MARKET = re.compile(
    r"\b(industry|market|sector|(gesamt)?markt|marché|mercado|mercato|sektör|рын(ок|ку)"
    r"|صنعت|بازار|(ال)?سوق|(ال)?قطاع)\b|行业"
)
_PART_OF_A_ROW = re.compile(r"\W*(of which|thereof|davon|darunter|dont|di cui|в том числе)\b|其中")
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
    periods, groups = _numbered(table, roles, "period"), _numbered(table, roles, "period", "group")
    amounts = [not variable.ratio for variable in roles.variables.values()]
    summing = totals_by_arithmetic(values[:, amounts], plain, periods, groups)
    plain[list(summing)] = False
    plain &= ~np.isnan(values).all(axis=1) | (np.arange(len(rows)) < max(labels, default=0))
    labels = {place: labels.get(place, "adds_up") for place in sorted({*labels, *summing})}
    last_plain = max(np.flatnonzero(plain).tolist(), default=len(rows))
    found, previous, units = Totals([], []), -1, values[plain]
    for count, (place, label) in enumerate(labels.items()):
        if label == "adds_up":
            certain = any(map(has_total_label, rows[place]))
        else:
            closes = place > last_plain or _ends_period(periods, place)
            # 'Max' alone may be a person. Among other closing rows of the kind, it is not.
            believed = label == "exact" or (label == "statistic" and len(rows) - last_plain > 2)
            row = values[place]
            certain = (believed and closes) or place in summing
            certain = certain or sums_up(row, values[previous + 1 : place])
            if not certain and (count < _MOST_CHECKED or count > len(labels) - 10):
                own = values[plain & (periods == periods[place])]
                certain = sums_up(row, own) or sums_up(row, units)
        if certain:
            found.certain.append(place)
        elif label != "blank":
            found.doubtful.append(place)
        previous = place
    found.doubtful.extend(_markets(table, roles, values[:, amounts], plain, periods))
    return found


def _markets(
    table: Table, roles: Roles, values: Floats, plain: Bools, periods: Floats
) -> list[int]:
    """An 'Industry' that includes units which are not listed exceeds the sum of those that are."""
    if "unit" not in roles.keys or not values.size:
        return []
    names = table.cells(roles.keys["unit"])
    markets = {name for name in set(names) if _MARKET.search(words_of(name))}
    rows = [row for row, name in enumerate(names) if name in markets and plain[row]]
    listed = plain.copy()
    listed[rows] = False
    return [
        row
        for row in rows[:_MOST_CHECKED]
        if len(part := values[listed & (periods == periods[row])]) > 2
        and (values[row] >= np.nansum(part, axis=0)).all()
    ]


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
    if _PART_OF_A_ROW.match(name):
        return "partial"
    return "statistic" if _STATISTIC.fullmatch(name) else None


def _has_label_of_its_own(rows: list[list[Cell]]) -> bool:
    """The last row, as in '12, Total, …' where the units go by their numbers."""
    return any(
        is_total_label(cell) and all(row[column] != cell for row in rows[:-1])
        for column, cell in enumerate(rows[-1])
    )


def _numbered(table: Table, roles: Roles, *uses: Use) -> Floats:
    """A number for each row, the same where these keys are."""
    columns = [table.cells(roles.keys[use]) for use in uses if use in roles.keys]
    codes: dict[tuple[Cell, ...], int] = {}
    numbers = [codes.setdefault(key, len(codes)) for key in zip(*columns, strict=True)]
    return np.array(numbers, dtype=float) if columns else np.zeros(len(table.rows))
