"""What the further frontier models cost, in processor time, beside `sbm` on the same data.

`python -m benchmarks.models [UNITS]`. The data is synthetic: three inputs, three outputs.
"""

import sys
import time

from hullmark.analyses import engine
from tests.support import dataset_from_arrays, prepared, synthetic

MOST_TIMES_SBM = 20
PERIODS = 4
VRS = {"returns_to_scale": "vrs"}
NETWORK = {
    "divisions": [
        {"name": "first", "inputs": ["x0", "x1"], "outputs": ["y1"]},
        {"name": "second", "inputs": ["x2"], "outputs": ["y2"]},
    ],
    "links": [{"variable": "y0", "from": "first", "to": "second"}],
}
STAGES = {"model": "additive", "intermediates": ["y0"], "outputs": ["y1", "y2"]}
ORDERED = [{"attribute": "group", "rule": "ordered", "levels": ["0", "1", "2"]}]
LINEAR = {
    "dea, categories": ("dea", VRS | {"categories": ORDERED}),
    "dea, reference": ("dea", VRS | {"reference": {"group": "0"}}),
    "two_stage, additive": ("two_stage", VRS | STAGES),
    "network_sbm": ("network_sbm", NETWORK),
    "interval": ("interval", VRS | {"relative_error": {"x0": 0.05, "y0": 0.1}}),
    "ebm": ("ebm", VRS),
    "benefit_of_doubt": ("benefit_of_doubt", {"outputs": ["y0", "y1", "y2"]}),
}


def units_of(count, periods=1):
    rows = range(count * periods)
    return dataset_from_arrays(
        *synthetic(len(rows)),
        periods=[str(2020 + row // count) for row in rows],
        groups=[str(row % 3) for row in rows],
        ids=[f"U{row % count}" for row in rows],
    )


def timed(dataset, method, repeats=1, **options):
    job, times = prepared(dataset, method, **options), []
    for _ in range(repeats):
        started = time.process_time()
        result = engine.execute(*job)
        times.append(time.process_time() - started)
    doubts = {notice.code for notice in result.warnings} & {"unverified", "game_not_settled"}
    return min(times), ", ".join(doubts) or "all verified", result.provenance.linear_programs


def beside_sbm(name, dataset, method, options):
    base = timed(dataset, "sbm", 3, **VRS)[0]
    seconds, state, programs = timed(dataset, method, 2, **options)
    print(
        f"{name}: {seconds:.2f} s, {seconds / base:.1f} × sbm ({base:.2f} s), {state}, {programs}"
    )
    return seconds / base <= MOST_TIMES_SBM and state == "all verified"


def main(units=1000):
    print(f"{units:,} units")
    dataset = units_of(units)
    met = [beside_sbm(name, dataset, *model) for name, model in LINEAR.items()]
    panel, carried = units_of(units, PERIODS), {"carry_overs": {"y2": "good"}}
    met.append(beside_sbm(f"dynamic_sbm, {PERIODS} periods", panel, "dynamic_sbm", carried))
    for periods in (PERIODS, 2 * PERIODS):
        seconds, state, _ = timed(units_of(units // 5, periods), "dynamic_sbm", **carried)
        print(f"dynamic_sbm, {units // 5:,} units, {periods} periods: {seconds:.1f} s, {state}")
    for size in (units // 40, units // 20, units // 10):
        seconds, state, programs = timed(units_of(size), "cross_efficiency", secondary_goal="game")
        print(f"game, {size:,} units: {seconds:.1f} s, {state}, {programs}")
    print("met" if all(met) else "MISSED")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
