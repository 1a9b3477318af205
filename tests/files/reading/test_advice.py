"""Following a warning's or a refusal's advice does what it says."""

import pytest

from tests.files.reading.making import asked, codes, figures, question, warned

ROLES = "input=x&output=y"


def table(text):
    return text.replace(" / ", "\n")


def test_a_numbered_unit_is_skipped_in_every_period_and_the_others_keep_their_numbers():
    text = table("Year,x,y / 2023,4,8 / 2023,5,7 / 2023,6,6 / 2024,41,8 / 2024,51,7 / 2024,61,9")
    whole = figures(asked(text, f"{ROLES}&unit=none&period=Year"))
    fewer = figures(asked(text, f"{ROLES}&unit=none&period=Year&skip_unit=2"))
    assert fewer == {key: row for key, row in whole.items() if key[0] != "2"}
    assert len(fewer) == 4


def test_a_numbered_total_is_named_by_its_number():
    text = table("x,y,z / 1,811,3 / 1,723,4 / 1,617,9 / 3,2151,16")
    query = f"{ROLES}&output=z&unit=none"
    warning = warned(asked(text, query), "possible_total_row")
    assert warning.units == ["4"]
    assert warning.message.endswith("skip_unit=4.")
    assert figures(asked(text, f"{query}&skip_unit=4")) == {
        "1": [1, 811, 3],
        "2": [1, 723, 4],
        "3": [1, 617, 9],
    }


def test_a_total_that_is_left_out_takes_no_number():
    text = table("Note,x,y / ,11,811 / ,12,723 / Total,23,1534 / ,14,617 / ,15,900")
    assert figures(asked(text, f"{ROLES}&unit=none&skip_unit=3")) == {
        "1": [11, 811],
        "2": [12, 723],
        "4": [15, 900],
    }


def test_a_number_that_marks_no_value_does_so_however_it_is_written():
    text = table('id,x,y / A,4.5,-1.0 / B,9999.0,7 / C,6,"9,999" / D,9.999,99990')
    assert figures(asked(text, f"{ROLES}&missing=9999&zero=-1")) == {
        "A": [4.5, 0],
        "B": [None, 7],
        "C": [6, None],
        "D": [9.999, 99990],
    }


def test_a_mark_that_means_zero_is_not_then_taken_for_a_missing_zero():
    text = table("id,x,y / A,-,0.0 / B,2,0")
    assert figures(asked(text, f"{ROLES}&zero=-&missing=0")) == {"A": [0, None], "B": [2, None]}


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("id,Currency,x,y / A,{},4,8 / B,{},5,7", ""),
        ("id,Currency,x,y / A,{},4,8 / B,{},5,7", "&attribute=Currency"),
        ("id,Currency,x,y / A,{},4,8 / B,{},5,7", "&group=Currency"),
        ("id,Valuta,x,y / A,{},4,8 / B,{},5,7", ""),
        ("id,Unit,x,y / A,{} m,4,8 / B,{} m,5,7", ""),
        ("Item,A,B / x,4,5 / y,8,7 / Currency,{},{}", ""),
        ("id,Currency,x 2023,x 2024,y 2023,y 2024 / A,{},4,5,8,9 / B,{},5,6,7,3", ""),
        ("id,Valuta,Item,Value / A,{0},x,4 / A,{0},y,8 / B,{1},x,5 / B,{1},y,7", "&unit=id"),
    ],
)
def test_a_column_of_currencies_that_varies_is_pointed_out_in_every_layout(text, query):
    mixed = asked(table(text).format("EUR", "USD"), ROLES + query)
    said = [warning.message for warning in mixed.warnings if warning.code == "mixed_measures"]
    assert said
    assert all("both EUR" in message and "and USD" in message for message in said)
    assert "mixed_measures" not in codes(asked(table(text).format("EUR", "EUR"), ROLES + query))


@pytest.mark.parametrize(
    ("column", "is_mixed"),
    [
        (["Scale", "thousands", "millions"], True),
        (["Currency", "Euro", "Rand"], True),
        (["Currency", "Euro", "EURO"], False),
        (["Currency", "Euro", ""], False),
        (["Scale", "large", "small"], False),
        (["Unit", "Sales", "Claims"], False),
        (["State", "IN", "MN"], False),
        (["Loans in foreign currency", "12", "15"], False),
    ],
)
def test_only_a_column_of_measures_is_pointed_out(column, is_mixed):
    imported = asked(table("id,x,y,{} / A,4,8,{} / B,5,7,{}").format(*column), ROLES)
    assert codes(imported) == (["mixed_measures"] if is_mixed else [])


@pytest.mark.parametrize("query", ["", "&period=Year"])
@pytest.mark.parametrize(
    "text",
    [
        "Alborz / Year,x,y / 2023,4,8 / 2024,5,9 /  / Dana / Year,x,y / 2023,6,3 / 2024,7,2",
        "Year,x,y / Alborz / 2023,4,8 / 2024,5,9 / Dana / 2023,6,3 / 2024,7,2",
        "Alborz / Item,2023,2024 / x,4,8 / y,5,9 /  / Dana / Item,2023,2024 / x,6,3 / y,7,2",
        "Alborz / x,4 / y,5 /  / Dana / x,6 / y,7",
    ],
)
def test_blocks_named_for_their_units_are_refused_with_the_way_out(text, query):
    first = question(table(text), ROLES + query).partition("sheet=*.")[0]
    assert first.startswith("Cell A")
    assert "the titles 'Alborz', 'Dana'. If they name the units" in first


def test_such_blocks_are_pointed_out_where_their_years_pass_for_units():
    text = table("Alborz / Year,x,y / 2021,4,8 / 2022,5,9 /  / Dana / Year,x,y / 2023,6,3")
    assert "'Alborz', 'Dana'" in warned(asked(text, ROLES), "unit_column_inferred").message


@pytest.mark.parametrize(
    "text",
    [
        "Life / id,x,y / A,4,8 / B,5,9 /  / Motor / id,x,y / A,6,3 / B,7,2",
        "Life / Item,A,B / x,4,8 / y,5,9 /  / Motor / Item,A,B / x,6,3 / y,7,2",
    ],
)
def test_blocks_that_name_their_units_inside_get_no_such_advice(text):
    assert "titles" not in question(table(text), ROLES)
