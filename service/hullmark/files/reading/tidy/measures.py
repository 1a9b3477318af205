"""Columns that give the figures' currency or scale, which must be the same for every unit."""

import re
from collections.abc import Sequence
from itertools import repeat

from hullmark.files.reading.grid import JUDGED_ROWS, Cell
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.numbers import without_currency
from hullmark.files.reading.text import brief, folded, squeezed, tidy
from hullmark.files.reading.tidy.table import Table

_HEADING = re.compile(
    r".*currency(code)?|ccy|units?(of)?measure(ment)?|uom|währung|devise|moneda|واحدپول"
)
# Beside a row for each unit, such a column may as well name a department or a class of size.
_HEADING_IN_A_LONG_TABLE = re.compile(r".*currency|units?(mult)?|scale|multiplier|واحد")
_SCALE = re.compile(
    r"in|units?|(thousand|million|billion|000)s?|[kmb]|[mb]n|mio|هزار|م[یي]ل[یي](ون|ارد)",
    re.IGNORECASE,
)


def check_measures(
    table: Table, columns: list[Heading], variables: Sequence[Cell | None] | None = None
) -> None:
    """In a long table, `variables` has each row's, or None for one that is not read."""
    for column in (one for one in columns if _gives_measures(table, one, variables is not None)):
        texts = {cell: folded(tidy(cell)) for cell in set(table.cells(column))}
        first: dict[Cell, Cell] = {}
        for name, cell in zip(variables or repeat(""), table.cells(column), strict=False):
            if (
                name is not None
                and texts[cell]
                and texts[first.setdefault(name, cell)] != texts[cell]
            ):
                subject = f"'{brief(name)}' is" if variables else "the figures are"
                message = (
                    f"By '{column.name}', {subject} given in both {brief(first[name])} and "
                    f"{brief(cell)}. Nothing was converted: convert the file, or give where=."
                )
                table.log.warn("mixed_measures", message)
                break


def _gives_measures(table: Table, column: Heading, is_long: bool) -> bool:
    """By its heading, or by cells such as 'EUR', 'millions' and 'USD m'. 'M' alone says nothing."""
    name = squeezed(column.name)
    if is_long and _HEADING_IN_A_LONG_TABLE.fullmatch(name):
        return True
    if table.holds_numbers(column):
        return False
    texts = set(map(brief, table.cells(column, JUDGED_ROWS)))
    rests = {text: without_currency(text) for text in texts}
    words = [word for rest in rests.values() for word in re.findall(r"\w+", rest)]
    said = any(len(word) > 3 for word in words) or any(rest != text for text, rest in rests.items())
    return bool(_HEADING.fullmatch(name)) or (said and all(map(_SCALE.fullmatch, words)))
