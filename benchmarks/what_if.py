"""A what-if on 1,000 units against the full job, both over HTTP."""

import sys
import tempfile
import time

import numpy as np

from tests.harness import Site, new_database
from tests.support import dataset_from_arrays, synthetic

TARGET = 0.2


def post(client, path, body):
    started = time.perf_counter()
    response = client.post(path, json=body, headers={"Prefer": "wait=60"}).raise_for_status()
    return time.perf_counter() - started, response.json()


def main():
    dataset = dataset_from_arrays(*synthetic(1000))
    with (
        tempfile.TemporaryDirectory() as folder,
        new_database("sqlite", folder) as url,
        Site(url, folder) as site,
    ):
        client = site.serve().client
        stored = post(client, "/v1/datasets", dataset)[1]
        body = {
            "dataset_id": stored["id"],
            "analysis": {"method": "dea", "returns_to_scale": "vrs"},
        }
        jobs = [post(client, "/v1/jobs", body) for _ in range(6)]
        full, path = np.median([s for s, _ in jobs[1:]]), f"/v1/jobs/{jobs[0][1]['id']}/what-if"
        questions = [
            {
                "unit": unit["id"],
                "values": {name: unit["values"][name] * change for name in ("x0", "x1")},
            }
            for unit, change in zip(dataset["units"], [0.8, 1.25] * 52, strict=False)
        ]
        seconds = np.array([post(client, path, question)[0] for question in questions][4:])
    typical, slow = np.percentile(seconds, [50, 95])
    print(f"full job {full:.3f} s; what-if, median {typical:.3f} s, p95 {slow:.3f} s")
    verdict = "met" if typical / full < TARGET else "MISSED"
    print(f"ratio {typical / full:.2f} (p95 {slow / full:.2f}); under {TARGET}: {verdict}")
    return typical / full < TARGET


if __name__ == "__main__":
    sys.exit(not main())
