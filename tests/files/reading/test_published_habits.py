"""What regulators and statistics programs do to a table. ' / ' ends a row."""

import numpy as np
import pytest

from hullmark.files.reading.values import sums
from tests.files.reading.making import asked, codes, figures, ods, warned

ROLES = "input=x&output=y"
UNITS = {"Alborz": [431, 9874], "Dana": [259, 5102], "Asia": [171, 3196], "Iran": [702, 14788]}
ROWS = [f"{name},{x},{y}" for name, (x, y) in UNITS.items()]
BODY = " / ".join(ROWS)


def read(text, query=""):
    return asked(text.replace(" / ", "\n"), f"{ROLES}&{query}")


def led_by(heading, cells):
    return " / ".join(
        map(",".join, zip([heading, *cells.split("|")], ["id,x,y", *ROWS], strict=True))
    )


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("A,1,2", "column_numbers_skipped"),
        ("1,4,7", "column_numbers_skipped"),
        (",010,020", "column_numbers_skipped"),
        ("0010,0020,0030", "column_numbers_skipped"),
        ("(1),(2),(3)=(2)*4", "column_numbers_skipped"),
        ("(name),(000),€'000", "units_row_skipped"),
        ("----,--,--", "units_row_skipped"),
        ("الشركة,الموظفون,الأقساط", "repeated_header_skipped"),
    ],
)
def test_a_row_below_the_header_that_is_no_unit(row, code):
    imported = read(f"id,x,y / {row} / {BODY}")
    assert (figures(imported), codes(imported)) == (UNITS, [code])


@pytest.mark.parametrize("text", ["A,1,2 / B,5,3", "Asia,1,2 / Dana,5,3", "3,5,9 / Dana,5,3"])
def test_a_first_unit_with_small_figures_stays(text):
    assert len(figures(read(f"id,x,y / {text}"))) == 2


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Unnamed: 0", "3|17|4|40"),
        ("Sl. No.", "21|22|23|24"),
        ("№ п/п", "01|02|03|04"),
        ("Место", "1|2-3|2-3|4"),
        ("Sector", "Life||Motor|"),
    ],
)
def test_a_first_column_that_names_no_unit(heading, cells):
    imported = read(led_by(heading, cells))
    assert (figures(imported), codes(imported)) == (UNITS, ["unit_column_inferred"])


def test_numbers_that_may_count_or_name_the_units_are_kept_with_a_warning():
    imported = read(led_by("No.", "21|22|23|24"))
    assert (imported.dataset.ids[0], codes(imported)) == ("21", ["unit_column_inferred"])
    assert codes(read(led_by("No.", "210|225|23|94"))) == []


@pytest.mark.parametrize(
    ("rows", "suspects"),
    [
        (f"{ROWS[0]} / Sigorta,1563,32960 / {' / '.join(ROWS[1:])}", ["Sigorta"]),
        (f"{BODY} / Home,602,13070 / Abroad,961,19890", ["Home", "Abroad"]),
        (f"Home,603,13071 / Abroad,961,19891 / {BODY}", ["Home", "Abroad"]),
        (f"{BODY} / Sigorta,,32960", ["Sigorta"]),
        (f"{BODY} / Whole market,2400,51000", ["Whole market"]),
        (f"{BODY} / of which: motor,120,2300", ["of which: motor"]),
    ],
)
def test_totals_that_sum_no_run_of_rows_and_the_advice_for_them(rows, suspects):
    warning = warned(read(f"id,x,y / {rows}"), "possible_total_row")
    assert warning.units == suspects
    advice = warning.message.rpartition("again with ")[2].removesuffix(".")
    assert figures(read(f"id,x,y / {rows}", advice)) == UNITS


@pytest.mark.parametrize(
    "rows",
    [
        f"{BODY} / Market Mutual,300,7000",
        "A,100,200 / B,100,100 / C,100,100 / D,300,400 / E,300,100 / F,200,400",
    ],
)
def test_neither_a_word_nor_a_sum_of_grades_makes_a_total(rows):
    assert codes(read(f"id,x,y / {rows}")) == []


def test_of_many_periods_few_are_searched_yet_each_ones_total_is_found(monkeypatch):
    values = np.random.default_rng(1).lognormal(6, 1, (1000, 5, 2))
    values[777, 2] = values[777, [0, 1, 3, 4]].sum(axis=0)
    searches, search = [], sums._nested_totals
    monkeypatch.setattr(sums, "_nested_totals", lambda *a: searches.append(a) or search(*a))
    periods = np.repeat(np.arange(1000.0), 5)
    found = sums.totals_by_arithmetic(values.reshape(-1, 2), np.ones(5000, bool), periods, periods)
    assert (found, len(searches)) == ({777 * 5 + 2}, 101)


def test_headings_of_sections_are_pointed_out():
    text = f"id,x,y / Life,, / {ROWS[0]} / {ROWS[1]} / A+B,, / {ROWS[2]} / {ROWS[3]}"
    assert "skip_unit=Life&skip_unit=A%2BB." in warned(read(text), "possible_heading_row").message


@pytest.mark.parametrize("names", [("Dana", "Dana*"), ("Dana", "Dana (1)"), ("1. Dana", "2. Dana")])
def test_a_mark_that_splits_a_unit_between_periods_is_pointed_out(names):
    text = "id,t,x,y / {},2023,1,2 / {},{},3,4"
    assert codes(read(text.format(*names, 2024), "period=t")) == ["similar_units"]
    assert codes(read(text.format(*names, 2023), "period=t")) == []


