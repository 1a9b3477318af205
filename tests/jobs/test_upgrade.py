import json
import shutil

from hullmark import __version__
from hullmark.analyses.examples import BANKS
from tests.harness import ended, submit
from tests.jobs.work import queue_table
from tests.support import ROOT


def next_build(folder):
    """A copy of the package with another version, other workflow code and one more migration."""
    package = shutil.copytree(ROOT / "service" / "hullmark", folder / "hullmark")
    shutil.copytree(ROOT / "alembic", package / "migrations")
    head = max(path.name for path in (package / "migrations" / "versions").glob("*.py"))[:4]
    (package / "migrations" / "versions" / "9999_more.py").write_text(
        f'from alembic import op\nrevision, down_revision = "9999", "{head}"\n'
        'def upgrade():\n    op.execute("ALTER TABLE jobs ADD COLUMN more TEXT")\n'
    )
    for name, old, new in (
        ("__init__.py", __version__, "99.0"),
        ("jobs/worker.py", "    _run_task(job_id", "    str(job_id)\n    _run_task(job_id"),
    ):
        source = (package / name).read_text()
        assert old in source
        (package / name).write_text(source.replace(old, new))
    return str(folder)


def test_jobs_queued_by_one_build_are_run_by_the_next(site, tmp_path):
    old_api = site.serve(workers=0).client
    job, unknown = submit(old_api, BANKS), submit(old_api, BANKS)
    with site.database() as database, database.write() as connection:
        analysis = json.dumps({"method": "of_a_later_build"})
        connection.exec_driver_sql(
            f"UPDATE jobs SET analysis = '{analysis}' WHERE id = '{unknown['id']}'"
        )
    # Later builds must go on understanding this address.
    address = "name, application_version, queue_name, serialization"
    found = site.sql(f"SELECT DISTINCT {address} FROM {queue_table(site)}")
    assert found == [("task.v1", "1", "quick", "portable_json")]

    site.variables["PYTHONPATH"] = next_build(tmp_path / "next")
    site.worker()
    assert ended(old_api, job)["result"]["provenance"]["version"] == "99.0"
    error = ended(old_api, unknown)["error"]
    assert (error["code"], error["errors"][0]["pointer"]) == ("unsupported_analysis", "/analysis")

    del site.variables["PYTHONPATH"]
    assert "A newer Hullmark" in site.run("serve").stderr
