"""One synthetic panel, written in each layout and format with the clutter of a real report."""

import csv
import gzip
import html
import io
import json
import random
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq

from tests.files.reading.making import ods, xls, xlsx

# Headings for the counter, unit, period, variable and value; a total; variables; units.
LANGUAGES = [
    (
        "No. Insurer Year Item Value Total",
        "Staff Costs Premium",
        "Alborz Dana Asia Razi Novin Sina",
    ),
    ("Rang Firma Jahr Posten Wert Summe", "Köpfe Kosten Prämie", "Süd Nord Rhein Alpen Elbe Main"),
    ("ردیف شرکت سال شرح مقدار جمع", "کارکنان هزینه درآمد", "البرز دانا آسیا رازی نوین سینا"),
    ("序号 公司 年份 项目 数值 合计", "员工 费用 保费", "平安 人寿 太保 新华 泰康 阳光"),
]
PERIODS = [[2022, 2023, 2024], [1401, 1402], ["2022-23", "2023-24"], ["Q4 2023", "Q1 2024"]]


class Panel:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        words, names, units = map(str.split, rng.choice(LANGUAGES))
        self.counter, self.unit, self.period, self.item, self.value, self.total = words
        self.names, self.periods = names[: rng.randint(2, 3)], rng.choice(PERIODS)
        self.units = rng.sample(units, rng.randint(3, 6))
        self.values = {
            (unit, period): [
                round(rng.lognormvariate(6, 1), rng.choice([0, 2])) for _ in self.names
            ]
            for unit in self.units
            for period in self.periods
        }
        self.counts, self.sums, self.blanks = (rng.random() < 0.5 for _ in range(3))
        self.listed = [*self.units, self.total] if self.sums else self.units
        for period in self.periods:
            rows = [self.values[unit, period] for unit in self.units]
            self.values[self.total, period] = [round(sum(c), 2) for c in zip(*rows, strict=True)]

    def expected(self):
        return {(u, str(p)): self.values[u, p] for u in self.units for p in self.periods}

    def roles(self):
        return "&".join([f"input={self.names[0]}", *(f"output={n}" for n in self.names[1:])])

    def counted(self, header, rows):
        """With a counter before the rows, or without."""
        if not self.counts:
            return [*header, *rows]
        top = [[self.counter if not level else "", *row] for level, row in enumerate(header)]
        return top + [["" if self.total in row else n, *row] for n, row in enumerate(rows, 1)]

    def spanning(self, labels):
        """Repeated labels, written each time or only the first."""
        before = [None, *labels]
        return ["" if self.blanks and a == b else b for a, b in zip(before, labels, strict=False)]

    def cross_section(self, period):
        rows = [[unit, *self.values[unit, period]] for unit in self.listed]
        return self.counted([[self.unit, *self.names]], rows)


def rows(panel):
    cells = [[u, p, *panel.values[u, p]] for p in panel.periods for u in panel.listed]
    return panel.counted([[panel.unit, panel.period, *panel.names]], cells)


def pivot(panel):
    pairs = [(p, u) for p in panel.periods for u in panel.listed]
    periods = panel.spanning([p for p, _ in pairs])
    cells = [[shown, u, *panel.values[u, p]] for shown, (p, u) in zip(periods, pairs, strict=True)]
    return [[panel.period, panel.unit, *panel.names], *cells]


def long(panel):
    cells = [
        [u, p, name, panel.values[u, p][place]]
        for place, name in enumerate(panel.names)
        for p in panel.periods
        for u in panel.listed
    ]
    return panel.counted([[panel.unit, panel.period, panel.item, panel.value]], cells)


def long_with_periods_across(panel):
    pairs = [(u, place) for u in panel.listed for place in range(len(panel.names))]
    units = panel.spanning([u for u, _ in pairs])
    cells = [
        [shown, panel.names[place], *(panel.values[u, p][place] for p in panel.periods)]
        for shown, (u, place) in zip(units, pairs, strict=True)
    ]
    return [[panel.unit, panel.item, *panel.periods], *cells]


def _across(panel, pairs, header):
    cells = [
        [u, *(panel.values[u, p][panel.names.index(n)] for n, p in pairs)] for u in panel.listed
    ]
    corner = [panel.unit, *[""] * (len(header) - 1)][:: panel.rng.choice([1, -1])]
    return panel.counted([[c, *row] for c, row in zip(corner, header, strict=True)], cells)


