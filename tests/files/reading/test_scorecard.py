from datetime import date, datetime

import numpy as np
import pytest

from hullmark.analyses.dataset import Dataset, Variable
from hullmark.errors import Refusal
from hullmark.files.reading import scorecard
from hullmark.files.reading.grid import Grid
from hullmark.files.reading.scorecard.values import Unreadable, judgment_value

VARIABLES = [
    ["Name", "Role", "Label", "Perspective"],
    ["Staff", "input", "Head count", "Process"],
    ["Premium", "Output", "", "Financial"],
    ["Profit", "benefit", "", "Financial"],
]


def grids(sheets):
    for name, rows in sheets.items():
        cells = [[float(cell) if type(cell) is int else cell for cell in row] for row in rows]
        numbers = [number for number, row in enumerate(rows, 1) if row]
        yield Grid("xlsx", [row for row in cells if row], numbers, sheet=name)


def applied(sheets):
    variables = [Variable(name=name, role="other") for name in ("staff", "premium", "profit")]
    dataset = Dataset(None, variables, ["A"], [None], [None], np.ones((1, 3)))
    return scorecard.read(grids({"Variables": VARIABLES} | sheets)).applied_to(dataset)


def judged(sheets):
    return [(j.expert, j.parent, j.a, j.b, j.value) for j in applied(sheets)[0].judgments]


def square(a, b, value, corner=""):
    return [[corner, a, b], [a, 1, value], [b, "", 1]]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (3.0, 3),
        ("0,5", 0.5),
        ("۰/۵", 0.5),
        (" 1 / 7", "1/7"),
        ("۱/۷", "1/7"),
        ("⅓", "1/3"),
        (date(2026, 1, 7), "1/7"),
        (datetime(2026, 7, 1), "1/7"),
        ("Very strong", "very_strong"),
        ("moderately more important", "moderate"),
        ("Strongly less important", "1/strong"),
        ("1/extreme", "1/extreme"),
        ("خيلي قوی", "very_strong"),
        ("(1/4, 1/3, 1/2)", ["1/4", "1/3", "1/2"]),
        ("1,5; 2; 2,5", [1.5, 2, 2.5]),
        ("2 3 4", [2, 3, 4]),
    ],
)
def test_a_judgment_is_read_as_people_type_it(cell, value):
    assert judgment_value(cell) == value


@pytest.mark.parametrize(
    "cell", [0.0, -3.0, "-strong", "1/0", "huge", True, date(2026, 2, 3), "1;2"]
)
def test_what_is_no_judgment_is_not_guessed_at(cell):
    with pytest.raises(Unreadable):
        judgment_value(cell)


def test_variables_are_described_by_name_and_keep_the_callers_roles():
    rows = [["Our scorecard"], ["name", "role", "ratings", "", "importance"]]
    rows += [["STAFF", "input", "4, 5", 3], ["Profit", "", "", "", "25%"], ["Rent", "input"]]
    rows += [["Insurer", "id"]]
    dataset, [notice] = applied({"Variables": rows})
    assert [(v.role, v.ratings, v.importance) for v in dataset.variables] == [
        ("other", [4, 5, 3], None),
        ("other", None, None),
        ("other", None, 0.25),
    ]
    assert (notice.code, notice.variables) == ("variables_not_read", ["Rent"])


TOP, UNDER = ("Financial", "Process", 3), ("Premium", "Profit", "1/2")
ARRANGEMENTS = {
    "a list": {
        "Judgments": [
            ["Expert", "Parent", "A", "B", "Value"],
            ["E1", "", *TOP],
            ["", "financial", *UNDER],
        ]
    },
    "a column for each expert": {"Judgments": [["a", "b", "E1"], list(TOP), list(UNDER)]},
    "a sheet for each matrix": {"E1 goal": square(*TOP), "E1 - financial": square(*UNDER)},
    "stacked": {"E1": [*square(*TOP), [], *square(*UNDER, corner="Financial")]},
    "captions": {
        "Pairwise": [["Expert: E1"], *square(*TOP), ["Parent", "Financial"], *square(*UNDER)]
    },
    "side by side": {
        "E1": [[*a, "", *b] for a, b in zip(square(*TOP), square(*UNDER), strict=True)]
    },
}


