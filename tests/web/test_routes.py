"""The pages' routes, without a browser."""

import io
from datetime import UTC, datetime

import openpyxl
import pytest

from hullmark.analyses.examples import BANKS
from tests.harness import ended, run_job, submit
from tests.report.making import parse
from tests.web.branches import HEADINGS, as_csv, rows, workbook
from tests.web.test_options import Submitted

USES = {"Staff": "input", "Rent": "input", "Deposits": "output", "Loans": "output"}
BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}


def send(client, file, page=None, uses=USES, **fields):
    """Posts what the page holds, with these changes."""
    data = {}
    if page:
        data = Submitted(page.text).sent
        data["use"] = [uses.get(*pair) for pair in zip(data["column"], data["use"], strict=True)]
    files = {"file": (file["name"], file["buffer"])}
    return client.post("/", data=data | {"action": "read"} | fields, files=files)


def run(client, file, page, **fields):
    answer = send(client, file, page, action="run", **fields)
    assert answer.status_code == 303, parse(answer.text).one(".faults").text
    job = ended(client, {"id": answer.headers["location"].rpartition("/")[2]})
    assert job["status"] == "succeeded"
    return job


def listed(client, **query):
    page = client.get("/runs", params=query).text
    return [piece.partition('"')[0] for piece in page.split('id="run-')[1:]]


def test_runs_are_searched_and_paged_within_the_workspace(client, stranger):
    data = client.post("/v1/datasets", json={**BANKS, "name": "Ledger 100%"}).json()["id"]

    def add(label, method="saw"):
        body = {"dataset_id": data, "label": label, "analysis": {"method": method}}
        return client.post("/v1/jobs", json=body).json()["id"]

    march, persian, topsis = add("Март branches"), add("شعب فروردین"), add(None, "topsis")
    rest = [add("April") for _ in range(19)]
    first = listed(client)
    assert first + listed(client, before=first[-1]) == [*rest[::-1], topsis, persian, march]
    assert listed(client, q="BRANCHES март") == listed(client, q=f"#{march[-5:]}") == [march]
    assert listed(client, q="فروردین") == [persian]
    assert listed(client, q="topsis ledger 100%") == [topsis]
    assert listed(client, q="1%0") == listed(client, month="2001-12") == listed(stranger) == []
    assert listed(client, month=f"{datetime.now(UTC):%Y-%m}") == first
    assert "as 2025-03" in client.get("/runs?month=March").text
    monthly = {"name": "Monthly", "period": "1404-01"}
    client.post(f"/jobs/{ended(client, {'id': march})['id']}/series", data=monthly)
    assert listed(client, q="1404-01") == listed(client, q="monthly") == listed(client)[:1]
    for job in rest:
        client.delete(f"/v1/jobs/{job}")


def test_a_scorecard_workbook_runs_with_its_perspectives_and_judgments(sqlite_client):
    blank = sqlite_client.get("/v1/scorecards/branch/workbook?experts=1").content
    book = openpyxl.load_workbook(io.BytesIO(blank))
    count = book["Data"].max_column - 3
    for unit in range(6):
        figures = [1 + (unit * 7 + column * unit + column) % 11 for column in range(count)]
        book["Data"].append([f"Unit {unit}", None, None, *figures])
    for column, value in zip("DEF", (2, 3, 4), strict=True):
        book["Judgments 1"][f"{column}6"] = value
    book.save(filled := io.BytesIO())
    file = {"name": "branch.xlsx", "buffer": filled.getvalue()}
    page = send(sqlite_client, file, question="scorecard")
    assert "3 judgments by 1 expert" in parse(page.text).one("#account").text
    job = run(sqlite_client, file, page)
    assert (job["method"], job["analysis"]["weights"]["source"]) == ("vikor", "fuzzy_ahp")
    assert len(job["analysis"]["inputs"] + job["analysis"]["outputs"]) == count
    assert run(sqlite_client, file, page, method="fuzzy_ahp")["method"] == "fuzzy_ahp"


