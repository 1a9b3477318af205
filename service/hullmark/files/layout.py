"""Gives each column its use, from the caller's parameters and the header's marks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from hullmark.analyses.dataset import Variable
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, refuse
from hullmark.files.account import Use
from hullmark.files.grid import Grid, parameter_fault
from hullmark.files.header import Header, Heading, heading
from hullmark.files.numbers import TEXT, form_of
from hullmark.files.options import ROLES, ImportOptions
from hullmark.files.text import brief, folded, squeezed, tidy

KEYS: tuple[Use, ...] = ("unit", "period", "group")
LONGEST_NAME = 200

_COMPARISONS: tuple[Callable[[str], str], ...] = (str, folded, squeezed)


@dataclass
class Layout:
    keys: dict[Use, Heading] = field(default_factory=dict)
    variables: dict[Heading, Variable] = field(default_factory=dict)
    spare: list[Heading] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def use_of(self, column: Heading) -> Use | None:
        if column in self.variables:
            return self.variables[column].role
        return next((use for use, key in self.keys.items() if key == column), None)


def lay_out(grid: Grid, header: Header, options: ImportOptions) -> Layout:
    """A role given as a parameter replaces the header's marks for that role."""
    layout = Layout()
    refuse(list(_take_named(grid, header, options, layout)))
    refuse(list(_take_marked(grid, header, options, layout)))
    if not layout.variables:
        message = (
            "No column has a role. Name the columns in input= and output=, or mark their headers, "
            f"as in (I)staff and (O)deposits. {_description(grid, header)}"
        )
        refuse([parameter_fault("input", message)])
    refuse(list(_mark_ratios(options, layout)))
    if "unit" not in layout.keys:
        layout.keys["unit"] = _default_unit(grid, header, layout)
    layout.spare = [column for column in header.headings if layout.use_of(column) is None]
    return layout


def _matching(name: str, headings: list[Heading]) -> list[Heading]:
    wanted = tidy(name)
    for compare in _COMPARISONS:
        key = compare(wanted)
        if found := [h for h in headings if h.text and key in (compare(h.text), compare(h.name))]:
            return found
    unmarked = heading(0, name).name
    return _matching(unmarked, headings) if unmarked != wanted and unmarked else []


def _take_named(
    grid: Grid, header: Header, options: ImportOptions, layout: Layout
) -> Iterator[Fault]:
    named: list[tuple[Use, str]] = [(k, getattr(options, k)) for k in KEYS if getattr(options, k)]
    named += [(role, name) for role in ROLES for name in getattr(options, role)]
    for use, name in named:
        found = _matching(name, header.headings)
        if not found:
            yield parameter_fault(use, _not_found(grid, header, name))
        elif len(found) > 1:
            twin = grid.cell(header.row, found[0].column)
            trouble = f"and cell {twin} are both headed '{brief(name)}'. Rename one of them."
            yield grid.fault(header.row, found[1].column, trouble)
        elif layout.use_of(found[0]) not in (None, use):
            message = f"'{name}' is named in both {layout.use_of(found[0])}= and {use}=. Keep one."
            yield parameter_fault(use, message)
        elif use in ROLES:
            # The caller's spelling is kept, so that the same request gives the same names.
            spelling = heading(0, name).name or name
            layout.variables[found[0]] = Variable(name=spelling, role=use)
        else:
            layout.keys[use] = found[0]


def _take_marked(
    grid: Grid, header: Header, options: ImportOptions, layout: Layout
) -> Iterator[Fault]:
    taken = {variable.name for variable in layout.variables.values()}
    for column in header.headings:
        if column.role is None or layout.use_of(column) or getattr(options, column.role):
            continue
        if not 0 < len(column.name) <= LONGEST_NAME or column.name in taken:
            trouble = (
                f"needs a name of its own beside its mark, of up to {LONGEST_NAME} characters."
            )
            yield grid.fault(header.row, column.column, trouble)
            continue
        taken.add(column.name)
        layout.variables[column] = Variable(name=column.name, role=column.role)
        if column.mark in ("in", "on"):
            message = (
                f"'{column.text}' is marked as outside the units' control. It was read as an "
                f"{column.role}: name it in a job's 'non_discretionary'."
            )
            notice = Notice(code="non_discretionary_mark", message=message, variables=[column.name])
            layout.warnings.append(notice)


def _mark_ratios(options: ImportOptions, layout: Layout) -> Iterator[Fault]:
    for name in options.ratio:
        found = _matching(name, list(layout.variables))
        for column in found:
            layout.variables[column].ratio = True
        if not found:
            known = suggestion(name, [variable.name for variable in layout.variables.values()])
            yield parameter_fault("ratio", f"'{name}' is not among the variables. {known}")


def _default_unit(grid: Grid, header: Header, layout: Layout) -> Heading:
    """The first column or, where that has another use, the first free one that holds words."""
    first = header.headings[0]
    top = grid.rows[header.row + 1 : header.row + 21]
    free = [column for column in header.headings if layout.use_of(column) is None]
    worded = [c for c in free if any(form_of(row[c.column]) is TEXT for row in top)]
    is_index = not first.text and [tidy(row[first.column]) for row in top[:2]] == ["0", "1"]
    if first in free and not (is_index and worded):  # pandas writes such an index by default.
        return first
    candidates = worded or ([] if first in layout.variables else free)
    if not candidates:
        trouble = (
            f"heads the first column, which would name the units, but it is the "
            f"{layout.use_of(first)} '{first.name}'. Name the column of ids in unit=, or add one."
        )
        refuse([grid.fault(header.row, first.column, trouble)])
    chosen = candidates[0]
    message = (
        f"The first column does not name the units, so column {grid.letter(chosen.column)} "
        f"('{brief(chosen.text)}') does. To use another, name it in unit=."
    )
    layout.warnings.append(Notice(code="unit_column_inferred", message=message))
    return chosen


def _not_found(grid: Grid, header: Header, name: str) -> str:
    known = [brief(column.name) for column in header.headings if column.name]
    hint = suggestion(name, known)
    if "," in name and all(_matching(part, header.headings) for part in name.split(",")):
        hint = "Repeat the parameter for each column, as in input=a&input=b."
    elif not hint.startswith("Did you mean"):
        hint = _description(grid, header)
    return f"No column is headed '{name}'. {hint}"


def _description(grid: Grid, header: Header) -> str:
    where = f"row {grid.numbers[header.row]}" + (f" of sheet '{grid.sheet}'" if grid.sheet else "")
    names = listing([f"'{brief(column.text)}'" for column in header.headings if column.text], 20)
    others = "delimiter=" if grid.format == "csv" else "sheet="
    return f"The header, {where}, has {names}. If that is not it, give header_row= or {others}."
