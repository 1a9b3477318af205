"""The service's own costs, over loopback: `python -m benchmarks.service [name …]`.

Runs on SQLite, and on Postgres too where HULLMARK_TEST_POSTGRES_URL is set. Needs Linux's /proc.
"""

import json
import re
import statistics
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.harness import (
    POSTGRES_URL,
    Site,
    ended,
    job_request,
    new_database,
    run_job,
    submit,
    wait_until,
)
from tests.jobs.work import logged, submit_slow, wait_for_solving
from tests.support import analyse, dataset_from_arrays, synthetic

KINDS = ["sqlite", *(["postgres"] if POSTGRES_URL else [])]
VRS = {"returns_to_scale": "vrs"}


@contextmanager
def new_site(kind, **settings):
    with (
        tempfile.TemporaryDirectory() as folder,
        new_database(kind, folder) as url,
        Site(url, folder, **settings) as site,
    ):
        yield site


def show(what, measured, target, met):
    print(f"  {what:<38} {measured:<54} target {target:<24} {'met' if met else 'MISSED'}")
    return met


def data(units, seed=0):
    return dataset_from_arrays(*synthetic(units, seed=seed))


def timed(action):
    started = time.perf_counter()
    value = action()
    return time.perf_counter() - started, value


def post_and_wait(client, body):
    job = client.post("/v1/jobs", content=body, headers={"Prefer": "wait=60"}).json()
    job = job if job["finished_at"] else ended(client, job, 3600)
    assert job["status"] == "succeeded", job
    return job


@contextmanager
def peak_megabytes(server):
    """Fills a dict with the most memory that any one process of each role has held."""
    peaks, stop = {}, threading.Event()

    def sample():
        for process in server.family():
            with suppress(Exception):  # It may have ended meanwhile.
                role = re.search(r"serve|helper|solver|worker", " ".join(process.cmdline()[3:]))[0]
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6
                peaks[role] = max(peaks.get(role, 0), peak)

    def keep_sampling():
        while not stop.wait(0.1):
            sample()

    threading.Thread(target=keep_sampling, daemon=True).start()
    yield peaks
    stop.set()
    sample()


def share_of_a_core(server, seconds):
    def used():
        return sum(sum(process.cpu_times()[:2]) for process in server.family())

    before = used()
    time.sleep(seconds)
    return (used() - before) / seconds


def warmed(server):
    """Once its lanes and helpers have loaded, which would otherwise be measured too."""
    wait_until(lambda: 0 <= share_of_a_core(server, 2) < 0.2, 120, "the service to come to rest")
    return server


def idle_and_round_trip(site):
    server = site.serve(workers=2)
    client, body = server.client, json.dumps(job_request(data(20)))
    for _ in range(10):
        post_and_wait(client, body)
    share = share_of_a_core(warmed(server), 15)
    yield show(
        "An idle service with two workers", f"{share:.1%} of a core", "under 5%", share < 0.05
    )

    bare = statistics.median(timed(lambda: client.get("/healthz"))[0] for _ in range(100))
    runs = []
    for _ in range(40):
        time.sleep(0.3)  # So that each job finds the workers at rest.
        runs.append(timed(lambda: post_and_wait(client, body)))
    whole = statistics.median(seconds for seconds, _ in runs)
    solve = statistics.median(job["result"]["provenance"]["solve_seconds"] for _, job in runs)
    allowed = max(0.150, 10 * bare + solve)
    measured = f"{whole * 1e3:.0f} ms (bare {bare * 1e3:.1f} ms, solving {solve * 1e3:.0f} ms)"
    yield show(
        "A 20-unit job with Prefer: wait", measured, f"{allowed * 1e3:.0f} ms", whole <= allowed
    )


def worker_memory(site):
    server = site.serve(workers=1)
    with peak_megabytes(server) as peaks:
        run_job(server.client, data(1000), **VRS)
    measured = f"solver process {peaks['solver']:.0f} MB, its worker {peaks['worker']:.0f} MB"
    met = max(peaks["solver"], peaks["worker"]) < 300
    yield show("1,000 units with all details", measured, "under 300 MB each", met)


