import io
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pytest

from tests.api.checks import WAIT, all_pages, faults, is_empty, problem
from tests.harness import run_job
from tests.series.months import (
    DEFINITION,
    PATH,
    VARIABLES,
    dashboard,
    define,
    expected,
    put,
    revisions,
    rows,
)

JANUARY, FEBRUARY = {"A": 4, "B": 2}, {"A": 8, "B": 3, "C": 1}


@pytest.fixture
def begun(sqlite_client):
    define(sqlite_client).raise_for_status()
    put(sqlite_client, "2025-01", JANUARY).raise_for_status()
    return sqlite_client


def test_months_put_at_once_all_land(client):
    define(client)
    months = {f"2025-{month:02}": {"A": month, "B": 3} for month in range(1, 7)}
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda period: put(client, period, months[period]), months))
    assert sorted(answer.json()["revision"] for answer in answers) == [1, 2, 3, 4, 5, 6]
    assert dashboard(client) == expected(months)
    assert client.get(PATH).json()["periods"] == list(months)


def test_every_form_of_the_latest_and_who_may_see_it(shared_site, stranger):
    writer, reader = (
        shared_site.server.new_client(shared_site.new_key("latest", read_only))
        for read_only in (False, True)
    )
    define(writer)
    problem(reader.get(f"{PATH}/latest"), 409, "no_result")
    job = put(writer, "2025-01", JANUARY).json()
    assert reader.get(f"{PATH}/latest").json() == job
    assert "<html" in reader.get(f"{PATH}/latest/report?unit=B").text
    book = openpyxl.load_workbook(io.BytesIO(reader.get(f"{PATH}/latest/workbook").content))
    assert book["scores"]["A3"].value == "B"
    assert reader.get(f"{PATH}/latest/tables/targets?format=csv").text.count("\n") == 5
    (key_id,) = shared_site.sql(
        "SELECT id FROM api_keys WHERE workspace = 'latest' AND NOT read_only"
    )
    assert revisions(reader)[0]["key_id"] == key_id[0]
    for end in ("", "/revisions", "/latest", "/latest/tables/scores", "/latest/report"):
        problem(stranger.get(PATH + end), 404, "not_found")
    for end in ("", "/periods/2025-01"):
        problem(stranger.delete(PATH + end), 404, "not_found")
    problem(put(stranger, "2025-01", FEBRUARY), 404, "not_found")
    assert all_pages(stranger, "/v1/series") == []
    define(stranger)
    put(stranger, "2025-01", FEBRUARY)
    assert stranger.delete(PATH).status_code == 204
    assert dashboard(reader) == expected({"2025-01": JANUARY})


def test_a_file_takes_its_columns_from_the_series(begun):
    text = "Branch;Region;Loans;Staff;Note\nB;x;3,0;2;ok\nA;y;8,0;2;\nC;y;1,0;2;\nTotal;;12,0;6;\n"
    path = f"{PATH}/periods/2025-02?group=Region"
    job = begun.put(path, files={"file": ("feb.csv", text)}, headers=WAIT).json()
    assert dashboard(begun) == expected({"2025-01": JANUARY, "2025-02": FEBRUARY})
    assert begun.put(path, content=text).json()["id"] == job["id"]

    def of_the_file(job):
        return [
            w["code"] for w in job["result"]["warnings"] if w["message"].startswith("In 2025-02")
        ]

    assert of_the_file(job)
    assert of_the_file(put(begun, "2025-03", JANUARY).json()) == of_the_file(job)
    assert of_the_file(put(begun, "2025-02", JANUARY).json()) == []


def test_the_same_rows_in_another_order_or_as_a_file_make_no_revision(begun):
    put(begun, "2025-02", FEBRUARY)
    assert put(begun, "2025-01", {"B": 2, "A": 4}).status_code == 200
    assert (
        begun.put(f"{PATH}/periods/2025-01", content="id,staff,loans\nA,2,4\nB,2,2").status_code
        == 200
    )
    assert define(begun).json()["revision"] == len(revisions(begun)) == 2


