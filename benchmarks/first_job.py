"""The first large job against warm ones: `python -m benchmarks.first_job [SECONDS]`.

The job comes five seconds, or those given, after `/readyz` counts the worker.
The kernel is already on disk.
"""

import json
import statistics
import sys
import time

from benchmarks.service import data, new_site, post_and_wait, show, timed
from hullmark.solver.bulk import warm_up
from tests.harness import job_request

REQUESTS = {
    "Scores of 2,000 units": lambda: job_request(data(2000), details=[]),
    "Scores of 20,000 units": lambda: job_request(data(20_000), details=[]),
}


def first_against_warm(name, body, seconds):
    with new_site("sqlite") as site:
        client = site.serve().client
        time.sleep(seconds)
        first, *later = (timed(lambda: post_and_wait(client, body))[0] for _ in range(4))
        ((lane,),) = site.sql("SELECT lane FROM jobs ORDER BY id LIMIT 1")
    warm = statistics.median(later)
    allowed = 2 * warm + 0.2
    measured = f"first {first:.2f} s, warm {warm:.2f} s, in the {lane} lane"
    return show(name, measured, f"{allowed:.2f} s", first <= allowed)


def main(seconds=5):
    """Whether every target was met."""
    warm_up()
    met = [first_against_warm(name, json.dumps(make()), seconds) for name, make in REQUESTS.items()]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*map(float, sys.argv[1:])))
