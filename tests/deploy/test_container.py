"""What a container brings, in real namespaces. Only the control groups' files are stand-ins."""

import os
import shlex
import socket
import subprocess

import pytest

from hullmark.analyses.examples import BANKS
from hullmark.jobs.capacity import default_workers
from hullmark.settings import Settings
from tests.api.checks import problem
from tests.deploy.programs import refusal
from tests.harness import COMMAND, POSTGRES_URL, Site, new_database, run_job, wait_until

UNSHARE = ["unshare", "--map-root-user", "--mount", "--pid", "--fork", "--kill-child"]
GIB = 1 << 30


def contained(writable):
    """Hullmark's command as process 1, where no other folder can be written to."""
    if subprocess.run([*UNSHARE, "mount", "--rbind", "/tmp", "/tmp"]).returncode:
        pytest.skip("this user may not make namespaces")
    steps = [f"mount --bind {folder} {folder}" for folder in map(shlex.quote, writable)]
    for folder in ("/tmp", "/var/tmp", "/dev/shm"):
        steps += [f"mount --rbind {folder} {folder}", f"mount -o remount,bind,ro {folder}"]
    steps += ["mount -o remount,bind,ro /", "cd /", "unset TMPDIR TEMP TMP", 'exec "$@"']
    return [*UNSHARE, "sh", "-ec", "; ".join(steps), "sh", *COMMAND]


def test_as_process_one_on_a_read_only_root_under_kubernetes(sqlite_site, tmp_path):
    sqlite_site.command = contained([str(tmp_path)])
    sqlite_site.variables["HULLMARK_PORT"] = "tcp://10.0.0.1:8000"
    server = sqlite_site.serve()
    job = run_job(server.client, BANKS)
    assert server.client.get(f"/v1/jobs/{job['id']}/workbook").status_code == 200

    (orphan,) = server.solvers("quick")
    server.workers()[0].kill()
    wait_until(lambda: not orphan.is_running(), 20, "the orphan to be reaped")  # A zombie runs.
    (first,) = server.family()[0].children()
    first.terminate()
    assert server.popen.wait(60) == 0


@pytest.mark.skipif(not POSTGRES_URL, reason="set HULLMARK_TEST_POSTGRES_URL to run this")
def test_with_nowhere_to_write_it_refuses_to_serve(tmp_path):
    with new_database("postgres", tmp_path) as url:
        run = Site(url, tmp_path, contained([])).run("serve", "--port", "0")
    assert "no folder for temporary files" in refusal(run)


def test_the_link_that_kubernetes_sets_is_not_taken_for_a_port(monkeypatch):
    monkeypatch.setenv("HULLMARK_PORT", "tcp://10.0.0.1:80")
    assert Settings().port == 8000


def test_flags_reach_the_workers_and_failing_workers_show_in_readiness(sqlite_site, tmp_path):
    fault = tmp_path / "fault"
    fault.touch()
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        f"if 'hullmark.jobs.worker' in sys.orig_argv and os.path.exists({str(fault)!r}):\n"
        "    os._exit(1)\n"
    )
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    sqlite_site.variables |= {"PYTHONPATH": path, "HULLMARK_PORT": "eighty"}
    server = sqlite_site.serve(wait=False, keep_alive_seconds=1)
    wait_until(
        lambda: server.log().count("ended with exit code 1") >= 3 and "listen" in server.log()
    )
    problem(server.client.get("/readyz"), 503, "no_workers")
    fault.unlink()
    server.wait_ready(workers=1)

    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as idle:
        idle.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert idle.makefile("rb").read().startswith(b"HTTP/1.1 200")  # Read until it is closed.


@pytest.mark.parametrize(
    ("membership", "limits", "workers"),
    [
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 16),
        ("0::/", {"cpu.max": "300000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"memory.max": 2 * GIB}, 2),
        ("0::/", {"memory.max": GIB // 2}, 1),
        ("0::/slice/unit", {"slice/memory.max": 4 * GIB, "slice/unit/memory.max": "max"}, 4),
        ("3:cpu,cpuacct:/pod", {"cpu/cpu.cfs_quota_us": 5000, "cpu/cpu.cfs_period_us": 1000}, 5),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 1000}, 16),
        ("4:memory:/pod", {"memory/pod/memory.limit_in_bytes": 2 * GIB}, 2),
    ],
)
def test_the_default_workers_fit_the_limits(tmp_path, monkeypatch, membership, limits, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16))
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 64, "SC_PAGE_SIZE": GIB}.get)
    files = {f"sys/fs/cgroup/{name}": value for name, value in limits.items()}
    for name, value in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert default_workers(tmp_path) == workers
