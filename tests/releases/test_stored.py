"""Today's service on the databases that each release left behind."""

from types import SimpleNamespace

import pytest

from tests.conftest import SETTINGS
from tests.harness import POSTGRES_URL, Site, new_database
from tests.releases import answers, contents, files
from tests.releases.losses import in_answer

# What is computed again may differ by the solver's rounding. What was stored may not differ.
RECOMPUTED = 1e-7


@pytest.fixture(
    scope="module",
    params=[
        pytest.param((release, kind), id=f"{release}-{kind}")
        for release in files.releases()
        for kind in files.DATABASE_FILES
    ],
)
def held(request, tmp_path_factory):
    """A service on a release's database, and in `answered` what the release said of it."""
    release, kind = request.param
    if kind == "postgres" and not POSTGRES_URL:
        pytest.skip("set HULLMARK_TEST_POSTGRES_URL to run this on Postgres too")
    folder = tmp_path_factory.mktemp(release)
    answered = files.read_json(release, f"{kind}.answers.json.xz")
    with new_database(kind, folder) as url, Site(url, folder, **SETTINGS) as site:
        files.restore(release, kind, url)
        server = site.serve()
        with server.new_client(answered["keys"]["owner"]) as client:
            yield SimpleNamespace(site=site, server=server, client=client, answered=answered)


def assert_kept(old, new, tolerance=0.0):
    assert old
    lost = list(in_answer(old, new, tolerance=tolerance))
    assert not lost, "\n".join(lost[:30])


def read_jobs(held, reader, labels):
    return {label: reader(held.client, held.answered["jobs"][label]) for label in labels}


def test_keys_give_the_access_that_they_gave(held):
    assert answers.access(held.server, held.answered["keys"]) == held.answered["access"]


def test_ended_jobs_open_whole(held):
    old = held.answered["jobs"]
    assert {job["status"] for job in old.values()} == {"succeeded", "failed", "cancelled"}
    assert_kept(old, read_jobs(held, answers.document, old))


def test_datasets_lists_the_feed_and_the_view_open_whole(held):
    assert_kept(held.answered["overview"], answers.overview(held.site, held.client))


@pytest.mark.parametrize(
    "form", ["json_tables", "csv_tables", "parquet_tables", "workbook", "report"]
)
def test_every_result_comes_in_every_form(held, form):
    old = held.answered[form]
    assert_kept(old, read_jobs(held, answers.OF_A_RESULT[form], old))


def test_what_if_answers_as_it_did(held):
    old = held.answered["what_if"]
    assert all(old[label] for label in old if held.answered["jobs"][label]["method"] == "dea")
    assert_kept(old, read_jobs(held, answers.what_if, old), RECOMPUTED)


def test_a_retry_finds_the_job_that_the_release_took(held):
    first = held.answered["repeated"]
    retry = held.client.post("/v1/jobs", json=first["body"], headers=contents.REPEATED_HEADERS)
    assert retry.json().get("id") == first["id"], retry.text


def test_queued_jobs_run_to_the_numbers_of_the_release(held):
    old = held.answered["queued"]
    new = {label: answers.outcome(held.client, job) for label, job in old.items()}
    assert_kept(old, new, RECOMPUTED)
    cancelled = held.answered["jobs"]["Cancelled"]
    assert_kept(cancelled, answers.document(held.client, cancelled))
