import logging
import os
import pty
import re
import select
import socket
import subprocess
import sys

import httpx
import pytest
from typer.testing import CliRunner

from hullmark import __version__, logs
from hullmark.analyses.examples import BANKS
from hullmark.cli import app
from hullmark.store.keys import DEFAULT_WORKSPACE
from tests.api.checks import problem
from tests.harness import free_port, is_alive, run_job, wait_until


@pytest.fixture
def hullmark(sqlite_site, monkeypatch):
    """Runs a command in this process, which spares each call a start-up."""
    monkeypatch.setattr(logs, "configure", lambda level: None)

    def run(*arguments, **settings):
        return CliRunner().invoke(app, arguments, env=sqlite_site.environment(**settings))

    return run


def test_the_version_is_printed_without_loading_anything_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "hullmark", "--version"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert run.stdout == f"hullmark {__version__}\n"
    loaded = set(re.findall(r"\| +(\w+)", run.stderr))
    assert "typer" in loaded
    assert not loaded & {"alembic", "dbos", "fastapi", "numpy", "pydantic", "sqlalchemy"}


@pytest.fixture
def terminal():
    """A terminal to write to, and a function that waits for a pattern to show on it."""
    screen, device = pty.openpty()
    shown = bytearray()

    def wait_for(pattern):
        def look():
            while select.select([screen], [], [], 0)[0]:
                shown.extend(os.read(screen, 1 << 16))
            return re.search(pattern, shown.decode())

        return wait_until(look, 120, pattern)

    yield device, wait_for
    os.close(screen)
    os.close(device)


def test_on_a_terminal_every_process_prints_lines_for_people(sqlite_site, terminal):
    device, wait_for = terminal
    sqlite_site.start("serve", "--workers", "1", "--port", "0", terminal=device)
    url = wait_for(r"listening on (\S+) ")[1]
    with httpx.Client(base_url=url, timeout=90, trust_env=False) as client:
        job = run_job(client, BANKS)
    wait_for(rf"  POST /v1/jobs: 202 in \d+ ms  \(job {job['id']}\)\r")
    last = wait_for(rf"  Job succeeded  \(method dea, job {job['id']}, workspace default\)\r")
    for line in last.string[: last.end()].splitlines():
        assert re.match(r"\d\d:\d\d:\d\d  [A-Z]", line)


def test_a_line_for_people_hides_secrets_and_spells_out_control_characters():
    try:
        raise ValueError("17662")
    except ValueError:
        words = "postgresql://me:hunter2@db/x \x1b[2J"
        record = logging.LogRecord("hullmark", logging.ERROR, "", 0, words, (), sys.exc_info())
    with logs.context(request_id="gw-17", job_id=None):
        first, place, kind = logs._TerminalFormatter().format(record).splitlines()
    assert first[10:] == "Error: postgresql://***@db/x \\x1b[2J  (request gw-17)"
    assert __file__ in place
    assert kind.strip() == "ValueError"


def test_the_first_key_closes_the_service_for_good(sqlite_site, hullmark):
    server = sqlite_site.serve()
    job = run_job(server.client, BANKS)
    key = sqlite_site.run("keys", "create").stdout.splitlines()[-1]
    problem(server.client.get("/v1/jobs"), 401, "unauthenticated")
    holder = server.new_client(key)
    assert holder.get(f"/v1/jobs/{job['id']}", headers={"Host": "scores.example"}).json() == job

    listed = hullmark("keys", "list").stdout
    key_id, workspace, access, _, state = listed.splitlines()[1].split()
    assert (workspace, access, state) == (DEFAULT_WORKSPACE, "read-write", "active")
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
