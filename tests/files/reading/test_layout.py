"""Headers, roles, ids, and rows that are not units, in every format."""

import pytest

from hullmark.analyses.dataset import DatasetRequest, from_request
from hullmark.files.reading.importer import preview
from hullmark.files.reading.options import ImportOptions
from hullmark.limits import Limits
from tests.files.reading.making import codes, content, delimited, read, refused, skipped, xlsx
from tests.support import STUDIES, insurer_panel

HEADER = ["id", "x", "y"]
UNITS = [["A", 10, 2], ["B", 35, 4], ["C", 51, 9]]


def roles(imported):
    return [(variable.name, variable.role) for variable in imported.dataset.variables]


def test_a_study_file_gives_the_dataset_that_its_json_gives():
    posted = from_request(DatasetRequest.model_validate(insurer_panel()), Limits())
    data = (STUDIES / "insurer_panel.csv").read_bytes()
    imported = read(
        data, input=posted.named("input"), output=posted.named("output"), period="period"
    )
    assert (imported.dataset.sha256, imported.warnings) == (posted.sha256, [])


def test_titles_and_empty_rows_and_columns_are_passed_over_and_accounted_for(save):
    rows = [
        [],
        ["", "Branches, 2024"],
        ["", "Year:", 2024],
        [],
        ["", "id", "x", "", "y", "city"],
        ["", "A", 10, "", 2, "Rasht"],
        [],
        ["", "B", 35, "", 4, "Yazd"],
    ]
    imported = read(save(rows))
    reading = imported.reading
    assert content(imported) == UNITS[:2]
    assert (reading.header_row, reading.empty_rows) == (5, 1)
    assert skipped(imported) == [(2, "above_header"), (3, "above_header")]
    assert [(c.column, c.used_as) for c in reading.columns] == [
        ("B", "unit"),
        ("C", "input"),
        ("E", "output"),
    ]
    assert [(c.column, c.header) for c in reading.skipped_columns] == [("F", "city")]
    rows[-1][4] = "four"
    assert refused(save(rows)).faults[0].pointer == "/file/E8"


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("  STAFF\u00a0", "staff"),
        ("Fixed\nAssets", "fixed_assets"),
        ("\u200f\u202bسود\u202c", "سود"),
        ("دارايي كل", "دارایی کل"),
        ("هزینه\u200cها", "هزينه ها"),
        ("cou\u0302t", "coût"),
        (2024, "2024"),
    ],
)
def test_a_header_is_found_however_it_is_typed_and_keeps_the_callers_spelling(header, name):
    imported = read(xlsx([["id", header, "y"], *UNITS]), input=[name], output=["y"])
    assert (roles(imported)[0], content(imported)) == ((name, "input"), UNITS)


def test_an_exact_header_wins_and_twins_are_refused():
    assert content(read("id,X,x,y\nA,1,2,3")) == [["A", 2, 3]]
    assert "B1" in str(refused("id,x,x,y\nA,1,2,3"))


def test_roles_in_the_header(save):
    rows = [
        ["Title"],
        ["DMU", "(I)staff", "rent {i}", "(O) loans", "(OBad)npl", "width (in)"],
        ["A", 1, 2, 3, 4, 5],
    ]
    assert roles(read(save(rows), input=[])) == [
        ("staff", "input"),
        ("rent", "input"),
        ("loans", "output"),
        ("npl", "undesirable_output"),
    ]


def test_a_parameter_replaces_the_marks_of_its_own_role_only():
    data = "DMU,(I)a,(I)b,(O)c,d\nA,1,2,3,4"
    assert roles(read(data, input=["b"], other=["d"])) == [
        ("b", "input"),
        ("d", "other"),
        ("c", "output"),
    ]


def test_a_non_discretionary_mark_is_not_dropped_without_a_word():
    assert codes(read("DMU,a {IN},b {O}\nA,1,2", input=[])) == ["non_discretionary_mark"]


def test_ratios_can_be_flagged():
    imported = read(delimited([HEADER, *UNITS]), ratio=["Y"])
    assert [variable.ratio for variable in imported.dataset.variables] == [False, True]


@pytest.mark.parametrize(
    ("options", "at", "words"),
    [
        ({"input": ["stuff"]}, "input", "Did you mean 'staff'?"),
        ({"input": ["staff,loans"]}, "input", "Repeat the parameter"),
        ({"input": ["staff"], "output": ["Staff"]}, "output", "both input= and output="),
        ({"input": ["staff"], "period": "when"}, "period", "'id', 'staff', 'loans'"),
        ({"input": ["staff"], "ratio": ["loans"]}, "ratio", "not among the variables"),
        ({"input": ["staff"], "header_row": 9}, "header_row", "Row 9 is empty"),
        ({"input": []}, "input", "(I)staff"),
    ],
)
def test_wrong_parameters(options, at, words):
    [fault] = refused("id,staff,loans\nA,1,2", **options).faults
    assert fault.pointer == f"/query/{at}"
    assert words in fault.message


