"""Hullmark's analyses against the baseline, on one core: vrs, input orientation."""

import sys
import time

import numpy as np

from benchmarks.baseline import baseline
from hullmark.analyses import engine
from hullmark.solver.bulk import warm_up
from tests.support import (
    PEERS,
    arrays_of,
    column,
    dataset_from_arrays,
    peer_dataset,
    prepared,
    synthetic,
)

RUNS = 3


def timed(dataset, method, **options):
    """CPU seconds from validated data to finished tables, and the result."""
    request = prepared(dataset, method, **options)
    started = time.process_time()
    result = engine.execute(*request)
    return time.process_time() - started, result


def speed_up(title, data, target=None, method="dea", **options):
    """Print the best of a few alternating runs of each. Returns whether the target was met."""
    dataset, usual, ours = dataset_from_arrays(*data), [], []
    for _ in range(RUNS):
        seconds, sample, scores = baseline(*data)
        usual.append(seconds * options.get("replications", 1))
        seconds, result = timed(dataset, method, returns_to_scale="vrs", **options)
        ours.append(seconds)
    found = column(result, "score" if method == "dea" else "original")[sample]
    np.testing.assert_allclose(found, scores, atol=1e-6)
    ratio = min(usual) / min(ours)
    verdict = f"target {target}×: {'met' if ratio >= target else 'MISSED'}" if target else ""
    counts = result.provenance.linear_programs
    print(f"{title:46}{min(usual):8.2f} s{min(ours):8.3f} s{ratio:7.1f}×  {verdict:20}{counts}")
    return ratio >= (target or 0)


def public_data():
    for name in ("japan_hospitals", "us_banks_2000_2007"):
        data = arrays_of(peer_dataset(name))
        for solver in ("auto", "glop"):
            speed_up(f"{name}, {len(data[0]):,} rows, {solver}", data, details=[], solver=solver)
    panel, met = peer_dataset("us_banks_2000_2007", period="year"), True
    plain = min(timed(panel, "dea", details=[], solver="glop")[0] for _ in range(RUNS))
    for solver in ("auto", "glop"):
        cost = min(timed(panel, "malmquist", solver=solver)[0] for _ in range(RUNS))
        verdict = "met" if cost <= 10 * plain else "MISSED"
        print(
            f"malmquist on the bank panel, {solver}: {cost:.2f} s, {cost / plain:.1f}× the "
            f"{plain:.2f} s of dea on GLOP; at most 10×: {verdict}"
        )
        met &= cost <= 10 * plain
    return met


def main():
    warm_up()
    print(f"{'':46}{'baseline':>10}{'Hullmark':>10}")
    small, large, wide = synthetic(1000), synthetic(5000), synthetic(1000, 6, 6)
    met = [
        speed_up("scores, 1,000 units", small, 20, details=[]),
        speed_up("scores, 5,000 units", large, 100, details=[]),
        speed_up("scores, 1,000 units, glop", small, 3, details=[], solver="glop"),
        speed_up("scores, 5,000 units, glop", large, 10, details=[], solver="glop"),
        speed_up("bootstrap, 100 × 2,000", synthetic(100), 20, "bootstrap", replications=2000),
        speed_up("weights, peers and targets, 5,000 units", large, 10),
        speed_up("scores, 1,000 units, 12 variables", wide, details=[]),
        speed_up("scores, 1,000 units, 12 variables, glop", wide, details=[], solver="glop"),
    ]
    if PEERS.is_dir():
        met.append(public_data())
    else:
        print("The public datasets are not beside this checkout, so they are left out.")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
