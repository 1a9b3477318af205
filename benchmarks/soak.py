"""Many clients post mixed jobs while processes are killed: `python -m benchmarks.soak [jobs]`.

SQLite runs one `serve` with two workers. Postgres, where HULLMARK_TEST_POSTGRES_URL is set, runs
two API processes and two worker machines. Every result is held against an undisturbed run.

The service cannot tell a kill from the kernel's answer to a job that needs too much memory, so by
design it gives up on a task whose solver dies three times, or that is tried ten times. On busy
cores a long task is slow enough for random kills to do that. So a kill that could be a task's last
is held back, and the number of those is printed.
"""

import json
import random
import re
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil

from benchmarks.service import KINDS, data, new_site, show
from hullmark.jobs.runner import MAX_CRASHES, MAX_TRIES
from tests.harness import Server, job_request
from tests.support import analyse, rows_of

CLIENTS = 32
SECONDS_BETWEEN_KILLS = (2, 5)
# On a slow machine, kills by the clock alone come faster than processes start.
JOBS_BETWEEN_KILLS = 10
MAX_SECONDS = 1800

# How often, how many units, which analysis. The last goes through the queue in parts.
MIX = [
    (40, 20, {"method": "dea"}),
    (20, 40, {"method": "dea", "returns_to_scale": "vrs", "super_efficiency": True}),
    (15, 30, {"method": "scale"}),
    (12, 15, {"method": "cross_efficiency"}),
    (6, 400, {"method": "dea", "details": []}),
    (6, 20, {"method": "bootstrap", "replications": 300, "seed": 1}),
    (1, 100, {"method": "bootstrap", "replications": 2000, "seed": 2}),
]


def cases():
    """Requests with their right scores, each as often as the mix says. Three datasets a kind."""
    found = []
    for weight, units, analysis in MIX:
        for seed in range(3):
            dataset = data(units, seed)
            expected = rows_of(analyse(dataset, **analysis))
            found += [(job_request(dataset, **analysis), expected)] * weight
    return found


class Fleet:
    """The processes, and the hand that kills and restarts them."""

    def __init__(self, site, kind):
        self.site, self.kills, self.done = site, Counter(), threading.Event()
        self.held_back = 0
        if kind == "sqlite":
            self.members = [site.serve(workers=2)]
        else:
            self.members = [site.worker(), site.worker(), site.serve(0), site.serve(0)]
        self.members[-1].wait_ready(workers=2)
        self.urls = [member.url for member in self.members if isinstance(member, Server)]

    def keep_killing(self):
        chance, due = random.Random(0), 0
        while not self.done.wait(chance.uniform(*SECONDS_BETWEEN_KILLS)):
            ((ended,),) = self.site.sql("SELECT count(finished_at) FROM jobs")
            if ended < due:
                continue
            victims = {
                "whole command": self.members,
                "worker": [worker for member in self.members for worker in member.workers()],
                "solver": [
                    solver
                    for member in self.members
                    for solver in member.solvers("quick") + member.solvers("long")
                ],
            }
            role = chance.choice([role for role, found in victims.items() if found])
            if self._could_be_the_last(role):
                self.held_back += 1
                continue
            victim, due = chance.choice(victims[role]), ended + JOBS_BETWEEN_KILLS
            with suppress(psutil.NoSuchProcess):
                victim.kill()
                self.kills[role] += 1
            if role == "whole command":
                self.members[self.members.index(victim)] = self._restarted(victim)

    def _could_be_the_last(self, role):
        ((tries,),) = self.site.sql("SELECT max(tries) FROM tasks WHERE output IS NULL")
        return (tries or 0) >= (MAX_CRASHES if role == "solver" else MAX_TRIES - 1)

    def _restarted(self, member):
        if not isinstance(member, Server):
            return self.site.worker()
        # While the only command starts there is nothing else to kill, so that one is waited for.
        alone = len(self.members) == 1
        return self.site.serve(2 if alone else 0, member.port, wait=alone)


def see_through(client, urls, number, request, deadline):
    """Post a job and follow it as a careful caller would. None if it never ends."""
    body, path = json.dumps({**request, "label": str(number)}), None
    headers = {"Idempotency-Key": str(number), "Prefer": "wait=20"}
    while time.monotonic() < deadline:
        url = random.choice(urls)
        try:
            if path is None:
                response = client.post(f"{url}/v1/jobs", content=body, headers=headers)
            else:
                response = client.get(url + path, headers=headers)
        except httpx.TransportError:
            response = None
        if response is None or response.status_code == 503:
            time.sleep(0.25)
        elif not response.is_success:
            return {"status": f"HTTP {response.status_code}"}
        elif response.json()["finished_at"]:
            return response.json()
        else:
            path = f"/v1/jobs/{response.json()['id']}"
    return None


def outcome(job, expected):
    if job is None or job["status"] == "HTTP 404":
        return "lost"
    if job["status"] != "succeeded":
        print(f"  A job ended as {job['status']}: {job.get('error')}")
        return "failed"
    return "right" if job["result"]["tables"]["scores"]["rows"] == expected else "wrong"


def soak(kind, work):
    with new_site(kind) as site, httpx.Client(timeout=60, trust_env=False) as client:
        fleet = Fleet(site, kind)
        killer = threading.Thread(target=fleet.keep_killing)
        started = time.monotonic()

        def one(number):
            request, expected = work[number]
            job = see_through(client, fleet.urls, number, request, started + MAX_SECONDS)
            return outcome(job, expected)

        killer.start()
        try:
            with ThreadPoolExecutor(CLIENTS) as pool:
                outcomes = Counter(pool.map(one, range(len(work))))
            seconds = time.monotonic() - started
        finally:
            fleet.done.set()
            killer.join()
        ((stored, labels),) = site.sql("SELECT count(*), count(DISTINCT label) FROM jobs")
        ((endings,),) = site.sql("SELECT sum(jobs) FROM job_tallies")
        again = sum(len(re.findall(r'Task started, try (?!1")', p.log())) for p in site.processes)
    outcomes["doubled"] = max(stored, int(endings)) - labels
    kills = ", ".join(f"{count} of a {role}" for role, count in sorted(fleet.kills.items()))
    print(f"Soak on {kind}: {len(work):,} jobs from {CLIENTS} clients in {seconds:.0f} s")
    print(f"  kill -9: {kills}; {fleet.held_back} held back; {again} tasks were run again")
    measured = ", ".join(
        f"{outcomes[k]} {k}" for k in ("right", "lost", "doubled", "wrong", "failed")
    )
    met = outcomes["right"] == len(work) and not outcomes["doubled"]
    return show("Jobs", measured, "all right, once each", met)


def main(jobs=2000):
    """Whether every job came out right, once."""
    work = random.Random(0).choices(cases(), k=jobs)
    met = [soak(kind, work) for kind in KINDS]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
