"""Typed rows as HTML tables, with the notes that their types give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args, get_origin

from markupsafe import Markup

from hullmark.analyses.results import Row
from hullmark.report import numbers, wording
from hullmark.report.markup import documentation, name, tag
from hullmark.report.view import Record, View

_SMALL_P = 0.001
_AMOUNTS = ("best", "worst", "goal")


@dataclass(frozen=True)
class Panel:
    """A titled table, or other small block."""

    title: str
    body: Markup
    note: Markup | str = ""


def table(head: Sequence[Markup], rows: Iterable[Sequence[Markup]], kind: str = "") -> Markup:
    body = (tag("tr", *cells) for cells in rows)
    whole = tag("table", tag("thead", tag("tr", *head)), tag("tbody", *body), class_=kind or None)
    return tag("div", whole, class_="scrolls")


def words(*content: str, element: str = "td") -> Markup:
    return tag(element, *content)


def figure(*content: str, element: str = "td") -> Markup:
    return tag(element, *content, class_="n")


def headings(text: str, *figures: str) -> list[Markup]:
    return [words(text, element="th"), *(figure(other, element="th") for other in figures)]


def heading(row_type: type[Row], column: str) -> Markup:
    cell = figure if {int, float} & _kinds(row_type, column) else words
    return cell(wording.title(column), element="th")


def cell(view: View, row_type: type[Row], column: str, value: object) -> Markup:
    kinds = _kinds(row_type, column)
    if value is None:
        return (figure if {int, float} & kinds else words)(numbers.ABSENT)
    if isinstance(value, bool) or Literal in kinds:
        return words(wording.choice(column, value))
    if isinstance(value, int | float):
        return figure(_number(column, value))
    return words(name(view.label(str(value)) if column == "variable" else str(value)))


def typed_table(
    view: View, row_type: type[Row], rows: list[Record], without: Iterable[str] = ()
) -> tuple[Markup, list[str]]:
    """The table, and the columns in it: those that hold anything."""
    columns = [
        column
        for column in row_type.model_fields
        if column not in without and any(row[column] is not None for row in rows)
    ]
    cells = ([cell(view, row_type, column, row[column]) for column in columns] for row in rows)
    return table([heading(row_type, column) for column in columns], cells), columns


def column_notes(row_type: type[Row], columns: Iterable[str]) -> Markup:
    described = ((c, row_type.model_fields[c].description) for c in columns)
    return Markup(" ").join(
        Markup("{}: {}").format(
            tag("b", wording.title(column)),
            documentation(text.removeprefix(f"{wording.title(column)}: ")),
        )
        for column, text in described
        if text
    )


def _number(column: str, value: float) -> str:
    if isinstance(value, int):
        return numbers.fixed(value, 0)
    if column.startswith("p_") or column.endswith("_p"):
        return f"< {_SMALL_P}" if value < _SMALL_P else numbers.fixed(value)
    is_amount = column.endswith(("_value", "weight")) or column in _AMOUNTS or abs(value) >= 1000
    return numbers.amount(value) if is_amount else numbers.fixed(value)


def _kinds(row_type: type[Row], column: str) -> set[object]:
    annotation = row_type.model_fields[column].annotation
    return {get_origin(kind) or kind for kind in (annotation, *get_args(annotation))}
