import pytest

from tests.files.reading.making import codes, content, read, refused

CLEAN = "id,x,y\nA,1.5,2\nB,3,4\n"
VALUES = [["A", 1.5, 2], ["B", 3, 4]]


@pytest.mark.parametrize("name", ["بانک سپه", "Zürich", "敷讣"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_encodings(encoding, name):
    imported = read(f"x,y,id\n1,2,{name}\n".encode(encoding), unit="id")
    assert (content(imported), imported.warnings) == ([[name, 1, 2]], [])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("windows-1252", ["Société Générale", "Malmö", "São João", "L’Aquila – Nord", "Þórshöfn"]),
        ("windows-1252", ["ÉTÉ"]),
        ("windows-1256", ["بانک سپه", "پاسارگاد", "شعبه 12 (مرکزي)", "مصرف الراجحي"]),
        ("windows-1256", ["ملت"]),
    ],
)
def test_code_pages_are_told_apart_by_their_words(encoding, names):
    imported = read(("id,x,y\n" + "".join(f"{name},1,2\n" for name in names)).encode(encoding))
    assert (imported.dataset.ids, imported.reading.encoding) == (names, encoding)
    assert codes(imported) == ["encoding_inferred"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Сбербанк"),
        ("gbk", "中国银行"),
        ("cp1250", "Łódź"),
        ("cp1256", "ض"),
        ("cp1252", "Ö"),
    ],
)
def test_a_code_page_that_the_words_do_not_show_needs_the_parameter(encoding, name):
    data = f"x;y;id\n1;2;A\n3;4;{name}\n".encode(encoding)
    refusal = refused(data, unit="id")
    assert (refusal.code, refusal.faults[0].pointer) == ("ambiguous_file", "/file/C3")
    assert "encoding=" in str(refusal)
    assert read(data, unit="id", encoding=encoding).dataset.ids == ["A", name]


def test_one_stray_byte_does_not_turn_utf8_into_a_code_page():
    data = "id,x,y\nZürich,1,2\n".encode() + "Genève,3,4\n".encode("cp1252")
    assert refused(data).faults[0].pointer == "/file/A3"
    assert refused(data, encoding="utf-8").faults[0].pointer == "/file/A3"


@pytest.mark.parametrize(
    "encoding", ["klingon", "zlib", "rot13", "unicode_escape", "utf-7", "idna"]
)
def test_only_character_sets_are_encodings(encoding):
    assert refused(CLEAN, encoding=encoding).faults[0].pointer == "/query/encoding"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace("\n", "\r\n", 1),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", "؛"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n"),
        CLEAN + ",,\n  \n,,\n",
        "sep=;\r\n" + CLEAN.replace(",", ";"),
        '\ufeff"sep=~"\n' + CLEAN.replace(",", "~"),
        '"id", "x", "y"\n"A", "1.5", "2"\n"B", "3", "4"',
        'id,x,y,note\nA,1.5,2,"one; 2\nthree ""4"""\nB,3,4,five; 6',
        "Banks, 2024, final\nid;x;y;cost, EUR;sales, EUR\nA;1,5;2;1,5;2,5\nB;3;4;3,5;4,5",
    ],
)
def test_dialects(text):
    imported = read(text)
    assert (content(imported), imported.warnings) == (VALUES, [])


def test_an_unusual_delimiter_can_be_given():
    assert "delimiter=" in str(refused(CLEAN.replace(",", ":")))
    assert content(read(CLEAN.replace(",", ":"), delimiter=":")) == VALUES
    assert content(read(CLEAN.replace(",", "\t"), delimiter="tab")) == VALUES


@pytest.mark.parametrize("end", ["", ","])
def test_an_unquoted_thousands_comma_does_not_shift_the_values(end):
    [fault] = refused(f"id,x,y{end}\nA,1,2{end}\nB,1,234,5{end}\n").faults
    assert fault.pointer == "/file/D3"


@pytest.mark.parametrize("row", ["C,5", "C,1,234,"])
def test_a_row_with_another_number_of_fields_is_pointed_out(row):
    assert codes(read(CLEAN + row)) == ["uneven_rows"]


def test_an_unclosed_quote_does_not_swallow_rows():
    assert "Row 2" in str(refused('id,x,y,note\nA,1,2,"open\nB,3,4,\nC,5,6,\n'))


def test_cells_are_numbered_as_excel_shows_them():
    data = 'sep=,\nTitle\n\nid,x,y\n"A\nB",1,2\nC,oops,4\n'
    assert refused(data).faults[0].pointer == "/file/B5"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n,,\n", "empty"),
        (b"id,x,y\n", "No unit"),
        (b"sep=\xfe", "encoding="),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "HTML"),
        (b'{"units": []}', "/v1/datasets"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
    ],
)
def test_what_is_no_table_is_named(data, words):
    assert words in str(refused(data))
