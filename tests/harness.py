"""Real Hullmark processes on a throwaway database, for tests and benchmarks."""

import json
import os
import signal
import socket
import ssl
import subprocess
import time
import uuid
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path

import httpx
import psutil
import sqlalchemy as sa

from tests import forking

POSTGRES_URL = os.environ.get("HULLMARK_TEST_POSTGRES_URL")
COMMAND = [*forking.PYTHON, "hullmark"]
# The servers speak plain HTTP, and httpx would load every certificate for each new client.
_NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def wait_until(condition, seconds=60, what=None):
    """The first true value of `condition()`. The deadline only keeps a fault from hanging."""
    deadline, pause = time.monotonic() + seconds, 0.02
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what or condition}")
        time.sleep(pause)
        pause = min(0.1, pause * 1.5)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_alive(process):
    """A process shows as a zombie before its last thread has ended and its parent can tell."""
    try:
        return process.is_running() and (
            process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        )
    except psutil.NoSuchProcess:
        return False


@contextmanager
def new_database(kind, folder, server_url=None):
    """The URL of an empty database of this kind, `sqlite` or `postgres`."""
    if kind == "sqlite":
        yield f"sqlite:///{folder}/hullmark.db"
        return
    server = sa.make_url(server_url or POSTGRES_URL).set(drivername="postgresql+psycopg")
    admin = sa.create_engine(server, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    name = f"hullmark_test_{uuid.uuid4().hex[:12]}"
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield server.set(drivername="postgresql", database=name).render_as_string(False)
    finally:
        with admin.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


class Process:
    """One `hullmark …` command with all that it starts."""

    def __init__(self, site, command, settings, terminal=None):
        self._events, self._bytes_read = [], 0
        self.log_path = Path(site.folder) / f"{uuid.uuid4().hex[:8]}.log"
        with self.log_path.open("w") as log:
            self.popen = site.popen(command, settings, stdout=log, stderr=terminal or log)
        site.processes.append(self)

    def log(self):
        return self.log_path.read_text()

    def events(self):
        """The log's complete lines, parsed. Fails on a line that is not JSON."""
        with self.log_path.open("rb") as log:
            log.seek(self._bytes_read)
            lines = log.read().split(b"\n")[:-1]
        self._events += [json.loads(line) for line in lines]
        self._bytes_read += sum(len(line) + 1 for line in lines)
        return list(self._events)

    def family(self, word=""):
        """This process and its descendants, or those with this word as an argument."""
        found = []
        with suppress(psutil.Error):
            root = psutil.Process(self.popen.pid)
            for process in [root, *root.children(recursive=True)]:
                with suppress(psutil.Error):
                    if is_alive(process) and (not word or word in process.cmdline()):
                        found.append(process)
        return found

    def workers(self):
        return self.family("hullmark.jobs.worker")

    def solvers(self, lane):
        return self.family(f"solver-{lane}")

    def kill_helpers(self):
        helpers = self.family("helper")
        for helper in helpers:
            helper.kill()
        wait_until(lambda: not any(map(is_alive, helpers)))

    def signal_all(self, number):
        for process in self.family():
            with suppress(psutil.Error):
                process.send_signal(number)

    def kill(self):
        """`kill -9` of the whole family at one moment, as when a machine loses power."""
        if self.popen.returncode is None:
            self.signal_all(signal.SIGSTOP)
            self.signal_all(signal.SIGKILL)
            self.popen.wait()

    def terminate(self):
        self.popen.terminate()
        return self.popen.wait(60)


class Server(Process):
    """`hullmark serve`, with an httpx client for it."""

    def __init__(self, site, command, settings, port):
        super().__init__(site, [*command, "--port", str(port)], settings)
        self.port = port
        self.url = f"http://127.0.0.1:{port}"
        self.client = self.new_client()

    def new_client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(
            base_url=self.url, headers=headers, timeout=90, trust_env=False, verify=_NO_CERTIFICATES
        )

    def wait_ready(self, workers=0):
        def ready():
            assert self.popen.poll() is None, self.log()
            with suppress(httpx.TransportError):
                return self.client.get("/readyz").json().get("workers", -1) >= workers

        wait_until(ready, 120, "the service to start")
        return self


class Site:
    """A database and the processes on it. Keyword settings become HULLMARK_* variables.

    If `forked`, its processes skip their imports, unless it has a `command` or `variables` of its
    own, which would bear on those.
    """

    def __init__(self, database_url, folder, command=COMMAND, forked=False, **settings):
        self.database_url = database_url
        self.folder = folder
        self.command = command
        self.forked = forked
        self.settings = settings
        self.variables = {}
        self.processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()

    def environment(self, **settings):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("HULLMARK_")}
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # It slows each of the many starts.
        inherited |= self.variables
        chosen = {"database_url": self.database_url, **self.settings, **settings}
        return inherited | {f"HULLMARK_{k.upper()}": str(v) for k, v in chosen.items()}

    def popen(self, command, settings, **streams):
        forked = self.forked and self.command == COMMAND and not self.variables
        start = forking.Popen if forked else subprocess.Popen
        return start(command, env=self.environment(**settings), cwd=self.folder, **streams)

    def serve(self, workers=1, port=None, wait=True, **settings):
        command = [*self.command, "serve", "--workers", str(workers)]
        server = Server(self, command, settings, port or free_port())
        return server.wait_ready(workers) if wait else server

    def worker(self, workers=1, **settings):
        return self.start("worker", "--workers", str(workers), **settings)

    def lone_worker(self, **settings):
        """Unlike `worker`, nothing migrates the database for it, and nothing restarts it."""
        arguments = ["hullmark.jobs.worker", str(os.getpid()), f"lone-{uuid.uuid4().hex[:8]}"]
        return Process(self, [*forking.PYTHON, *arguments], settings)

    def start(self, *arguments, terminal=None, **settings):
        """Start a command. Its standard error goes to its log, or to this terminal."""
        return Process(self, [*self.command, *arguments], settings, terminal)

    def run(self, *arguments, **settings):
        """Run a command to its end."""
        command, pipe = [*self.command, *arguments], subprocess.PIPE
        with self.popen(command, settings, stdout=pipe, stderr=pipe, text=True) as process:
            try:
                printed = process.communicate(timeout=120)
            finally:
                process.kill()
        return subprocess.CompletedProcess(command, process.returncode, *printed)

    @cached_property
    def _database(self):
        """One for all uses, so that each statement is compiled once."""
        from hullmark.settings import Settings
        from hullmark.store.database import Database

        return Database(Settings(database_url=self.database_url).url)

    def database(self):
        return closing(self._database)

    def new_key(self, workspace=None, read_only=False):
        """A key, by default in a workspace of its own. From now on every call needs a key."""
        from hullmark.store import keys

        with self.database() as database, database.write() as connection:
            return keys.create(connection, workspace or uuid.uuid4().hex, read_only)[1]

    def sql(self, statement, **parameters):
        with self.database() as database, database.read() as connection:
            return connection.execute(sa.text(statement), parameters).all()


def submit(client, dataset, method="dea", label=None, **options):
    """Queue a job and return it. `dataset` is a JSON dataset, a stored one's id, or None."""
    response = client.post("/v1/jobs", json=job_request(dataset, method, label, **options))
    assert response.status_code == 202, response.text
    return response.json()


def job_request(dataset, method="dea", label=None, **options):
    data = {"dataset_id" if isinstance(dataset, str) else "dataset": dataset}
    return {**data, "analysis": {"method": method, **options}, "label": label}


def ended(client, job, seconds=240):
    """The job once it has ended, in whatever way."""

    def look():
        response = client.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=10"})
        assert response.status_code == 200, response.text
        return response.json() if response.json()["finished_at"] else None

    return wait_until(look, seconds, f"job {job['id']} to end")


def run_job(client, dataset, method="dea", label=None, **options):
    """Submit a job and return it once it has succeeded."""
    job = ended(client, submit(client, dataset, method, label, **options))
    assert job["status"] == "succeeded", job["error"]
    return job
