"""Layouts, ids and totals in small tables. ' / ' ends a row; x is the input and y the output."""

import numpy as np
import pytest

from hullmark.files.reading.importer import preview
from hullmark.files.reading.options import ImportOptions
from hullmark.limits import Limits
from tests.files.reading.making import asked, codes, delimited, figures, ods, question, warned

ROLES = "input=x&output=y"
TWO = {"A": [11, 21], "B": [12, 22]}
PANEL = {("A", "2023"): [11, 21], ("B", "2023"): [12, 22]}
PANEL |= {("A", "2024"): [13, 23], ("B", "2024"): [14, 24]}


def lines(text):
    return text.replace(" / ", "\n")


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("Item,Note,A,B / Income,,, / y,4,21,22 / z,5,1,2 / x,,11,12", "", TWO),
        ("B,A,Item / 12,11,x / 22,21,y", "", TWO),
        ("Code,Item,A,B / R1,y,21,22 / R2,x,11,12", "", TWO),
        ("Item,,A,B / y,R1,21,22 / x,R2,11,12", "", TWO),
        ("variable,value,firm / x,11,A / x,12,B / y,22,B / y,21,A", "", TWO),
        ("id,Item,G,N / A,x,5,11 / A,y,9,21 / B,x,7,12 / B,y,3,22", "value_column=N", TWO),
        ("id,L,Item,V / A,a,x,11 / A,a,y,21 / A,b,x,7 / B,a,x,12 / B,a,y,22", "where=L:a", TWO),
        ("id,Item,V / A,x,11 / A,y,21 / B,x,12", "", {"A": [11, 21], "B": [12, None]}),
        (",x,y / id,2023,2023 / A,11,21 / B,12,22", "", TWO),
        ("id,x,y / A,11,21 / C,1,1 / B,12,22", "skip_unit=c", TWO),
        ("id,x,,id,y / A,11,,A,21 / B,12,,B,22", "", TWO),
        ("id,Peer,x,y / A,B,11,21 / B,B,12,22", "", TWO),
        (
            "id,x,y,g / 1990,1,2,N / 1991,,,N / 1992,3,5,N / 1993,,,N / 1994,7,9,N",
            "skip_unit=1990&skip_unit=1992&skip_unit=1993",
            {"1991": [None, None], "1994": [7, 9]},
        ),
        ("id,x,y / A,11,-999", "missing=-999", {"A": [11, None]}),
        (",2023,,2024, / Item,A,B,A,B / x,11,12,13,14 / y,21,22,23,24", "", PANEL),
        (
            "2023 / ,A,B / x,11,12 / y,21,22 /  / 2024 / ,B,A / x,14,13 / y,24,23",
            "",
            PANEL,
        ),
        (
            ",x,x,y,y / Jahr,2023.0,2024.0,2023.0,2024.0 / id / A,11,13,21,23 / B,12,14,22,24",
            "",
            PANEL,
        ),
        ("2023,x,y / A,11,21 / B,12,22 / 2024,y,x / A,23,13 / B,24,14", "", PANEL),
        ("Rows,x,y / 2023,23,43 / A,11,21 / B,12,22 / 2024,27,47 / A,13,23 / B,14,24", "", PANEL),
        ("x / id,2023,2024 / A,11,13 / B,12,14 / y / id,2023,2024 / B,22,24 / A,21,23", "", PANEL),
        ("2023,,,,2024,, / id,x,y,,id,x,y / A,11,21,,B,14,24 / B,12,22,,A,13,23", "", PANEL),
        ("id,t,x,y / A,2023,11,21 / ,2024,13,23 / B,2023,12,22 / ,2024,14,24", "period=t", PANEL),
        (
            "id,x,,,y,, / ,2023,2024,Growth,2023,2024,Change 2024/23"
            " / A,11,13,1,21,23,1 / B,12,14,1,22,24,1",
            "",
            PANEL,
        ),
        (
            "id,x,,y,,,, / ,2023,,2023,,2024 / ,Q3,Q4,Q3,Q4,Q1 / A,1,2,3,4,5",
            "",
            {("A", "2023 Q3"): [1, 3], ("A", "2023 Q4"): [2, 4], ("A", "2024 Q1"): [None, 5]},
        ),
        (
            "id,x,,y, / ,98,99,98,99 / A,1,2,3,4",
            "layout=periods_across",
            {("A", "98"): [1, 3], ("A", "99"): [2, 4]},
        ),
    ],
)
def test_a_shape(text, query, expected):
    assert figures(asked(lines(text), f"{ROLES}&{query}")) == expected