def test_what_is_refused_names_its_place_and_changes_nothing(begun):
    before, path = begun.get(PATH).json(), f"{PATH}/periods/2025-02"
    unit = rows(JANUARY)["units"][0]
    for body, at in (
        ({"units": []}, "/units"),
        ({}, "/units"),
        ([], ""),
        ({"units": [unit], "variables": VARIABLES}, "/variables"),
        ({"units": [unit, unit]}, "/units/1/id"),
        ({"units": [unit | {"period": "2025-03"}]}, "/units/0/period"),
        ({"units": [unit | {"values": {"staff": 1}}]}, "/units/0/values/loans"),
        ({"units": [unit | {"values": {"staff": 1, "loan": 1}}]}, "/units/0/values/loan"),
    ):
        assert at in faults(begun.put(path, json=body)), body
    assert "/query/unit" in faults(begun.put(f"{path}?unit=id", json=rows(JANUARY)))
    table = "id,month,staff,loans\nA,2025-02,1,1\nA,2025-03,1,-1"
    assert "/query/period" in faults(
        begun.put(f"{path}?period=month", content=table), "invalid_file"
    )
    assert "/query/input" in faults(begun.put(f"{path}?input=loans", content=table))
    assert "/file" in faults(begun.put(f"{path}?where=month:2025-03", content=table))
    assert "loans" in begun.put(path, content="id,staff\nA,1").json()["detail"]
    for parts, at in (
        ({"variables": [*VARIABLES, VARIABLES[0]]}, "/variables/2/name"),
        ({"variables": [*VARIABLES, {"name": "rent", "role": "input"}]}, "/analysis"),
        ({"analysis": {"method": "dea", "inputs": ["staf"]}}, "/analysis/inputs/0"),
        ({"analysis": {"method": "dae"}}, "/analysis/method"),
        ({"periods": ["2025-02"]}, "/periods"),
    ):
        assert at in faults(define(begun, **parts)), parts
    assert begun.get(PATH).json() == before
    assert len(all_pages(begun, "/v1/datasets")) == len(all_pages(begun, "/v1/jobs")) == 1


def test_another_definition_makes_a_revision(begun):
    rent = {"name": "rent", "role": "other"}
    changed = define(begun, variables=[rent, *VARIABLES], analysis={"method": "sbm"}).json()
    assert (changed["revision"], changed["latest_revision"]) == (2, 2)
    assert begun.get(f"{PATH}/latest").json()["method"] == "sbm"
    assert revisions(begun)[-1]["change"] == "redefined"
    unit = begun.get(f"/v1/datasets/{changed['dataset_id']}").json()["units"][0]
    assert unit["values"] == {"rent": None, "staff": 2, "loans": 4}
    assert begun.put(PATH, json=changed["definition"]).json() == changed


def test_names_with_spaces_and_periods_in_a_stated_order(sqlite_client):
    client, path = sqlite_client, "/v1/series/شعب north"
    location = define(client, path, periods=["wet/1", "dry/1"]).headers["location"]
    for period in ("dry/1", "wet/1"):
        client.put(f"{location}/periods/{period}", json=rows(JANUARY)).raise_for_status()
    assert client.get(path).json()["periods"] == ["wet/1", "dry/1"]
    assert "/path/period" in faults(client.put(f"{path}/periods/wet", json=rows(JANUARY)))


def test_a_method_that_compares_periods_collects_them(sqlite_client):
    client = sqlite_client
    define(client, analysis={"method": "malmquist"})
    assert list(faults(put(client, "2025-01", {"A": -1, "B": 1}))) == ["/units/0/values/loans"]
    first = put(client, "2025-01", JANUARY).json()
    assert (first["status"], first["error"]["code"]) == ("failed", "too_few_periods")
    assert put(client, "2025-01", JANUARY).status_code == 200
    put(client, "2025-02", FEBRUARY)
    assert dashboard(client)["2025-02", "B"] == pytest.approx(1.5)


