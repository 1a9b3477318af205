"""This checkout against the last release, on one core: `python -m benchmarks.release [name …]`.

The release is unpacked from git. Each side runs in a process of its own, and they take turns.
"""

import io
import json
import os
import pickle
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import ExitStack, contextmanager
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.ahp import judgments
from benchmarks.service import VRS, data, new_site, post_and_wait, timed, warmed
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver
from tests.harness import job_request
from tests.support import ROOT, arrays_of

RELEASE = "a8cf699"
SAME_WITHIN = 1e-6
ROUND_TRIPS, STARTS = 40, 4


class Case(NamedTuple):
    title: str
    target: float
    units: int
    analysis: dict
    runs: int = 3


SCORES = {"method": "dea", "details": [], **VRS}
BOOTSTRAP = {"method": "bootstrap", "replications": 2000, "seed": 1, **VRS}
CASES = {
    "bootstrap": Case("Bootstrap, 100 units × 2,000", 2, 100, BOOTSTRAP, runs=9),
    "scores": Case("Scores of 30,000 units", 2, 30_000, SCORES, runs=5),
    "large": Case("Scores of 100,000 units", 2, 100_000, SCORES, runs=2),
    "details": Case("5,000 units with weights, peers, targets", 2, 5000, {"method": "dea", **VRS}),
    "fdh": Case("fdh on 30,000 units", 5, 30_000, SCORES | {"returns_to_scale": "fdh"}, runs=1),
    "ahp": Case(
        "fuzzy_ahp on 50 criteria",
        5,
        0,
        {"method": "fuzzy_ahp", "judgments": list(judgments(50, 1))},
        runs=1,
    ),
}


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a git checkout with commit {RELEASE}: {archive.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


@contextmanager
def timer_in(tree):
    """A function that has that tree's code run a request. See `timer.py`."""
    command = [sys.executable, str(Path(__file__).with_name("timer.py"))]
    environment = os.environ | {"PYTHONPATH": str(tree / "service")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, **pipes) as process:

        def run(dataset, analysis):
            pickle.dump((dataset, analysis), process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)

        assert Path(pickle.load(process.stdout)).is_relative_to(tree)
        yield run


def differences(old, new):
    """The release's columns whose values have changed."""
    return [
        f"{table}.{name}"
        for table, columns in old.items()
        for name, values in columns.items()
        if not _same(values, new[table][name])
    ]


def _same(old, new):
    if len(old) != len(new) or not any(isinstance(value, float) for value in old):
        return old == new
    sides = (np.array(side, dtype=float) for side in (old, new))
    return np.allclose(*sides, rtol=SAME_WITHIN, atol=SAME_WITHIN, equal_nan=True)


def show(title, target, old, new, changed, checks=""):
    met = old >= target * new and not changed
    results = f"DIFFER in {', '.join(changed)}" if changed else "same"
    verdict = f"{target}×: {'met' if met else 'MISSED'}"
    print(
        f"{title:42}{old:8.3f} s{new:8.3f} s{old / new:7.2f}×  {verdict:14}{checks:>9}  {results}"
    )
    return met


def compare(case, timers):
    dataset = data(case.units) if case.units else None
    turns = [[run(dataset, case.analysis) for run in timers] for _ in range(case.runs)]
    old, new = (min(side, key=lambda run: run["seconds"]) for side in zip(*turns, strict=True))
    checks = f"{new['seconds'] / new['checking']:.1f}×" if new["checking"] else "none"
    tables = old["tables"], new["tables"]
    mended = corrected_units(dataset, *tables)
    changed = differences(*(without(mended, side) for side in tables))
    met = show(case.title, case.target, old["seconds"], new["seconds"], changed, checks)
    if mended:
        print(f"  but for {', '.join(mended)}: exact arithmetic shows the release's flag wrong")
    return met


def corrected_units(dataset, old, new):
    """Units whose `efficient` has changed to what exact arithmetic says."""
    if "efficient" not in old.get("scores", ()):
        return []
    was, flags = old["scores"]["efficient"], new["scores"]["efficient"]
    changed = np.flatnonzero(np.not_equal(was, flags))
    technology = Technology(*arrays_of(dataset), "vrs")
    slacks = technology.slack_columns(len(changed))
    programs = technology.programs(technology.columns[changed], slacks, -1 / technology.means)
    efficient = Solver().solve_exactly(programs).value == 0
    right = [row for row, truth in zip(changed, efficient, strict=True) if flags[row] == truth]
    return [new["scores"]["unit"][row] for row in right]


def without(units, tables):
    if not units:
        return tables
    kept = {name: ~np.isin(columns["unit"], units) for name, columns in tables.items()}
    return {
        name: {key: list(compress(values, kept[name])) for key, values in columns.items()}
        for name, columns in tables.items()
    }


def round_trip(release):
    """Both services run at once, on SQLite, and each job finds its workers at rest."""
    body, seconds, tables = json.dumps(job_request(data(20))), ([], []), [None, None]
    with ExitStack() as stack:
        servers = [stack.enter_context(service_of(tree)) for tree in (release, ROOT)]
        clients = [warmed(server).client for server in servers]
        for _ in range(5 + ROUND_TRIPS):
            for side, client in enumerate(clients):
                time.sleep(0.15)
                took, job = timed(lambda client=client: post_and_wait(client, body))
                seconds[side].append(took)
                tables[side] = columns_of(job["result"])
    old, new = (statistics.median(side[5:]) for side in seconds)
    return show("A 20-unit job over HTTP", 1.5, old, new, differences(*tables))


def start_up(release):
    """From the command to a first job's answer, on a new database."""
    body, seconds, tables = json.dumps(job_request(data(20))), ([], []), [None, None]
    for _ in range(STARTS):
        for side, tree in enumerate((release, ROOT)):
            started = time.perf_counter()
            with service_of(tree, workers=1) as server:
                tables[side] = columns_of(post_and_wait(server.client, body)["result"])
                seconds[side].append(time.perf_counter() - started)
    return show("From a start to a first answer", 1, *map(min, seconds), differences(*tables))


def columns_of(result):
    return {
        name: {key: [row[key] for row in table["rows"]] for key in table["rows"][0]}
        for name, table in result["tables"].items()
    }


@contextmanager
def service_of(tree, workers=2):
    with new_site("sqlite") as site:
        site.variables["PYTHONPATH"] = str(tree / "service")
        yield site.serve(workers)


def main(names=()):
    """Whether every target was met, with the same results."""
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # And so for all that this starts.
    print(
        f"{'':42}{RELEASE:>10}{'checkout':>10}{'faster':>8}  {'target':14}{'÷ check':>9}  results"
    )
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder)
        unpack_release(release)
        with timer_in(release) as old, timer_in(ROOT) as new:
            chosen = [case for name, case in CASES.items() if name in names or not names]
            met = [compare(case, (old, new)) for case in chosen]
        for name, measure in {"http": round_trip, "start": start_up}.items():
            if name in names or not names:
                met.append(measure(release))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
