"""The sheet `Variables`: a row for each, with its role, label, perspective and importance."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from hullmark.analyses.dataset import LARGEST, MOST_RATINGS
from hullmark.analyses.schema import suggestion
from hullmark.errors import Fault, refuse
from hullmark.files.reading.grid import Cell, Grid, is_blank
from hullmark.files.reading.scorecard.headings import heading_rows, spellings
from hullmark.files.reading.scorecard.values import Unreadable
from hullmark.files.reading.text import brief, folded, squeezed, tidy

_HEADINGS = spellings(
    name="variable code indicator criterion نام کد",
    role="نقش",
    label="description عنوان",
    perspective="منظر",
    importance="weight اهمیت وزن",
    ratio="",
)
_RATINGS = re.compile(r"(ratings?|expert|امتیاز)\d*")
_ROLES = spellings(
    input="cost ورودی نهاده",
    output="benefit خروجی ستانده",
    undesirable_output="undesirable",
    intermediate="میانی",
    other="",
)
_NOT_VARIABLES = {"id", "unit", "dmu", "period", "group", "attribute"}
_ANSWERS = spellings(yes="y true 1 x بله", no="n false 0 خیر")


@dataclass(frozen=True)
class Described:
    """What one row says of a variable."""

    name: str
    fields: dict[str, Any]
    """Those fields of a `Variable` that the row fills."""


def read_variables(grid: Grid) -> list[Described] | None:
    """None if the sheet is some other list, such as a glossary."""
    for top, columns in heading_rows(grid, _HEADINGS):
        ratings = _rating_columns(grid.rows[top])
        rows = list(range(top + 1, len(grid.rows)))
        if "name" in columns and _describes_a_model(grid, rows, columns, ratings):
            break
    else:
        return None
    if "role" in columns:
        role = columns["role"]
        rows = [row for row in rows if squeezed(tidy(grid.rows[row][role])) not in _NOT_VARIABLES]
    faults: list[Fault] = []
    described = [_row(grid, row, columns, ratings, faults) for row in rows]
    refuse([*faults, *_name_faults(grid, rows, columns["name"], described)], "invalid_file")
    return [one for one in described if one.name]


def _describes_a_model(
    grid: Grid, rows: list[int], columns: dict[str, int], ratings: list[int]
) -> bool:
    if ratings or columns.keys() & {"perspective", "importance"}:
        return True
    roles = (grid.rows[row][columns["role"]] for row in rows) if "role" in columns else ()
    return any(squeezed(tidy(role)) in _ROLES for role in roles)


def _rating_columns(headings: list[Cell]) -> list[int]:
    """`Rating 1`, `Rating 2`, …, or one heading with the headless columns that follow it."""
    found: list[int] = []
    for column, cell in enumerate(headings):
        if _RATINGS.fullmatch(squeezed(tidy(cell))) or (
            is_blank(cell) and column - 1 in found[-1:]
        ):
            found.append(column)
    return found


def _row(
    grid: Grid, row: int, columns: dict[str, int], ratings: list[int], faults: list[Fault]
) -> Described:
    fields: dict[str, Any] = {}
    for field, column in [*columns.items(), *(("ratings", column) for column in ratings)]:
        if is_blank(cell := grid.rows[row][column]):
            continue
        try:
            value = _value(field, cell)
            if field == "ratings":
                value = [*fields.get("ratings", ()), *value]
                _check_ratings(value, fields)
            fields[field] = value
        except Unreadable as trouble:
            faults.append(grid.fault(row, column, f"holds '{brief(cell)}', {trouble}"))
    return Described(fields.pop("name", ""), fields)


def _value(field: str, cell: Cell) -> Any:
    text = tidy(cell)
    if field == "role":
        if squeezed(text) not in _ROLES:
            hint = suggestion(folded(text), dict.fromkeys(_ROLES.values()))
            raise Unreadable(f"which is not a role. {hint}")
        return _ROLES[squeezed(text)]
    if field == "ratio":
        if squeezed(text) not in _ANSWERS:
            raise Unreadable("where it should say whether this is a ratio. Write yes or no.")
        return _ANSWERS[squeezed(text)] == "yes"
    if field == "importance":
        importance = (
            cell if isinstance(cell, float) else _number(re.sub("^0/|^0,", "0.", folded(text)))
        )
        if not 0 < importance <= LARGEST:
            raise Unreadable("which is not a number above 0. Write one, such as 0.5.")
        return importance
    if field == "ratings":
        return [_number(part) for part in re.findall(r"[^\s,;،؛()\[\]]+", folded(text))]
    if len(text) > (longest := 1000 if field == "label" else 200):
        raise Unreadable(f"which is over {longest:,} characters long. Shorten it.")
    return text


def _number(text: str) -> float:
    """0, which nothing here may be, if it is none."""
    found = re.fullmatch(r"(\d*\.?\d+) ?(%?)", text.replace("٫", "."))
    if not found:
        return 0.0
    return float(found[1]) / 100 if found[2] else float(found[1])


def _check_ratings(ratings: list[float], fields: dict[str, Any]) -> None:
    if not ratings or not all(1 <= rating <= 5 for rating in ratings):
        raise Unreadable("but a rating is a number from 1 to 5. Write one, or several as 4; 5; 3.")
    if len(ratings) > MOST_RATINGS:
        raise Unreadable(f"which makes over {MOST_RATINGS:,} ratings. Give their mean.")
    if "importance" in fields:
        raise Unreadable("though its row has an importance too. Clear the one or the other.")


def _name_faults(
    grid: Grid, rows: list[int], column: int, described: list[Described]
) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for row, one in zip(rows, described, strict=True):
        if is_blank(grid.rows[row][column]) and one.fields.keys() - {"label", "perspective"}:
            yield grid.fault(row, column, "is empty. Name the variable, or delete the row.")
        elif one.name and (earlier := first.setdefault(squeezed(one.name), row)) != row:
            trouble = f"repeats '{one.name}' of cell {grid.cell(earlier, column)}. Delete one."
            yield grid.fault(row, column, trouble)
