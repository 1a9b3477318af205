import queue
import threading

import pytest
import sqlalchemy as sa

from hullmark.analyses.examples import BANKS
from hullmark.analyses.results import Provenance, Result
from hullmark.jobs.queue import Plan, Queue, Submission
from hullmark.store import datasets, jobs, pubsub, results, tables, tasks
from hullmark.store.ids import new_id
from hullmark.store.migrate import migrate
from hullmark.store.tasks import Task
from tests.harness import wait_until
from tests.jobs.work import queue_table
from tests.support import prepared


@pytest.fixture
def database(site):
    with site.database() as database:
        migrate(database)
        yield database


def new_job(database, parts=0):
    packed = datasets.pack(prepared(BANKS, "dea")[1])
    return Queue(database).submit("w", Submission(Plan({"method": "dea"}, 100, parts), packed), 10)


def test_a_job_and_its_queue_entry_commit_together_or_not_at_all(site, database):
    def counts():
        names = ("datasets", "jobs", "tasks", queue_table(site))
        return [site.sql(f"SELECT count(*) FROM {name}")[0][0] for name in names]

    def lose_power(_):
        raise KeyboardInterrupt

    new_job(database)
    assert counts() == [1, 1, 1, 1]
    sa.event.listen(database.engine, "commit", lose_power)
    with pytest.raises(KeyboardInterrupt):
        new_job(database)
    assert counts() == [1, 1, 1, 1]


def test_a_page_is_read_without_the_rest_of_its_table(database):
    job, provenance = new_job(database), Provenance.model_construct()
    result = results.pack(Result({}, [], {"big": {"n": list(range(5500))}}, provenance))
    with database.write() as connection:
        results.add(connection, job.id, result)
        others = tables.result_blocks.c.block.not_in([2, 3])
        connection.execute(tables.result_blocks.update().where(others).values(content=b"spoilt"))
        page = results.rows(connection, job.id, "big", 2990, 4000)
    assert page == [{"n": n} for n in range(2990, 4000)]


def test_only_the_first_to_finish_a_part_or_a_job_is_recorded(database):
    job = new_job(database, parts=2)
    with database.write() as connection:
        assert tasks.finish_part(connection, Task(job.id, 1), b"first", 2.0) == (2.0, False)
        assert tasks.finish_part(connection, Task(job.id, 1), b"late", 9.0) is None
        assert tasks.begin(connection, Task(job.id, 1)) is None
        assert tasks.finish_part(connection, Task(job.id, 0), b"other", 1.0) == (3.0, True)
        assert tasks.outputs(connection, job.id) == [b"other", b"first"]
        assert jobs.end(connection, job.id, "cancelled")
        assert not jobs.end(connection, job.id, "succeeded", result={})
        assert jobs.find(connection, "w", job.id).status == "cancelled"


def test_the_bell_is_heard_for_what_commits_and_only_for_that(database):
    heard, stop = queue.SimpleQueue(), threading.Event()

    def publish(topic, subject, commit=True):
        with database.write() as connection:
            pubsub.publish(connection, topic, subject)
            if not commit:
                raise InterruptedError

    pubsub.listen(database.url, "test", heard.put, stop)
    wait_until(lambda: publish("test", "hello") or not heard.empty())
    with pytest.raises(InterruptedError):
        publish("test", "rolled back", commit=False)
    publish("other", "off topic")
    publish("test", "last")
    assert set(iter(lambda: heard.get(timeout=30), "last")) == {"hello"}
    stop.set()


def test_ids_sort_by_age():
    ids = [new_id() for _ in range(1000)]
    assert ids == sorted(set(ids))
