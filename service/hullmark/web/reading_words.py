"""What the form says about reading a file."""

from hullmark.report.messages import LAYOUTS

CHOICES = {
    "layout": LAYOUTS,
    "delimiter": {name: name for name in ("comma", "semicolon", "tab", "pipe", "space")},
    "decimal": {name: name for name in ("point", "comma", "slash")},
    "percent": {name: name for name in ("fraction", "points")},
    "totals": {"skip": "leave them out", "keep": "keep them as units"},
}
HELP = {
    "layout": "How the units and their figures lie in the sheet.",
    "sheet": "The one with the figures, or all of them if each is a period.",
    "header_row": "The number of the row with the headings. 0 if there is none.",
    "variable_column": "With a row for each figure: the heading over the figures' names.",
    "value_column": "With a row for each figure: the heading over the amounts.",
    "encoding": "If names look garbled, try utf-8 or windows-1256.",
    "delimiter": "What stands between the cells of a text file.",
    "decimal": "What comes before the decimals, as in 1.5 or 1,5.",
    "percent": "12% is 0.12 as a fraction, and 12 in points.",
    "totals": "Rows such as Total or Average.",
    "where": "A heading and a value on each line, as in Line:Life.",
    "skip_unit": "A unit's name on each line.",
    "zero": "One on each line, such as - or Nil.",
    "missing": "One on each line, such as -999.",
    "periods": "One on each line, if time does not settle their order.",
}
