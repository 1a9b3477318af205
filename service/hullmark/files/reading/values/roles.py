"""Gives each column its use, from the caller's parameters and the header's marks."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from hullmark.analyses.dataset import Variable
from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, refuse
from hullmark.files.reading.grid import parameter_fault
from hullmark.files.reading.header.finding import has_figures
from hullmark.files.reading.header.headings import Finder, Heading, dated, heading
from hullmark.files.reading.options import ROLES, ImportOptions
from hullmark.files.reading.summary import Use
from hullmark.files.reading.text import brief
from hullmark.files.reading.tidy.periods_across import dates_of, periods_of
from hullmark.files.reading.tidy.table import HEADER, Table
from hullmark.files.reading.values.ids import check_side_by_side, default_unit, implied_period

KEYS: tuple[Use, ...] = ("unit", "period", "group")
LONGEST_NAME = 200
_SUGGESTED_FROM = 500
_LIKE_A_MARK = re.compile(
    r"^[(\[{（［]\W?\w{1,8}\W?[)\]}）］]|[{\[（(][IiOo01l][}\])）]$|\{\w{1,8}\}$"
)
_REPEAT = re.compile(r"\.(1|\.\.\d+)$")
_SEEN = {
    "columns": "The units seem to run across the columns (layout=columns), and the rows are",
    "long": "The file seems to have a row for each figure (layout=long), and names",
    "periods_across": "The periods run across the columns (layout=periods_across), and each has",
}


@dataclass
class Roles:
    keys: dict[Use, Heading] = field(default_factory=dict)
    variables: dict[Heading, Variable] = field(default_factory=dict)
    attributes: dict[Heading, str] = field(default_factory=dict)
    spare: list[Heading] = field(default_factory=list)

    def use_of(self, column: Heading) -> Use | None:
        if column in self.variables:
            return self.variables[column].role
        return next((use for use, key in self.keys.items() if key == column), None)


def assign_roles(table: Table, options: ImportOptions) -> Roles:
    """A role given as a parameter replaces the header's marks for that role."""
    roles = Roles(keys={"period": table.period} if table.period else {})
    refuse(_take_named(table, options, roles))
    refuse(_take_marked(table, options, roles))
    if not roles.variables:
        message = (
            "No column has a role. Name the columns in input= and output=, or mark their headers, "
            f"as in (I)staff and (O)deposits. {_description(table)}"
        )
        refuse([parameter_fault("input", message)])
    refuse(_mark_ratios(options, roles))
    if not options.unit:
        free = [column for column in table.headings if roles.use_of(column) is None]
        is_variable = table.headings[0] in roles.variables
        roles.keys["unit"] = default_unit(table, free, roles.keys.get("period"), is_variable)
    roles.spare = [c for c in table.headings if not roles.use_of(c) and c not in roles.attributes]
    if unit := roles.keys.get("unit"):
        if "period" not in roles.keys and (period := implied_period(table, unit, roles.spare)):
            roles.keys["period"] = period
            roles.spare.remove(period)
        check_side_by_side(table, unit, roles.spare, list(roles.variables))
    _check_headings(table, roles)
    return roles


def _take_named(table: Table, options: ImportOptions, roles: Roles) -> Iterator[Fault]:
    named: list[tuple[Use, str]] = [(k, getattr(options, k)) for k in KEYS if getattr(options, k)]
    named = [(use, name) for use, name in named if use not in roles.keys]
    named = named[1:] if options.numbers_units() else named
    named += [(role, name) for role in ROLES for name in getattr(options, role)]
    named += [("attribute", name) for name in options.attribute]
    for use, name in named:
        found = table.finder.find(name)
        # The caller's spelling is kept, so that the same request gives the same names.
        spelling = heading(0, name).name[:LONGEST_NAME]
        if not found:
            yield parameter_fault(use, _not_found(table, name, options))
        elif len(found) > 1 and use != "unit":
            yield _twins(table, found, use, name)
        elif use == "attribute":
            roles.attributes[found[0]] = spelling
        elif roles.use_of(found[0]) not in (None, use):
            message = f"'{name}' is named in both {roles.use_of(found[0])}= and {use}=. Keep one."
            yield parameter_fault(use, message)
        elif use in ROLES:
            roles.variables[found[0]] = Variable(name=spelling, role=use)
        elif len(found) > 1 and found[0].name != found[1].name:
            yield _twins(table, found, use, name)
        else:
            roles.keys[use] = found[0]


