"""Small synthetic files in the styles of insurers and regulators, each with its right reading."""

import pytest

from tests.files.reading.making import asked, codes, figures, question, warned
from tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "files"
ROLES = "input=Staff&output=Premium"
THREE = {"Alborz": [120, 900], "Dana": [340, 2100], "Asia": [560, 4000]}
LATER = {"Alborz": [125, 950], "Dana": [350, 2300], "Asia": [570, 4400]}
NUMBERED = {"1": [4, 8], "2": [5, 7], "3": [6, 6]}


def case(name):
    return (CASES / name).read_bytes()


def panel(**years):
    return {(unit, y[1:]): row for y, units in years.items() for unit, row in units.items()}


@pytest.mark.parametrize(
    ("name", "query", "expected"),
    [
        ("pandas_sorted.csv", ROLES, THREE),
        ("records.json", ROLES, THREE),
        ("table.parquet", ROLES, THREE),
        ("html_fragment.xls", ROLES, THREE),
        ("zipped_csv.zip", ROLES, THREE),
        ("no_xl_folder.xlsx", ROLES, THREE),
        ("three_rows.xlsx", "input=Staff&output=Premium Total", THREE),
        ("sheet_21.xlsx", ROLES, {"A": [1, 2]}),
        ("years_across_marks.xlsx", "layout=periods_across", panel(y2023=THREE, y2024=LATER)),
        ("provisional_year.xlsx", ROLES, panel(y2023=THREE, y2024=LATER)),
        (
            "r_write_csv.csv",
            f"{ROLES}&period=Year",
            panel(
                y2023={"Asia": [560, 4000], "Dana": [340, 2100]},
                y2024={"Asia": [570, 4100], "Dana": [350, 4600]},
            ),
        ),
        (
            "rank_column.csv",
            f"{ROLES}&period=Year",
            panel(y2023=THREE, y2024={**LATER, "Dana": [350, 4600], "Asia": [570, 4100]}),
        ),
        (
            "year_and_growth.xlsx",
            "input=Staff 2024&output=Premium 2024",
            {"Alborz": [120, 800], "Dana": [340, 600], "Asia": [560, 3000]},
        ),
        (
            "transposed.csv",
            f"{ROLES}&input=Expenses",
            {
                "Alborz": [120, 15, 900],
                "Dana": [340, 28, 2100],
                "Asia": [560, 61, 4000],
                "Razi": [90, 12, 500],
            },
        ),
        (
            "long.csv",
            f"{ROLES}&period=Year",
            panel(
                y2023={"A": [18, 20], "B": [28, 30], "C": [38, 40]},
                y2024={"A": [19, 21], "B": [29, 31], "C": [39, 41]},
            ),
        ),
        (
            "sheet_twice.xlsx",
            f"{ROLES}&sheet=2023&sheet=2024",
            panel(
                y2023=THREE, y2024={"Alborz": [127, 907], "Dana": [347, 2100], "Asia": [560, 4007]}
            ),
        ),
        (
            "pivot_blank_labels.xlsx",
            f"{ROLES}&period=Year&unit=Branch",
            panel(
                y2023={"N1": [120, 900], "N2": [340, 2100]},
                y2024={"N1": [125, 950], "N2": [350, 2200]},
            ),
        ),
        (
            "accounting_dash.csv",
            "input=Staff&output=Life&output=Non-life&zero=-",
            {"Alborz": [120, 1900, 0], "Dana": [340, 2100, 500], "Asia": [560, 0, 4000]},
        ),
        (
            "nil.csv",
            "input=Staff&output=Life&output=Non-life&zero=Nil&missing=:&missing=x",
            {"Alborz": [120, 1900, 0], "Dana": [340, None, None], "Asia": [560, None, None]},
        ),
        (
            "quoted_thousands.csv",
            ROLES,
            {"Alborz": [120, 9000], "Dana": [1340, 21100], "Asia": [560, 4000]},
        ),
        ("no_ids.csv", "input=staff&output=loans&unit=none", NUMBERED),
        ("no_header.txt", "header_row=0&unit=none&input=B&output=A", NUMBERED),
        (
            "spaces.txt",
            "input=staff&output=loans&delimiter=space",
            {"A": [4, 8], "B": [5, 7], "C": [6, 6]},
        ),
        (
            "turkish.csv",
            "input=Özkaynak&output=Prim",
            {"Güneş": [12, 18], "Işık": [9, 11], "Doğa": [8, 9]},
        ),
        (
            "padded_period.csv",
            f"{ROLES}&period=Period",
            {("A", "1402/3"): [1, 5], ("B", "1402/3"): [2, 5], ("C", "1402/3"): [3, 5]},
        ),
    ],
)
def test_its_figures(name, query, expected):
    assert figures(asked(case(name), query)) == expected


