"""What the methods that turn scores into decisions cost, in processor time, beside `sbm`.

`python -m benchmarks.decisions [UNITS]`. The data is synthetic: three inputs, three outputs.
"""

import sys
import time

from hullmark.analyses import engine
from tests.support import dataset_from_arrays, prepared, synthetic

MOST_TIMES_SBM = 20
SEARCHED_UNITS = 200


def timed(units, method, **options):
    job = prepared(dataset_from_arrays(*synthetic(units)), method, **options)
    started = time.process_time()
    result = engine.execute(*job)
    seconds = time.process_time() - started
    doubts = {notice.code for notice in result.warnings} & {"unverified", "not_proved"}
    return seconds, ", ".join(doubts) or "all verified"


def shared_search(method, **options):
    """Whether the job splits, and whether it reports progress when run whole."""
    job = prepared(dataset_from_arrays(*synthetic(SEARCHED_UNITS)), method, **options)
    parts, reports, started = engine.part_count(*job), [], time.process_time()
    result = engine.execute(*job, reports.append)
    seconds, shown = time.process_time() - started, len({round(r, 2) for r in reports})
    print(
        f"{method}, {SEARCHED_UNITS} units: {seconds:.1f} s, {parts} parts, "
        f"{shown} steps of progress, exact: {result.summary['exact']}"
    )
    return parts > 1 and shown > 10


def main(units=1000):
    vrs = {"returns_to_scale": "vrs"}
    timed(units, "sbm", **vrs)  # Loads the compiled kernel.
    base = min(timed(units, "sbm", **vrs)[0] for _ in range(3))
    print(f"sbm, {units:,} units: {base:.2f} s")
    pairs = [[f"U{unit}", f"U{(unit + 1) % units}"] for unit in range(units)]
    merging, state = timed(units, "merger", mergers=pairs)
    print(f"merger, {units:,} pairs: {merging:.2f} s, {merging / base:.1f} × sbm, {state}")
    met = merging / base <= MOST_TIMES_SBM
    met &= shared_search("closest_targets", **vrs)
    for method, options, sizes in (
        ("tiers", vrs, (units, 4 * units)),
        ("tiers", vrs | {"path": True}, (units // 10, units // 5)),
        ("reallocation", {}, (units // 10, units // 4, units // 2)),
        ("rank_intervals", {}, (units // 20, units // 10)),
    ):
        for size in sizes:
            seconds, state = timed(size, method, **options)
            name = f"{method} with a path" if "path" in options else method
            print(f"{name}, {size:,} units: {seconds:.1f} s, {seconds / base:.0f} × sbm, {state}")
    print("met" if met else "MISSED")
    return met


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
