"""What only workbooks have: sheets, typed cells, formats, formulas and merges."""

from datetime import date

import pytest

from tests.files.reading.making import (
    codes,
    content,
    ods,
    read,
    refused,
    rezipped,
    xls,
    xlsx,
    xlsxwriter_book,
)

TABLE = [["id", "x", "y"], ["A", 1.5, 2], ["B", 3, 4]]
LATER = [["id", "x", "y"], ["A", 5, 6]]
NOTES = [["Read me"], ["x", "staff"], ["y", "loans"]]


@pytest.fixture(params=[xlsx, xls, ods])
def save(request):
    return request.param


def test_the_first_sheet_with_the_columns_is_read_and_the_others_are_named(save):
    imported = read(save(NOTES, Empty=[], Figures=TABLE, Later=LATER))
    assert (content(imported), imported.reading.sheet) == (TABLE[1:], "Figures")
    assert imported.reading.format == save.__name__
    assert imported.reading.sheets == ["Data", "Empty", "Figures", "Later"]
    assert "'Later'" in imported.warnings[0].message


@pytest.mark.parametrize("sheet", ["Later", "later ", "2"])
def test_a_sheet_by_name_or_number(save, sheet):
    imported = read(save(TABLE, Later=LATER), sheet=sheet)
    assert (content(imported), imported.warnings) == (LATER[1:], [])


def test_an_unknown_sheet(save):
    [fault] = refused(save(TABLE), sheet="Date").faults
    assert (fault.pointer, "Did you mean 'Data'?" in fault.message) == ("/query/sheet", True)


def test_a_hidden_sheet_is_read_only_when_named():
    def hide(book):
        book["Data"].sheet_state = "hidden"

    data = xlsx(TABLE, hide, Later=LATER)
    assert content(read(data)) == LATER[1:]
    assert content(read(data, sheet="Data")) == TABLE[1:]


def test_numbers_and_dates_as_keys():
    rows = [["id", "t", "x", "y"], [17, 1393, 1, 2], [1.5, date(2024, 3, 31), 3, 4]]
    dataset = read(xlsx(rows), period="t").dataset
    assert (dataset.ids, dataset.periods) == (["17", "1.5"], ["1393", "2024-03-31"])


@pytest.mark.parametrize("cell", [date(2024, 1, 2), True])
def test_a_date_or_a_truth_value_is_no_number(cell):
    assert refused(xlsx([*TABLE, ["C", cell, 1]])).faults[0].pointer == "/file/B4"


def test_formats_keep_leading_zeros_and_change_no_value():
    def dress(book):
        for cell, style in {"A2": "0000", "B2": "0.0%", "C2": "000"}.items():
            book["Data"][cell].number_format = style

    assert content(read(xlsx([TABLE[0], [7, 0.12345, 1234]], dress))) == [["0007", 0.12345, 1234]]


def test_error_cells_are_missing():
    def break_cell(book):
        book.get_sheet(0).row(1).set_cell_error(1, "#DIV/0!")

    assert content(read(xlsx([TABLE[0], ["A", "#DIV/0!", 2]]))) == [["A", None, 2]]
    assert content(read(xls(TABLE[:2], break_cell))) == [["A", None, 2]]


@pytest.mark.parametrize(("result", "warned"), [(6, []), (0, ["uncalculated_formulas"])])
def test_formulas_give_their_saved_results(result, warned):
    def add_formula(_, sheet):
        sheet.write_formula("C2", "=B2*2", None, result)

    imported = read(xlsxwriter_book([TABLE[0], ["A", 3]], add_formula))
    assert (content(imported), codes(imported)) == ([["A", 3, result]], warned)


def test_a_merged_key_belongs_to_each_of_its_rows_but_a_merged_value_does_not():
    def merge(book):
        book["Data"].merge_cells("B2:B3")
        book["Data"].merge_cells("E2:E3")

    rows = [["", "id", "t", "x", "y"], ["", "A", 1, 1, 2], ["", "", 2, 3, ""]]
    assert content(read(xlsx(rows, merge), period="t")) == [["A", 1, 2], ["A", 3, None]]


def ods_with(rows):
    """A sheet with the header id, t, x, y above these rows, as LibreOffice writes them."""
    end = b"</table:table>"
    return rezipped(
        ods([["id", "t", "x", "y"]]),
        "content.xml",
        lambda xml: xml.replace(end, rows.encode() + end),
    )


def number(value, shown, more=""):
    kind = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {kind} {more}><text:p>{shown}</text:p></table:table-cell>"


def test_ods_repeats_merges_comments_errors_and_padding():
    named = (
        '<table:table-cell office:value-type="string" table:number-rows-spanned="2">'
        "<office:annotation><text:p>check</text:p></office:annotation>"
        "<text:p>Bank<text:s/><text:span>A</text:span></text:p></table:table-cell>"
    )
    twice = number(5.25, "5.3", 'table:number-columns-repeated="2"')
    blanks = '<table:table-cell table:number-columns-repeated="16380"/>'
    data = ods_with(
        f"<table:table-row>{named}{number(1, '01')}{twice}{blanks}</table:table-row>"
        f"<table:table-row><table:covered-table-cell/>{number(2, '02')}"
        f"{number(0, '#DIV/0!')}{number(0, 'Err:502')}</table:table-row>"
        f'<table:table-row table:number-rows-repeated="1048570">{blanks}</table:table-row>'
    )
    imported = read(data, period="t")
    assert content(imported) == [["Bank A", 5.25, 5.25], ["Bank A", None, None]]
    assert imported.dataset.periods == ["01", "02"]
