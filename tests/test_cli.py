import socket

import pytest
from typer.testing import CliRunner

from hullmark import logs
from hullmark.analyses.examples import BANKS
from hullmark.cli import app
from tests.api.checks import problem
from tests.harness import free_port, is_alive, run_job, wait_until


@pytest.fixture
def hullmark(sqlite_site, monkeypatch):
    """Runs a command in this process, which spares each call a start-up."""
    monkeypatch.setattr(logs, "configure", lambda level: None)

    def run(*arguments, **settings):
        return CliRunner().invoke(app, arguments, env=sqlite_site.environment(**settings))

    return run


def test_the_first_key_closes_the_service_for_good(sqlite_site, hullmark):
    server = sqlite_site.serve()
    job = run_job(server.client, BANKS)
    key = sqlite_site.run("keys", "create", "--workspace", "default").stdout.splitlines()[-1]
    problem(server.client.get("/v1/jobs"), 401, "unauthenticated")
    holder = server.new_client(key)
    assert holder.get(f"/v1/jobs/{job['id']}", headers={"Host": "scores.example"}).json() == job

    listed = hullmark("keys", "list").stdout
    key_id, workspace, access, _, state = listed.splitlines()[1].split()
    assert (workspace, access, state) == ("default", "read-write", "active")
    assert key[-20:] not in listed + repr(sqlite_site.sql("SELECT * FROM api_keys"))
    assert hullmark("keys", "revoke", key_id).exit_code == 0
    for client in (holder, server.client):
        problem(client.get("/v1/jobs"), 401, "unauthenticated")

    family = server.family()
    server.popen.kill()
    wait_until(lambda: not any(map(is_alive, family)), what="workers to end with their parent")


def test_with_no_keys_it_refuses_to_listen_beyond_loopback(hullmark):
    refused = hullmark("serve", "--host", "0.0.0.0", "--port", "0")
    assert refused.exit_code == 1
    assert "hullmark keys create" in refused.stderr


def test_a_port_in_use_is_explained(hullmark):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = hullmark("serve", port=taken.getsockname()[1])
    assert "Choose another --host or --port" in refused.stderr


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_rows": "many"}, "HULLMARK_MAX_ROWS"),
        ({"database_url": "mysql://me:hunter2@localhost/x"}, "SQLite file or Postgres"),
        ({"database_url": "sqlite://"}, "SQLite file or Postgres"),
        ({"database_url": "me:hunter2"}, "not a database URL"),
        ({"database_url": "postgres://me:a@hunter2@localhost/x"}, "%40"),
        ({"database_url": "postgres://me:hunter2@127.0.0.1:PORT/x"}, "Cannot use the database"),
        ({"database_url": "sqlite:////dev/null/hullmark.db"}, "cannot write in /dev/null"),
    ],
)
def test_a_bad_setting_is_explained_without_its_password(hullmark, settings, words):
    refused = hullmark(
        "migrate", **{k: v.replace("PORT", str(free_port())) for k, v in settings.items()}
    )
    assert refused.exit_code == 1
    assert words in refused.stderr
    assert "hunter2" not in refused.output


def test_mistakes_with_keys_are_explained(hullmark):
    assert "no such key" in hullmark("keys", "revoke", "nothing").stderr
    assert "Name the workspace" in hullmark("keys", "create", "--workspace", "a b").stderr
    hullmark("keys", "create", "--workspace", "bi", "--read-only", "--name", "Power BI")
    assert hullmark("keys", "list").stdout.split()[7:9] == ["bi", "read-only"]
