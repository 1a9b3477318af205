"""Seeded: a synthetic table saved in a random dialect reads back, and damage is only refused."""

import csv
import io
import random
from contextlib import suppress
from decimal import Decimal

import pytest

from hullmark.errors import Refusal
from tests.files.reading.making import content, ods, read, rezipped, xls, xlsx

LATIN = ["Zürich", "São Paulo", 'The "Old" Mill', "Smith, Jones; Co", "007", "Genève", "12"]
PERSIAN = ["بانک سپه", "ملت", "پاسارگاد", "تجارت، مرکز", "007", "رفاه کارگران", "12"]
MISSING = ["", "-", "?", "N/A", "#DIV/0!"]
# The decimal mark, and the thousands separators that go with it.
LATIN_STYLES = [(".", ["", ",", "'"]), (",", ["", ".", "\u00a0"])]
PERSIAN_STYLES = [("/", ["", ","]), ("٫", ["", "٬"])]


class Sample:
    """A table, and the same as one person would type it."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.persian, self.unicode = rng.random() < 0.4, rng.random() < 0.7
        styles = LATIN_STYLES + PERSIAN_STYLES[: 1 + self.unicode] * self.persian
        self.mark, separators = rng.choice(styles)
        self.separator = rng.choice(separators)
        scripts = ["۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩"] * (self.persian and self.unicode)
        self.digits = str.maketrans("0123456789", rng.choice(["0123456789", *scripts]))
        ids = PERSIAN if self.persian else LATIN
        self.ids = [ids[0], *rng.sample(ids[1:], rng.randint(0, len(ids) - 1))]
        self.names = [f"var_{letter}" for letter in "abcd"[: rng.randint(2, 4)]]
        self.columns = [self._column() for _ in self.names]

    def _column(self):
        rng = self.rng
        places, size = rng.choice([0, 1, 2, 3, 3]), rng.choice([3, 6, 10])
        dress = rng.choice(["{}", "{}", "${}", "{} €", "{}%"])
        minus = rng.choice(["-{}", "({})", *["−{}"] * self.unicode])
        cells = []
        for _ in self.ids:
            number = Decimal(rng.randrange(10**size)).scaleb(-places)
            marks = {ord(","): self.separator, ord("."): self.mark}
            text = dress.format(f"{number:,f}".translate(marks)).translate(self.digits)
            value = float(number / 100 if "%" in dress else number)
            choices = [(value, text), (-value, minus.format(text)), (None, rng.choice(MISSING))]
            cells.append(rng.choices(choices, [8, 1, 1 if cells else 0])[0])
        return cells

    def expected(self):
        return [
            [unit, *(column[r][0] for column in self.columns)] for r, unit in enumerate(self.ids)
        ]

    def rows(self, cell):
        rng = self.rng
        typings = [str, str.upper, " {} ".format, lambda name: name.replace("_", " ").title()]
        order = rng.sample(range(len(self.names)), len(self.names))
        rows = [["unit", *(rng.choice(typings)(self.names[c]) for c in order)]]
        rows += [
            [unit, *(cell(*self.columns[c][r]) for c in order)] for r, unit in enumerate(self.ids)
        ]
        if rng.random() < 0.3:
            rows.append(["Total", *["999"] * len(order)])
        if rng.random() < 0.3:
            gap = rng.randint(0, len(order) + 1)
            rows = [[*row[:gap], "", *row[gap:]] for row in rows]
        for _ in range(rng.randint(0, 2)):
            rows.insert(rng.randint(1, len(rows)), rng.choice([[], [""] * len(rows[0])]))
        return (
            rng.sample([["Report, 2024; final"], [], ["Year:", "2024"]], rng.randint(0, 3)) + rows
        )

    def text_file(self):
        rng, text = self.rng, io.StringIO(newline="")
        delimiter, ending = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"])
        if rng.random() < 0.15:
            text.write(f"sep={delimiter}{ending}")
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting)
        writer.writerows(self.rows(lambda _, typed: typed))
        unicode = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
        legacy = "cp1256" if self.persian else "cp1252"
        return text.getvalue().encode(unicode if self.unicode else legacy)

    def workbook(self, save):
        def cell(value, typed):
            return typed if value is None or "%" in typed or self.rng.random() < 0.3 else value

        return save(self.rows(cell))

    def read_back(self, data):
        """The content, and whether the importer had to ask for the decimal mark."""
        roles = {"input": self.names[:1], "output": self.names[1:]}
        try:
            return content(read(data, **roles)), False
        except Refusal as refusal:
            if refusal.code != "ambiguous_file" or "decimal=" not in str(refusal):
                raise
        return content(read(data, decimal=self.mark.replace("٫", "/"), **roles)), True


def test_text_files_read_back_and_few_need_a_parameter():
    asked = 0
    for seed in range(500):
        sample = Sample(seed)
        found, needed_parameter = sample.read_back(sample.text_file())
        assert found == sample.expected(), seed
        asked += needed_parameter
    assert 0 < asked < 25


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_workbooks_read_back(save):
    for seed in range(12):
        sample = Sample(seed)
        assert sample.read_back(sample.workbook(save))[0] == sample.expected(), seed


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        junk = rng.choice([rng.randbytes(1), rng.randbytes(2), b"", b'"', b"\n", b"9" * 9, b"\0"])
        data[at : at + rng.choice([0, len(junk), len(junk), 5])] = junk
    return bytes(data)


def damaged_member(save, member):
    return lambda sample: rezipped(
        sample.workbook(save), member, lambda xml: damage(xml, sample.rng)
    )


DAMAGED = {
    "text": (500, lambda sample: damage(sample.text_file(), sample.rng)),
    "xls": (10, lambda sample: damage(sample.workbook(xls), sample.rng)),
    "zip": (60, lambda sample: damage(sample.workbook(ods), sample.rng)),
    "ods": (40, damaged_member(ods, "content.xml")),
    "xlsx": (10, damaged_member(xlsx, "xl/worksheets/sheet1.xml")),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_damaged_files_raise_nothing_but_refusals(kind):
    count, make = DAMAGED[kind]
    for sample in map(Sample, range(count)):
        with suppress(Refusal):
            read(make(sample), input=sample.names[:1], output=sample.names[1:])
