"""Gives each column its use, from the caller's parameters and the header's marks."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from hullmark.analyses.dataset import Variable
from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, refuse
from hullmark.files.reading.header.headings import Finder, Heading, dated, heading
from hullmark.files.reading.options import ROLES, ImportOptions
from hullmark.files.reading.refusals import bad_parameter, parameter_fault
from hullmark.files.reading.summary import Use
from hullmark.files.reading.text import LONGEST_NAME, quoted
from hullmark.files.reading.tidy.table import HEADER, Table
from hullmark.files.reading.values.hints import description, not_found, twins
from hullmark.files.reading.values.ids import default_unit, implied_period
from hullmark.files.reading.values.side_by_side import check_side_by_side

KEYS: tuple[Use, ...] = ("unit", "period", "group")
_LIKE_A_MARK = re.compile(
    r"^[(\[{（［]\W?\w{1,8}\W?[)\]}）］]|[{\[（(][IiOo01l][}\])）]$|\{\w{1,8}\}$"
)
_REPEAT = re.compile(r"\.(1|\.\.\d+)$")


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
            f"as in (I)staff and (O)deposits. {description(table)}"
        )
        raise bad_parameter("input", message)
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
            yield parameter_fault(use, not_found(table, name, options))
        elif len(found) > 1 and use != "unit":
            yield twins(table, found, use, name)
        elif use == "attribute":
            roles.attributes[found[0]] = spelling
        elif roles.use_of(found[0]) not in (None, use):
            message = f"'{name}' is named in both {roles.use_of(found[0])}= and {use}=. Keep one."
            yield parameter_fault(use, message)
        elif use in ROLES:
            roles.variables[found[0]] = Variable(name=spelling, role=use)
        elif len(found) > 1 and found[0].name != found[1].name:
            yield twins(table, found, use, name)
        else:
            roles.keys[use] = found[0]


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
    if repeated := [name for name, count in stems.items() if count > 1]:
        table.log.warn(
            "periods_as_variables",
            f"Each year or period of {quoted(repeated)} became a variable of its own. For a "
            "panel, import again with layout=periods_across.",
        )
    free = (c for c in table.headings[1:] if not c.mark and not roles.use_of(c))
    if marked and (dropped := [c.text for c in free if _LIKE_A_MARK.search(c.text)]):
        table.log.warn(
            "unknown_marks",
            f"Left out, though they look marked: {quoted(dropped, 50)}. The marks are (I), (O) "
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
            f"A column of figures with no heading follows {quoted(names)}, and was "
            "left out. If the heading covers both, give each column its own.",
            variables=names,
        )
