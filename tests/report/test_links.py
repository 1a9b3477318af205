"""Links and the summary, on a real service."""

import hashlib
import json
from datetime import UTC, datetime, timedelta

from hullmark.analyses.examples import BANKS
from hullmark.store import tables
from tests.api.checks import problem
from tests.harness import ended, run_job, wait_until
from tests.report.making import parse
from tests.support import dataset_from_arrays


def make(client, job, unit="Sepah", **more):
    return client.post(f"/v1/jobs/{job['id']}/links", json={"unit": unit, **more})


def test_a_link_opens_without_a_key_until_it_is_revoked_expires_or_loses_its_job(
    shared_site, client, stranger
):
    job, anyone = run_job(client, BANKS), shared_site.server.client
    path = f"/v1/jobs/{job['id']}/links"
    answers = [make(client, job, expires_in_days=7) for _ in range(3)]
    assert {answer.status_code for answer in answers} == {201}
    revoked, expired, kept = links = [answer.json() for answer in answers]
    made, until = (datetime.fromisoformat(kept[key]) for key in ("created_at", "expires_at"))
    assert until - made == timedelta(7)
    assert all("Sepah" in anyone.get(link["url"]).text for link in links)

    problem(stranger.delete(f"{path}/{kept['id']}"), 404, "not_found")
    theirs = f"/v1/jobs/{run_job(stranger, BANKS)['id']}/links"
    problem(stranger.delete(f"{theirs}/{kept['id']}"), 404, "not_found")
    assert [client.delete(f"{path}/{revoked['id']}").status_code for _ in "12"] == [204, 204]
    with shared_site.database() as database, database.write() as connection:
        change = tables.links.update().where(tables.links.c.id == expired["id"])
        connection.execute(change.values(expires_at=datetime.now(UTC) - timedelta(seconds=1)))
    first = client.get(path, params={"limit": 2}).json()
    listed = first["items"] + client.get(first["next"]).json()["items"]
    assert [link["status"] for link in listed] == ["active", "expired", "revoked"]
    assert client.get(path, params={"unit": "Mellat"}).json()["items"] == []

    dead = [anyone.get(url) for url in (revoked["url"], expired["url"], kept["url"] + "x")]
    assert anyone.get(kept["url"]).status_code == 200
    client.delete(f"/v1/jobs/{job['id']}")
    dead.append(anyone.get(kept["url"]))
    assert len({(answer.status_code, answer.text) for answer in dead}) == 1
    assert dead[0].status_code == 404


def test_the_token_is_kept_nowhere_and_opens_nothing_else(shared_site, client):
    job, server = run_job(client, BANKS), shared_site.server
    link = make(client, job).json()
    token = link["url"].rpartition("/")[2]
    page = server.client.get(link["path"])
    assert page.headers["referrer-policy"] == "no-referrer"
    assert page.headers["cache-control"] == "no-store"
    assert "noindex" in page.headers["x-robots-tag"]
    assert not parse(page.text).all("a")
    assert job["id"] not in page.text
    assert server.client.get(link["path"], params={"unit": "Mellat"}).text == page.text
    as_key = server.client.get("/v1/jobs", headers={"Authorization": f"Bearer {token}"})
    problem(as_key, 401, "unauthenticated")
    mistakes = [server.client.post(link["path"]), server.client.get(f"{link['path']}/x")]
    last = mistakes[-1].headers["x-request-id"]
    wait_until(lambda: last in server.log())
    stored = str(shared_site.sql("SELECT * FROM links"))
    assert hashlib.sha256(token.encode()).hexdigest() in stored
    answers = [page, client.get("/metrics"), client.get(f"/v1/jobs/{job['id']}/links")]
    assert "/shared/{token}" in answers[1].text
    assert link["id"] in server.log()
    assert not [
        text for text in (server.log(), stored, *(a.text for a in answers)) if token in text
    ]


def test_a_read_only_key_lists_links_but_makes_and_revokes_none(shared_site):
    writer = shared_site.server.new_client(shared_site.new_key("linkers"))
    reader = shared_site.server.new_client(shared_site.new_key("linkers", read_only=True))
    job = run_job(writer, BANKS)
    link, path = make(writer, job).json(), f"/v1/jobs/{job['id']}/links"
    problem(make(reader, job), 403, "read_only_key")
    problem(reader.delete(f"{path}/{link['id']}"), 403, "read_only_key")
    assert [item["id"] for item in reader.get(path).json()["items"]] == [link["id"]]


def test_a_link_that_could_show_nothing_is_refused(sqlite_client):
    job = run_job(sqlite_client, BANKS)
    assert "Did you mean 'Sepah'?" in make(sqlite_client, job, "Sepha").json()["detail"]
    for field, value in (("period", "1999"), ("expires_in_days", 0), ("expires_in_days", 366)):
        answer = make(sqlite_client, job, **{field: value})
        problem(answer, 422, "invalid_request")
        assert f"/{field}" in json.dumps(answer.json())
    plan = run_job(sqlite_client, BANKS, "reallocation")
    assert "gives no unit a score" in make(sqlite_client, plan).json()["detail"]
    answer = sqlite_client.get(f"/v1/jobs/{job['id']}/summary", params={"from": plan["id"]})
    problem(answer, 422, "invalid_request")


def test_a_summary_compares_with_the_revision_before_or_with_a_job_of_its_workspace(
    client, stranger
):
    def revise(x):
        units = dataset_from_arrays(x, [1, 1])["units"]
        return ended(client, client.put("/v1/series/s/periods/May", json={"units": units}).json())

    def moves(path, **query):
        return [
            row[:2]
            for part in parse(client.get(path, params=query).text).all("#moved")
            for row in part.rows
        ]

    variables = dataset_from_arrays([1], [1])["variables"]
    client.put("/v1/series/s", json={"variables": variables, "analysis": {"method": "dea"}})
    first, second = revise([1, 2]), revise([4, 2])
    assert moves("/v1/series/s/latest/summary") == [["U1", "▲ 2 → 1"], ["U0", "▼ 1 → 2"]]
    path = f"/v1/jobs/{first['id']}/summary"
    assert moves(path) == []
    assert moves(path, **{"from": second["id"]}) == [["U0", "▲ 2 → 1"], ["U1", "▼ 1 → 2"]]
    problem(client.get(path, params={"from": run_job(stranger, BANKS)["id"]}), 404, "not_found")
