"""Keeps the rows that `where` asks for."""

from collections import defaultdict

from hullmark.analyses.schema import suggestion
from hullmark.errors import Refusal
from hullmark.files.reading.grid import Cell
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.refusals import bad_parameter
from hullmark.files.reading.text import brief, folded, quoted, tidy
from hullmark.files.reading.tidy.table import Table


def filtered(table: Table, conditions: list[str]) -> tuple[Table, list[str]]:
    """Also the conditions whose column it lacks. A row must match one value for each column."""
    values: dict[Heading, list[str]] = defaultdict(list)
    left = []
    for condition in conditions:
        cuts = [place for place, letter in enumerate(condition) if letter == ":"]
        cut = next((cut for cut in cuts if len(table.finder.find(condition[:cut])) == 1), None)
        if cut is None:
            left.append(condition)
        else:
            values[table.finder.find(condition[:cut])[0]].append(tidy(condition[cut + 1 :]))
    dropped: set[int] = set()
    for column, wanted in values.items():
        cells = table.cells(column)
        texts = {cell: folded(tidy(cell)) for cell in dict.fromkeys(cells)}
        if absent := [value for value in wanted if folded(value) not in texts.values()]:
            hint = suggestion(absent[0], [brief(cell) for cell in list(texts)[:500]])
            message = f"No row has '{absent[0]}' in '{column.name}'. {hint}"
            raise bad_parameter("where", message)
        keys = set(map(folded, wanted))
        dropped |= {row for row, cell in enumerate(cells) if texts[cell] not in keys}
    if dropped and len(dropped) == len(table.rows):
        raise bad_parameter("where", "No row matches all of them. Leave one out.")
    if dropped:
        table = table.without(dict.fromkeys(dropped, "where"), next(iter(values)))
    return table, left


def how_to_choose(column: Heading, cells: list[Cell]) -> str:
    """For two rows of one unit that differ in this column. `cells` are the first one's."""
    name = brief(column.name)
    return (
        f"They differ in '{name}': choose rows, as in where={name}:{brief(cells[column.column])}, "
        "or name that column in unit= or period=."
    )


def unknown_column(table: Table, condition: str) -> Refusal:
    names = quoted((one.name for one in table.headings if one.name), 20)
    message = f"'{condition}' names no one column. Write Column:value, with one of {names}."
    return bad_parameter("where", message)