def _twins(table: Table, found: list[Heading], use: Use, name: str) -> Fault:
    remedy = "Rename one of them. If it heads more units, join those to the others."
    if found[0].parts and found[0].name != found[1].name:
        remedy = f"In {use}=, choose among {listing((repr(brief(c.name)) for c in found), 12)}."
        if table.layout != "periods_across":
            remedy += " If those are periods, give layout=periods_across."
    twin = table.cell(HEADER, found[0].column)
    trouble = f"and cell {twin} are both headed '{brief(name)}'. {remedy}"
    return table.fault(HEADER, found[1].column, trouble)


def _take_marked(table: Table, options: ImportOptions, roles: Roles) -> Iterator[Fault]:
    taken = {variable.name for variable in roles.variables.values()}
    for column in table.headings:
        if column.role is None or roles.use_of(column) or getattr(options, column.role):
            continue
        if not 0 < len(column.name) <= LONGEST_NAME or column.name in taken:
            trouble = (
                f"needs a name of its own beside its mark, of up to {LONGEST_NAME} characters."
            )
            yield table.fault(HEADER, column.column, trouble)
            continue
        taken.add(column.name)
        roles.variables[column] = Variable(name=column.name, role=column.role)
        if column.mark in ("in", "on"):
            message = (
                f"'{column.text}' is marked as outside the units' control. It was read as an "
                f"{column.role}: name it in a job's 'non_discretionary'."
            )
            table.log.warn("non_discretionary_mark", message, variables=[column.name])
    marked = [c for c in roles.variables if c.role and not getattr(options, c.role)]
    stems = Counter(split[1].name for column in marked if (split := dated(column)))
    if repeated := [f"'{name}'" for name, count in stems.items() if count > 1]:
        table.log.warn(
            "periods_as_variables",
            f"Each year or period of {listing(repeated)} became a variable of its own. For a "
            "panel, import again with layout=periods_across.",
        )
    free = (c for c in table.headings[1:] if not c.mark and not roles.use_of(c))
    if marked and (dropped := [f"'{brief(c.text)}'" for c in free if _LIKE_A_MARK.search(c.text)]):
        table.log.warn(
            "unknown_marks",
            f"Left out, though they look marked: {listing(dropped, 50)}. The marks are (I), (O) "
            "and (OBad), in letters. Correct them, or name the columns in input= or output=.",
        )


def _mark_ratios(options: ImportOptions, roles: Roles) -> Iterator[Fault]:
    finder = Finder(roles.variables)
    for name in options.ratio:
        found = finder.find(name)
        for column in found:
            roles.variables[column].ratio = True
        if not found:
            known = suggestion(name, [variable.name for variable in roles.variables.values()])
            yield parameter_fault("ratio", f"'{name}' is not among the variables. {known}")


def _check_headings(table: Table, roles: Roles) -> None:
    """A variable may have a second column: under the same heading, or a merged one."""
    taken = {column.name for column in roles.variables}
    again = [c.name for c in roles.spare if _REPEAT.sub("", c.name) in taken - {c.name}]
    if again:
        message = f"Left out, though pandas and R write a repeated heading so: {listing(again)}."
        table.log.warn("repeated_headings", f"{message} They may be another period's columns.")
    unheaded = {c.column for c in roles.spare if not c.text and table.holds_numbers(c)}
    if names := [v.name for c, v in roles.variables.items() if c.column + 1 in unheaded]:
        table.log.warn(
            "unheaded_columns",
            f"A column of figures with no heading follows {listing(map(repr, names))}, and was "
            "left out. If the heading covers both, give each column its own.",
            variables=names,
        )


def _not_found(table: Table, name: str, options: ImportOptions) -> str:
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
        hint = _description(table)
    return f"No column is headed '{name}'. {hint}"


def _description(table: Table) -> str:
    """The layout that is seen, and the parameters that would change it."""
    grid = table.grid
    names = listing([f"'{brief(column.text)}'" for column in table.headings if column.text], 20)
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
