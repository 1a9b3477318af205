"""The slips of a monthly routine, none of which may change a ranking unnoticed."""

import re

import pytest

from hullmark.intake.series.period_names import are_same, surely_differ
from hullmark.store import quota
from tests.api.checks import WAIT, faults
from tests.series.months import PATH, VARIABLES, dashboard, define, expected, put, revisions
from tests.support import ROOT

LOANS = {"A": 4, "B": 2}


@pytest.mark.parametrize(
    ("one", "same", "different", "unknown"),
    [
        ("2025-01", "2025-1|2025/01/|202501|01.2025|Jan 2025|۲۰۲۵-۰۱", "2025-10|2024", "2025 Q1"),
        ("2025-02", "February 2025", "2025-01-31|Jan 2025", "2025|2025-02-28|Feb|3"),
        ("2025-Q1", "q1 2025|2025Q1", "Q2 2025|2024Q1", "2025-H1|Q1"),
        ("1403/01", "فروردین 1403", "1403/02", "wet"),
        ("wet", "Wet ", "", "dry|-"),
    ],
)
def test_names_of_periods(one, same, different, unknown):
    for others, verdict in ((same, (True, False)), (different, (False, True))):
        for other in filter(None, others.split("|")):
            assert (are_same(one, other), surely_differ(one, other)) == verdict, other
    assert not any(are_same(one, o) or surely_differ(one, o) for o in unknown.split("|"))


def test_a_month_under_another_name_is_refused_unless_the_series_lists_both(sqlite_client):
    client = sqlite_client
    define(client)
    put(client, "2025-01", LOANS)
    for name in ("2025-1", "2025-01/", "Jan 2025"):
        assert "looks like '2025-01'" in faults(put(client, name, LOANS))["/path/period"]
    for name in ("%20", "2025-02%20", "2025-02/"):
        assert "a space or a slash" in faults(put(client, name, LOANS))["/path/period"]
    define(client, periods=["2025-01", "2025-1"])
    assert put(client, "2025-1", LOANS).status_code == 201


def test_a_file_that_names_its_own_periods(sqlite_client):
    client, path = sqlite_client, f"{PATH}/periods/2025-02"
    january = "id,Month,staff,loans\nA,2025-01,2,1\nB,2025-01,2,3\n"
    february = "A,Feb 2025,2,4\nB,Feb 2025,2,2\n"
    define(client)
    stale = faults(client.put(path, content=january), "invalid_file")
    assert "'Month' says 2025-01" in stale["/file"]
    both = client.put(path, content=january + february).json()["detail"]
    assert "where=Month:2025-02" in both
    misspelt = faults(client.put(path, content=january.replace("staff", "staf")))
    assert "No column is headed 'staff'" in misspelt["/file"]
    assert revisions(client) == []

    assert client.put(f"{path}?attribute=Month", content=january).status_code == 202
    job = client.put(f"{path}?where=Month:Feb 2025", content=january + february, headers=WAIT)
    assert "rows_filtered" not in job.text
    for query in ("", "?period=Month"):
        again = client.put(path + query, content=f"id,Month,staff,loans\n{february}")
        assert again.status_code == 200
    assert dashboard(client) == expected({"2025-02": LOANS})


def test_a_variable_is_added_as_the_refusal_says(sqlite_client):
    client, rent = sqlite_client, {"name": "rent", "role": "input"}
    define(client)
    put(client, "2025-01", LOANS)
    assert "role 'other'" in faults(define(client, variables=[*VARIABLES, rent]))["/variables/2"]
    define(client, variables=[*VARIABLES, rent | {"role": "other"}])
    client.put(f"{PATH}/periods/2025-01", content="id,staff,loans,rent\nA,2,4,4\nB,2,2,1")
    define(client, variables=[*VARIABLES, rent]).raise_for_status()
    assert dashboard(client) == pytest.approx({("2025-01", "A"): 1, ("2025-01", "B"): 1})


def test_the_manuals_way_to_prune_frees_storage_and_spares_the_dashboard(running_sites):
    site, manual = running_sites("sqlite", keyed=True), {}
    client = site.server.new_client(site.new_key("pruned"))
    page = (ROOT / "docs" / "series.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], manual)
    months = dict.fromkeys(("2025-01", "2025-02", "2025-03", "2025-04"), LOANS)
    define(client)
    for month in months:
        put(client, month, LOANS)
    with site.database() as database:
        used = []
        for _ in range(3):
            with database.read() as connection:
                used.append(quota.used_bytes(connection, "pruned"))
            manual["prune"](client, "branches")
    assert used[0] > used[1] == used[2]
    assert [bool(one["job_id"]) for one in revisions(client)] == [False, False, True, True]
    assert len(client.get("/v1/datasets").json()["items"]) == 2
    assert dashboard(client) == expected(months)
