import json
import logging

import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from hullmark import logs
from hullmark.analyses.examples import BANKS
from tests.api.checks import problem
from tests.harness import ended, job_request, submit, wait_until
from tests.jobs.work import logged
from tests.support import dataset_from_arrays


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {
        (sample.name, *sorted(sample.labels.values())): sample.value
        for family in families
        for sample in family.samples
    }


def test_metrics_follow_the_queue(idle_site):
    client = idle_site.client
    posts = ("hullmark_http_request_seconds_count", "/v1/jobs", "202", "POST")
    earlier_posts = metrics(client).get(posts, 0)
    kept, dropped = submit(client, BANKS), submit(client, BANKS)
    waiting = metrics(client)
    assert (waiting["hullmark_queue_depth", "quick"], waiting[("hullmark_workers",)]) == (2, 0)
    assert waiting["hullmark_jobs_ended_total", "crashed", "dea", "failed"] == 0
    assert 0 < waiting["hullmark_queue_age_seconds", "quick"] < 600
    assert waiting[posts] == earlier_posts + 2

    client.delete(f"/v1/jobs/{dropped['id']}")
    idle_site.lone_worker()
    ended(client, kept)
    done = metrics(client)
    assert (done["hullmark_queue_depth", "quick"], done[("hullmark_workers",)]) == (0, 1)
    assert done["hullmark_jobs_ended_total", "", "dea", "succeeded"] == 1
    assert done["hullmark_jobs_ended_total", "", "cancelled", "dea"] == 1
    assert done["hullmark_job_seconds_count", "dea"] == 1
    assert done["hullmark_job_seconds_sum", "dea"] > 0


def test_a_requests_id_follows_its_job_into_the_worker(client, shared_site):
    response = client.post("/v1/jobs", json=job_request(BANKS), headers={"X-Request-Id": "gw-17"})
    assert response.headers["x-request-id"] == "gw-17"
    job = ended(client, response.json())
    for message in ("POST /v1/jobs", "Task started", "Job succeeded"):
        (event,) = wait_until(lambda start=message: logged(shared_site.server, job, start))
        assert event["request_id"] == "gw-17"


def test_a_fault_of_our_own_reveals_no_key_password_or_value(site):
    url = sa.make_url(site.database_url)
    if url.host:
        url = url.set(password=url.password or "correct-horse")
        site.database_url = url.render_as_string(hide_password=False)
    server, key = site.serve(workers=0), site.new_key()
    client, dataset = server.new_client(key), dataset_from_arrays([918273645, 2], [3, 4])
    with site.database() as database, database.write() as connection:
        connection.exec_driver_sql("DROP TABLE tasks")
    failed = client.post("/v1/jobs", json=job_request(dataset))
    problem(failed, 500, "internal_error")
    assert client.get("/v1/datasets").json()["items"] == []
    dataset["units"][0]["values"]["x0"] = "918273645"
    answers = [failed, client.post("/v1/datasets", json=dataset), client.get(f"/{key}?key={key}")]
    server.terminate()
    assert any("exception" in event for event in server.events())
    for secret in (key, "918273645", url.password or key):
        assert all(secret not in text for text in [server.log(), *(a.text for a in answers)])


def test_the_log_drops_secrets_and_the_words_of_exceptions():
    message = f"postgresql://me:hunter2@db/x?password=hunter2 hm_{'a1' * 28}"
    error = ValueError("17662")
    record = logging.makeLogRecord(
        {"msg": message, "levelname": "ERROR", "exc_info": (ValueError, error, None)}
    )
    line = json.loads(logs._JsonFormatter().format(record))
    assert line["message"] == "postgresql://***@db/x?password=*** ***"
    assert line["exception"] == ["ValueError"]
