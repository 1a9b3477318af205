"""Gives each column its use, from the caller's parameters and the header's marks."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import product

from hullmark.analyses.dataset import Variable
from hullmark.analyses.results import Notice
from hullmark.analyses.schema import listing, suggestion
from hullmark.errors import Fault, refuse
from hullmark.files.reading.grid import Cell, Grid, parameter_fault
from hullmark.files.reading.header import Header, Heading, heading
from hullmark.files.reading.numbers import TEXT, form_of
from hullmark.files.reading.options import ROLES, ImportOptions
from hullmark.files.reading.summary import Use
from hullmark.files.reading.text import brief, folded, squeezed, tidy

KEYS: tuple[Use, ...] = ("unit", "period", "group")
LONGEST_NAME = 200
_SUGGESTED_FROM = 500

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
    refuse(_take_named(grid, header, options, layout))
    refuse(_take_marked(grid, header, options, layout))
    if not layout.variables:
        message = (
            "No column has a role. Name the columns in input= and output=, or mark their headers, "
            f"as in (I)staff and (O)deposits. {_description(grid, header)}"
        )
        refuse([parameter_fault("input", message)])
    refuse(_mark_ratios(options, layout))
    if "unit" not in layout.keys:
        layout.keys["unit"] = _default_unit(grid, header, layout)
    layout.spare = [column for column in header.headings if layout.use_of(column) is None]
    return layout


class _Finder:
    """Looks a name up exactly, and then by ever looser comparisons."""

    def __init__(self, headings: Collection[Heading]) -> None:
        self._index: dict[tuple[object, str], list[Heading]] = defaultdict(list)
        self._aliases: dict[str, list[Heading]] = defaultdict(list)
        for column in headings:
            for key in set(map(squeezed, column.aliases)):
                self._aliases[key].append(column)
        for column, compare in product(headings, _COMPARISONS):
            for key in {compare(column.text), compare(column.name)}:
                self._index[compare, key].append(column)

    def find(self, name: str) -> list[Heading]:
        wanted = heading(0, name)
        spellings = (wanted.text, wanted.name) if wanted.name else ()
        tries = ((compare, compare(text)) for text in spellings for compare in _COMPARISONS)
        found = next((self._index[key] for key in tries if key[1] and key in self._index), None)
        return found or self._aliases.get(squeezed(wanted.name), [])


def _take_named(
    grid: Grid, header: Header, options: ImportOptions, layout: Layout
) -> Iterator[Fault]:
    named: list[tuple[Use, str]] = [(k, getattr(options, k)) for k in KEYS if getattr(options, k)]
    named += [(role, name) for role in ROLES for name in getattr(options, role)]
    finder = _Finder(header.headings)
    for use, name in named:
        found = finder.find(name)
        if not found:
            yield parameter_fault(use, _not_found(grid, header, finder, name))
        elif len(found) > 1:
            twin = grid.cell(header.row, found[0].column)
            remedy = "Rename one of them."
            if found[0].aliases and found[0].name != found[1].name:
                remedy = f"In {use}=, choose among {listing(repr(brief(c.name)) for c in found)}."
            trouble = f"and cell {twin} are both headed '{brief(name)}'. {remedy}"
            yield grid.fault(header.row, found[1].column, trouble)
        elif layout.use_of(found[0]) not in (None, use):
            message = f"'{name}' is named in both {layout.use_of(found[0])}= and {use}=. Keep one."
            yield parameter_fault(use, message)
        elif use in ROLES:
            # The caller's spelling is kept, so that the same request gives the same names.
            spelling = heading(0, name).name[:LONGEST_NAME]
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
    finder = _Finder(layout.variables)
    for name in options.ratio:
        found = finder.find(name)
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
        if any(_is_measurement(row[first.column]) for row in top):
            message = (
                f"The first column ('{brief(first.text)}') names the units, though it holds "
                "figures. To use another, name it in unit=."
            )
            layout.warnings.append(Notice(code="unit_column_inferred", message=message))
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


def _is_measurement(cell: Cell) -> bool:
    return form_of(tidy(cell)).kind in ("point", "comma", "either")


def _not_found(grid: Grid, header: Header, finder: _Finder, name: str) -> str:
    known = [brief(column.name) for column in header.headings[:_SUGGESTED_FROM] if column.name]
    hint = suggestion(name, known)
    if "," in name and all(map(finder.find, name.split(","))):
        hint = "Repeat the parameter for each column, as in input=a&input=b."
    elif not hint.startswith("Did you mean"):
        hint = _description(grid, header)
    return f"No column is headed '{name}'. {hint}"


def _description(grid: Grid, header: Header) -> str:
    where = f"row {grid.numbers[header.row]}" + (f" of sheet '{grid.sheet}'" if grid.sheet else "")
    names = listing([f"'{brief(column.text)}'" for column in header.headings if column.text], 20)
    others = "delimiter=" if grid.format == "csv" else "sheet="
    return f"The header, {where}, has {names}. If that is not it, give header_row= or {others}."