def periods_below(panel):
    pairs = [(n, p) for n in panel.names for p in panel.periods]
    return _across(panel, pairs, [panel.spanning([n for n, _ in pairs]), [p for _, p in pairs]])


def periods_above(panel):
    pairs = [(n, p) for p in panel.periods for n in panel.names]
    return _across(panel, pairs, [panel.spanning([p for _, p in pairs]), [n for n, _ in pairs]])


def periods_in_names(panel):
    pairs = [(n, p) for n in panel.names for p in panel.periods]
    pattern = panel.rng.choice(["{0} {1}", "{0}_{1}", "{1} {0}", "{0} ({1})"])
    return _across(panel, pairs, [[pattern.format(*pair) for pair in pairs]])


def statement(panel):
    pairs = [(u, p) for u in panel.listed for p in panel.periods]
    cells = [
        [name, *(panel.values[pair][i] for pair in pairs)] for i, name in enumerate(panel.names)
    ]
    return [
        [panel.item, *panel.spanning([u for u, _ in pairs])],
        ["", *(p for _, p in pairs)],
        *cells,
    ]


def statement_by_period(panel):
    pairs = [(p, place) for p in panel.periods for place in range(len(panel.names))]
    periods = panel.spanning([p for p, _ in pairs])
    cells = [
        [shown, panel.names[place], *(panel.values[u, p][place] for u in panel.listed)]
        for shown, (p, place) in zip(periods, pairs, strict=True)
    ]
    return [[panel.period, panel.item, *panel.listed], *cells]


def blocks(panel):
    title = panel.rng.choice(["{}", "Year {}", "Results for {}"])
    tables = {period: panel.cross_section(period) for period in panel.periods}
    if panel.blanks:  # One header for all.
        body = [row for p, table in tables.items() for row in [[title.format(p)], *table[1:]]]
        return [tables[panel.periods[0]][0], *body]
    return [row for p, table in tables.items() for row in [[title.format(p)], *table, []]]


def cluttered(panel, table):
    rng = panel.rng
    titles = [["Insurance market review"], ["Amounts in millions"], [], ["Prepared:", "Statistics"]]
    notes = [["Source: synthetic"], ["* Provisional"], ["Unaudited"]]
    above, below = rng.sample(titles, rng.randint(0, 3)), rng.sample(notes, rng.randint(0, 2))
    margin = [""] * rng.randint(0, 1)
    return [[*margin, *row] for row in [*above, *table, [], *below]]


def text(table, delimiter=";"):
    width, file = max(map(len, table)), io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(r + [""] * (width - len(r)) for r in table)
    return file.getvalue().encode()


def web_page(table):
    lines = ("".join(f"<td>{html.escape(str(cell))}</td>" for cell in row) for row in table)
    return f"<html><table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></html>".encode()


def xml_2003(table):
    def cell(place, value):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell ss:Index="{place}"><Data ss:Type="{kind}">{value}</Data></Cell>'

    lines = ("".join(cell(*pair) for pair in enumerate(row, 1) if pair[1] != "") for row in table)
    return (
        '<?xml version="1.0"?><Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
        f'<Worksheet ss:Name="Data"><Table>{"".join(f"<Row>{line}</Row>" for line in lines)}'
        "</Table></Worksheet></Workbook>"
    ).encode()


def zipped(table, **others):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, cells in {"table": table, **others}.items():
            archive.writestr(f"export/{name}.csv", text(cells))
    return file.getvalue()


def gzipped(table):
    return gzip.compress(text(table, "\t"))


def _records(table):
    names = list(map(str, table[0]))
    return [{n: None if c == "" else c for n, c in zip(names, r, strict=True)} for r in table[1:]]


def json_records(table):
    return json.dumps(_records(table)).encode()


def parquet(table):
    file = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(_records(table)), file)
    return file.getvalue()


# Records have one row of headings, and no room for titles.
RECORD_LAYOUTS = [
    rows,
    pivot,
    long,
    long_with_periods_across,
    periods_in_names,
    statement_by_period,
]
LAYOUTS = [*RECORD_LAYOUTS, periods_below, periods_above, statement, blocks]
TEXT_FORMATS = [text, web_page, xml_2003, zipped, gzipped]
WORKBOOKS = [xlsx, xls, ods]