@pytest.mark.parametrize(
    "name",
    [
        "pandas_multiindex.csv",
        "serial_and_two_rows.xlsx",
        "year_row_as_unit.xlsx",
        "years_across.xlsx",
    ],
)
def test_years_across_are_a_panel_unless_one_is_named(name):
    imported = asked(case(name), ROLES)
    assert figures(imported) == panel(y2023=THREE, y2024=LATER)
    assert imported.reading.layout == "periods_across"
    assert figures(asked(case(name), "input=Staff 2024&output=Premium 2024")) == LATER


@pytest.mark.parametrize(
    ("name", "query", "code", "words"),
    [
        ("years_across_marks.xlsx", "", "periods_as_variables", "layout=periods_across"),
        ("provisional_year.xlsx", ROLES, "layout_inferred", "2024 (P)"),
        ("rank_column.csv", f"{ROLES}&period=Year", "unit_column_inferred", "'Insurer'"),
        ("pivot_blank_labels.xlsx", f"{ROLES}&period=Year&unit=Branch", "labels_filled", "A3"),
        ("mark_fullwidth_zero.csv", "", "unknown_marks", "(0)Profit"),
        ("unknown_marks.csv", "", "unknown_marks", "'(OSGood)fees', '(ONSBad)npl'"),
        ("filtered.xlsx", ROLES, "hidden_cells_read", "row 3"),
        ("hidden_column.xlsx", "", "hidden_cells_read", "column C"),
        ("padded_period.csv", f"{ROLES}&period=Period", "spellings_merged", "1402/03"),
        ("accounting_dash.csv", "output=Life&output=Non-life", "dash_as_missing", "zero=-"),
        ("quoted_thousands.csv", ROLES, "decimal_assumed", "thousands"),
        ("turkish.csv", "input=Özkaynak&output=Prim", "encoding_inferred", "Işık"),
    ],
)
def test_its_warning(name, query, code, words):
    assert words in warned(asked(case(name), query), code).message


@pytest.mark.parametrize(
    ("name", "query", "words"),
    [
        ("three_rows.xlsx", ROLES, ["'Premium Life', 'Premium Non-life', 'Premium Total'"]),
        ("year_and_growth.xlsx", ROLES, ["'Staff 2024', 'Staff Growth %'"]),
        ("side_by_side.xlsx", ROLES, ["side by side"]),
        ("rank_column.csv", ROLES, ["period=Year"]),
        ("nil.csv", "output=Life&output=Non-life", ["zero=", "missing="]),
        ("password.xlsx", ROLES, ["password"]),
        ("stata.dta", ROLES, ["Stata"]),
        ("no_ids.csv", "input=staff&output=loans", ["unit=none"]),
        ("spaces.txt", "input=staff&output=loans", ["delimiter=space"]),
        ("no_header.txt", "input=B&output=A", ["header_row=0", "unit=none"]),
    ],
)
def test_its_refusal(name, query, words):
    message = question(case(name), query)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("name", "query", "totals"),
    [
        ("nested_totals_en.csv", f"{ROLES}&input=Costs", ["Private sector", "Industry"]),
        *(
            (name, "input=cost&output=premium", ["Domestic insurers", "Foreign insurers", "Market"])
            for name in ("subtotals_then_note.csv", "subtotals_short_block.csv")
        ),
    ],
)
def test_totals_are_named_and_the_advice_leaves_them_out(name, query, totals):
    warning = warned(asked(case(name), query), "possible_total_row")
    assert warning.units == totals
    again = asked(case(name), f"{query}&{warning.message.rpartition(' with ')[2][:-1]}")
    assert set(again.dataset.ids).isdisjoint(totals)
    assert "possible_total_row" not in codes(again)


def test_a_full_width_mark_is_a_mark():
    assert asked(case("mark_fullwidth_zero.csv"), "").dataset.named("input") == [
        "Staff",
        "Expenses",
    ]


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("month_names.csv", ["Dec-23", "Mar-24", "Jun-24"]),
        ("quarters.csv", ["Q4 2023", "Q1 2024", "Q2 2024"]),
    ],
)
def test_periods_run_by_time_unless_their_order_is_given(name, order):
    imported = asked(case(name), f"{ROLES}&period=Period")
    assert (imported.dataset.period_order, imported.warnings) == (order, [])
    stated = "".join(f"&periods={period}" for period in order[::-1])
    assert asked(case(name), f"{ROLES}&period=Period{stated}").dataset.period_order == order[::-1]
