"""Series below HTTP, with no worker: the test decides how and when each job ends."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest

from hullmark.analyses.engine import METHODS
from hullmark.errors import Refusal
from hullmark.intake.series.drafts import draft
from hullmark.intake.series.edits import Define, PutPeriod
from hullmark.intake.storable import read_job
from hullmark.jobs import revisions
from hullmark.jobs.maintenance import expire
from hullmark.jobs.queue import Queue, QueueFull
from hullmark.limits import Limits
from hullmark.store import jobs, quota, series
from hullmark.store.migrate import migrate
from tests.api.checks import problem
from tests.harness import Site, new_database, submit
from tests.series.months import DEFINITION, PATH, VARIABLES, rows


class Keeper:
    def __init__(self, database):
        self.database, self.queue = database, Queue(database)

    def read(self, query, *arguments):
        with self.database.read() as connection:
            return query(connection, "kept", *arguments)

    def draft(self, edit, name="branches", **limits):
        base = self.read(series.find, name)
        return draft(self.database, "kept", name, base, edit, Limits(**limits))

    def save(self, drafted, **limits):
        with self.database.write() as connection:
            return revisions.save(connection, self.queue, drafted, Limits(**limits))

    def apply(self, edit, name="branches", **limits):
        return self.save(self.draft(edit, name, **limits), **limits)

    def end(self, job, status):
        with self.database.write() as connection:
            jobs.end(connection, job.id, status)

    def latest(self):
        job = self.read(series.latest, "branches")
        assert self.read(series.find, "branches").latest_revision == (job and job.revision)
        return job and job.revision


def defining(**parts):
    return Define(json.dumps(DEFINITION | parts).encode())


def month(number):
    return PutPeriod(f"2025-{number:02}", json.dumps(rows({"A": number, "B": 2})).encode())


@pytest.fixture
def keeper(idle_site):
    with idle_site.database() as database:
        keeper = Keeper(database)
        keeper.apply(defining())
        yield keeper


def test_latest_only_moves_forward_and_only_to_a_success(keeper, idle_site):
    first, second, third, fourth = (keeper.apply(month(number)).job for number in range(1, 5))
    assert keeper.latest() is None
    keeper.end(second, "succeeded")
    keeper.end(first, "succeeded")
    keeper.end(third, "failed")
    assert keeper.latest() == 2
    client = idle_site.server.new_client(idle_site.new_key("kept"))
    for needed in (second, third, fourth):
        problem(client.delete(f"/v1/jobs/{needed.id}"), 409, "job_in_series")
    with keeper.database.write() as connection:
        jobs.end(connection, fourth.id, "succeeded")
        assert keeper.latest() == 2
    assert keeper.latest() == client.get(PATH).json()["latest_revision"] == 4


def test_the_same_content_runs_again_only_if_its_job_gave_no_result(keeper):
    job = keeper.apply(month(1)).job
    assert keeper.apply(month(1)).job.id == job.id
    for ending, edit in (("failed", month(1)), ("cancelled", defining())):
        keeper.end(job, ending)
        again = keeper.apply(edit)
        assert (again.is_new, again.job.revision) == (True, job.revision + 1)
        job = again.job
    with keeper.database.read() as connection:
        log = series.revisions(connection, again.series.id, 9)
    assert [one.change for one in log] == ["retried", "retried", "period_added"]
    assert len({one.sha256 for one in log}) == 1


def test_of_two_processes_that_draft_at_once_one_must_draft_again(keeper):
    edits, together = [month(2), month(1)], Barrier(2)

    def race(edit):
        drafted = keeper.draft(edit)
        together.wait()
        try:
            keeper.save(drafted)
        except revisions.Outdated:
            return keeper.apply(edit)
        return None

    with ThreadPoolExecutor(2) as pool:
        (second,) = filter(None, pool.map(race, edits))
    assert (second.series.revision, second.series.periods) == (2, ["2025-01", "2025-02"])
    stale = keeper.draft(month(3))
    with keeper.database.write() as connection:
        series.delete(connection, "kept", "branches")
    for edit in (defining(), *edits):
        keeper.apply(edit)
    with pytest.raises(revisions.Outdated):
        keeper.save(stale)


def test_limits_refuse_a_month_whole(keeper):
    before, used = keeper.apply(month(1)).series, keeper.read(quota.used_bytes)
    for limits, words in (
        ({"max_rows": 3}, "rows in the"),
        ({"max_workspace_bytes": used}, "quota"),
    ):
        with pytest.raises(Refusal, match=words):
            keeper.apply(month(2), **limits)
    with pytest.raises(QueueFull):
        keeper.apply(month(2), max_queued_jobs=1)
    for limits in ({"max_series": 1}, {"max_workspace_bytes": used}):
        with pytest.raises(Refusal, match=next(iter(limits)).upper()):
            keeper.apply(defining(), "another", **limits)
    assert not keeper.apply(month(1), max_workspace_bytes=1, max_queued_jobs=1).is_new
    assert (keeper.read(series.find, "branches"), keeper.read(quota.used_bytes)) == (before, used)


def test_retention_spares_every_revision(keeper, idle_site):
    client = idle_site.server.new_client(idle_site.new_key("kept"))
    kept = [keeper.apply(month(number)).job for number in (1, 2)]
    for job in kept:
        keeper.end(job, "succeeded")
    client.post(
        f"/v1/jobs/{submit(client, {'variables': VARIABLES, **rows({'A': 1})})['id']}/cancel"
    )
    expire(keeper.database, timedelta(seconds=-60))
    assert idle_site.sql("SELECT id FROM jobs ORDER BY id") == [(job.id,) for job in kept]
    assert idle_site.sql("SELECT id FROM datasets ORDER BY id") == [(j.dataset_id,) for j in kept]


def test_a_reference_dataset_lasts_as_long_as_the_series_names_it(keeper, idle_site):
    client = idle_site.server.new_client(idle_site.new_key("kept"))
    reference = client.post("/v1/datasets", json={"variables": VARIABLES, **rows({"A": 9})}).json()
    keeper.apply(defining(analysis={"method": "dea", "reference": {"dataset_id": reference["id"]}}))
    expire(keeper.database, timedelta(seconds=-60))
    path = f"/v1/datasets/{reference['id']}"
    assert "branches" in problem(client.delete(path), 409, "dataset_in_use")["detail"]
    copied = keeper.apply(month(1)).job.analysis["reference"]["copied"]
    assert copied["sha256"] == reference["sha256"]
    keeper.apply(defining())
    expire(keeper.database, timedelta(seconds=-60))
    problem(client.get(path), 404, "not_found")


def test_every_methods_example_is_planned_in_a_series_as_it_is_in_a_job(tmp_path):
    with new_database("sqlite", tmp_path) as url, Site(url, tmp_path).database() as database:
        migrate(database)
        keeper = Keeper(database)
        for name, method in METHODS.items():
            if not method.needs_dataset:
                continue
            data, analysis = method.example["dataset"], method.example["analysis"]
            parts = {part: data[part] for part in data.keys() - {"name", "units"}}
            keeper.apply(defining(**parts, analysis=analysis), name)
            for period in dict.fromkeys(unit.get("period") for unit in data["units"]):
                units = [unit for unit in data["units"] if unit.get("period") == period]
                body = json.dumps({"units": units}).encode()
                job = keeper.apply(PutPeriod(str(period or 1), body), name).job
            alone = read_job(json.dumps(method.example).encode(), Limits()).plan.analysis
            assert job.status == "queued", name
            assert job.analysis | {"seed": 0} == alone | {"seed": 0}, name


def test_a_seed_is_drawn_once_for_the_series(keeper):
    keeper.apply(defining(analysis={"method": "bootstrap"}))
    seeds = {keeper.apply(month(number)).job.analysis["seed"] for number in (1, 3)}
    assert len(seeds - {None}) == len(seeds) == 1