def test_the_header_row_can_be_given():
    imported = read("id,x,y\nA,1,2\n\nid,y,x\nB,3,4", header_row=4)
    assert (content(imported), codes(imported)) == ([["B", 4, 3]], ["figures_above_header"])


def test_a_second_table_with_other_columns_is_not_read_into_the_first():
    assert refused("id,x,y\nA,1,2\n\nid,y,x\nB,3,4").faults[0].pointer == "/file/B4"


def test_a_header_of_two_rows_and_a_row_of_units(save):
    rows = [["Bank", "Inputs", "Outputs"], ["", "x", "y"], ["", "persons", "1000 USD"], *UNITS]
    imported = read(save(rows), unit="bank")
    assert (content(imported), codes(imported)) == (UNITS, ["units_row_skipped"])


def test_ids_stay_text(save):
    ids = ["007", "7", "1e3", "NA", "1,234", "1+1", "شعبه ۱"]
    assert read(save([HEADER, *([i, 1, 2] for i in ids)])).dataset.ids == ids


def test_ids_are_tidied():
    data = 'id,x,y\n" A\u200f ",1,2\n۰۰۷,1,2\n"=""008""",1,2\n"B\nC\0",1,2'
    assert read(data).dataset.ids == ["A", "007", "008", "B C"]


def test_a_unit_spelt_with_arabic_and_persian_letters_is_one_unit():
    imported = read("id,t,x,y\nملی,1,1,2\nملي,2,3,4", period="t")
    assert (imported.dataset.ids, codes(imported)) == (["ملی", "ملی"], ["spellings_merged"])


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("x,y,id\n1,2,A", {}),
        ("t,id,x,y\n2020,A,1,2", {"period": "t"}),
        (",id,x,y\n0,A,1,2\n1,B,3,4", {}),
    ],
)
def test_a_first_column_that_cannot_be_the_unit_is_passed_over_with_a_word(data, options):
    imported = read(data, **options)
    assert (imported.dataset.ids[0], codes(imported)) == ("A", ["unit_column_inferred"])


@pytest.mark.parametrize(
    ("data", "options", "cell", "words"),
    [
        ("x,y\n1,2", {}, "A1", "unit="),
        ("id,x,y\nA,1,2\n,3,4", {}, "A3", "names no unit"),
        ("id,x,y\nA,1,2\nA ,3,4", {}, "A3", "period="),
        ("id,t,x,y\nA,1,1,2\nA,1,3,4", {"period": "t"}, "A3", "cell A2"),
        ("id,t,x,y\nA,1,1,2\nB,-,3,4", {"period": "t"}, "B3", "names no period"),
        (f"id,x,y\n{'A' * 201},1,2", {}, "A2", "Shorten"),
    ],
)
def test_faulty_keys(data, options, cell, words):
    [fault] = refused(data, **options).faults
    assert fault.pointer == f"/file/{cell}"
    assert words in fault.message


def test_letter_case_and_a_full_stop_split_no_group_and_are_pointed_out_in_ids():
    imported = read("id,g,x,y\nA,North,1,2\nB,north,3,4\nb,North.,5,7", group="g")
    assert (imported.dataset.ids, imported.dataset.groups) == (["A", "B", "b"], ["North"] * 3)
    assert sorted(codes(imported)) == ["similar_units", "spellings_merged"]


@pytest.mark.parametrize(
    ("first", "second", "doubtful"),
    [
        ("Q4 2020", "Q1 2021", False),
        ("31/01/2024", "29/02/2024", False),
        ("12/31/23", "1/31/24", False),
        ("January", "February", False),
        ("مهر ۱۴۰۲", "آبان ۱۴۰۲", False),
        ("FY99", "FY00", False),
        ("99/00", "00/01", False),
        ("2024.25", "2024.5", True),
        ("2024.09", "2024.1", True),
        ("2024.9", "2024.10", False),
        ("Q1 2020", "Q2 2020", False),
        ("2024-01-31", "2024-02-29", False),
        ("1393/94", "1394/95", False),
        ("93/94", "94/95", False),
    ],
)
def test_periods_that_may_sort_against_time_are_pointed_out(first, second, doubtful):
    imported = read(f"id,t,x,y\nA,{first},1,2\nA,{second},3,4", period="t")
    assert (imported.dataset.periods, codes(imported)) == (
        [first, second],
        ["period_order"] * doubtful,
    )


