"""Download a scorecard, fill it in, import it and rank its units."""

import io
from datetime import datetime

import openpyxl
import pytest

from hullmark.analyses.scorecard.helpers.scorecards import SCORECARDS
from tests.api.checks import problem
from tests.harness import run_job

CARDS = {card.name: card for card in SCORECARDS}


def filled(client, name):
    """Three units, of which North is best on every indicator and South worst."""
    response = client.get(f"/v1/scorecards/{name}/workbook")
    book = openpyxl.load_workbook(io.BytesIO(response.raise_for_status().content))
    for merit, unit in enumerate(["South", "East", "North"], 1):
        values = [merit if v.role == "output" else 9 - merit for v in CARDS[name].variables]
        book["Data"].append([unit, None, None, *values])
    return book


def judge(sheet, a, b, value):
    row = next(
        cell.row for cell in sheet["B"] if cell.value == a and cell.offset(0, -1).value != "Parent"
    )
    header = max(cell.row for cell in sheet["A"][:row] if cell.value == "Parent") + 1
    column = next(cell.column for cell in sheet[header] if cell.value == b)
    sheet.cell(row, column, value)


def imported(client, book):
    file = io.BytesIO()
    book.save(file)
    return client.post("/v1/datasets/import", content=file.getvalue())


def rows(job, table):
    return job["result"]["tables"][table]["rows"]


@pytest.mark.parametrize("name", CARDS)
def test_a_workbook_with_data_alone_gives_the_scorecards_variables(sqlite_client, name):
    stored = imported(sqlite_client, filled(sqlite_client, name)).json()
    assert stored["variables"] == [variable.model_dump() for variable in CARDS[name].variables]
    assert (stored["unit_count"], stored["warnings"]) == (3, [])


def test_judgments_typed_into_the_workbook_weigh_the_ranking(sqlite_client):
    book = filled(sqlite_client, "branch")
    first, second = book["Judgments 1"], book["Judgments 2"]
    judge(first, "financial", "customer", 8)
    judge(second, "customer", "financial", datetime(2026, 1, 2))
    judge(first, "customer", "process", "1/2")
    judge(second, "process", "learning", "weak")
    for other in ("B2", "B3", "B4", "B5"):
        judge(first, "B1", other, "4")
    stored = imported(sqlite_client, book).json()
    assert [notice["code"] for notice in stored["warnings"]] == ["dates_as_fractions"]

    # Financial over customer is √(8 × 2) = 4, so the perspectives stand as 4 : 1 : 2 : 1.
    expected = {"financial": 1 / 2, "process": 1 / 4, "learning": 1 / 8, "B1": 1 / 4, "B2": 1 / 16}
    job = run_job(sqlite_client, stored["id"], "fuzzy_ahp")
    weights = {row["criterion"]: row["weight"] for row in rows(job, "weights")}
    assert {name: weights[name] for name in expected} == pytest.approx(expected)
    assert job["result"]["summary"]["experts"] == 2
    assert sqlite_client.get(f"/v1/jobs/{job['id']}/report").status_code == 200

    job = run_job(sqlite_client, stored["id"], "vikor")
    applied = {row["variable"]: row["weight"] for row in rows(job, "weights")}
    assert (applied["B1"], applied["B6"]) == pytest.approx((1 / 4, 1 / 8 / 6))
    assert [row["rank"] for row in rows(job, "scores")] == [3, 2, 1]
    assert "less is better" not in sqlite_client.get(f"/v1/jobs/{job['id']}/report").text


def test_periods_groups_and_ratings_need_no_parameters(sqlite_client):
    book = filled(sqlite_client, "branch")
    for row, period in enumerate(["Q1 2024", "Q4 2023", "Q1 2024"], 2):
        book["Data"][f"B{row}"], book["Data"][f"C{row}"] = period, "Coast"
    book["Variables"]["F2"], book["Variables"]["H2"] = 4, 5
    book["Variables"].delete_rows(3)
    stored = imported(sqlite_client, book).json()
    read = sqlite_client.get(f"/v1/datasets/{stored['id']}").json()
    assert [(v["name"], v["ratings"]) for v in read["variables"][:2]] == [
        ("B1", [4, 5]),
        ("B3", None),
    ]
    assert (read["units"][1]["period"], read["units"][1]["group"]) == ("Q4 2023", "Coast")


def test_a_fault_in_the_workbook_is_refused_by_sheet_and_cell(sqlite_client):
    book = filled(sqlite_client, "branch")
    judge(book["Judgments 3"], "financial", "customer", "lots")
    [fault] = problem(imported(sqlite_client, book), 422, "invalid_file")["errors"]
    assert fault["message"].startswith("Cell D6 of sheet 'Judgments 3' holds 'lots'")


def test_an_unknown_scorecard_is_not_found(sqlite_client):
    refused = problem(sqlite_client.get("/v1/scorecards/brnach/workbook"), 404, "not_found")
    assert "'branch'" in refused["detail"]
