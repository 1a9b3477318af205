from datetime import UTC, datetime, timedelta

from hullmark.store import feed, tables
from hullmark.store.migrate import migrate

START = datetime(2025, 1, 1, tzinfo=UTC)


def add_jobs(connection, numbers):
    same = {
        "workspace": "w",
        "method": "dea",
        "status": "succeeded",
        "progress": 1,
        "lane": "quick",
    }
    same |= {"priority": 0, "created_at": START, "analysis": {}}
    rows = [{**same, "id": f"{n:06}", "finished_at": START + timedelta(n)} for n in numbers]
    connection.execute(tables.jobs.insert(), rows)
    scores = [{"job_id": row["id"], "position": 0, "unit": "A", "status": "ok"} for row in rows]
    connection.execute(tables.scores.insert(), scores)


def steps_for_a_page(connection):
    """SQLite counts its own instructions, which no other load on the machine can change."""
    steps = []
    connection.connection.set_progress_handler(lambda: steps.append(1), 100)
    selection = feed.Selection("w", datetime.max.replace(tzinfo=UTC), None, {}, {})
    found = feed.rows(connection, selection, feed.Place(START + timedelta(9), "000009", 0), 5)
    assert [row["job_id"] for row in found] == [f"{n:06}" for n in range(10, 15)]
    return len(steps)


def test_a_page_of_the_feed_costs_the_same_among_ten_times_the_jobs(sqlite_site):
    with sqlite_site.database() as database:
        migrate(database)
        with database.write() as connection:
            add_jobs(connection, range(300))
            few = steps_for_a_page(connection)
            add_jobs(connection, range(300, 3000))
            assert steps_for_a_page(connection) < 1.2 * few
