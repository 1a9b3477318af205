"""Small files that claim or hide a large size are refused before the memory is spent."""

import io
import re
import struct
import tracemalloc
import zlib

import pytest
import xlsxwriter
from openpyxl.styles import Font

from hullmark.limits import MIB, Limits
from tests.files.reading.making import content, ods, read, refused, rezipped, xls, xlsx

TABLE = [["id", "x", "y"], ["A", 1, 2], ["B", 3, 4], ["C", 8, 9]]
SHEET = "xl/worksheets/sheet1.xml"


def cheaply_refused(data, limits=None):
    tracemalloc.start()
    try:
        refusal = refused(data, limits)
        assert tracemalloc.get_traced_memory()[1] < 8 * MIB
    finally:
        tracemalloc.stop()
    return refusal


@pytest.mark.parametrize(
    ("limit", "size"), [("max_rows", 3), ("max_variables", 2), ("max_cells", 6)]
)
def test_a_limit_counts_the_dataset_and_not_its_titles_or_spare_columns(limit, size):
    data = "Title\nid,x,y,z\nA,1,2,0\nB,3,4,0\nC,8,9,0\nTotal,12,15,0"
    assert content(read(data, Limits(**{limit: size}))) == TABLE[1:]
    refusal = refused(data, Limits(**{limit: size - 1}))
    assert (refusal.code, f"HULLMARK_{limit.upper()}" in str(refusal)) == ("limit_exceeded", True)


@pytest.mark.parametrize(
    ("start", "piece", "words"),
    [
        (b"id,x,y\n", b"A,1,2\n", "HULLMARK_MAX_ROWS"),
        (b"id,x,y\n", b",", "far too long"),
        (b"id,x,y\n", b'"\n",,,,,,,,,,', "far too long"),
        (b"id,x,y" + b"," * 16000 + b"z\n", b"A,1,2\n", "HULLMARK_MAX_CELLS"),
    ],
    ids=["rows", "one line", "one row of many lines", "a far column"],
)
def test_text_is_not_read_past_the_limit(start, piece, words):
    assert words in str(cheaply_refused(start + piece * 3_000_000, Limits(max_rows=500)))


@pytest.fixture(scope="module")
def bomb():
    return rezipped(xlsx(TABLE), SHEET, lambda xml: xml + b" " * (20 * MIB))


def test_a_zip_bomb(bomb):
    assert "HULLMARK_MAX_UNPACKED_BYTES" in str(
        cheaply_refused(bomb, Limits(max_unpacked_bytes=MIB))
    )


@pytest.mark.parametrize(("most", "code"), [(MIB, "limit_exceeded"), (99 * MIB, "unreadable_file")])
def test_a_zip_that_understates_its_size(bomb, most, code):
    data = bytearray(bomb)
    entry = data.rindex(SHEET.encode()) - 46
    assert data[entry : entry + 4] == b"PK\x01\x02"
    struct.pack_into("<I", data, entry + 16, zlib.crc32(b"<"))
    struct.pack_into("<I", data, entry + 24, 1)
    assert cheaply_refused(bytes(data), Limits(max_unpacked_bytes=most)).code == code


def far_cell(book):
    book["Data"]["XFD1048576"] = 1


def test_a_far_cell_is_named():
    refusal = cheaply_refused(xlsx(TABLE, far_cell))
    assert (refusal.code, "XFD1048576" in str(refusal)) == ("limit_exceeded", True)


def test_a_far_cell_is_harmless_when_it_is_only_styled_or_in_another_sheet():
    def style(book):
        book["Data"]["XFD1048576"].font = Font(bold=True)

    assert content(read(xlsx(TABLE, style))) == TABLE[1:]
    assert content(read(xlsx([["z"]], far_cell, Units=TABLE), sheet="Units")) == TABLE[1:]


def test_a_far_cell_in_unusual_xml_meets_the_memory_cap():
    data = rezipped(
        xlsx(TABLE, far_cell), SHEET, lambda xml: xml.replace(b'<c r="XFD', b'<c  r="XFD')
    )
    assert cheaply_refused(data).code == "limit_exceeded"


def test_a_far_cell_in_xls():
    data = xls(TABLE, lambda book: book.get_sheet(0).write(65535, 255, 1))
    assert cheaply_refused(data).code == "limit_exceeded"


def test_one_long_string_shared_by_many_cells():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write_column(0, 0, ["w" * 32_000] * 12_000)
    assert cheaply_refused(file.getvalue()).code == "limit_exceeded"


@pytest.mark.parametrize(
    ("element", "repeat"),
    [(b"table-row", b"number-rows-repeated"), (b"table-cell", b"number-columns-repeated")],
)
def test_ods_repeat_counts(element, repeat):
    def inflate(xml):
        return re.sub(b"<table:" + element, rb'\g<0> table:%s="1000000000"' % repeat, xml, count=1)

    assert cheaply_refused(rezipped(ods(TABLE), "content.xml", inflate)).code == "limit_exceeded"


@pytest.mark.parametrize(
    "xml",
    [b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', b"<a>" * 1_000_000],
    ids=["entity", "depth"],
)
def test_xml_that_no_spreadsheet_writes(xml):
    data = rezipped(ods(TABLE), "content.xml", lambda _: xml)
    assert cheaply_refused(data).code == "unreadable_file"