def test_units_without_a_group_are_pointed_out():
    imported = read("id,g,x,y\nA,state,1,2\nB,,3,4", group="g")
    assert (imported.dataset.groups, codes(imported)) == (["state", None], ["missing_groups"])


@pytest.mark.parametrize(
    "closing",
    [
        ["Total", 96, 15],
        ["GRAND TOTAL:", "", "n.m."],
        ["Average", 1, 1],
        ["جمع كل", 96, 15],
        ["الإجمالي", 96, 15],
        ["Total, all branches", 96, 0.4],
        ["Industry average", 32, 5],
        ["", 96, 15],
    ],
)
def test_a_closing_total_is_left_out_with_a_warning(closing):
    imported = read(delimited([HEADER, *UNITS, closing]))
    assert (content(imported), skipped(imported)) == (UNITS, [(5, "total")])
    assert codes(imported) == ["total_row_skipped"]


def test_a_closing_block_of_statistics():
    block = [["Mean", 32, 5], ["Std. dev.", 20.7, 3.6], ["Max", 51, 9]]
    assert content(read(delimited([HEADER, *UNITS, *block]))) == UNITS


def test_a_total_labelled_in_another_column():
    assert read("no,name,x,y\n1,A,1,2\n2,B,3,4\n3,Total,4,6", unit="no").dataset.ids == ["1", "2"]
    assert (
        content(read("id,t,x,y\nA,1,1,2\nA,2,3,4\nA,Total,4,6\nB,1,5,5", period="t"))[2][0] == "B"
    )


def test_figures_as_ids_are_pointed_out():
    assert codes(read("z,x,y\n1.5,1,2")) == ["unit_column_inferred"]


def test_totals_on_top_and_after_each_period():
    assert content(read(delimited([HEADER, ["Total", 96, 15], *UNITS]))) == UNITS
    rows = [[year, *row] for year in (2020, 2021) for row in [*UNITS, ["Total", 1, 1]]]
    assert content(read(delimited([["t", *HEADER], *rows]), period="t")) == UNITS * 2


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([UNITS[0], ["Total", 7, 7], *UNITS[1:]], {}),
        ([*UNITS, ["Total Energies", 7, 7]], {}),
        ([*UNITS, ["Max", 7, 7]], {}),
        ([*UNITS, ["Industry", 96, 15]], {}),
        ([*UNITS, ["Total", 96, 15]], {"totals": "keep"}),
    ],
)
def test_what_may_be_a_unit_is_kept_with_a_warning(rows, options):
    imported = read(delimited([HEADER, *rows]), **options)
    assert (content(imported), codes(imported)) == (rows, ["possible_total_row"])


def test_notes_and_repeated_headers_are_left_out_but_a_unit_without_values_stays(save):
    rows = [HEADER, UNITS[0], ["Z", "", ""], HEADER, UNITS[1], [], ["Unaudited"], ["Source: CBI"]]
    imported = read(save(rows))
    assert content(imported) == [UNITS[0], ["Z", None, None], UNITS[1]]
    assert skipped(imported) == [(4, "repeated_header"), (7, "note"), (8, "note")]


def test_a_preview_needs_no_roles_and_no_decimal_mark(save):
    rows = [["Branches"], ["Year:", 2024], ["id", "(I)staff", "loans", "city"]]
    rows += [[f"U{n}", n, "1,234", "Rasht"] for n in range(20)]
    seen = preview(save(rows), ImportOptions(), Limits())
    assert [(c.name, c.role, c.numeric) for c in seen.columns] == [
        ("id", None, False),
        ("staff", "input", True),
        ("loans", None, True),
        ("city", None, False),
    ]
    assert (seen.header_row, seen.row_count, len(seen.rows)) == (3, 20, 8)
    assert seen.rows[1] == ["U1", "1", "1,234", "Rasht"]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("Title\nYear:,2024\nid,x,y\nA,1,2\nB,3,4", 3),
        (",Inputs,Inputs,Outputs\nid,a,b,c\nA,1,2,3\nB,1,2,3", 2),
        ("id,x,y\n,kg,m\nA,1,2\nB,3,4", 1),
        ("Title\nid,2023,2024\nA,1,2\nB,3,4", 2),
        (",x,y\nA,1,2\nB,3,4", 1),
        ("id,x,y\nA,,2\nB,3,4\nC,3,4", 1),
        ("id,x,y\nA,-,?\nB,3,4\nC,3,4", 1),
        ("id,x,y,,\n,(n),(m),,\n,,a,b,c\nA,1,2,3,4\nB,3,4,5,6\nC,3,4,5,6", 3),
        ("id,x,y,note,more\nA,1,2,,\nB,3,4,,", 1),
    ],
)
def test_a_preview_finds_the_header_by_its_shape(text, row):
    assert preview(text.encode(), ImportOptions(), Limits()).header_row == row
