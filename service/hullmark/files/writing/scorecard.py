"""A scorecard as a workbook to fill in and import."""

import io
from datetime import datetime
from typing import Any, get_args

import xlsxwriter

from hullmark.analyses.dataset import Role, Variable
from hullmark.analyses.pairwise import GRADES
from hullmark.analyses.scorecard.helpers.scorecards import Scorecard
from hullmark.files.writing.workbook_sheets import STYLES

_KEYS = {
    "Unit": "The company's or branch's name.",
    "Period": "Optional: a year, quarter or month.",
    "Group": "Optional: a region or an ownership.",
}
_CHECKED_ROWS = 5000
_CHOICES = [
    *map(str, range(9, 0, -1)),
    *(f"1/{number}" for number in range(2, 10)),
    *GRADES,
    *(f"1/{grade}" for grade in GRADES if grade != "equal"),
]
_RULED = {"border": 1, "border_color": "#C8CED6"}
_STYLES: dict[str, dict[str, Any]] = {
    # As Text, 1/7 and 1402/03 stay as typed, and do not become dates.
    **{name: STYLES[name] for name in ("title", "header", "label", "text")},
    "across": {**STYLES["header"], "align": "center"},
    "prose": {"text_wrap": True, "valign": "top"},
    "note": {"italic": True, "font_color": "#555555"},
    "open": {**STYLES["text"], "align": "center", "bg_color": "#FFF8DC", **_RULED},
    "closed": {**STYLES["text"], "align": "center", "bg_color": "#E9ECEF", **_RULED},
}
_STEPS = {
    "Data": "Add a row for each unit, or for each unit and period. Select a cell to see what its "
    "column measures. Leave a cell empty where the figure is unknown.",
    "Variables": "Less of an input is better, and more of an output. Change what you like. To drop "
    "an indicator, delete its row. To add one, give it a row here and a column in Data. State "
    "either an importance, or experts' ratings from 1 to 5, for every indicator or for none.",
    "Judgments": "Optional, a sheet for each expert. In each yellow cell, say how many times more "
    "the row matters than the column: 1 is equal, 3 moderately more, 5 strongly, 7 very strongly "
    "and 9 extremely; 1/3 is moderately less. Words such as strong or 1/strong, and ranges such as "
    "2; 3; 4, also do. The first matrix is enough: the indicators of a perspective then share its "
    "weight by their importance. In a matrix that you begin, link each row with the others; not "
    "every pair is needed. Copy a sheet for one more expert, and change the name on it.",
    "Import": "Send this file to POST /v1/datasets/import. Then run vikor, topsis or saw on the "
    "dataset to rank its units, or fuzzy_ahp to see the weights and whether the judgments are "
    "consistent.",
}

Styles = dict[str, Any]


def scorecard_workbook(card: Scorecard, experts: int) -> bytes:
    """The same arguments give the same bytes."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": card.title, "created": datetime(2000, 1, 1)})
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        _instructions(book.add_worksheet("Read me"), card, styles)
        _data(book.add_worksheet("Data"), card.variables, styles)
        _variables(book.add_worksheet("Variables"), card.variables, experts, styles)
        for number in range(1, experts + 1):
            sheet = book.add_worksheet(f"Judgments {number}")
            _judgments(sheet, card.variables, f"Expert {number}", styles)
        for sheet in book.worksheets():
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    return file.getvalue()


def _instructions(sheet: Any, card: Scorecard, styles: Styles) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 14, styles["label"])
    sheet.set_column(1, 1, 100, styles["prose"])
    sheet.write_string(0, 0, card.title, styles["title"])
    lines = _STEPS | {"Source": f"{card.source}. {card.notes}"}
    for row, (topic, text) in enumerate(lines.items(), 2):
        sheet.set_row(row, 15 * (len(text) // 95 + 2))
        sheet.write_row(row, 0, [topic, text])


def _data(sheet: Any, variables: list[Variable], styles: Styles) -> None:
    sheet.write_row(0, 0, _KEYS, styles["header"])
    sheet.write_row(0, len(_KEYS), [variable.name for variable in variables], styles["across"])
    sheet.set_column(0, 0, 26, styles["text"])
    sheet.set_column(1, len(_KEYS) - 1, 12, styles["text"])
    sheet.set_column(len(_KEYS), len(_KEYS) + len(variables) - 1, 11)
    sheet.freeze_panes(1, 1)
    hints = _KEYS | {variable.name: variable.label or "" for variable in variables}
    for column, (name, hint) in enumerate(hints.items()):
        rule = {"validate": "any", "input_title": name, "input_message": hint}
        sheet.data_validation(0, column, _CHECKED_ROWS, column, rule)


def _variables(sheet: Any, variables: list[Variable], experts: int, styles: Styles) -> None:
    widths = {"Name": 10, "Role": 18, "Label": 58, "Perspective": 14, "Importance": 12}
    ratings = {f"Rating {number}": 10 for number in range(1, experts + 1)}
    for column, (heading, width) in enumerate((widths | ratings).items()):
        sheet.write_string(0, column, heading, styles["header"])
        sheet.set_column(column, column, width)
    for row, one in enumerate(variables, 1):
        sheet.write_row(row, 0, [one.name, one.role, one.label, one.perspective, one.importance])
    sheet.freeze_panes(1, 1)
    roles = {"validate": "list", "source": list(get_args(Role))}
    sheet.data_validation(1, 1, _CHECKED_ROWS, 1, roles)
    scale = {"validate": "decimal", "criteria": "between", "minimum": 1, "maximum": 5}
    hint = {"input_message": "From 1 to 5, in place of the importance."}
    sheet.data_validation(1, len(widths), _CHECKED_ROWS, len(widths) + experts - 1, scale | hint)


def _judgments(sheet: Any, variables: list[Variable], expert: str, styles: Styles) -> None:
    under: dict[str, dict[str, str]] = {}
    for variable in variables:
        under.setdefault(variable.perspective or "", {})[variable.name] = variable.label or ""
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 56)
    sheet.set_column(1, 1 + max(len(under), *map(len, under.values())), 12)
    sheet.freeze_panes(0, 2)
    sheet.write_string(0, 0, "Expert", styles["label"])
    sheet.write_string(0, 1, expert, styles["open"])
    question = "How many times more does the row matter than the column?"
    sheet.write_string(1, 0, question, styles["note"])
    top = 4
    for parent, criteria in ({"": dict.fromkeys(under, "")} | under).items():
        sheet.write_row(top - 1, 0, ["Parent", parent or "goal"], styles["label"])
        _matrix(sheet, top, criteria, styles)
        top += len(criteria) + 3


def _matrix(sheet: Any, top: int, criteria: dict[str, str], styles: Styles) -> None:
    sheet.write_row(top, 0, ["", "", *criteria], styles["across"])
    for down, (name, label) in enumerate(criteria.items()):
        row = top + 1 + down
        sheet.write_string(row, 0, label)
        sheet.write_string(row, 1, name, styles["header"])
        for across in range(len(criteria)):
            style = styles["open" if across > down else "closed"]
            sheet.write(row, 2 + across, 1 if across == down else None, style)
    rule = {"validate": "list", "source": _CHOICES, "show_error": False}
    sheet.data_validation(top + 1, 2, top + len(criteria), 1 + len(criteria), rule)
