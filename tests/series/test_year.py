from tests.api.checks import all_pages, faults
from tests.harness import ended, wait_until
from tests.series.months import PATH, dashboard, define, expected, put, revisions, scores
from tests.webhooks.receiver import Receiver, answer, hang, register


def loans_of(month):
    return {"North": 10 + month, "South": 30 - month, "East": 5 + month % 4}


def test_a_year_with_a_repeat_a_restatement_a_refusal_and_a_kill(idle_site):
    site, held, history = idle_site, {}, []
    client = site.server.new_client(site.new_key("year"))

    def land(period, loans, job=None):
        job = ended(client, job or put(client, period, loans).raise_for_status().json())
        held[period] = loans
        history.append((job, dict(held)))
        assert (job["series"], job["revision"]) == ("branches", len(history))
        assert client.get(f"{PATH}/latest").json()["id"] == job["id"]
        assert dashboard(client) == expected(held)

    with Receiver(answer(500)) as receiver:
        webhook_id, secret = register(site, "year", receiver.url)
        settings = {"webhook_hosts": receiver.host, "webhook_retry_seconds": 0.1}
        settings |= {"worker_timeout_seconds": 2, "warm_up": False}

        def all_delivered():
            found = all_pages(client, f"/v1/webhooks/{webhook_id}/deliveries")
            return [one["status"] for one in found] == ["delivered"] * len(history)

        worker = site.lone_worker(**settings)
        assert define(client).status_code == 201
        for month in range(1, 7):
            land(f"2025-{month:02}", loans_of(month))

        repeat = put(client, "2025-06", loans_of(6))
        assert (repeat.status_code, repeat.json()["id"]) == (200, history[-1][0]["id"])
        assert dashboard(client) == expected(held)
        land("2025-03", loans_of(3) | {"East": 99})
        refused = put(client, "2025-07", loans_of(7) | {"South": -1})
        assert "'South' in 2025-07 is negative" in faults(refused)["/units/1/values/loans"]
        assert dashboard(client) == expected(held)

        # The kill finds July's notice half sent, and August is put while no worker lives.
        wait_until(all_delivered)
        receiver.script.append(hang)
        land("2025-07", loans_of(7))
        wait_until(lambda: not receiver.script)
        worker.kill()
        waiting = put(client, "2025-08", loans_of(8), wait=False)
        assert waiting.status_code == 202
        assert dashboard(client) == expected(held)
        site.lone_worker(**settings)
        land("2025-08", loans_of(8), waiting.json())
        for month in range(9, 13):
            land(f"2025-{month:02}", loans_of(month))
        wait_until(all_delivered)

    notices = receiver.verified(secret).values()
    assert len(receiver.requests) >= len(notices) + 2
    assert sorted((n["data"]["revision"], n["data"]["job_id"], n["type"]) for n in notices) == [
        (job["revision"], job["id"], "job.succeeded") for job, _ in history
    ]
    log = revisions(client)
    assert [(one["change"], one["period"]) for one in log[5:8]] == [
        ("period_added", "2025-06"),
        ("period_restated", "2025-03"),
        ("period_added", "2025-07"),
    ]
    for revision, (_, months) in zip(log, history, strict=True):
        table = client.get(f"/v1/jobs/{revision['job_id']}/tables/scores").json()
        assert scores(table["rows"]) == expected(months)
        units = client.get(f"/v1/datasets/{revision['dataset_id']}").json()["units"]
        assert [u["values"]["loans"] for u in units] == [
            n for m in months.values() for n in m.values()
        ]
    in_view = site.sql("SELECT period, unit, score FROM hullmark_latest_scores")
    assert scores([row._asdict() for row in in_view]) == expected(held)
