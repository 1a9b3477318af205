"""A column of figures, cell by cell, before its decimal mark is decided."""

from collections.abc import Iterator

import numpy as np

from hullmark.arrays import Floats
from hullmark.errors import Fault
from hullmark.files.reading.grid import Cell
from hullmark.files.reading.numbers import (
    TEXT,
    Mark,
    form_of,
    forms_of,
    plain_texts,
    without_currency,
)
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.text import brief, tidy
from hullmark.files.reading.tidy.table import Table

_NATIVE = form_of(1.0)
MARK_NAMES = {".": "point", ",": "comma"}


class Column:
    """The cells of a table's column, each with the form that it is written in."""

    def __init__(self, table: Table, index: int, options: ImportOptions) -> None:
        self.table, self.index = table, index
        self.cells: list[Cell] = [row[index] for row in table.rows]
        self._meanings = {_mark_key(mark): "0" for mark in options.zero}
        self._meanings |= {_mark_key(mark): "" for mark in options.missing}
        meant = _with_marks_replaced(self.cells, self._meanings)
        self.texts = plain_texts([cell if isinstance(cell, str) else "" for cell in meant])
        self.forms = forms_of(self.texts)
        self.native: dict[int, float] = {}
        if table.grid.format != "csv":
            for place, cell in enumerate(meant):
                if isinstance(cell, int | float) and not isinstance(cell, bool):
                    self.native[place], self.forms[place] = cell, _NATIVE
                elif not isinstance(cell, str):
                    self.forms[place] = TEXT
        self._read: dict[tuple[Mark, bool], Floats] = {}
        self.distinct = set(self.forms)
        self.kinds = {form.kind for form in self.distinct}

    def places(self, *kinds: str) -> Iterator[int]:
        if not self.kinds.isdisjoint(kinds):
            yield from (place for place, form in enumerate(self.forms) if form.kind in kinds)

    def marks(self) -> set[Mark]:
        """The decimal marks that some cell here cannot do without."""
        both: tuple[Mark, Mark] = (".", ",")
        return {mark for mark in both if MARK_NAMES[mark] in self.kinds}

    def quote(self, place: int) -> str:
        return f"{self.table.cell(place, self.index)} ('{brief(self.cells[place])}')"

    def fault(self, place: int, trouble: str) -> Fault:
        holds = f"holds '{brief(self.cells[place])}', {trouble}"
        return self.table.fault(place, self.index, holds)

    def read(self, mark: Mark, percent_as_fraction: bool = True) -> Floats:
        """NaN where a cell is missing, or is no number with this decimal mark."""
        if (mark, percent_as_fraction) not in self._read:
            self._read[mark, percent_as_fraction] = self._values(mark, percent_as_fraction)
        return self._read[mark, percent_as_fraction]

    def _values(self, mark: Mark, percent_as_fraction: bool) -> Floats:
        readers = {form: form.reader(mark, percent_as_fraction) for form in self.distinct}
        pairs = zip(self.texts, self.forms, strict=True)
        values: Floats = np.array([readers[form](text) if text else np.nan for text, form in pairs])
        values[list(self.native)] = list(self.native.values())
        # With missing=9999, 9999.0 and 9,999 are missing too.
        marks = {
            form.reader(mark, percent_as_fraction)(text): float(meaning or "nan")
            for text, meaning in self._meanings.items()
            if (form := form_of(text)).pythonic
        }
        for place in np.flatnonzero(np.isin(values, list(marks))).tolist():
            if _mark_key(self.cells[place]) not in self._meanings:
                values[place] = marks[values[place]]
        return values + 0.0


def _mark_key(cell: Cell) -> str:
    return without_currency(plain_texts([tidy(cell)])[0]).strip().casefold()


def _with_marks_replaced(cells: list[Cell], meanings: dict[str, str]) -> list[Cell]:
    if not meanings:
        return cells
    meant = {cell: meanings.get(_mark_key(cell), cell) for cell in set(cells) - {""}}
    return [meant.get(cell, cell) for cell in cells]
