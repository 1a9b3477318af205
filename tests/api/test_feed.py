import csv
import io
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import datetime, timedelta, timezone

import pytest

from hullmark.store import jobs, tables
from tests.harness import run_job
from tests.support import dataset_from_arrays

# One input and one output, so a score is the unit's ratio over its period's best.
PANEL = dataset_from_arrays(
    [1, 2, 1, 4], [1, 1, 2, 2], periods=["2023", "2023", "2024", "2024"], ids="ABAB"
)
SCORES = [1, 0.5, 1, 0.25]


def feed(client, **params):
    response = client.get("/v1/scores", params=params)
    assert response.status_code == 200, response.text
    return response.json()


def keys(rows):
    return [(row["job_id"], int(row["position"])) for row in rows]


def rows_of(*finished):
    return [(job["id"], position) for job in finished for position in range(4)]


def csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def walk(client, path):
    rows = []
    while path:
        page = client.get(path).json()
        rows, path = rows + page["rows"], page["next"]
    return rows


def add_jobs(database, workspace, count, units=4):
    """Finished jobs, put straight into the store."""
    with database.write() as connection:
        return [finish(connection, start(connection, workspace), units) for _ in range(count)]


def start(connection, workspace):
    return jobs.add(
        connection, workspace=workspace, method="dea", lane="quick", priority=0, analysis={}
    )


def finish(connection, job, units=4):
    jobs.end(connection, job.id, "succeeded")
    rows = [
        {"job_id": job.id, "position": n, "unit": f"U{n}", "status": "ok"} for n in range(units)
    ]
    connection.execute(tables.scores.insert(), rows)
    return {"id": job.id}


def test_rows_are_flat_and_private_to_the_workspace(client, stranger):
    job = run_job(client, PANEL | {"name": "Panel"}, label="Q1")
    rows = feed(client)["rows"]
    assert [row["score"] for row in rows] == pytest.approx(SCORES)
    assert datetime.fromisoformat(rows[3].pop("finished_at")) == datetime.fromisoformat(
        job["finished_at"]
    )
    assert rows[3] == {
        "job_id": job["id"],
        "label": "Q1",
        "method": "dea",
        "dataset_id": job["dataset_id"],
        "dataset_name": "Panel",
        "position": 3,
        "unit": "B",
        "period": "2024",
        "score": pytest.approx(0.25),
        "rank": 2,
        "status": "ok",
        "group": None,
        "series": None,
        "revision": None,
    }
    assert feed(stranger) == {"rows": [], "next": None}
    assert stranger.get("/v1/scores?format=csv").text.count("\n") == 1


def test_filters(client):
    first, second = run_job(client, PANEL, label="a&b"), run_job(client, PANEL, "scale")
    for wanted in (
        {"label": "a&b"},
        {"method": "dea"},
        {"dataset_id": first["dataset_id"]},
        {"job_id": first["id"]},
    ):
        assert keys(walk(client, feed(client, limit=1, **wanted)["next"])) == rows_of(first)[1:]
    assert keys(feed(client, period="2024")["rows"]) == rows_of(first)[2:] + rows_of(second)[2:]
    assert feed(client, period="2024", label="other")["rows"] == []


def test_a_refresh_from_the_last_time_seen_brings_only_what_is_new(client):
    run_job(client, PANEL)
    last = feed(client)["rows"][-1]["finished_at"]
    assert feed(client, finished_since=last)["rows"] == []
    second = run_job(client, PANEL)
    tehran = datetime.fromisoformat(last).astimezone(timezone(timedelta(hours=3.5))).isoformat()
    for since in (last, last.removesuffix("Z"), tehran):
        assert keys(walk(client, f"/v1/scores?limit=3&finished_since={since}")) == rows_of(second)
    assert len(feed(client, finished_since="2020-01-01")["rows"]) == 8


def test_paging_survives_jobs_that_come_and_go(client):
    first, second = run_job(client, PANEL), run_job(client, PANEL)
    page = feed(client, limit=3)
    client.delete(f"/v1/jobs/{first['id']}")
    third = run_job(client, PANEL)
    assert keys(walk(client, page["next"])) == rows_of(second, third)


def test_many_jobs_and_long_ones_as_pages_and_as_one_csv(shared_site):
    with shared_site.database() as database:
        expected = rows_of(*add_jobs(database, "many", 250))
        [long] = add_jobs(database, "many", 1, units=4500)
        with database.write() as connection:  # Jobs may finish in the same microsecond.
            tie = tables.jobs.update().where(tables.jobs.c.workspace == "many")
            connection.execute(tie.values(finished_at=datetime(2025, 1, 1)))
    expected += [(long["id"], position) for position in range(4500)]
    with shared_site.server.new_client(shared_site.new_key("many")) as client:
        assert keys(walk(client, "/v1/scores?limit=999")) == expected
        assert keys(csv_rows(client.get("/v1/scores?format=csv"))) == expected
        page = client.get("/v1/scores?format=csv&limit=5")
        following = client.get(page.links["next"]["url"])
    assert keys(csv_rows(page) + csv_rows(following)) == expected[:10]


@pytest.mark.parametrize("database_kind", ["postgres"], indirect=True)
def test_a_result_that_is_slow_to_commit_is_not_overtaken(shared_site):
    with (
        shared_site.database() as database,
        shared_site.server.new_client(shared_site.new_key("race")) as client,
        ThreadPoolExecutor() as pool,
    ):
        with database.write() as connection:
            slow, quick = start(connection, "race"), start(connection, "race")
            change = tables.jobs.update().where(tables.jobs.c.id == quick.id)
            connection.execute(change.values(method="scale"))  # So that they share no tally row.
        with database.write() as storing:
            finished = [finish(storing, slow)]
            with database.write() as connection:
                finished.append(finish(connection, quick))
            refresh = pool.submit(feed, client)
            wait([refresh], timeout=0.5)  # Time for a feed that does not wait to answer wrongly.
        assert keys(refresh.result()["rows"]) == rows_of(*finished)


def test_the_sql_view_has_the_feeds_rows_and_their_workspace(shared_site):
    with shared_site.server.new_client(shared_site.new_key("viewed")) as client:
        run_job(client, PANEL, label="Q1")
        rows = feed(client)["rows"]
    found = shared_site.sql(
        "SELECT * FROM hullmark_scores WHERE workspace = 'viewed' ORDER BY position"
    )
    assert list(found[0]._fields) == ["workspace", *rows[0]]
    untimed = {"workspace": None, "finished_at": None}
    assert [row._asdict() | untimed for row in found] == [row | untimed for row in rows]


@pytest.mark.parametrize(
    "query",
    [
        "cursor=abc",
        "finished_since=yesterday",
        "finished_since=2024",
        "finished_since=0001-01-01T00:00:00%2B14:00",
        "method=dae",
        "limit=0",
        "format=xml",
        "since=2024-01-01",
    ],
)
def test_a_wrong_parameter_is_named(sqlite_client, query):
    response = sqlite_client.get(f"/v1/scores?{query}")
    assert response.status_code == 422
    assert response.json()["errors"][0]["pointer"] == f"/query/{query.partition('=')[0]}"