@pytest.mark.parametrize(
    ("text", "query", "words"),
    [
        ("id,Item,G,N / A,x,5,11 / A,y,9,21 / B,x,7,12 / B,y,3,22", "", "value_column=N"),
        ("id,L,Item,V / A,a,x,1 / A,a,y,2 / A,b,x,7 / B,a,x,9 / B,a,y,4", "", "where=L:a"),
        ("Item,A,B / x,1,2 / y,7,8 / x,3,4 / y,5,6", "", "layout=columns"),
        ("Item,A,B / x,1,2 / z,3,4", "", "layout=columns"),
        ("id,x,y, / ,,2023,2024 / A,1,2,3", "", "layout=periods_across"),
        ("id,x,y 2023,y 2024 / A,1,2,3", "", "'y 2024'"),
        ("Item,x,,y, / id,98,99,98,99 / A,1,2,3,4", "", "'x 98', 'x 99'"),
        ("id,x,,Name,y / A,1,,B,3 / B,5,,A,7", "", "side by side"),
        ("id,x,y / A,1,2", "layout=periods_across", "No heading names a period"),
        ("id,x,y / A,1,2", "where=id:Z", "No row has 'Z'"),
        ("id,x,y / A,1,2", "where=Line:Life", "Column:value"),
        ("id,x,y / A,1,2", "skip_unit=Z", "No unit is named 'Z'"),
        ("id,t,x,y / A,old,1,2 / A,new,3,5", "period=t&periods=old", "lacks 'new'"),
        ("Item,A,B / x,1,oops / y,3,4", "", "Cell C2"),
        ("id,Item,V / A,x,1 / A,y,2 / B,x,3 / B,y,oops", "", "Cell C5"),
        ("id,x 2023,x 2024,y 2023,y 2024 / A,1,2,3,oops", "", "Cell E2"),
        ("2023 / id,x,y / A,1,2 / 2024 / id,y,x / A,oops,4", "", "Cell B6"),
    ],
)
def test_a_refusal_names_the_place_or_the_remedy(text, query, words):
    assert words in question(lines(text), f"{ROLES}&{query}")


@pytest.mark.parametrize(
    ("text", "query", "ids"),
    [
        ("Sıra,Şirket,x,y / 1.,A,1,2 / 2.,B,3,4 / 2.,C,3,9 / 4.,D,1,1", "", "ABCD"),
        ("Rank 2024,Rank 2023,Name,x,y / 7,2,A,1,2 / 9,1,B,3,4", "", "AB"),
        ("No,Region,Name,x,y / 1,N,A,1,2 / 2,N,B,3,4", "", "AB"),
        ("Sl,Name,x,y / i,A,1,2 / ii,B,3,4", "", "AB"),
        (",Code,x,y / 0,7,1,2 / 1,9,3,4", "", "79"),
        ("ID,Name,t,x,y / 1,A,1,1,2 / 2,B,1,3,4 / 3,A,2,5,2 / 4,B,2,3,9", "period=t", "ABAB"),
        ("ID,Name,t,x,y / 1,A,1,1,2 / 2,B,1,3,4 / 1,A,2,5,2 / 2,C,2,3,9", "period=t", "1212"),
        ("Nr,Name,x,y / 6,A,1,2 / 9,B,3,4", "", "69"),
        ("Branch,x,y,Note / 1,1,2,new / 2,3,4,shut", "", "12"),
        ("No,Region,x,y / 1,N,1,2 / 2,N,3,4", "", "12"),
    ],
)
def test_a_counter_is_not_the_id_but_a_code_is(text, query, ids):
    assert asked(lines(text), f"{ROLES}&{query}").dataset.ids == list(ids)


