from datetime import datetime

import pytest

from hullmark.analyses.examples import BANKS
from hullmark.jobs.webhooks.courier import MAX_ATTEMPTS
from hullmark.store import jobs, tables
from tests.api.checks import all_pages, faults, problem
from tests.harness import run_job, submit, wait_until
from tests.webhooks.receiver import Receiver, answer, hang, register


def deliveries(client, webhook_id):
    return all_pages(client, f"/v1/webhooks/{webhook_id}/deliveries?limit=2")


def test_no_host_is_allowed_by_default(sqlite_client):
    with Receiver() as receiver:
        refused = sqlite_client.post("/v1/webhooks", json={"url": receiver.url})
    assert "HULLMARK_WEBHOOK_HOSTS" in faults(refused, "host_not_allowed")["/url"]
    assert all_pages(sqlite_client, "/v1/webhooks") == []


def test_from_registering_to_retries_and_giving_up(sqlite_site):
    site = sqlite_site
    with Receiver(answer(500), answer(503)) as flaky, Receiver(hang) as slow, Receiver() as dropped:
        hosts = f"{flaky.host}, {slow.host}"
        server = site.serve(0, webhook_hosts=f"{hosts} {dropped.host}", max_webhooks=3, warm_up=0)
        client, stranger = (server.new_client(site.new_key()) for _ in range(2))

        def post(url, **more):
            return client.post("/v1/webhooks", json={"url": url, **more})

        assert "/events/0" in faults(post(flaky.url, events=["job.started"]))
        hook = post(flaky.url, events=["job.cancelled"]).json()
        held = post(slow.url).json()
        unlisted = post(dropped.url, events=["job.cancelled"]).json()
        problem(post(flaky.url), 422, "limit_exceeded")
        secret = hook.pop("secret")
        assert client.get(f"/v1/webhooks/{hook['id']}").json() == hook
        assert "whsec" not in client.get("/v1/webhooks").text
        for method, end in (("GET", ""), ("DELETE", ""), ("GET", "/deliveries")):
            problem(stranger.request(method, f"/v1/webhooks/{hook['id']}{end}"), 404, "not_found")

        cancelled, foreign = submit(client, BANKS, label="Private"), submit(stranger, BANKS)
        for caller, job in ((client, cancelled), (client, cancelled), (stranger, foreign)):
            caller.post(f"/v1/jobs/{job['id']}/cancel").raise_for_status()
        with site.database() as database, database.write() as connection:
            its = tables.deliveries.update().where(tables.deliveries.c.webhook_id == unlisted["id"])
            connection.execute(its.values(attempts=MAX_ATTEMPTS - 1))
        worker = site.lone_worker(
            webhook_hosts=hosts, webhook_retry_seconds=0.2, webhook_timeout_seconds=120, warm_up=0
        )
        wait_until(lambda: slow.requests)
        run_job(client, BANKS)
        wait_until(lambda: deliveries(client, hook["id"])[0]["status"] == "delivered")
        assert len(slow.requests) == 1  # It has held its first notice all this while.

        (delivery,) = deliveries(client, hook["id"])
        assert (delivery["attempts"], delivery["response_status"]) == (3, 204)
        began, ended = (
            datetime.fromisoformat(delivery[n]) for n in ("created_at", "last_attempt_at")
        )
        assert (ended - began).total_seconds() > 0.2 + 0.6
        (notice,) = flaky.verified(secret).items()
        assert notice[0] == delivery["id"]
        assert notice[1]["type"] == "job.cancelled"
        assert notice[1]["data"] == {
            "job_id": cancelled["id"],
            "status": "cancelled",
            "dataset_id": cancelled["dataset_id"],
            "series": None,
            "revision": None,
        }
        (given_up,) = deliveries(client, unlisted["id"])
        assert (given_up["status"], dropped.requests) == ("failed", [])
        assert "HULLMARK_WEBHOOK_HOSTS" in given_up["error"]

        worker.kill()  # With no job left to do, the notices alone must bring their rescue.
        site.lone_worker(webhook_hosts=hosts, worker_timeout_seconds=2, warm_up=0)
        wait_until(lambda: len(slow.requests) == 3)
        assert len(slow.verified(held["secret"])) == 2
        assert secret not in worker.log() + server.log()
        assert client.delete(f"/v1/webhooks/{hook['id']}").status_code == 204
        assert len(all_pages(client, "/v1/webhooks?limit=1")) == 2


def test_a_notice_is_owed_exactly_if_the_end_of_its_job_commits(idle_site):
    site = idle_site
    client = site.server.new_client(site.new_key("owed"))
    with Receiver() as receiver, site.database() as database:
        webhook_id, _ = register(site, "owed", receiver.url)
        job = submit(client, BANKS)

        def end_and_break():
            with database.write() as connection:
                jobs.end(connection, job["id"], "succeeded")
                raise InterruptedError

        with pytest.raises(InterruptedError):
            end_and_break()
        assert deliveries(client, webhook_id) == []
        client.delete(f"/v1/jobs/{job['id']}")
        assert [one["event"] for one in deliveries(client, webhook_id)] == ["job.cancelled"]
