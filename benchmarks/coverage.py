"""Intervals, standings and tests against known frontiers: do they hold their stated level?

`python -m benchmarks.coverage [SIZE] [PART …]`. SIZE multiplies the number of samples; 1 takes
about six minutes. A figure misses its target if it lies over two standard errors outside it.
"""

import sys
import time
import zlib
from dataclasses import dataclass

import numpy as np

from benchmarks.processes import PROCESSES
from hullmark.analyses import engine
from hullmark.numerics import frontier_tests
from hullmark.numerics.calibrated import Pool
from hullmark.numerics.radial import Measure, radial
from hullmark.numerics.ranking import ranks
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver
from tests.support import analyse, column, dataset_from_arrays, prepared

UNITS = (20, 50, 100)
SOUND = ("even", "skewed", "uneven")
WIDEST = {20: 0.38, 50: 0.23, 100: 0.16}
misses = []


@dataclass
class Simulation:
    original_error: float
    corrected_error: float
    coverage: float


def simulate(units, samples, replications, inputs=2):
    """The published procedure's errors and coverage, with one output."""
    rng, process, found = np.random.default_rng(0), PROCESSES["even"], []
    for seed in range(samples):
        x = rng.uniform(10, 100, (units, inputs))
        y = process.on_frontier(x, np.ones((units, 1)), "vrs")
        x, y, true = process.observed(rng, x, y, process.inefficiency(rng, x))
        options = {"returns_to_scale": "vrs", "replications": replications, "seed": seed}
        result = analyse(dataset_from_arrays(x, y), "bootstrap", **options)
        errors = [np.abs(column(result, n) - true).mean() for n in ("original", "corrected")]
        found.append([*errors, covers(result, true)])
    return Simulation(*np.mean(found, axis=0))


def covers(result, true, part=""):
    """A missing interval counts as a miss."""
    return np.mean(
        (column(result, f"{part}lower") <= true) & (true <= column(result, f"{part}upper"))
    )


def width(result):
    return np.mean(column(result, "upper") - column(result, "lower"))


def run(dataset, method, **options):
    return engine.execute(*prepared(dataset, method, **options))


def cell(measure, name, units, samples, **targets):
    """Print the means of what `measure` finds in each sample, and hold them to their targets."""
    rng = np.random.default_rng([zlib.crc32(f"{measure.__name__}{name}".encode()), units])
    names = SOUND if name == "all three" else (name,)
    samples = max(2, round(samples))
    found = [measure(PROCESSES[names[s % len(names)]], rng, units, s) for s in range(samples)]
    figures = []
    for figure in found[0]:
        values = np.array([one[figure] for one in found], dtype=float)
        values = values[~np.isnan(values)]
        mean, error = values.mean(), values.std(ddof=1) / np.sqrt(len(values))
        if isinstance(found[0][figure], bool):  # No rejection in a few samples is no rate of 0.
            error = max(error, 1 / len(values))
        figures.append(f"{figure} {mean:.3f} ±{error:.3f}")
        low, high = targets.get(figure, (-np.inf, np.inf))
        if not low - 2 * error <= mean <= high + 2 * error:
            misses.append(f"{measure.__name__}, {name}, {units} units: {figures[-1]}")
    print(f"  {name:>9} {units:>3} units {samples:>4} samples: {', '.join(figures)}", flush=True)


def interval(process, rng, units, seed):
    x, y, true = process.draw(rng, units)
    options = {"returns_to_scale": "vrs", "orientation": process.orientation, "seed": seed}
    ours, theirs = (
        run(dataset_from_arrays(x, y), "bootstrap", procedure=one, replications=199, **options)
        for one in ("calibrated", "simar_wilson")
    )
    place = ranks(true)
    return {
        "covers": covers(ours, true),
        "width": width(ours),
        "ranks": np.mean(
            (column(ours, "best_rank") <= place) & (place <= column(ours, "worst_rank"))
        ),
        "published": covers(theirs, true),
        "error": np.abs(column(ours, "original") - true).mean(),
        "corrected": np.abs(column(ours, "corrected") - true).mean(),
    }


def intervals(size):
    print("bootstrap: 95% intervals; vrs, 3 variables, 199 replications")
    for name in PROCESSES:
        for units in UNITS if name in SOUND else UNITS[-1:]:
            targets = {"covers": (0.93, 0.98)} if name in SOUND else {}
            if name == "even":
                targets["width"] = (0, WIDEST[units])
            cell(interval, name, units, size * 2400 / units, **targets)


