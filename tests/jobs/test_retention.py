from hullmark.analyses.examples import BANKS
from tests.harness import ended, submit, wait_until
from tests.jobs.work import queue_table


def test_a_worker_clears_away_old_jobs_and_spent_queue_entries(idle_site):
    site, client = idle_site, idle_site.client
    first = site.lone_worker(retention_days=30)
    old, recent = (ended(client, submit(client, BANKS)) for _ in range(2))
    unused = client.post("/v1/datasets", json=BANKS).json()
    with site.database() as database, database.write() as connection:
        long_ago = "'2001-01-01 00:00:00'"
        connection.exec_driver_sql(f"UPDATE datasets SET created_at = {long_ago}")
        connection.exec_driver_sql(
            f"UPDATE jobs SET finished_at = {long_ago} WHERE id = '{old['id']}'"
        )
    fresh = client.post("/v1/datasets", json=BANKS).json()

    first.terminate()
    site.lone_worker(retention_days=30)  # It tidies up as it starts.
    wait_until(lambda: client.get(f"/v1/datasets/{unused['id']}").status_code == 404)
    assert site.sql("SELECT DISTINCT job_id FROM scores") == [(recent["id"],)]
    assert site.sql("SELECT id FROM datasets ORDER BY id") == [
        (recent["dataset_id"],),
        (fresh["id"],),
    ]
    assert not site.sql(f"SELECT 1 FROM {queue_table(site)}")