@pytest.mark.parametrize(
    ("text", "totals"),
    [
        ("A,100,210 / P,100,210 / B,30,45 / C,5,6 / D,7,8 / Q,42,59 / T,142,269", "PQT"),
        (
            "T,156,360 / P,96,150 / A,10,20 / B,35,40 / C,51,90 / Q,60,210 / D,20,70 / E,40,140",
            "TPQ",
        ),
        ("A,10,20 / B,35,40 / C,51,90 / D,20,70 / P,61,110 / Q,55,110 / T,116,220", "PQT"),
        ("A,10,20 / B,35,40 / C,51,90 / P,96,150 / D,20,70 / T,116,220 / E,3,4", "PT"),
        ("A,10,20 / B,35,40 / C,51,90 / D,22,31 / T,119,180", "T"),
        ("A,101,207 / B,352,409 / T,453,616", "T"),
        ("A,10,-20 / B,35,40 / C,-5,90 / T,40,110 / D,1,1", "T"),
    ],
)
def test_totals_of_any_name_and_depth(text, totals):
    imported = asked(lines(f"id,x,y / {text}"), ROLES)
    assert warned(imported, "possible_total_row").units == list(totals)


def test_units_whose_figures_grow_together_are_seldom_taken_for_totals():
    alarms = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        values = (rng.lognormal(6, 1.3, (60, 1)) * rng.lognormal(0, 0.3, (60, 2))).round()
        table = [["id", "x", "y"], *([f"U{n}", *row] for n, row in enumerate(values.tolist()))]
        alarms += "possible_total_row" in codes(asked(delimited(table), ROLES))
    assert alarms <= 1


def test_attributes_and_groups_outlast_a_long_layout():
    text = "id,R,O,Item,V / A,N,s,x,1 / A,N,s,y,2 / B,S,,x,3 / B,S,,y,7"
    dataset = asked(lines(text), f"{ROLES}&unit=id&group=R&attribute=O").dataset
    assert (dataset.groups, dataset.attributes) == (["N", "S"], {"O": ["s", None]})


def test_sheets_may_be_named_for_variables_or_units_and_must_be_alike():
    x, y = ([["id", 2023, 2024], ["A", n + 1, n + 3], ["B", n + 2, n + 4]] for n in (10, 20))
    assert figures(asked(ods([["About"]], x=x, y=y), f"{ROLES}&sheet=*")) == PANEL
    a, b = ([["", 2023, 2024], ["x", n + 10, n + 12], ["y", n + 20, n + 22]] for n in (1, 2))
    assert figures(asked(ods([["About"]], A=a, B=b), f"{ROLES}&sheet=*")) == PANEL
    uneven = ods([["id", "x"], ["A", 1]], Later=[["id", "x", "y"], ["A", 1, 2]])
    assert "'Data' lacks y" in question(uneven, f"{ROLES}&sheet=*")


def test_a_sheet_named_variables_stops_only_a_table_that_needs_it():
    glossary = [["Name", "Role"], ["x", "input"], ["y", "dependent"]]
    data = ods([["id", "x", "y"], ["A", 1, 2]], Variables=glossary)
    assert "'dependent'" in warned(asked(data, ROLES), "scorecard_not_read").message
    assert "Cell B3 of sheet 'Variables'" in question(data, "")


def test_a_preview_shows_the_tidy_table():
    seen = preview(b"Item,A,B\nx,1,2\ny,3,4", ImportOptions(layout="columns"), Limits())
    assert (seen.layout, [column.name for column in seen.columns]) == (
        "columns",
        ["Item", "x", "y"],
    )
    assert seen.rows == [["A", "1", "3"], ["B", "2", "4"]]
