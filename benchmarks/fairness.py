"""What one workspace can do to another, over loopback: `python -m benchmarks.fairness [name …]`.

One workspace keeps up each kind of load on a service with one worker. Meanwhile another's small
job, what-if, report, upload and `/readyz` are timed. The data is synthetic. Needs Linux's /proc.
"""

import argparse
import json
import random
import socket
import statistics
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import combinations

from benchmarks.service import (
    KINDS,
    data,
    new_site,
    peak_megabytes,
    post_and_wait,
    show,
    timed,
    warmed,
)
from hullmark.limits import MIB
from tests.harness import job_request, run_job
from tests.support import dataset_from_arrays, synthetic

MAX_BODY = 32 * MIB


@contextmanager
def repeating(action, at_once=1, pause=0.0):
    stop = threading.Event()

    def repeat():
        while not stop.wait(pause):
            action()

    with ThreadPoolExecutor(at_once) as pool:
        running = [pool.submit(repeat) for _ in range(at_once)]
        try:
            yield
        finally:
            stop.set()
        for each in running:
            each.result()


def start_request(client, line, *headers):
    connection = socket.create_connection(("127.0.0.1", client.base_url.port))
    key = f"Authorization: {client.headers['authorization']}"
    head = [f"{line} HTTP/1.1", "Host: localhost", key, *headers, "", ""]
    connection.sendall("\r\n".join(head).encode())
    return connection


def hanging_up(client, page):
    job = run_job(client, data(10_000))

    def ask_and_leave():
        with start_request(client, f"GET /v1/jobs/{job['id']}/{page}"):
            time.sleep(3)

    return repeating(ask_and_leave, at_once=4)


def store(client, dataset):
    return client.post("/v1/datasets", json=dataset).raise_for_status().json()["id"]


def posting(client, request, status, **how):
    body = json.dumps(request)

    def post():
        response = client.post("/v1/jobs", content=body)
        assert response.status_code == status, response.text

    return repeating(post, **how)


