import pytest

from tests.files.reading.making import ods, xls, xlsx
from tests.harness import run_job
from tests.support import STUDIES, dataset_from_rows, study

IMPORT = "/v1/datasets/import"
ROLES = {"input": ["fixed_assets", "it_spend", "staff"], "output": ["deposits", "net_profit"]}
BANKS = (STUDIES / "banks.csv").read_bytes()
MARKED = b"id,(I)x,(O)y\nA,1,2\n"


def posted_as_json(client):
    dataset = dataset_from_rows(study("banks"), *map(" ".join, ROLES.values()))
    return client.post("/v1/datasets", json=dataset).json()


def test_an_imported_file_is_the_dataset_that_json_gives_and_scores_as_published(client):
    response = client.post(IMPORT, params={**ROLES, "name": "State banks"}, content=BANKS)
    assert response.status_code == 201, response.text
    stored = response.json()
    assert (stored["name"], stored["sha256"]) == ("State banks", posted_as_json(client)["sha256"])
    assert client.get(response.headers["location"]).json()["unit_count"] == 9
    scores = run_job(client, stored["id"])["result"]["tables"]["scores"]["rows"]
    published = [float(row["ccr"]) for row in study("banks_published")]
    assert [row["score"] for row in scores] == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_workbook_in_a_form_whatever_its_name_says(sqlite_client, save):
    rows = [list(row.values()) for row in study("banks")]
    data = save([list(study("banks")[0]), *([unit, *map(float, rest)] for unit, *rest in rows)])
    stored = sqlite_client.post(IMPORT, params=ROLES, files={"file": ("بانک‌ها.csv", data)}).json()
    assert (stored["name"], stored["reading"]["format"]) == ("بانک‌ها", save.__name__)
    assert stored["sha256"] == posted_as_json(sqlite_client)["sha256"]


def test_the_answer_says_how_the_file_was_read_and_the_warnings_are_kept(sqlite_client):
    data = "گزارش\nبانک;(I)x;(O)y;z\nسپه;1,5;-;0\nملت;2;3;0\nجمع;3,5;3;0\n".encode("cp1256")
    kind = {"Content-Type": "application/x-www-form-urlencoded"}  # What curl sends unless told.
    stored = sqlite_client.post(IMPORT, content=data, headers=kind).json()
    reading = stored["reading"]
    how = [reading[key] for key in ("encoding", "delimiter", "decimal", "header_row")]
    assert how == ["windows-1256", ";", ",", 2]
    assert [row["reason"] for row in reading["skipped_rows"]] == ["above_header", "total"]
    assert reading["skipped_columns"] == [{"column": "D", "header": "z"}]
    codes = {warning["code"] for warning in stored["warnings"]}
    assert codes >= {"encoding_inferred", "total_row_skipped", "missing_values"}
    assert (
        sqlite_client.get(f"/v1/datasets/{stored['id']}").json()["warnings"] == stored["warnings"]
    )


def test_a_preview_shows_the_reading_and_stores_nothing(sqlite_client):
    data = xlsx(
        [["About"]],
        **{y: [["", "A", "B"], ["x", 1, ""], ["y", 3, 4]] for y in ("Q4 2023", "Q1 2024")},
    )
    query = f"{IMPORT}?input=x&output=y&sheet=Q1 2024&sheet=Q4 2023"
    before = sqlite_client.get("/v1/datasets").json()
    response = sqlite_client.post(f"{query}&preview=true", content=data)
    seen = response.json()
    assert (response.status_code, sqlite_client.get("/v1/datasets").json()) == (200, before)
    assert (seen["reading"]["layout"], seen["periods"]) == ("columns", ["Q4 2023", "Q1 2024"])
    assert (seen["units"][1]["id"], seen["units"][1]["values"]) == ("B", {"x": None, "y": 4})
    stored = sqlite_client.post(query, content=data).json()
    assert [stored[key] for key in ("sha256", "warnings")] == [seen["sha256"], seen["warnings"]]


@pytest.mark.parametrize("rows", [1, 20_000])
def test_an_ambiguous_file_is_refused_until_the_parameter_is_given(sqlite_client, rows):
    data = "id;(I)x;(O)y\n" + "".join(f"U{n};1,234;5\n" for n in range(rows))
    response = sqlite_client.post(IMPORT, content=data)
    assert (response.status_code, response.json()["code"]) == (422, "ambiguous_file")
    assert response.json()["errors"][0]["pointer"] == "/file/B2"
    assert sqlite_client.get("/v1/datasets").json()["items"] == []
    stored = sqlite_client.post(IMPORT, params={"decimal": ","}, content=data).json()
    assert (
        sqlite_client.get(f"/v1/datasets/{stored['id']}").json()["units"][0]["values"]["x"] == 1.234
    )


@pytest.mark.parametrize(
    ("query", "at"),
    [
        ("inputs=x", "/query/inputs"),
        ("decimal=x", "/query/decimal"),
        ("delimiter=ab", "/query/delimiter"),
        ("delimiter=%22", "/query/delimiter"),
        ("encoding=nope", "/query/encoding"),
        ("header_row=-1", "/query/header_row"),
        ("input=", "/query/input"),
        ("input=%20", "/query/input"),
        ("input=(I)", "/query/input"),
        ("sheet=Data", "/query/sheet"),
    ],
)
def test_a_wrong_parameter_is_named(sqlite_client, query, at):
    response = sqlite_client.post(f"{IMPORT}?{query}", content=MARKED)
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, at)


@pytest.mark.parametrize(
    ("request_parts", "status", "words"),
    [
        ({}, 422, "empty"),
        ({"files": {"upload": ("a.csv", MARKED)}}, 422, "only 'file'"),
        ({"files": {"file": ("a.csv", MARKED)}, "data": {"input": "x"}}, 422, "in the URL"),
        ({"files": {"file": (None, MARKED)}}, 422, "file=@"),
        ({"files": [("file", ("a.csv", MARKED))] * 2}, 400, "one file"),
        ({"content": MARKED, "headers": {"Content-Type": "multipart/form-data"}}, 400, "boundary"),
        ({"content": MARKED, "headers": {"Content-Encoding": "gzip"}}, 415, "Content-Encoding"),
        ({"json": {"units": []}}, 422, "POST /v1/datasets"),
    ],
)
def test_a_wrongly_sent_file(sqlite_client, request_parts, status, words):
    response = sqlite_client.post(IMPORT, **request_parts)
    assert response.status_code == status
    assert words in response.json()["detail"]


def test_the_operators_limits_hold_for_imports_and_workbooks(sqlite_site):
    client = sqlite_site.serve(max_body_bytes=20_000, max_unpacked_bytes=5000, max_cells=60).client
    assert client.post(IMPORT, files={"file": ("a.csv", MARKED * 2000)}).status_code == 413
    response = client.post(IMPORT, content=xlsx([["id", "(I)x"], ["A", 1]]))
    assert "HULLMARK_MAX_UNPACKED_BYTES" in response.json()["detail"]
    job = run_job(client, client.post(IMPORT, params=ROLES, content=BANKS).json()["id"])
    response = client.get(f"/v1/jobs/{job['id']}/workbook")
    assert (response.status_code, response.json()["code"]) == (422, "limit_exceeded")
