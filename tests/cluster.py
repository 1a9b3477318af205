"""A Postgres server of one's own, to stop and start at will.

`python -m tests.cluster COMMAND…` runs a command with HULLMARK_TEST_POSTGRES_URL set to one.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.harness import free_port

# Postgres refuses to run as root.
_USER = "postgres" if os.geteuid() == 0 else None


def programs():
    """The folder of Postgres's server programs, or None."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return Path(found[-1]).resolve().parent if found[-1] else None


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"

    def run(self, program, *arguments, check=True):
        command = [programs() / program, *arguments]
        subprocess.run(command, user=_USER, cwd=self.folder, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k {self.folder} -c max_connections=300"
        options += " -c fsync=off"  # The server is stopped rudely, but never the machine.
        self.run("pg_ctl", "start", "--wait", "-D", "data", "-l", "server.log", "-o", options)

    def stop(self, check=True):
        """As in a crash: no warning to clients, and recovery at the next start."""
        self.run("pg_ctl", "stop", "--wait", "-D", "data", "-m", "immediate", check=check)


@contextmanager
def new_cluster():
    with tempfile.TemporaryDirectory(prefix="hullmark-pg-") as folder:
        if _USER:
            shutil.chown(folder, _USER)
        cluster = Cluster(folder)
        options = "--username=postgres --auth=trust --encoding=UTF8 --locale=C --no-sync"
        cluster.run("initdb", "data", *options.split())
        cluster.start()
        try:
            yield cluster
        finally:
            cluster.stop(check=False)


if __name__ == "__main__":
    with new_cluster() as own:
        environment = os.environ | {"HULLMARK_TEST_POSTGRES_URL": own.url}
        sys.exit(subprocess.run(sys.argv[1:], env=environment).returncode)
