"""nginx and PgBouncer on loopback, and Hullmark's commands without a start-up."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
from typer.testing import CliRunner

from hullmark import logs
from hullmark.cli import app
from tests.harness import free_port, wait_until

_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; {locations} }}
}}
"""
_PGBOUNCER = """
[databases]
{name} = host=127.0.0.1 port={server_port} user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = {mode}
default_pool_size = 4
server_round_robin = 1
"""


def hullmark(database_url, *arguments):
    with mock.patch.object(logs, "configure"):
        environment = {"HULLMARK_DATABASE_URL": database_url}
        return CliRunner().invoke(app, arguments, env=environment, catch_exceptions=False)


def refusal(run):
    """The one line with which a command refused."""
    assert (run.exit_code if hasattr(run, "exit_code") else run.returncode) == 1
    (line,) = run.stderr.splitlines()
    return line


@contextmanager
def nginx(locations):
    """The URL of a server with these `location` blocks, and defaults for all else."""
    port = free_port()
    config = _NGINX.format(port=port, locations=locations)
    with _running("nginx", ["-e", "stderr", "-p", ".", "-c", "config"], config, port):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def pgbouncer(server_port, name, mode):
    port = free_port()
    config = _PGBOUNCER.format(name=name, server_port=server_port, port=port, mode=mode)
    with _running("pgbouncer", ["--quiet", "config"], config, port):
        yield f"postgresql://postgres@127.0.0.1:{port}/{name}"


@contextmanager
def _running(name, arguments, config, port):
    program = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if program is None:
        pytest.skip(f"{name} is not installed")
    user = "nobody" if os.geteuid() == 0 else None  # PgBouncer refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config").write_text(config)
        if user:
            shutil.chown(folder, user)
        process = subprocess.Popen([program, *arguments], cwd=folder, user=user)

        def listens():
            assert process.poll() is None, f"{name} did not start"
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            wait_until(listens)
            yield
        finally:
            process.kill()
            process.wait()
