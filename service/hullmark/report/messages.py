"""The API's warnings and faults in the pages' words: a parameter becomes its control's label."""

import re

from markupsafe import Markup

from hullmark.analyses.engine import METHODS
from hullmark.report import advice, markup, wording

READING = {
    "layout": "Layout",
    "sheet": "Sheet",
    "header_row": "Header row",
    "variable_column": "Column of names",
    "value_column": "Column of amounts",
    "encoding": "Encoding",
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "percent": "Percentages",
    "totals": "Total rows",
    "where": "Keep only these rows",
    "skip_unit": "Units to leave out",
    "zero": "Marks that mean 0",
    "missing": "Marks that mean no value",
    "periods": "Order of periods",
}
LAYOUTS = {
    "rows": "a row for each unit",
    "columns": "a column for each unit",
    "long": "a row for each figure",
    "periods_across": "periods across the columns",
}
USES = {
    "": "Not used",
    "input": "Input",
    "output": "Output",
    "undesirable_output": "Claims (less is better)",
    "intermediate": "Intermediate",
    "other": "Price or context",
    "unit": "Unit name",
    "period": "Period",
    "group": "Group",
    "attribute": "Label",
}
_CONTROLS = READING | {use: words for use, words in USES.items() if use}
_OPTION = re.compile(r'(?<!\w)\'[^\']*\'|"(\w+)": "(\w+)"')


def plain(message: str) -> Markup:
    return markup.message(
        _OPTION.sub(_option, advice.reworded(message, _CONTROLS, _control, " and "))
    )


def settings_named(message: str) -> set[str]:
    """The reading settings that a message asks for."""
    return advice.parameters(message) & READING.keys()


def _control(name: str, value: str) -> str:
    value = LAYOUTS.get(value, value) if name == "layout" else value
    return f"“{_CONTROLS[name]}: {value}”" if value else f"“{_CONTROLS[name]}”"


def _option(found: re.Match[str]) -> str:
    option, value = found.groups()
    if not option:
        # Elsewhere than in advice, such a name may be a variable's or a label.
        method = METHODS.get(found[0].strip("'"))
        advised = "Use " in found.string[: found.start()].rpartition(". ")[2]
        return (
            f"“{method.title}”" if method and advised and "one of" not in found.string else found[0]
        )
    if option == "method" and value in METHODS:
        return f"the method “{METHODS[value].title}”"
    return f"“{wording.title(option)}: {wording.choice(option, value)}”"