def test_a_long_table_in_two_currencies():
    text = "id,Item,Currency,Value,Extracted / A,x,,1,7 / A,y,EUR,9,7 / B,x,,4,7 / B,y,{},5,7"
    assert "EUR and GBP" in warned(read(text.format("GBP")), "mixed_measures").message
    alike = read(text.format("EUR"))
    assert (figures(alike), codes(alike)) == ({"A": [1, 9], "B": [4, 5]}, ["layout_inferred"])


def test_a_heading_that_pandas_has_made_unique():
    assert codes(read("id,x,y,x.1,y.1 / A,1,2,3,4")) == ["repeated_headings"]


def test_r_gives_the_names_of_rows_no_heading():
    imported = read('"x" "y" / "A b" 1 2 / "C" 3 4', "delimiter=space")
    assert (figures(imported), codes(imported)) == (
        {"A b": [1, 2], "C": [3, 4]},
        ["header_shifted"],
    )


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        (",2023,,2024, / ,Q4,,Q1, / id,x,y,x,y / A,1,2,3,4 / B,5,6,7,9", ["2023 Q4", "2024 Q1"]),
        (
            "id,x,,y, / ,9M 2023,9M 2024,9M 2023,9M 2024 / A,1,3,2,4 / B,5,7,6,9",
            ["9M 2023", "9M 2024"],
        ),
        ("id,x,,y, / ,2023,2024 1),2023,2024 1) / A,1,3,2,4 / B,5,7,6,9", ["2023", "2024"]),
        ("t,id,x,y / 2023,A,1,2 / -do-,B,5,6 / 2024,A,3,4 / 〃,B,7,9", ["2023", "2024"]),
    ],
)
def test_periods_as_yearbooks_write_them(text, periods):
    found = figures(read(text, "period=t"))
    assert [found["B", period] for period in periods] == [[5, 6], [7, 9]]


@pytest.mark.parametrize(
    "text",
    ["€m,, / ,Alborz,Dana / x,1,3 / y,2,4", "Item,Код строки,Alborz,Dana / x,110,1,3 / y,120,2,4"],
)
def test_a_statement_with_a_remark_in_its_corner_or_codes_for_its_lines(text):
    assert figures(read(text)) == {"Alborz": [1, 2], "Dana": [3, 4]}


def test_names_are_matched_though_one_sheet_has_a_counter_and_another_heading():
    later = [["No", "Company", "x", "y"], [1, "B", 7, 9], [2, "A", 3, 4]]
    book = ods([["id", "x", "y"], ["A", 1, 2], ["B", 5, 6]], Later=later)
    assert figures(asked(book, f"{ROLES}&sheet=*"))["B", "Later"] == [7, 9]


@pytest.mark.parametrize(
    "header",
    [
        ",,x,,,y, / id,2022,2023,2024,2022,2023,2024",
        "Table 2,,x,,,y, / id,2022,2023,2024,2022,2023,2024",
        "id,,,x,,,y / ,2022,2023,2024,2022,2023,2024",
        "id,x,,,y,, /  / ,2022,2023,2024,2022,2023,2024",
        "id,x 2022,x 2023,x 2024 vorl.,y 2022,y 2023,y 2024 vorl.",
    ],
)
def test_a_heading_finds_its_columns_wherever_it_stands_above_them(header):
    found = figures(read(f"{header} / A,1,2,3,14,15,16 / B,7,5,9,20,31,42"))
    assert [found["A", year] for year in ("2022", "2023", "2024")] == [[1, 14], [2, 15], [3, 16]]


def test_a_period_whose_columns_are_named_otherwise():
    text = "id,x 2022,x 2023,x 2024 draft,y 2022,y 2023,y 2024 / A,1,2,3,14,15,16"
    assert "2024" in warned(read(text), "incomplete_periods").message


def test_subtotals_that_were_rounded_apart_from_their_members():
    text = "id,x,y / A,4.3,9.9 / B,2.6,5.1 / C,1.7,3.2 / N,8.7,18.1 / D,7,14.8 / E,1.1,2.1"
    imported = read(f"{text} / F,3.6,7 / S,11.8,23.9")
    assert warned(imported, "possible_total_row").units == ["N", "S"]


def test_the_sum_of_a_group_whose_members_lie_apart():
    rows = " / ".join(f"{row},{group}" for row, group in zip(ROWS, "abaa", strict=True))
    imported = read(f"id,x,y,g / {rows} / Life,1304,27858,a / Melli,90,800,b", "group=g")
    assert warned(imported, "possible_total_row").units == ["Life"]


def test_a_row_below_the_total_is_pointed_out():
    imported = read(f"id,x,y / {BODY} / Total,1563,32960 / Previous year,1490,30115")
    assert warned(imported, "rows_below_total").units == ["Previous year"]


def test_a_year_beside_its_halves_is_no_reason_to_skip_every_unit():
    halves = "A,H1,431,9874 / A,H2,455,9441 / A,Year,886,19315 / B,H1,259,5102 / B,H2,247,4969"
    imported = read(f"id,t,x,y / {halves} / B,Year,506,10071", "period=t")
    assert "where=t:H1" in warned(imported, "possible_total_period").message
    assert "possible_total_row" not in codes(imported)
