import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hullmark.store import database
from tests.deploy.programs import hullmark, refusal

OLD_SQLITE = next(Path(sys.prefix, "old-sqlite").rglob("*.so"), None)


@pytest.fixture
def url(tmp_path):
    return f"sqlite:///{tmp_path}/hullmark.db"


@pytest.mark.skipif(OLD_SQLITE is None, reason="there is no old SQLite: .ci/run fetches one")
def test_an_old_sqlite_is_refused(sqlite_site):
    sqlite_site.variables["LD_PRELOAD"] = str(OLD_SQLITE)
    assert "SQLite 3.34.0, and Hullmark needs 3.35" in refusal(sqlite_site.run("migrate"))


def test_another_applications_revision_is_refused(url, tmp_path):
    with closing(sqlite3.connect(tmp_path / "hullmark.db")) as other:
        other.execute("CREATE TABLE alembic_version AS SELECT '0001' AS version_num")
    assert "belongs to another application" in refusal(hullmark(url, "migrate"))


def test_a_reader_that_is_in_the_way_is_named(url, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_SQLITE_WAIT_SECONDS", 0)
    hullmark(url, "migrate")
    with closing(sqlite3.connect(tmp_path / "hullmark.db")) as reader:
        reader.executescript("BEGIN; SELECT * FROM jobs")
        assert hullmark(url, "migrate").exit_code == 0
        reader.executescript("PRAGMA journal_mode=DELETE; BEGIN; SELECT * FROM jobs")
        assert "Another program is using" in refusal(hullmark(url, "migrate"))


def test_a_second_backup_replaces_the_first_and_holds_what_is_only_in_the_log(url, tmp_path):
    file = tmp_path / "backup.db"
    hullmark(url, "migrate")
    with closing(sqlite3.connect(tmp_path / "hullmark.db")) as reader:
        reader.executescript("BEGIN; SELECT * FROM jobs")  # It keeps new rows out of the file.
        for name in ("first", "second"):
            hullmark(url, "keys", "create", "--name", name)
            assert hullmark(url, "backup", str(file)).exit_code == 0
    assert [path.name for path in tmp_path.glob("*backup*")] == ["backup.db"]
    assert file.stat().st_mode & 0o077 == 0
    restored = shutil.copy(file, tmp_path / "restored.db")
    listed = hullmark(f"sqlite:///{restored}", "keys", "list").stdout
    assert [line.split()[-1] for line in listed.splitlines()] == ["NAME", "first", "second"]


def test_a_backup_that_cannot_be_right_is_refused_and_harms_nothing(url, tmp_path):
    earlier, source = tmp_path / "backup.db", tmp_path / "hullmark.db"
    earlier.write_text("earlier")
    assert "There is no database at" in refusal(hullmark(url, "backup", str(earlier)))
    assert not source.exists()
    source.touch()
    assert "holds no Hullmark tables" in refusal(hullmark(url, "backup", str(earlier)))
    hullmark(url, "migrate")
    assert "the database itself" in refusal(hullmark(url, "backup", str(source)))
    assert "Cannot write" in refusal(hullmark(url, "backup", str(tmp_path / "absent" / "copy")))
    assert earlier.read_text() == "earlier"