FOUR = [[row[0], *row[2:6]] for row in rows()[:4]]
HEADS = ["Branch", *USES]
LONG = [[row[0], name, value] for row in FOUR for name, value in zip(USES, row[1:], strict=True)]
ACROSS = ["Branch", *(f"{name} {year}" for year in (2023, 2024) for name in USES)]


@pytest.mark.parametrize(
    ("file", "reading", "count"),
    [
        (
            as_csv([["Branch", "Item", "Value"], *LONG]),
            {"layout": "long", "variable_column": "Item"},
            4,
        ),
        (as_csv([ACROSS, *(row + row[1:] for row in FOUR)]), {"layout": "periods_across"}, 8),
        (workbook({"2023": [HEADS, *FOUR], "2024": [[], HEADS, *FOUR]}), {"sheet": "*"}, 8),
        (as_csv([HEADINGS, *rows()]), {"where": "Region:North"}, 8),
    ],
    ids=["long", "periods across", "a sheet for each period", "some rows"],
)
def test_what_is_scored_is_the_table_that_was_shown(sqlite_client, file, reading, count):
    job = run(sqlite_client, file, send(sqlite_client, file, **reading), method="saw")
    assert sqlite_client.get(f"/v1/jobs/{job['id']}/tables/scores").json()["total"] == count


@pytest.mark.parametrize(
    ("fields", "method", "words"),
    [
        ({"question": "behind"}, "sbm", "“Verdict” cannot read claims"),
        ({"question": "scorecard"}, "vikor", "counts Claims against"),
        ({"question": "behind", "had_claims": "yes"}, "verdict", "would play no part"),
    ],
)
def test_claims_lead_to_a_method_that_reads_them(sqlite_client, fields, method, words):
    file, uses = as_csv([HEADINGS, *rows()]), {**USES, "Claims": "undesirable_output"}
    page = send(sqlite_client, file, send(sqlite_client, file), uses, **fields)
    assert Submitted(page.text).sent["method"] == [method]
    assert words in parse(page.text).one("#claims").text


def test_a_scorecard_with_claims_follows_a_change_of_roles(sqlite_client):
    file, uses = as_csv([HEADINGS, *rows()]), {**USES, "Claims": "undesirable_output"}
    page = send(sqlite_client, file, send(sqlite_client, file), uses, method="saw")
    first = run(sqlite_client, file, page)
    again = Submitted(sqlite_client.get("/", params={"job": first["id"]}).text).sent
    again["use"][again["column"].index("Rent")] = "other"
    job = sqlite_client.get("/v1" + sqlite_client.post("/", data=again).headers["location"]).json()
    assert sorted(first["analysis"]["inputs"]) == ["Claims", "Rent", "Staff"]
    assert sorted(job["analysis"]["inputs"]) == ["Claims", "Staff"]


def test_the_options_of_a_method_outlast_a_look_at_another(sqlite_client):
    file = as_csv([HEADINGS, *rows()])
    page = send(sqlite_client, file)
    page = send(sqlite_client, file, page, method="saw", **{"dea.non_discretionary": list(USES)})
    page = send(sqlite_client, file, page, method="dea")
    assert Submitted(page.text).sent["dea.non_discretionary"] == list(USES)


def test_the_pages_keep_to_workspaces_read_only_keys_and_their_own_site(running_sites):
    site = running_sites("sqlite", keyed=True)
    keys = site.new_key("pages"), site.new_key("pages", read_only=True), site.new_key()
    with (
        site.server.new_client(keys[0]) as owner,
        site.server.new_client(keys[1]) as reader,
        site.server.new_client(keys[2]) as other,
    ):
        job = f"/jobs/{run_job(owner, BANKS)['id']}"
        own = f"/jobs/{run_job(other, BANKS)['id']}"
        mine = {"name": "Mine", "period": "2025"}
        assert owner.post(f"{job}/series", data=mine).status_code == 303
        assert "already" in owner.post(f"{job}/series", data=mine).text
        shown = [f"{job}/{page}" for page in ("series", "share", "changes")]
        shown += [f"{job}/what-if?unit=Sepah&value.staff=1", f"/runs?compare={job[6:]}"]
        shown += ["/series?name=Mine", "/?series=Mine", f"/?job={job[6:]}"]
        for path in shown:
            assert (reader.get(path).status_code, other.get(path).status_code) == (200, 404), path
        assert other.get(f"{own}/changes?from={job[6:]}").status_code == 404
        assert other.post("/", data={"series": "Mine"}).status_code == 404
        for path in ("/", f"{job}/series", f"{job}/share", f"{job}/share/any/revoke"):
            assert reader.post(path).json()["code"] == "read_only_key"
            seen = reader.post(path, headers=BROWSER)
            assert seen.status_code == 403
            assert "may only read" in parse(seen.text).one(".faults").text
            foreign = owner.post(path, headers={"Sec-Fetch-Site": "cross-site"})
            assert foreign.json()["code"] == "cross_site"
        nobody = owner.get("/", headers={**BROWSER, "Authorization": "Bearer wrong"}, auth=None)
        assert (nobody.status_code, nobody.headers["www-authenticate"][:5]) == (401, "Basic")