def panel(units, periods, width):
    """`width` inputs and as many outputs."""
    x, y = (side.round(2) for side in synthetic(units * periods, width, width))
    rows = range(units * periods)
    ids, dates = [f"U{row % units}" for row in rows], [str(1000 + row // units) for row in rows]
    return dataset_from_arrays(x, y, dates, ids=ids)


def abandoned_workbooks(client):
    return hanging_up(client, "workbook")


def abandoned_reports(client):
    return hanging_up(client, "report?limit=1000")


def fuzzy_ahp_on_50_criteria(client):
    draw = random.Random(0).uniform
    judgments = [
        {
            "a": f"c{a}",
            "b": f"c{b}",
            "value": [(middle := draw(0.5, 2)) / 1.3, middle, middle * 1.3],
        }
        for a, b in combinations(range(50), 2)
    ]
    return posting(client, job_request(None, "fuzzy_ahp", judgments=judgments), 202, pause=0.5)


def compare_over_50_periods(client):
    analyses = [
        {"label": f"Ranking {n}", "analysis": {"method": ("saw", "topsis", "vikor")[n % 3]}}
        for n in range(12)
    ]
    request = job_request(store(client, panel(8, 50, 2)), "compare", analyses=analyses)
    return posting(client, request, 202, pause=0.5)


def backlog_of_middling_jobs(client):
    """Each fits the quick lane, in a few tenths of a second."""
    request = job_request(store(client, data(250)), solver="glop", returns_to_scale="vrs")
    for _ in range(100):
        client.post("/v1/jobs", json=request).raise_for_status()
    return posting(client, request, 202, pause=0.5)


def misspelt_ids(client):
    letters = random.Random(0)
    ids = ["".join(letters.choices("abcdefghij ", k=200)) for _ in range(1000)]
    stored = store(client, dataset_from_arrays(*synthetic(1000, 1, 1), ids=ids))
    ranks = {unit[:-1] + "!": 1 for unit in ids[:100]}
    analyses = [{"analysis": {"method": "dea"}}]
    request = job_request(stored, "compare", analyses=analyses, reference_ranks=ranks)
    assert "Did you mean" in client.post("/v1/jobs", json=request).text
    return posting(client, request, 422, at_once=45)


@contextmanager
def trickled_uploads(client):
    def send(connection, content):
        with suppress(OSError):  # The service has turned it away.
            connection.sendall(content)

    with ExitStack() as stack:
        line, length = "POST /v1/datasets", f"Content-Length: {MAX_BODY}"
        uploads = [stack.enter_context(start_request(client, line, length)) for _ in range(4)]
        for upload in uploads:
            send(upload, b" " * (MAX_BODY - 10_000))
        with repeating(lambda: [send(upload, b" ") for upload in uploads], pause=1):
            yield


def restrictions_on_50000_units(client):
    rules = [
        {"kind": "ratio", "numerator": "x0", "denominator": "x1", "min": 0.1 + n / 1000}
        for n in range(100)
    ]
    request = job_request(store(client, data(50_000)), weight_restrictions=rules)
    return posting(client, request, 202, pause=1)


def window_of_100_million_rows(client):
    request = job_request(store(client, panel(100, 2000, 1)), "window", width=1000)
    return posting(client, request, 422, at_once=4)


def long_ratings(client):
    variables = [{"name": f"v{n}", "role": "input", "ratings": [3] * 5000} for n in range(45)]
    for _ in range(40):
        store(client, {"variables": variables, "units": [{"id": "A", "values": {}}]})
    return repeating(lambda: client.get("/v1/datasets").raise_for_status(), at_once=4)


LOADS = [
    abandoned_workbooks,
    abandoned_reports,
    fuzzy_ahp_on_50_criteria,
    compare_over_50_periods,
    backlog_of_middling_jobs,
    misspelt_ids,
    trickled_uploads,
    restrictions_on_50000_units,
    window_of_100_million_rows,
    long_ratings,
]


def probes_of(client):
    """The what-if and the upload are large enough to need a helper process."""
    small, upload = json.dumps(job_request(data(20))), json.dumps(data(20)) + " " * MIB
    report = f"/v1/jobs/{run_job(client, data(20))['id']}/report"
    what_if = f"/v1/jobs/{run_job(client, data(200))['id']}/what-if"
    question = {"unit": "U0", "values": {"x0": 50}}
    return {
        "small job": lambda: post_and_wait(client, small),
        "what-if": lambda: client.post(what_if, json=question).raise_for_status(),
        "report": lambda: client.get(report).raise_for_status(),
        "upload": lambda: client.post("/v1/datasets", content=upload).raise_for_status(),
        "/readyz": lambda: client.get("/readyz").raise_for_status(),
    }


def p95_of(probes, rounds):
    times = {name: [] for name in probes}
    for _ in range(rounds):
        time.sleep(0.05)
        for name, probe in probes.items():
            times[name].append(timed(probe)[0])
    return {
        name: statistics.quantiles(each, n=20, method="inclusive")[-1]
        for name, each in times.items()
    }


def cancel_all(client):
    for job in client.get("/v1/jobs?limit=1000").json()["items"]:
        client.delete(f"/v1/jobs/{job['id']}")


def measure(site, loads, rounds):
    server = site.serve()
    probes = probes_of(server.new_client(site.new_key()))
    for probe in probes.values():
        probe()
    warmed(server)
    idle = p95_of(probes, rounds)
    for load in loads:
        print(f" {load.__name__.replace('_', ' ')}")
        with server.new_client(site.new_key()) as greedy:
            with peak_megabytes(server) as peaks, load(greedy):
                time.sleep(2)
                busy = p95_of(probes, rounds)
            cancel_all(greedy)
        for name, seconds in busy.items():
            allowed = max(0.5, 5 * idle[name])
            measured = f"p95 {seconds * 1e3:.0f} ms (idle {idle[name] * 1e3:.0f} ms)"
            yield show(name, measured, f"{allowed * 1e3:.0f} ms", seconds <= allowed)
        print("  Most memory so far:", ", ".join(f"{r} {mb:.0f} MB" for r, mb in peaks.items()))


def main(arguments=()):
    """Whether every target was met."""
    loads = {load.__name__: load for load in LOADS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(loads)}")
    parser.add_argument("--database", choices=KINDS, help="default: each")
    parser.add_argument("--rounds", type=int, default=40, help="timings of each kind (default: 40)")
    asked = parser.parse_args(arguments)
    if unknown := set(asked.names) - set(loads):
        parser.error(f"no load {', '.join(unknown)}. There are: {', '.join(loads)}")
    met = []
    for kind in [asked.database] if asked.database else KINDS:
        print(f"Beside a greedy workspace, on {kind}")
        with new_site(kind, max_body_bytes=MAX_BODY) as site:
            met += measure(site, [loads[name] for name in asked.names or loads], asked.rounds)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