def standing(process, rng, units, seed, variables=3):
    x, y, true = process.draw(rng, units, variables)
    options = {"orientation": process.orientation, "replications": 199, "seed": seed}
    result = run(dataset_from_arrays(x, y), "verdict", **options)
    said = np.array(result.tables["scores"]["standing"])
    half = np.where(ranks(true) <= units // 2, "ahead", "behind")
    return {
        "called": np.mean(said != "undecided"),
        "wrong": np.mean((said != "undecided") & (said != half)),
        "plain_wrong": np.mean((column(result, "rank") <= units // 2) != (half == "ahead")),
        "covers": covers(result, true),
    }


def standing_of_six(process, rng, units, seed):
    return standing(process, rng, units, seed, variables=6)


def standings(size):
    print("verdict: a true vrs frontier, 3 variables, 199 replications")
    for name in PROCESSES:
        for units in UNITS if name in SOUND else UNITS[-1:]:
            targets = {"wrong": (0, 0.02), "called": (0.4 if units == 100 else 0, 1)}
            cell(standing, name, units, size * 1600 / units, **targets if name in SOUND else {})
    print("verdict: 6 variables")
    cell(standing_of_six, "even", 100, size * 6, wrong=(0, 0.02))


def true_nulls(process, rng, units, seed):
    """Returns are constant, and the two groups are the small units and the large."""
    x, y, _ = process.draw(rng, units, returns="crs")
    solver, draws = Solver(bulk=True), ((seed,), range(79))
    crs, vrs = (
        radial(Measure(Technology(x, y, returns), process.orientation), solver)
        for returns in ("crs", "vrs")
    )
    replicated = frontier_tests.scale_replicates(Pool.of(crs), vrs, *draws, solver)[:, 0]
    by_size = np.argsort((y if process.orientation == "input" else x).sum(axis=1))
    # Where inefficiency follows size, groups by size would truly differ.
    groups = np.split(rng.permutation(units) if process is PROCESSES["uneven"] else by_size, 2)
    means = frontier_tests.group_replicates(Pool.of(crs), groups, *draws, solver)
    difference = crs.score[groups[0]].mean() - crs.score[groups[1]].mean()
    return {
        "returns": frontier_tests.lower_tail(frontier_tests.scale_statistic(crs, vrs), replicated)
        <= 0.05,
        "groups": frontier_tests.both_tails(difference, means[:, 0] - means[:, 1]) <= 0.05,
    }


def tests(size):
    print("scale and metafrontier: true nulls rejected at 5%; 3 variables, 79 replications")
    for name in SOUND:
        for units in UNITS:
            cell(true_nulls, name, units, size * 200, returns=(0.03, 0.08), groups=(0.03, 0.08))


def change(process, rng, units, seed):
    """The frontier moves out by a tenth, and units keep half of their inefficiency."""
    size = rng.normal(size=units)
    x, u = process.inputs(rng, (units, 2), size[:, None]), process.inefficiency(rng, size)
    later = np.where(rng.random(units) < 0.5, u, process.inefficiency(rng, size))
    periods = []
    for level, inefficiency in ((1.0, u), (1.1, later)):
        x = x * np.exp(rng.normal(0, 0.1, x.shape))
        y = level * process.on_frontier(x, np.ones((units, 1)), "crs")
        periods.append(process.observed(rng, x, y, inefficiency)[:2])
    x, y = map(np.vstack, zip(*periods, strict=True))
    dataset = dataset_from_arrays(
        x, y, "1" * units + "2" * units, ids=[*map(str, range(units))] * 2
    )
    result = run(dataset, "malmquist", bootstrap={"replications": 99, "seed": seed})
    catch_up = np.exp(u - later)
    return {
        "index": covers(result, 1.1 * catch_up),
        "efficiency": covers(result, catch_up, "efficiency_change_"),
        "technical": covers(result, 1.1, "technical_change_"),
    }


def changes(size):
    print("malmquist: 95% intervals; crs, 3 variables, 99 replications")
    for units in UNITS:
        cell(change, "all three", units, size * 3000 / units, index=(0.93, 1))


def cost(_):
    x, y, _ = PROCESSES["even"].draw(np.random.default_rng(0), 100, 6)
    y[:4] *= np.array([[9, 1, 1], [1, 9, 1], [1, 1, 9], [6, 6, 6]])
    spoiled = dataset_from_arrays(x, y)
    plain = dataset_from_arrays(*PROCESSES["even"].draw(np.random.default_rng(0), 100, 6)[:2])
    run(plain, "verdict", replications=100)
    for name, dataset in (("as drawn", plain), ("with outliers", spoiled)):
        seconds = {}
        for method in ("bootstrap", "verdict"):
            started = time.process_time()
            run(dataset, method, seed=1)
            seconds[method] = time.process_time() - started
        ratio = seconds["verdict"] / seconds["bootstrap"]
        print(f"verdict on 100 units and 6 variables, {name}: {ratio:.1f} default bootstraps")
        if ratio > 8:
            misses.append(f"cost, {name}: {ratio:.1f} bootstraps")


PARTS = {part.__name__: part for part in (intervals, standings, tests, changes, cost)}


def main(size=1, *parts):
    engine.BULK_FROM_PROGRAMS = 0  # These runs are short, but stand for full ones.
    for name in parts or PARTS:
        started = time.process_time()
        PARTS[name](float(size))
        print(f"  ({time.process_time() - started:.0f} CPU seconds)")
    if misses:
        sys.exit("\n".join(["Missed:", *misses]))


if __name__ == "__main__":
    main(*sys.argv[1:])