@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_each_arrangement_gives_the_same_judgments(name):
    assert judged(ARRANGEMENTS[name]) == [
        ("E1", None, "Financial", "Process", 3),
        ("E1", "Financial", "premium", "profit", "1/2"),
    ]
    assert applied(ARRANGEMENTS[name])[1] == []


def test_corners_in_three_columns_and_criteria_by_their_labels():
    rows = [["a", "b", "low", "mid", "high"], ["Head count", "Profit", "1/2", 1, 2]]
    assert judged({"Judgments": rows}) == [(None, None, "staff", "profit", ["1/2", 1, 2])]


def test_experts_may_be_numbered_in_a_caption():
    matrix = square("Staff", "Profit", 2)
    sheets = {"Judgments": [["Expert 1"], *matrix, ["Expert", 2], *matrix]}
    assert [expert for expert, *_ in judged(sheets)] == ["Expert 1", "2"]
    assert applied(sheets)[1] == []


def test_a_matrix_that_repeats_another_is_another_experts():
    rows = [*square("Staff", "Profit", 2), *square("Staff", "Profit", 4)]
    assert len({expert for expert, *_ in judged({"Judgments": rows})}) == 2


@pytest.mark.parametrize(
    ("sheet", "rows", "words"),
    [
        ("Variables", [*VARIABLES, ["Rent", "inptu"]], "Cell B5 of sheet 'Variables'.*'input'"),
        ("Variables", [*VARIABLES, ["staff", "input"]], "Cell A5 .* cell A2"),
        ("Variables", [*VARIABLES, ["", "input"]], "Cell A5 .* is empty"),
        ("Variables", [["name", "rating 1"], ["Staff", 6]], "Cell B2 .* 1 to 5"),
        ("Variables", [["name", "importance"], ["Staff", "high"]], "Cell B2 .* above 0"),
        ("Variables", [["name", "importance", "ratings"], ["Staff", 1, 2]], "Cell C2 .* Clear"),
        ("Judgments", square("x", "y", "lots"), "Cell C2 of sheet 'Judgments' holds 'lots'"),
        ("E1", [["", "x", "y"], ["x", 1, 3], ["y", 3, 1]], "Cell B3 .* cell C2 of sheet 'E1'"),
        ("Judgments", [["", "x", "y"], ["x", 2, 3], ["y", "", 1]], "Cell B2 .* itself"),
        ("Judgments", [["a", "b", "value"], ["x", "", 3]], "Cell B2 .* is empty"),
        ("Judgments", [["a", "b", "value"], ["x", "y", 3], ["v", "w", 3]], "disconnected"),
    ],
)
def test_a_fault_names_its_sheet_and_cell(sheet, rows, words):
    with pytest.raises(Refusal, match=words):
        applied({sheet: rows})


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (square("x", "y", date(2026, 1, 7)), "dates_as_fractions"),
        ([["", "x", "y", "z"], ["x", 1, 2, 3], ["y", "", 1, 2], ["zz"]], "cells_outside_matrix"),
        ([["", "x", "y"], ["y", 2, 1], ["x", 1, ""]], "judgments_not_read"),
        ([["", "x", "y", "Staff"], ["x", 1, 2], ["y"], ["Staff"]], "variables_not_compared"),
    ],
)
def test_what_is_guessed_or_left_out_draws_a_warning(rows, code):
    assert [notice.code for notice in applied({"Judgments": rows})[1]] == [code]


def test_other_lists_and_squares_are_left_alone():
    sheets = {
        "Variables": [["Name", "Description", "Role"], ["Staff", "Head count", "regressor"]],
        "Data": [["Unit", "A", "B", "Value"], ["North", 1, 2, 3]],
        "Correlation matrix": [["", "x", "y"], ["x", 1, 0.5], ["y", 0.5, 1]],
        "Correlations": [["", "x", "y"], ["x", 1, ""], ["y", 0.83, 1]],
        "Flows": [["", "x", "y"], ["x", 0, 30], ["y", 12, 0]],
        "Read me": [["Notes"]],
    }
    assert scorecard.read(grids(sheets)).sheets == []
