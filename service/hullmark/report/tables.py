"""Typed rows as HTML tables, with the notes that their types give."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args, get_origin

from markupsafe import Markup

from hullmark.analyses import numbers
from hullmark.analyses.charts import Share, Table, bar
from hullmark.analyses.results import Row
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named, unit_name
from hullmark.report import wording
from hullmark.report.draw.axis import Axis
from hullmark.report.draw.rows import strip
from hullmark.report.markup import documentation, tag, text

_TAG = re.compile("<[^>]*>")
_ACROSS_A_PHONE = 28  # Characters, beside the first column.
_SURE_TO_FIT = 8  # Columns, on a wide screen.


@dataclass(frozen=True)
class Panel:
    """A titled table, or other small block."""

    title: str
    body: Markup
    note: Markup | str = ""


def table(head: Sequence[Markup], rows: Iterable[Sequence[Markup]], kind: str = "") -> Markup:
    """On a phone, a wide table's rows are stacked, with each heading beside its cell."""
    rows, labels = list(rows), [heading.striptags() for heading in head]
    wide = _characters_across(labels, rows) > _ACROSS_A_PHONE
    if wide:
        rows = [[*map(_labelled, cells, labels)] for cells in rows]
    body = tag("tbody", *(tag("tr", *cells) for cells in rows))
    kind = f"{kind} stacks".strip() if wide else kind
    whole = tag("table", tag("thead", tag("tr", *head)), body, class_=kind or None)
    return tag("div", whole, class_="scrolls", tabindex=0 if len(head) > _SURE_TO_FIT else None)


def _characters_across(labels: list[str], rows: list[Sequence[Markup]]) -> int:
    """Of all columns but the first. A heading can wrap, and a name can down to a point."""
    widths = [max(map(len, label.split()), default=0) for label in labels]
    for cells in rows:
        for at, cell in enumerate(cells[: len(widths)]):
            size = 5 if "<svg" in cell else len(_TAG.sub("", cell))
            widths[at] = max(widths[at], min(size, 12) if "<bdi" in cell else size)
    return sum(width + 1 for width in widths[1:])


def _labelled(cell: Markup, label: str) -> Markup:
    return cell.replace(Markup("<td"), Markup('<td data-label="{}"').format(label), 1)


def words(*content: str, element: str = "td") -> Markup:
    return tag(element, *content)


def figure(*content: str, element: str = "td") -> Markup:
    return tag(element, *content, class_="n")


def headings(first: str, *figures: str) -> list[Markup]:
    return [
        words(first, element="th" if first else "td"),
        *(figure(other, element="th") for other in figures),
    ]


def title(view: View, name: str) -> str:
    return wording.title(name, view.job.method.meaning.labels)


def heading(view: View, row_type: type[Row], column: str) -> Markup:
    cell = figure if {int, float} & _kinds(row_type, column) else words
    return cell(title(view, column), element="th")


def cell(view: View, row_type: type[Row], column: str, value: object) -> Markup:
    kinds = _kinds(row_type, column)
    if value is None:
        return (figure if {int, float} & kinds else words)(numbers.ABSENT)
    meaning = view.job.method.meaning
    if isinstance(value, bool) or Literal in kinds:
        return words(meaning.labels.get(f"{column}.{value}") or wording.choice(column, value))
    if isinstance(value, int | float):
        return figure(meaning.formats.get(column, _number)(value))
    if column in meaning.names:
        return words(meaning.names[column](str(value)))
    if column == "unit" or column in meaning.unit_columns:
        return words(text(unit_name(str(value))))
    return words(text(named(view.label(str(value)) if column == "variable" else str(value))))


def declared(given: Table, longest_name: int | None = None) -> Panel:
    """A table that a method filled."""
    head = headings(text(given.head[0]))
    for heading, sample in zip(given.head[1:], given.rows[0][1:], strict=True):
        if isinstance(sample, Share):
            head.append(figure())
        head.append(figure(text(heading), element="th"))
    rows = (
        [words(text(str(label), longest_name)), *(td for cell in cells for td in _cells(cell))]
        for label, *cells in given.rows
    )
    return Panel(text(given.title), table(head, rows), text(given.note))


def _cells(content: str | Share) -> list[Markup]:
    if isinstance(content, str):
        return [figure(text(content))]
    picture = strip(Axis(0, 1, []), [bar(min(1, max(0, content.value)), tone=content.tone)])
    return [tag("td", picture, class_="picture track"), figure(numbers.percent(content.value))]


def typed_table(
    view: View, name: str, rows: list[Record], without: Iterable[str] = ()
) -> tuple[Markup, list[str]]:
    """The table, and the columns in it: those that hold anything."""
    row_type, hidden = view.job.method.tables[name], view.job.method.meaning.hidden
    columns = [
        column
        for column in row_type.model_fields
        if column not in without
        and f"{name}.{column}" not in hidden
        and any(row[column] is not None for row in rows)
    ]
    cells = ([cell(view, row_type, column, row[column]) for column in columns] for row in rows)
    return table([heading(view, row_type, column) for column in columns], cells), columns


def column_notes(view: View, row_type: type[Row], columns: Iterable[str]) -> Markup:
    described = ((c, row_type.model_fields[c].description) for c in columns)
    return Markup(" ").join(
        Markup("{}: {}").format(
            tag("b", title(view, column)),
            documentation(note.removeprefix(f"{title(view, column)}: ")),
        )
        for column, note in described
        if note
    )


def _number(value: float) -> str:
    if isinstance(value, int):
        return numbers.fixed(value, 0)
    return numbers.amount(value) if abs(value) >= 1000 else numbers.fixed(value)


def _kinds(row_type: type[Row], column: str) -> set[object]:
    annotation = row_type.model_fields[column].annotation
    return {get_origin(kind) or kind for kind in (annotation, *get_args(annotation))}
