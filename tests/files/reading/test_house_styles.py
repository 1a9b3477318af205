"""Tables laid out for a reader's eye: subtotals, split headers, footnotes and numbered columns."""

import numpy as np
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from xlwt import Font

from hullmark.files.reading.importer import preview
from hullmark.files.reading.options import ImportOptions
from hullmark.limits import Limits
from tests.files.reading.making import (
    codes,
    content,
    delimited,
    ods,
    read,
    refused,
    rezipped,
    skipped,
    xls,
    xlsx,
    xlsxwriter_book,
)

HEADER = ["id", "x", "y"]
NORTH = [["A", 10, 2], ["B", 35, 4], ["C", 51, 9]]
SOUTH = [["D", 20, 7], ["E", 13, 3], ["F", 27, 11]]
UNITS = NORTH + SOUTH
SUM, MEAN = [156, 36], [26, 6]


@pytest.fixture(params=[delimited, ods])
def save(request):
    """Text, and typed cells. Excel's formats give the same grid, at the cost of a process each."""
    return request.param


@pytest.mark.parametrize(
    "rows",
    [
        [*UNITS, ["All branches", *SUM], ["Average", *MEAN]],
        [["All branches", *SUM], *UNITS],
        [*UNITS, ["سرجمع", *SUM]],
        [*UNITS, ["All branches", *SUM], [], ["Source: ledger"], ["1) Provisional"]],
        [*UNITS, ["Total", *SUM], ["Prepared by Finance"], ["Unaudited"]],
        [*UNITS, [], ["1 Provisional"], ["2 Estimated"]],
    ],
)
def test_totals_and_footnotes_are_left_out(save, rows):
    assert content(read(save([HEADER, *rows]))) == UNITS


@pytest.mark.parametrize(
    ("rows", "suspects"),
    [
        ([*NORTH, ["N", 96, 15], *SOUTH, ["S", 60, 21], ["Bank", *SUM]], ["N", "S", "Bank"]),
        ([["N", 96, 15], *NORTH, ["S", 60, 21], *SOUTH], ["N", "S"]),
        ([*UNITS, ["Industry", *MEAN]], ["Industry"]),
        ([*UNITS, ["Industry", *SUM], ["Average", *MEAN]], ["Industry"]),
    ],
)
def test_totals_under_any_name_are_pointed_out(rows, suspects):
    warning = read(delimited([HEADER, *rows])).warnings[-1]
    assert (warning.code, warning.units) == ("possible_total_row", suspects)


def test_each_period_of_a_panel_may_have_its_own():
    years = {2023: [*NORTH, ["Bank", 96, 15]], 2024: [*SOUTH, ["Group", 60, 21]]}
    rows = [[*row, year] for year, block in years.items() for row in block]
    for order in (rows, sorted(rows, key=lambda row: (len(row[0]), row[2]))):
        [warning] = read(delimited([[*HEADER, "t"], *order]), period="t").warnings
        assert warning.units == ["Bank", "Group"]


def test_a_closing_sum_over_all_periods_or_of_one_variable_is_pointed_out():
    rows = [[*row, 2023] for row in NORTH] + [[*row, 2024] for row in SOUTH]
    panel = read(delimited([[*HEADER, "t"], *rows, ["Bank", *SUM, 2024]]), period="t")
    single = read(delimited([HEADER, *NORTH, ["Bank", 96, 15]]), input=["x"])
    for imported in (panel, single):
        assert [(w.code, w.units) for w in imported.warnings] == [("possible_total_row", ["Bank"])]


def test_a_subtotal_labelled_in_the_column_of_groups():
    rows = [[*row, "R1"] for row in NORTH] + [[3, 96, 15, "R1 Total"]]
    rows += [[*row, "R2"] for row in SOUTH]
    assert content(read(delimited([[*HEADER, "g"], *rows]), group="g")) == UNITS


def test_ordinary_units_are_not_taken_for_totals():
    for seed in range(100):
        values = np.random.default_rng(seed).lognormal(5, 1, (30, 2)).round().tolist()
        assert (
            codes(read(delimited([HEADER, *([f"U{n}", *v] for n, v in enumerate(values))]))) == []
        )
    assert codes(read(delimited([HEADER, *([name, 5, 7] for name in "ABCDE")]))) == []


