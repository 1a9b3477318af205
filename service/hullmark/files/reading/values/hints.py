"""What to tell a caller whose names do not fit the header."""

from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault
from hullmark.files.reading.header.finding import has_figures
from hullmark.files.reading.header.headings import Heading
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.summary import Use
from hullmark.files.reading.text import brief, quoted
from hullmark.files.reading.tidy.periods_across import dates_of, periods_of
from hullmark.files.reading.tidy.table import HEADER, Table

_SUGGESTED_FROM = 500
_SEEN = {
    "columns": "The units seem to run across the columns (layout=columns), and the rows are",
    "long": "The file seems to have a row for each figure (layout=long), and names",
    "periods_across": "The periods run across the columns (layout=periods_across), and each has",
}


def not_found(table: Table, name: str, options: ImportOptions) -> str:
    known = [brief(column.name) for column in table.headings[:_SUGGESTED_FROM] if column.name]
    hint = suggestion(name, known)
    if "," in name and all(map(table.finder.find, name.split(","))):
        hint = "Repeat the parameter for each column, as in input=a&input=b."
    elif periods := sorted(periods_of(name, dates_of(table, options))):
        hint = (
            f"It is headed with its periods, {listing(periods)}: name one, as in "
            f"'{name} {periods[-1]}', or give layout=periods_across."
        )
    elif not hint.startswith("Did you mean") or table.layout != "rows":
        hint = description(table)
    return f"No column is headed '{name}'. {hint}"


def twins(table: Table, found: list[Heading], use: Use, name: str) -> Fault:
    remedy = "Rename one of them. If it heads more units, join those to the others."
    if found[0].parts and found[0].name != found[1].name:
        remedy = f"In {use}=, choose among {quoted((c.name for c in found), 12)}."
        if table.layout != "periods_across":
            remedy += " If those are periods, give layout=periods_across."
    twin = table.cell(HEADER, found[0].column)
    trouble = f"and cell {twin} are both headed '{brief(name)}'. {remedy}"
    return table.fault(HEADER, found[1].column, trouble)


def description(table: Table) -> str:
    """The layout that is seen, and the parameters that would change it."""
    grid = table.grid
    names = quoted((column.text for column in table.headings if column.text), 20)
    if table.layout != "rows":
        return f"{_SEEN[table.layout]} {names}. If that is not so, give layout= or header_row=."
    where = f"row {table.header_row}" + (f" of sheet '{grid.sheet}'" if grid.sheet else "")
    others = "delimiter=" if grid.format == "csv" else "sheet="
    words = f"The header, {where}, has {names}. If that is not it, give header_row= or {others}."
    texts = [column.text for column in table.headings]
    if not table.header_row:
        words = f"With header_row=0, the columns are {names}."
    if (
        grid.format == "csv"
        and len(texts) == 1
        and any(" " in str(c).strip() for c in grid.rows[-1])
    ):
        words += " Its columns seem to be set apart by spaces: give delimiter=space."
        texts = texts[0].split()
    if table.header_row and has_figures(texts):
        return (
            f"{words} If the file has no header, give header_row=0 and call the columns A, B and "
            "so on; if it has no ids, give unit=none."
        )

    return f"{words} If the variables are named down a column, give layout=columns or layout=long."
