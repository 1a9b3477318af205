"""A column's heading, the names that it answers to, and the role that it marks."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

from hullmark.analyses.dataset import Role
from hullmark.files.reading.grid import Cell
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.period_labels import is_part_of_year, period_of, split_period
from hullmark.files.reading.text import folded, squeezed, tidy

# As DEA-Solver and EMS write them. IN and ON are variables that a unit does not control.
_MARKED_ROLES: dict[str, Role] = {
    "i": "input",
    "in": "input",
    "o": "output",
    "on": "output",
    "ogood": "output",
    "obad": "undesirable_output",
}
_MARK = rf"[({{（] ?({'|'.join(_MARKED_ROLES)}) ?[)}}）]"
# At the end, '(in)' is more likely inches.
_MARK_AT_AN_END = re.compile(rf"^{_MARK}|(?!\(in\)){_MARK}$", re.IGNORECASE)
_LONGEST_HEADER = 1000
_COMPARISONS: tuple[Callable[[str], str], ...] = (str, folded, squeezed)


@dataclass(frozen=True)
class Heading:
    column: int
    text: str
    name: str
    """The text without its role mark."""
    mark: str | None = None
    parts: tuple[str, ...] = ()
    """In a header of several rows, its name in each, from the top."""

    @property
    def role(self) -> Role | None:
        return _MARKED_ROLES[self.mark] if self.mark else None

    @property
    def aliases(self) -> list[str]:
        """Any of its parts, in order or with the last one first."""
        sizes = range(1, len(self.parts) + 1)
        chosen = [some for size in sizes for some in combinations(self.parts, size)]
        return [" ".join(order) for some in chosen for order in (some, (some[-1], *some[:-1]))]


def heading(column: int, cell: Cell) -> Heading:
    text = tidy(cell[:_LONGEST_HEADER] if isinstance(cell, str) else cell)
    if mark := _MARK_AT_AN_END.search(text):
        name = (text[: mark.start()] + text[mark.end() :]).strip()
        return Heading(column, text, name, (mark[1] or mark[2]).lower())
    return Heading(column, text, text)


def name_key(cell: Cell) -> str:
    """Equal for all spellings of a name, with or without its mark."""
    return squeezed(heading(0, cell).name)


def variable_keys(options: ImportOptions) -> set[str]:
    return set(map(name_key, options.named_variables()))


def joined(column: int, parts: Sequence[str], mark: str | None) -> Heading:
    name = " ".join(parts)
    return Heading(column, name, name, mark, tuple(parts))


def dated(whole: Heading) -> tuple[str, Heading] | None:
    """Its period, and the heading without it: '2024' and 'Staff' for 'Staff 2024'."""
    parts = whole.parts or (whole.name,)
    years = [period for part in parts if (period := period_of(part))]
    within = [part for part in parts if is_part_of_year(part)]
    rest = [part for part in parts if not period_of(part) and part not in within]
    if years or within:
        return " ".join(years + within), joined(whole.column, rest, whole.mark)
    # Below 'Staff', 'Growth 2024' is no period of it.
    if split := split_period(parts[0]):
        return split[0], joined(whole.column, [split[1], *parts[1:]], whole.mark)
    return None


class Finder:
    """Looks a name up exactly, and then by ever looser comparisons."""

    def __init__(self, headings: Iterable[Heading]) -> None:
        self._index: dict[tuple[object, str], list[Heading]] = defaultdict(list)
        self._aliases: dict[str, list[Heading]] = defaultdict(list)
        for column in headings:
            for key in set(map(squeezed, column.aliases)):
                self._aliases[key].append(column)
            for compare in _COMPARISONS:
                for key in {compare(column.text), compare(column.name)}:
                    self._index[compare, key].append(column)

    def find(self, name: str | None) -> list[Heading]:
        wanted = heading(0, name or "")
        spellings = (wanted.text, wanted.name) if wanted.name else ()
        tries = ((compare, compare(text)) for text in spellings for compare in _COMPARISONS)
        found = next((self._index[key] for key in tries if key[1] and key in self._index), [])
        others = self._aliases.get(squeezed(wanted.name), []) if wanted.name else []
        if len(found) == 1 and found[0].parts == (found[0].name,):
            # A year centred over its columns leaves the first of them without one.
            return found + [one for one in others if one not in found and dated(one)]
        return found or others