def test_a_page_that_cannot_answer_says_why(sqlite_client):
    job, other = (run_job(sqlite_client, BANKS, method)["id"] for method in ("dea", "saw"))
    plan = ended(
        sqlite_client, submit(sqlite_client, BANKS, "merger", mergers=[["Sepah", "Mellat"]])
    )
    for path, words in {
        f"{job}/what-if?unit=Nobody": "has no unit",
        f"{job}/what-if?unit=Sepah&value.staff=1,500": "plain number",
        f"{job}/what-if?unit=Sepah&value.staff=-1": "cannot be tried",
        f"{job}/what-if?unit=Sepah&target_score=2": "no score passes 1",
        f"{job}/what-if?unit=Sepah&target_score=0.5": "To reach that score",
        f"{other}/what-if?unit=Sepah": "Run that on the same data",
        f"{job}/changes": "no earlier period",
        f"{job}/changes?from={plan['id']}": "Only runs that have scored",
    }.items():
        assert words in sqlite_client.get(f"/jobs/{path}").text, path
    nobody = {"unit": "Nobody", "expires_in_days": "30"}
    assert "No link was made" in sqlite_client.post(f"/jobs/{job}/share", data=nobody).text


def test_a_browser_gets_a_page_for_an_error_where_it_asked_for_one(sqlite_client):
    for path, status, words in [
        ("/jobs/gone", 404, "no such job"),
        ("/v1/jobs/gone/report", 404, "no such job"),
        ("/series?before_revision=x", 422, "whole number"),
        ("/runs?q=%00", 422, "NUL"),
    ]:
        seen = sqlite_client.get(path, headers=BROWSER)
        assert seen.status_code == status
        assert words in parse(seen.text).one(".faults").text
        assert sqlite_client.get(path, headers={"Accept": "text/html"}).json()["status"] == status
    assert sqlite_client.get("/v1/jobs/gone", headers=BROWSER).json()["code"] == "not_found"


def test_a_series_keeps_the_order_of_periods_of_the_run_that_it_starts_from(sqlite_client):
    order = ["before", "after"]
    units = [{**unit, "period": period} for period in order for unit in BANKS["units"]]
    job = run_job(sqlite_client, {**BANKS, "units": units, "periods": order})
    assert sqlite_client.post(f"/jobs/{job['id']}/series", data={"name": "Reform"}).is_redirect
    assert sqlite_client.get("/v1/series/Reform").json()["periods"] == order


def test_the_page_of_changes_counts_each_kind_of_move(sqlite_client):
    made = {"2023": {"A": 4, "B": 3, "C": 2, "D": 1}, "2024": {"A": 4, "B": 2, "C": 3, "E": 1}}
    units = [
        {"id": unit, "period": period, "values": {"x": 1, "y": y}}
        for period, own in made.items()
        for unit, y in own.items()
    ]
    variables = [{"name": "x", "role": "input"}, {"name": "y", "role": "output"}]
    job = run_job(sqlite_client, {"variables": variables, "units": units})
    said = " ".join(sqlite_client.get(f"/jobs/{job['id']}/changes").text.split())
    assert "1 unit rose in rank, 1 fell and 1 stayed. 2 units cannot be compared" in said
