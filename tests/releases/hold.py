"""Hold a release: `python -m tests.releases.hold COMMIT`.

It runs that commit's code with the packages installed here, and needs `pg_dump` and
HULLMARK_TEST_POSTGRES_URL.
"""

import argparse
import io
import json
import re
import socket
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.harness import POSTGRES_URL, Site, new_database
from tests.releases import answers, contents, files, surface

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-P", "-m", "hullmark"]

# Python runs this as each process starts. Workers put the host's name in the queue's rows.
_SITECUSTOMIZE = """
import importlib.util, os, pathlib, socket

socket.gethostname = lambda: "held-host"
here = pathlib.Path(__file__).parent
if pathlib.Path(importlib.util.find_spec("hullmark").origin).parent.parent == here:
    (here / f"{os.getpid()}.pid").touch()
"""


def hold(commit):
    release = _git("rev-parse", "--short=7", f"{commit}^{{commit}}").decode().strip()
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch).resolve() / "release"
        with tarfile.open(fileobj=io.BytesIO(_git("archive", release))) as archive:
            archive.extractall(tree)
        (tree / "service" / "sitecustomize.py").write_text(_SITECUSTOMIZE)
        made = {}
        for kind, name in files.DATABASE_FILES.items():
            with new_database(kind, scratch) as url, Site(url, scratch, COMMAND) as site:
                site.variables["PYTHONPATH"] = str(tree / "service")
                made[name], answered = _fill(site, kind)
                made[f"{kind}.answers.json.xz"] = json.dumps(answered).encode()
        made["openapi.json.xz"] = _output(site, [*COMMAND, "openapi"])
        made["surface.json"] = _output(site, [sys.executable, "-P", surface.__file__, tree])
        for name, content in made.items():
            _check_portable(name, content, scratch)
    for name, content in made.items():
        files.write(release, name, content)
    return files.HELD / release


def _fill(site, kind):
    """The database with its jobs still queued, and the release's answers."""
    keys = contents.make_keys(site)
    with _serving(site, keys) as (_, client):
        repeated, body = contents.repeated_job(client)
        finished = [*contents.finished_jobs(client), repeated]
    with _serving(site, keys, max_job_seconds=0.001) as (_, client):
        failed = contents.failed_job(client)
    with _serving(site, keys, workers=0) as (server, client):
        ended = [*finished, failed, contents.cancelled_job(client)]
        queued = contents.queued_jobs(site, client)
        answered = {
            "keys": keys,
            "access": answers.access(server, keys),
            "repeated": {"id": repeated["id"], "body": body},
            "jobs": {job["label"]: answers.document(client, job) for job in ended},
            "overview": answers.overview(site, client),
        }
        for name, reader in answers.OF_A_RESULT.items():
            answered[name] = {job["label"]: reader(client, job) for job in finished}
    database = files.dump(kind, site.database_url)
    with _serving(site, keys) as (_, client):
        answered["queued"] = {job["label"]: answers.outcome(client, job) for job in queued}
    return database, answered


@contextmanager
def _serving(site, keys, workers=1, **settings):
    server = site.serve(workers, niceness=0, **settings)
    with server.new_client(keys["owner"]) as client:
        yield server, client
    for process in server.family():
        _check_ran_release(site, process.pid)
    server.terminate()


def _output(site, command):
    environment = site.environment()
    with subprocess.Popen(command, env=environment, cwd=site.folder, stdout=subprocess.PIPE) as run:
        output = run.stdout.read()
    assert run.returncode == 0, command
    _check_ran_release(site, run.pid)
    return output


def _check_ran_release(site, pid):
    mark = Path(site.variables["PYTHONPATH"]) / f"{pid}.pid"
    assert mark.exists(), f"Process {pid} imported another Hullmark than the release's."


def _check_portable(name, content, scratch):
    for path in (scratch, f"{ROOT}/", f"{sys.prefix}/lib", "hullmark_test_"):
        assert path.encode() not in content, f"{name} holds {path}"
    host = re.escape(socket.gethostname().encode())
    assert not re.search(host + rb"-[0-9a-f]{8}", content), f"{name} holds this machine's name"


def _git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.releases.hold", description=__doc__)
    parser.add_argument("commit", help="the release's commit or tag")
    commit = parser.parse_args().commit
    if not POSTGRES_URL:
        parser.error("set HULLMARK_TEST_POSTGRES_URL to a server on which to make a database")
    print(f"Held in {hold(commit).relative_to(ROOT)}")
