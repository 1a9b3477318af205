import pytest

from tests.files.reading.making import codes, content, read, refused, xlsx


def table(*cells, y="1", delimiter=";"):
    rows = [["id", "x", "y"], *([f"U{i}", f'"{cell}"', f'"{y}"'] for i, cell in enumerate(cells))]
    return "\n".join(map(delimiter.join, rows))


def column(data, **options):
    return [row[1] for row in content(read(data, **options))]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12", 12),
        (" +12.0 ", 12),
        ("12.", 12),
        (".5", 0.5),
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1 234,5", 1234.5),
        ("1\u00a0234\u202f567", 1234567),
        ("1’234.5", 1234.5),
        ("1.5E+3", 1500),
        ("1,234E-3", 0.001234),
        ("12.3%", 0.123),
        ("-7,1 %", -0.071),
        ("٪۱۲", 0.12),
        ("$1,200.50", 1200.5),
        ("-$5", -5),
        ("$-5", -5),
        ("1.200,50 €", 1200.5),
        ("CHF 12", 12),
        ("Rs. 12", 12),
        ("۱۲۰۰ ریال", 1200),
        ("(1,200.0)", -1200),
        ("($1,200.00)", -1200),
        ("(5%)", -0.05),
        ("−3.5", -3.5),
        ("1200-", -1200),
        ("\u200e-\u200e۱۲", -12),
        ("۸۷/۶۰۲", 87.602),
        ("1/77713E+11", 1.77713e11),
        ("0/5", 0.5),
        ("۱٬۲۳۴٫۵", 1234.5),
        ("١٢٣٤٫٥٦٧", 1234.567),
        ("۱٬۲۳۴", 1234),
        ("۱,۲۳۴/۵", 1234.5),
        ("１２．５", 12.5),
    ],
)
def test_a_number_that_has_one_reading(cell, value):
    assert column(table(cell)) == [value]


@pytest.mark.parametrize(
    "cell", ["", " ", "-", "–", "?", "؟", "N/A", "n.a.", "NaN", "#DIV/0!", "#N/A", "$ -", ".."]
)
def test_missing_values_are_never_zero(cell):
    imported = read(table("5", cell, "0"))
    assert [row[1] for row in content(imported)] == [5, None, 0]
    assert imported.reading.columns[1].missing == 1


@pytest.mark.parametrize(
    "cell",
    [
        *("abc", "about 5", "5 kg", "5k", "<5", "10-20", "1 2", "1,23,4", "1.2.3", "1,2.5", "12²"),
        *("1_000", "0x10", "inf", "TRUE", "--5", "(-5)", "(5", "5%%", "1e", "#####", "1 1/2"),
        *("2024-01-31", "1393/05/01", "12:30", "1e999", "1e-60", "1e-999", "1$200", "9" * 200),
    ],
)
def test_anything_else_is_refused_at_its_cell(cell):
    [fault] = refused(table("5", cell)).faults
    assert fault.pointer == "/file/B3"
    assert fault.message.startswith("Cell B3 holds")


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"),
    [
        ("1,234", ",", 1234, 1.234),
        ("1,234", ";", 1234, 1.234),
        ("(1,200)", "\t", -1200, -1.2),
        ("1.234", ";", 1.234, 1234),
        ("1.234 €", ",", 1.234, 1234),
    ],
)
def test_a_lone_group_of_three_needs_the_decimal_parameter(cell, delimiter, point, comma):
    data = table("7", cell, delimiter=delimiter)
    refusal = refused(data)
    assert (refusal.code, refusal.faults[0].pointer) == ("ambiguous_file", "/file/B3")
    assert "decimal=" in str(refusal)
    assert column(data, decimal=".") == [7, point]
    assert column(data, decimal="comma") == [7, comma]


def test_between_commas_a_point_is_a_decimal_point():
    imported = read("id,x,y\nA,87.602,1")
    assert (content(imported), codes(imported)) == ([["A", 87.602, 1]], ["decimal_assumed"])
    assert codes(read("id,x,y\nA,87.602,1.5")) == []


def test_the_last_row_can_settle_the_first():
    assert column(table("1,234", *["7"] * 3000, "2,5"))[0] == 1.234
    assert column(table("1,234", *["7"] * 3000, "2.5"))[0] == 1234


@pytest.mark.parametrize(("y", "value"), [("2,5", 1.234), ("2.5", 1234), ("۲/۵", 1234)])
def test_another_column_can_settle_it(y, value):
    assert column(table("1,234", y=y)) == [value]


def test_a_column_without_a_role_can_settle_it_but_ids_and_notes_cannot():
    assert column("id;x;y;z\nA;1.234;1;2,5") == [1234]
    assert refused("id;x;y;z\n1.1;1.234;1;2,5\n1.2;2;2;see above").code == "ambiguous_file"


def test_columns_that_disagree_settle_nothing_for_a_third():
    data = "id;x;y;z\nA;1,234;2.5;2,5"
    assert refused(data, input=["x"], output=["y", "z"]).faults[0].pointer == "/file/B2"
    imported = read(data, input=["y"], output=["z"])
    assert (content(imported), codes(imported)) == ([["A", 2.5, 2.5]], ["mixed_decimal_marks"])


def test_a_column_with_both_marks_names_both_cells():
    message = str(refused(table("1.5", "7", "2,5")))
    assert "B4" in message
    assert "B2" in message


@pytest.mark.parametrize(("cell", "decimal"), [("2,5", "."), ("2.5", ","), ("2,5", "/")])
def test_a_stated_mark_is_not_forced_on_a_cell(cell, decimal):
    assert "decimal=" in str(refused(table(cell), decimal=decimal))


def test_numbers_typed_as_text_in_a_workbook_follow_the_same_rules():
    rows = [["id", "x", "y"], ["A", 1.5, 1], ["B", "1,234", 2]]
    assert refused(xlsx(rows)).faults[0].pointer == "/file/B3"
    assert column(xlsx(rows), decimal=",") == [1.5, 1.234]


@pytest.mark.parametrize(("cell", "value"), [("1/2", 1.2), ("۱۳۹۳/۹۴", 1393.94)])
def test_a_slash_that_may_be_a_fraction_or_a_period_needs_the_parameter(cell, value):
    assert "decimal=slash" in str(refused(table(cell)))
    assert column(table(cell), decimal="slash") == [value]


def test_in_a_persian_file_the_slash_is_a_decimal_mark_and_periods_stay_text():
    imported = read("بانک,سال,x,y\nسپه,1393/94,87/602,1393/94\nملت,۱۳۹۴/۹۵,1/2,3/5", period="سال")
    assert content(imported) == [["سپه", 87.602, 1393.94], ["ملت", 1.2, 3.5]]
    assert imported.dataset.periods == ["1393/94", "1394/95"]
    assert imported.reading.decimal == "/"


def test_a_percent_sign_on_some_cells_only_needs_the_parameter():
    data = table("12%", "0", "15")
    assert refused(data).faults[0].pointer == "/file/B4"
    assert column(data, percent="points") == [12, 0, 15]
    assert column(data, percent="fraction") == [0.12, 0, 15]


def test_two_currencies_in_a_column_are_pointed_out():
    assert codes(read(table("$5", "€6"))) == ["mixed_currencies"]


def test_every_bad_cell_is_reported_up_to_a_hundred():
    assert [f.pointer for f in refused(table("a", "5", "b")).faults] == ["/file/B2", "/file/B4"]
    assert len(refused(table(*["a"] * 300)).faults) == 100
