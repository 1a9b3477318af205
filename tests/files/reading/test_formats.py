"""Parquet, JSON, web pages and archives: what is particular to each, and their limits."""

import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hullmark.limits import MIB, Limits
from tests.files.reading import panels
from tests.files.reading.making import content, ods, read, refused, rezipped, warned, xls

TABLE = [["id", "x", "y"], ["A", 1, 2], ["B", 3, 4]]
MANY = [TABLE[0], *([f"U{n}", n, n] for n in range(300))]
SAVERS = [panels.parquet, panels.json_records, panels.web_page, panels.xml_2003, panels.zipped]


def saved(columns, **options):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file, **options)
    return file.getvalue()


def archive(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as zipped:
        for name in names:
            zipped.writestr(name, b"id,x,y\nA,1,2")
    return file.getvalue()


def test_parquets_types():
    columns = {
        "id": pa.array(["007", "B"]).dictionary_encode(),
        "t": [date(2024, 3, 31)] * 2,
        "x": [Decimal("1.25"), None],
        "y": [float("nan"), 0.1],
        "nested": [[1], []],
    }
    imported = read(saved(columns), period="t")
    assert content(imported) == [["007", 1.25, None], ["B", None, 0.1]]
    assert imported.dataset.periods == ["2024-03-31"] * 2


@pytest.mark.parametrize(
    "data",
    [
        b'{"count": 1, "data": [{"id": "A", "x": 1, "y": null}, {"x": 3, "id": "B", "y": 4}]}',
        b'{"id": "A", "x": 1}\n{"id": "B", "x": 3, "y": 4}\n',
        '[{"id": "A", "x": 1, "y": NaN}, {"id": "B", "x": "3", "y": 4}]'.encode("utf-16"),
    ],
)
def test_records(data):
    assert content(read(data)) == [["A", 1, None], ["B", 3, 4]]


def test_a_web_pages_spans_exact_values_and_footnote_marks():
    page = (
        "<table><tr><th rowspan=2>id<th colspan=2>x<th colspan=2>y<tr><th>2023<th>2024<th>2023"
        '<th>2024<tr><td>A&amp;B<td>1<td>2<td x:num="3.14159">3.1<td>4{}</table>'
    )
    assert content(read(page.format(""))) == [["A&B", 1, 3.14159], ["A&B", 2, 4]]
    assert "'4¹'" in str(refused(page.format("<sup>1</sup>")))


def hidden_xls():
    def hide(book):
        book.get_sheet(0).row(2).hidden = book.get_sheet(0).col(1).hidden = True

    return xls(TABLE, hide)


def hidden_ods():
    def hide(xml):
        columns = b'<table:table-column/><table:table-column table:visibility="collapse"/>'
        start, first, second, third = xml.split(b"<table:table-row>")
        row = b"<table:table-row>"
        hidden = b'<table:table-row table:visibility="filter">'
        return start + columns + row + first + row + second + hidden + third

    return rezipped(ods(TABLE), "content.xml", hide)


@pytest.mark.parametrize("make", [hidden_xls, hidden_ods])
def test_hidden_cells_are_pointed_out(make):
    assert "column B, row 3" in warned(read(make()), "hidden_cells_read").message


def locked_xls():
    """Its second record, 0xE1, becomes the one that announces encryption."""
    return xls(TABLE).replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00", 1)


def locked_ods():
    return rezipped(ods(TABLE), "META-INF/manifest.xml", lambda _: b"<manifest:encryption-data/>")


def locked_zip():
    data = bytearray(archive("a.csv"))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


@pytest.mark.parametrize("make", [locked_xls, locked_ods, locked_zip])
def test_a_password_is_named(make):
    assert "password" in str(refused(make()))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"<stata_dta><header>", "Stata"),
        (b"$FL2@(#) IBM", "SPSS"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data"),
        (b"SQLite format 3\0", "SQLite"),
        (archive("word/document.xml", "b.xml"), "Word"),
        (gzip.compress(gzip.compress(b"id,x,y")), "inside an archive"),
        (gzip.compress(b"id,x,y\nA,1,2")[:-9], "damaged"),
        (saved({"id": ["A"]})[:-20], "damaged"),
        (b'[{"id": "A", "x": 1, "x": 2}]', "same key twice"),
        (b'{"id": {"0": "A"}, "x": {"0": 1}}', "orient='records'"),
        (b"<table><tr><td>id<td>x<td>y<tr><td>A<td>1<td>2", "no whole table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(data, words):
    assert words in str(refused(data))


def test_an_archives_other_files_are_passed_over_or_named():
    assert read(archive("__MACOSX/._a.csv", "a.csv", "logo.png")).warnings == []
    assert "'b'" in warned(read(archive("a.csv", "b.csv")), "other_sheets").message


@pytest.mark.parametrize("save", [*SAVERS, panels.gzipped])
def test_the_limit_on_rows(save):
    assert "HULLMARK_MAX_ROWS" in str(refused(save(MANY), Limits(max_rows=100)))


@pytest.mark.parametrize("save", [panels.parquet, panels.zipped, panels.gzipped])
def test_the_limit_on_unpacked_bytes(save):
    assert "HULLMARK_MAX_UNPACKED_BYTES" in str(refused(save(MANY), Limits(max_unpacked_bytes=999)))


def test_one_long_text_in_every_row_of_a_parquet_file():
    ids = pa.DictionaryArray.from_arrays(pa.array([0] * 5000), pa.array(["w" * MIB]))
    data = saved({"id": ids}, store_schema=False, write_statistics=False, compression="zstd")
    assert refused(data).code == "limit_exceeded"


@pytest.mark.parametrize(
    "data",
    [
        b"<table>" + b'<tr><td colspan="16000">1' * 2000 + b"</table>",
        b"[" + b",".join(b'{"%d": 1}' % n for n in range(3000)) + b"]",
    ],
    ids=["spans", "a new key in each record"],
)
def test_a_small_file_that_spans_many_cells(data):
    assert refused(data).code == "limit_exceeded"