def resuming(site):
    server = site.serve()
    job = submit_slow(server.client)
    wait_for_solving(server.client, job)
    server.kill()
    restarted = site.serve(wait=False)
    seconds, _ = timed(lambda: wait_until(lambda: logged(restarted, job, "Task started"), 120))
    yield show("A job resumes after kill -9", f"{seconds:.1f} s", "within 10 s", seconds <= 10)


def large_datasets(site):
    server = site.serve(workers=1)
    small, large = (json.dumps(job_request(data(n), details=[], **VRS)) for n in (10**4, 10**5))
    post_and_wait(server.client, small)
    with peak_megabytes(server) as peaks:
        few = statistics.median(
            timed(lambda: post_and_wait(server.client, small))[0] for _ in "123"
        )
        many, job = timed(lambda: post_and_wait(server.client, large))
    solving = job["result"]["provenance"]["solve_seconds"]
    measured = f"{many / few:.1f}× ({many:.1f} s, {solving:.1f} s of it solving; {few:.2f} s)"
    yield show("100,000 units against 10,000", measured, "at most 30×", many <= 30 * few)
    measured = ", ".join(f"{role} {peak:.0f}" for role, peak in peaks.items()) + " MB"
    yield show(
        "100,000 units, memory", measured, "under 1 GB a process", max(peaks.values()) < 1000
    )


def _bootstrap(_):
    analyse(data(200), "bootstrap", replications=1500, seed=1, **VRS)


def gain_from_a_second_core():
    """For the same work with no service. Two virtual cores may share one real one."""
    with ProcessPoolExecutor(2) as pool:
        _, one, two = (
            timed(lambda n=n: list(pool.map(_bootstrap, range(n))))[0] for n in (2, 1, 2)
        )
    return 2 * one / two


def two_workers(site):
    print(f"  Two bare processes do {gain_from_a_second_core():.2f}× the work of one here")
    body = json.dumps(job_request(data(200), "bootstrap", replications=10_000, seed=1, **VRS))
    runs = []
    for count in (1, 2):
        server = warmed(site.serve(workers=count))
        runs.append(timed(lambda client=server.client: post_and_wait(client, body)))
        server.terminate()
    (one, first), (two, second) = runs
    same = first["result"]["tables"]["scores"] == second["result"]["tables"]["scores"]
    measured = (
        f"{one / two:.2f}× ({two:.1f} s, {one:.1f} s), numbers {'the same' if same else 'DIFFER'}"
    )
    yield show(
        "A long bootstrap on two workers", measured, "1.7× one worker", same and one >= 1.7 * two
    )


def reads_under_load(site):
    client = warmed(site.serve(workers=2)).client
    path = f"/v1/jobs/{run_job(client, data(20))['id']}"

    def p95():
        times = []
        for _ in range(300):
            time.sleep(0.01)
            times.append(timed(lambda: client.get(path).raise_for_status())[0])
        return statistics.quantiles(times, n=20)[-1]

    idle = p95()
    load = submit(client, data(500), "bootstrap", replications=20_000, solver="glop", **VRS)
    time.sleep(2)
    busy = p95()
    assert client.get(f"/v1/jobs/{load['id']}").json()["status"] == "running"
    measured = f"{busy / idle:.1f}× (p95 {busy * 1e3:.1f} ms, idle {idle * 1e3:.1f} ms)"
    yield show("Reading a job while both cores solve", measured, "at most 3×", busy <= 3 * idle)


BENCHMARKS = [
    idle_and_round_trip,
    worker_memory,
    resuming,
    large_datasets,
    two_workers,
    reads_under_load,
]


def main(names=()):
    """Whether every target was met."""
    met = []
    for kind in KINDS:
        print(f"The service on {kind}")
        for benchmark in BENCHMARKS:
            if not names or benchmark.__name__ in names:
                with new_site(kind) as site:
                    met += benchmark(site)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
