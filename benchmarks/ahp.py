"""`fuzzy_ahp` on full matrices, against the time that the queue expects it to take."""

import sys
import time
from itertools import combinations

import numpy as np

from hullmark.analyses import engine
from tests.support import prepared

WITHIN = 3


def judgments(criteria, experts):
    rng = np.random.default_rng(0)
    weights = rng.uniform(1, 6, criteria)
    for expert in range(experts):
        for a, b in combinations(range(criteria), 2):
            mid = float(weights[a] / weights[b] * np.exp(rng.normal(0, 0.3)))
            value = [mid / 1.5, mid, mid * 1.5]
            yield {"a": f"c{a}", "b": f"c{b}", "value": value, "expert": expert}


def main():
    met = True
    for criteria, experts in ((20, 1), (50, 1), (50, 16)):
        for algorithm in ("mikhailov", "eigenvector"):
            given = list(judgments(criteria, experts))
            options, _ = prepared(None, "fuzzy_ahp", judgments=given, algorithm=algorithm)
            started = time.process_time()
            engine.execute(options, None)
            seconds = time.process_time() - started
            ratio = seconds / engine.estimated_seconds(options, None)
            met &= 1 / WITHIN < ratio < WITHIN
            print(
                f"{algorithm}, {criteria} criteria, {experts} experts: {seconds:.3f} CPU s, "
                f"{ratio:.1f} times the estimate"
            )
    print(f"within a factor of {WITHIN}: {'met' if met else 'MISSED'}")
    return met


if __name__ == "__main__":
    sys.exit(not main())
