import io
import zipfile
from datetime import UTC, datetime

import openpyxl

import hullmark
from hullmark.analyses.engine import METHODS
from hullmark.files.writing import workbook
from hullmark.files.writing.workbook_ranking import Leaders


def bytes_of(analysis, tables):
    result = {"summary": {}, "warnings": [], "provenance": {}}
    job = workbook.JobRecord({}, datetime(2025, 1, 1, tzinfo=UTC), analysis, result)
    return workbook.workbook(METHODS["dea"], job, tables)


def book_of(analysis, tables):
    return openpyxl.load_workbook(io.BytesIO(bytes_of(analysis, tables)))


def test_a_table_longer_than_a_sheet_continues_on_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 301)
    block = {
        "unit": ["A"] * 700,
        "period": [None] * 700,
        "peer": ["B"] * 700,
        "intensity": list(range(700)),
    }
    block = {
        name: block.get(name, [None] * 700) for name in METHODS["dea"].tables["peers"].model_fields
    }
    book = book_of({}, {"peers": [block]})
    assert book.sheetnames[1:4] == ["peers", "peers 2", "peers 3"]
    at = list(block).index("intensity")
    assert [row[at] for sheet in book.worksheets[1:4] for row in list(sheet.values)[1:]] == list(
        range(700)
    )


def test_nested_settings_are_spelt_out_and_a_long_seed_keeps_its_digits():
    analysis = {"seed": 2**62 + 1, "inputs": ["a", "b"], "rules": [{"low": 0.5}], "details": []}
    assert list(book_of(analysis, {})["Settings"].values)[1:] == [
        ("seed", "4611686018427387905"),
        ("inputs", "a, b"),
        ("rules[1].low", 0.5),
        ("details", None),
    ]


def test_a_row_is_as_tall_as_its_wrapped_text():
    sheet = book_of({"short": "a", "long": "word " * 30}, {})["Settings"]
    assert sheet.row_dimensions[3].height >= 3 * 15


def test_a_cell_that_is_cut_says_so():
    texts = {"fits": "a" * 32_767, "long": "a" * 32_768, "emoji": "🏦" * 20_000}
    cells = dict(book_of(texts, {})["Settings"].values)
    assert cells["fits"] == texts["fits"]
    for name in ("long", "emoji"):
        assert f"[cut from {len(texts[name]):,} characters" in cells[name]
        assert 32_766 <= len(cells[name].encode("utf-16-le")) // 2 <= 32_767


def test_readers_get_the_latest_ranking_with_headings_and_a_chart_of_its_cells():
    given = {
        "unit": ["A", "=B", "A", "=B", "C"],
        "period": ["Q1 2024", "Q1 2024", "Q4 2023", "Q4 2023", "Q1 2024"],
        "score": [0.5, 1.0, 1.0, 0.2, None],
        "rank": [2, 1, 1, 2, None],
        "super_score": [0.5, 2.0, 5.0, 0.2, None],
    }
    block = {
        name: given.get(name, [None] * 5) for name in METHODS["dea"].tables["scores"].model_fields
    }
    blocks = [{name: cells[at : at + 2] for name, cells in block.items()} for at in (2, 0, 4)]
    content = bytes_of({}, {"scores": blocks})
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert next(book["scores"].values) == tuple(block)
    assert list(book["Ranking"].values) == [
        ("Rank", "Unit", "Score", "Super-efficiency"),
        (1, "=B", 1, 2),
        (2, "A", 0.5, 0.5),
    ]
    assert book["Ranking"]["B2"].data_type == "s"
    assert ("scores", "super_score", "Super-efficiency") in [r[:3] for r in book["Headings"].values]
    chart = zipfile.ZipFile(io.BytesIO(content)).read("xl/charts/chart1.xml").decode()
    assert all(part in chart for part in ("Ranking!$B$2:$B$3", "Ranking!$C$2:$C$3", "in Q1 2024"))


def test_the_latest_ranking_follows_a_stated_order_of_periods():
    block = {"unit": ["A", "A"], "period": ["before", "after"], "rank": [1, 1]}
    leaders = Leaders(["before", "after"])
    list(leaders.watching([block]))
    assert leaders.title == "Ranking in after"


def test_the_latest_period_is_the_datasets_also_where_a_few_alone_would_sort_otherwise(tmp_path):
    # Only the third, in a later block, shows that the month comes first.
    periods = ["02/01/2024", "01/02/2024", "01/13/2024"]
    rows = [{"id": f"u{n}", "at": at, "x": 1 + n, "y": 2} for at in periods for n in range(500)]
    result = hullmark.score(rows, unit="id", period="at", inputs=["x"], outputs=["y"], method="saw")
    result.write_workbook(path := tmp_path / "result.xlsx")
    assert b"Ranking in 02/01/2024" in zipfile.ZipFile(path).read("xl/charts/chart1.xml")