@pytest.mark.parametrize(
    "row", [[1, 2, 3], ["(1)", "(2)", "(3)"], ["", "(1)", "(2)"], [-1, -2, -3]]
)
def test_a_row_that_numbers_the_columns(save, row):
    imported = read(save([HEADER, row, *UNITS]))
    assert (content(imported), skipped(imported)) == (UNITS, [(2, "column_numbers")])
    assert codes(imported) == ["column_numbers_skipped"]


def test_unit_number_one_may_hold_two_and_three():
    assert read("id,x,y\n1,2,3\n2,5,4").dataset.ids == ["1", "2"]


def test_a_year_below_each_heading(save):
    assert content(read(save([HEADER, ["", 2024, 2024], *UNITS]))) == UNITS


@pytest.mark.parametrize("parts", [("Part-time", "Total"), (2023, 2024)])
@pytest.mark.parametrize("corner", [("id", ""), ("", "id")])
def test_a_heading_over_two_columns_needs_the_one_below(save, parts, corner):
    rows = [[corner[0], "x", "", "y", ""], [corner[1], *parts, *parts]]
    data = save(rows + [[unit, 1, x, 1, y] for unit, x, y in UNITS])
    fault = refused(data, layout="rows").faults[0]
    assert fault.pointer == "/file/C2"
    assert f"'x {parts[0]}', 'x {parts[1]}'" in fault.message
    assert content(read(data, input=[f"x {parts[1]}"], output=[f"y {parts[1]}"])) == UNITS
    names = [column.name for column in preview(data, ImportOptions(), Limits()).columns]
    assert names == ["id", *(f"{side} {part}" for side in "xy" for part in parts)]


def test_a_header_that_is_split_over_some_columns_only(save):
    rows = [["id", "x", "Results", ""], ["", "", "y", "z"], *([*row, 1] for row in UNITS)]
    assert content(read(save(rows))) == UNITS


def test_a_first_unit_with_a_remark_is_no_part_of_the_header(save):
    rows = [["", "x", "y", "city", ""], ["Z", 2000, 2001, "Rasht", "new"], *UNITS]
    assert content(read(save(rows))) == [["Z", 2000, 2001], *UNITS]


def marked_inline():
    cell = CellRichText("1850", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    return xlsx([HEADER, ["Z", 5, cell], *UNITS])


def marked_shared():
    def write(book, sheet):
        sheet.write_rich_string("C2", "1850", book.add_format({"font_script": 1}), "1")

    return xlsxwriter_book([HEADER, ["Z", 5], *UNITS], write)


def marked_ods():
    style = (
        b'<office:automatic-styles><style:style style:name="T1" style:family="text">'
        b'<style:text-properties style:text-position="super 58%"/></style:style>'
        b"</office:automatic-styles><office:body>"
    )
    span = b'1850<text:span text:style-name="T1">1</text:span>'
    data = ods([HEADER, ["Z", 5, "18501"], *UNITS])
    return rezipped(
        data,
        "content.xml",
        lambda xml: xml.replace(b"<office:body>", style).replace(b"18501", span),
    )


@pytest.mark.parametrize("make", [marked_inline, marked_shared, marked_ods])
def test_a_raised_footnote_mark_is_no_digit(make):
    [fault] = refused(make()).faults
    assert (fault.pointer, "'1850¹'" in fault.message) == ("/file/C2", True)


def test_in_xls_a_cell_that_may_have_a_mark_is_pointed_out():
    def mark(book):
        font = Font()
        font.escapement = Font.ESCAPEMENT_SUPERSCRIPT
        book.get_sheet(0).write_rich_text(1, 2, ["1850", ("1", font)])

    [warning] = read(xls([HEADER, ["Z", 5], *UNITS], mark)).warnings
    assert (warning.code, "C2" in warning.message) == ("numbers_as_text", True)


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_october_kept_as_a_number(book):
    rows = [["A", 1, 2, month] for month in (2023.09, 2023.10, 2023.11)]
    imported = read(book([[*HEADER, "t"], *rows]), period="t")
    assert imported.dataset.periods == ["2023.09", "2023.10", "2023.11"]


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_a_typed_percentage_among_stored_ones_is_never_a_hundred_times_them(book):
    data = book([HEADER, ["A", 1, 0.1], ["B", 2, 0.125], ["C", 4, "35%"]])
    for options in ({}, {"percent": "points"}):
        assert "percent=fraction" in refused(data, **options).faults[0].message
    assert [row[2] for row in content(read(data, percent="fraction"))] == [0.1, 0.125, 0.35]