def test_what_deleting_does(client):
    define(client)
    first, second = (put(client, p, JANUARY).json() for p in ("2025-01", "2025-02"))
    problem(client.delete(f"/v1/jobs/{second['id']}"), 409, "job_in_series")
    problem(client.delete(f"/v1/datasets/{second['dataset_id']}"), 409, "dataset_in_use")
    assert client.delete(f"/v1/jobs/{first['id']}").status_code == 204
    problem(client.get(f"/v1/datasets/{first['dataset_id']}"), 404, "not_found")
    assert [one["job_id"] for one in revisions(client)] == [None, second["id"]]
    problem(client.delete(f"{PATH}/periods/2025-03"), 404, "not_found")
    assert client.delete(f"{PATH}/periods/2025-01", headers=WAIT).status_code == 201
    assert dashboard(client) == expected({"2025-02": JANUARY})
    problem(client.delete(f"{PATH}/periods/2025-02"), 409, "last_period")
    own = run_job(client, second["dataset_id"])
    assert client.delete(PATH).status_code == 204
    assert client.get(f"/v1/jobs/{own['id']}/report").status_code == 200
    client.delete(f"/v1/jobs/{own['id']}")
    assert is_empty(client)
    assert client.put(PATH, json=DEFINITION).json()["revision"] is None


def test_the_feed_tells_groups_series_and_revisions_apart(client):
    define(client)
    put(client, "2025-01", JANUARY)
    units = [unit | {"group": unit["id"].lower()} for unit in rows(FEBRUARY)["units"]]
    client.put(f"{PATH}/periods/2025-02", json={"units": units}, headers=WAIT)
    run_job(client, client.get(PATH).json()["dataset_id"])

    def found(query):
        listed = all_pages(client, f"/v1/scores?limit=1&{query}", "rows")
        return [(row["unit"], row["group"], row["series"], row["revision"]) for row in listed]

    assert found("unit=C") == [("C", "c", "branches", 2), ("C", "c", None, None)]
    assert found("group=b&series=branches") == [("B", "b", "branches", 2)]
    assert found("unit=A&revision=1") == [("A", None, "branches", 1)]
    assert found("unit=A&latest=true") == [("A", None, "branches", 2), ("A", "a", "branches", 2)]
    frame = pd.read_parquet(io.BytesIO(client.get("/v1/scores?format=parquet").content))
    listed = client.get("/v1/scores").json()["rows"]
    assert list(frame.columns) == list(listed[0])
    assert frame.score.tolist() == [row["score"] for row in listed]
    assert frame.finished_at.tolist() == [pd.Timestamp(row["finished_at"]) for row in listed]


def test_changes_between_revisions_and_between_months(begun, running_sites):
    first, job = begun.get(f"{PATH}/latest").json(), put(begun, "2025-02", FEBRUARY).json()
    path = f"/v1/jobs/{job['id']}/changes"
    found = all_pages(begun, f"{path}?from={first['id']}&limit=2", "rows")
    assert [(row["period_before"], row["period"], row["unit"], row["reason"]) for row in found] == [
        ("2025-01", "2025-01", "A", None),
        ("2025-01", "2025-01", "B", None),
        ("2025-01", "2025-02", "A", None),
        ("2025-01", "2025-02", "B", None),
        ("2025-01", "2025-02", "C", "new"),
    ]
    assert (found[3]["own_data"], found[3]["others_data"]) == pytest.approx((1.5, 0.5))
    monthly = begun.get(f"{PATH}/latest/changes").json()
    assert (monthly["rows"], list(monthly["reasons"])) == (found[2:], ["new"])
    assert "/query/from_period" in faults(begun.get(f"{path}?from_period=2025-1"))
    site = running_sites("sqlite", keyed=True)
    foreign = run_job(
        site.server.new_client(site.new_key()), {"variables": VARIABLES, **rows(JANUARY)}
    )
    problem(begun.get(f"{path}?from={foreign['id']}"), 404, "not_found")
    other = run_job(begun, job["dataset_id"], "sbm")  # Its moves are split in a helper process.
    split = begun.get(f"/v1/jobs/{other['id']}/changes?unit=B").json()["rows"]
    assert [(row["own_data"], row["others_data"]) for row in split] == [pytest.approx((1.5, 0.5))]
