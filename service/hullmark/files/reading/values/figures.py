"""Columns of cells as numbers, with the decimal mark decided from the whole file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from hullmark.analyses.results import Notice
from hullmark.arrays import Floats
from hullmark.errors import MAX_FAULTS, Fault
from hullmark.files.reading.numbers import MISSING, TEXT, Form, Mark
from hullmark.files.reading.options import DecimalMark, ImportOptions
from hullmark.files.reading.text import ARABIC_SCRIPT
from hullmark.files.reading.tidy.table import Table
from hullmark.files.reading.values.column import MARK_NAMES, Column

_YEARS = re.compile(r"(1[3-9]\d\d|20\d\d)/(\d\d|\d{4})")
_NO_FRACTION = re.compile(r"(?<!\d)0/|,\d{3}/")


@dataclass(frozen=True)
class Numbers:
    values: Floats
    decimal: DecimalMark | None
    faults: list[Fault]
    doubts: list[Fault]
    """Faults that a parameter settles."""


class NumberReader:
    """Reads the variables' columns. The `spare` columns are consulted only to settle a doubt."""

    def __init__(
        self, table: Table, columns: list[Column], spare: list[int], options: ImportOptions
    ) -> None:
        self._table, self._columns, self._spare, self._options = table, columns, spare, options
        self._assumed: dict[str, str] = {}

    def read(self, column: Column, name: str) -> Numbers:
        mark, doubts = self._mark(column)
        faults = list(islice(self._unreadable(column, name, mark, bool(doubts)), MAX_FAULTS))
        doubts += [*self._slash_doubts(column), *self._percent_doubts(column)]
        values = column.read(mark, self._options.percent != "points")
        marked = not column.kinds.isdisjoint(("point", "comma", "either"))
        decimal: DecimalMark | None = "/" if "slash" in column.kinds else mark if marked else None
        return Numbers(values, decimal, faults, doubts)

    def _mark(self, column: Column) -> tuple[Mark, list[Fault]]:
        if self._options.decimal:
            return "," if self._options.decimal == "," else ".", []
        own = column.marks()
        if len(own) == 2:
            first, second = sorted(next(column.places(kind)) for kind in ("point", "comma"))
            trouble = (
                f"but {column.quote(first)} takes the other of point and comma as its decimal "
                "mark. Write the column one way; decimal=point or decimal=comma lists the others."
            )
            return ".", [column.fault(second, trouble)]
        if own or "either" not in column.kinds:
            return next(iter(own), "."), []
        if len(self._file_marks) == 1:
            return next(iter(self._file_marks)), []
        doubtful = list(column.places("either"))
        commas = [place for place in doubtful if "," in column.texts[place]]
        if not self._file_marks and commas == doubtful and self._has_persian_decimals():
            return ".", []
        bare = all(form.pythonic for form in column.distinct if form.kind == "either")
        grouped = commas == doubtful and self._quotes_thousands
        if not self._file_marks and (bare or grouped) and self._table.grid.delimiter == ",":
            self._assumed.setdefault("point" if bare else "comma", column.quote(doubtful[0]))
            return ".", []
        place = (commas or doubtful)[0]
        point, comma = (
            column.forms[place].reader(m, False)(column.texts[place]) for m in (".", ",")
        )
        trouble = (
            f"which is {point:.15g} with decimal=point and {comma:.15g} with decimal=comma, and "
            "the rest of the file does not settle it. Give one of the two."
        )
        return ".", [column.fault(place, trouble)]

    @cached_property
    def _quotes_thousands(self) -> bool:
        """As Excel saves them: between commas, quoted for their own commas alone."""
        forms = (form for column in self._columns for form in column.distinct)
        pointed = any("." in form.punctuation for form in forms)
        return self._table.grid.quotes_sparingly and not pointed

    def _has_persian_decimals(self) -> bool:
        """Beside them, a comma groups thousands."""
        return any(column.kinds & {"slash", "momayyez"} for column in self._columns)

    def warnings(self) -> Iterator[Notice]:
        for mark, cell in self._assumed.items():
            taken, other = "a decimal point", "separates thousands"
            if mark == "comma":
                taken, other = "separating thousands", "is a decimal mark"
            message = (
                f"The {mark} in {cell} was read as {taken}, as is usual between commas. "
                f"If it {other}, import again with decimal=comma."
            )
            yield Notice(code="decimal_assumed", message=message)

    @cached_property
    def _file_marks(self) -> set[Mark]:
        marks = {mark for column in self._columns for mark in column.marks()}
        if marks:
            return marks
        spare = (Column(self._table, index, self._options) for index in self._spare)
        return {mark for column in spare if "text" not in column.kinds for mark in column.marks()}

    def _unreadable(self, column: Column, name: str, mark: Mark, doubted: bool) -> Iterator[Fault]:
        for place in column.places("text"):
            yield column.fault(
                place,
                f"which is not a number, in the column of '{name}'. Correct it, or leave it empty "
                "if the value is missing. For a mark, give zero= or missing=.",
            )
        if not doubted:
            for place in column.places("comma" if mark == "." else "point"):
                given = f"decimal={MARK_NAMES.get(self._options.decimal or '', 'slash')}"
                yield column.fault(place, f"which is no number with {given}. Correct one of them.")

    def _slash_doubts(self, column: Column) -> Iterator[Fault]:
        first = next(column.places("slash"), None)
        if first is None or self._options.decimal == "/":
            return
        if all(_is_span_of_years(column.texts[place]) for place in column.places("slash")):
            trouble = "which looks like a period. Name its column in period=, or give decimal=slash"
            yield column.fault(first, f"{trouble} if the slash is a decimal mark.")
        elif not self._slash_is_decimal:
            trouble = "which may be a fraction or a date. If the slash is a decimal mark, give"
            yield column.fault(first, f"{trouble} decimal=slash; if not, write the number out.")

    @cached_property
    def _slash_is_decimal(self) -> bool:
        """The file is in Persian, or has a number such as 0/5 or 1/7E+11 that is nothing else."""
        cells = (cell for row in self._table.grid.rows for cell in row if isinstance(cell, str))
        return any(map(ARABIC_SCRIPT.search, cells)) or any(
            column.forms[place].exponent or _NO_FRACTION.search(column.texts[place])
            for column in self._columns
            for place in column.places("slash")
        )

    def _percent_doubts(self, column: Column) -> Iterator[Fault]:
        if self._options.percent == "fraction" or not any(form.percent for form in column.distinct):
            return
        signed = next(place for place, form in enumerate(column.forms) if form.percent)
        if any(column.native.values()) and np.median(np.abs(list(column.native.values()))) <= 1:
            place = next(place for place, value in column.native.items() if value)
            yield column.fault(
                place,
                f"which is how a workbook stores {column.native[place] * 100:.12g}%, while "
                f"{column.quote(signed)} is text. Give percent=fraction to read the text 12% as "
                "0.12 too, or retype it as a number.",
            )
            return
        if self._options.percent:
            return
        for place, form in enumerate(column.forms):
            if _is_bare_amount(form) and (
                column.native.get(place) or re.search("[1-9]", column.texts[place])
            ):
                yield column.fault(
                    place,
                    f"with no percent sign, while {column.quote(signed)} has one. Give "
                    "percent=points to read 12% as 12, or percent=fraction to read it as 0.12.",
                )
                return


def _is_bare_amount(form: Form) -> bool:
    return form not in (MISSING, TEXT) and not form.percent


def _is_span_of_years(text: str) -> bool:
    years = _YEARS.fullmatch(text.strip())
    return years is not None and str(int(years[1]) + 1).endswith(years[2])
