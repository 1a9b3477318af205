"""The frontier methods' answers on rough data, against textbook models in exact fractions.

`python -m benchmarks.exactness [DATASETS] [METHOD ...]`
"""

import sys
import time
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hullmark.analyses import engine
from tests import rational
from tests.oracle import ORIENTATIONS, RETURNS
from tests.support import analyse, column, dataset_from_arrays

UNITS = 8
KINDS = (*rational.ROUGH, "losses")
RELATIVE = 1e-7
# For a distance from the frontier, whose right value is often 0.
ABSOLUTE = 1e-9
PROGRAMS = Counter()


@dataclass(frozen=True)
class Trial:
    """One dataset, and the model under which it is scored."""

    kind: str
    x: np.ndarray
    y: np.ndarray
    returns: str
    orientation: str
    bulk: bool

    @classmethod
    def drawn(cls, seed):
        rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
        shape = UNITS, rng.integers(1, 4), rng.integers(2, 4)
        x, y = rational.rough("placeholders" if kind == "losses" else kind, 1000 + seed, *shape)
        model = str(rng.choice(RETURNS)), str(rng.choice(ORIENTATIONS))
        if kind == "losses":
            y[::3, 0] *= -1
            model = "vrs", "input"
        return cls(kind, x, y, *model, bulk=bool(seed // len(KINDS) % 2))

    @property
    def units(self):
        return list(zip(self.x, self.y, strict=True))

    @cached_property
    def radial(self):
        return rational.radials(self.x, self.y, self.returns, self.orientation)

    def run(self, method, keys=None, **options):
        engine.BULK_FROM_UNITS = 0 if self.bulk else UNITS
        result = analyse(dataset_from_arrays(self.x, self.y, **keys or {}), method, **options)
        PROGRAMS.update(result.provenance.linear_programs)
        return result

    @property
    def model(self):
        return {"returns_to_scale": self.returns, "orientation": self.orientation}


def dea(trial):
    result = trial.run("dea", super_efficiency=True, **trial.model)
    yield column(result, "score"), trial.radial, 0
    for k in np.flatnonzero(trial.radial == 1):
        others = np.delete(trial.x, k, 0), np.delete(trial.y, k, 0)
        beyond = rational.radial(*others, *trial.units[k], trial.returns, trial.orientation)
        yield column(result, "super_score")[[k]], [beyond], 0


def sbm(trial):
    side = trial.orientation if trial.x.shape[1] == 2 else "none"
    whole = np.flatnonzero(trial.y.all(axis=1))
    result = trial.run("sbm", returns_to_scale=trial.returns, orientation=side)
    units = (trial.units[k] for k in whole)
    right = [rational.slacks_based(trial.x, trial.y, *unit, trial.returns, side) for unit in units]
    yield column(result, "score")[whole], right, 0


def additive(trial):
    spread = np.ptp(np.hstack([trial.x, trial.y]), axis=0)
    worth = np.divide(1 / len(spread), spread, out=np.zeros(len(spread)), where=spread > 0)
    right = [
        rational.most(trial.x, trial.y, *unit, np.eye(len(spread)), worth, trial.returns)
        for unit in trial.units
    ]
    result = trial.run("additive", returns_to_scale=trial.returns)
    yield column(result, "inefficiency"), right, ABSOLUTE


def directional(trial):
    right = [
        rational.most(trial.x, trial.y, *unit, [np.abs(np.append(*unit))], [1], trial.returns)
        for unit in trial.units
    ]
    result = trial.run("directional", returns_to_scale=trial.returns, direction="absolute")
    yield column(result, "beta"), right, ABSOLUTE


def economic(trial):
    prices = 2 + np.arange(trial.x.shape[1])
    named = {f"x{index}": float(price) for index, price in enumerate(prices)}
    least = [
        rational.least_cost(trial.x, trial.y, y, prices.tolist(), trial.returns) for y in trial.y
    ]
    result = trial.run("economic", returns_to_scale=trial.returns, prices=named)
    yield column(result, "score"), least / (trial.x @ prices), 0


def malmquist(trial):
    half, panel = UNITS // 2, {"periods": "11112222", "ids": "ABCDABCD"}
    frontiers = ((trial.x[rows], trial.y[rows]) for rows in (slice(half), slice(half, None)))
    seen = np.array([[rational.radial(*one, *unit) for unit in trial.units] for one in frontiers])
    with np.errstate(divide="ignore", invalid="ignore"):
        right = np.sqrt((seen[:, half:] / seen[:, :half]).prod(axis=0))
    yield column(trial.run("malmquist", panel), "score")[-half:], right, 0


def two_stage(trial):
    names = [f"y{index}" for index in range(trial.y.shape[1])]
    z = rational.rough("placeholders", int(trial.x.sum()), UNITS, 1, 2)[1]
    joined = replace(trial, y=np.hstack([trial.y, z]))
    between = [f"y{len(names)}", f"y{len(names) + 1}"]
    result = joined.run("two_stage", outputs=names, intermediates=between)
    right = [rational.two_stage(trial.x, z, trial.y, k)[0] for k in range(2)]
    yield column(result, "score")[:2], right, 0


def reference(trial):
    result = trial.run("dea", reference={"units": ["U0", "U1", "U2", "U3"]}, **trial.model)
    model = trial.returns, trial.orientation
    right = [rational.radial(trial.x[:4], trial.y[:4], *unit, *model) for unit in trial.units[4:]]
    yield column(result, "score")[4:], right, 0


def interval(trial):
    """Halves are exact in floats, so the bounds are the same on both sides."""
    result = trial.run("interval", relative_error={"x0": 0.5}, levels=[0], **trial.model)
    model, first = (trial.returns, trial.orientation), np.arange(trial.x.shape[1]) == 0
    for name, own, others in (("lower", 1.5, 0.5), ("upper", 0.5, 1.5)):
        x = trial.x * np.where(first, others, 1)
        x[0] = trial.x[0] * np.where(first, own, 1)
        yield column(result, name)[:1], [rational.radial(x, trial.y, x[0], trial.y[0], *model)], 0


def benefit_of_doubt(trial):
    result = trial.run("benefit_of_doubt", outputs=[f"y{r}" for r in range(trial.y.shape[1])])
    yield column(result, "score"), rational.radials(np.ones((UNITS, 1)), trial.y), 0


def ebm(trial):
    if trial.x.all() and trial.y.all():
        weights = {f"x{i}": 1 / trial.x.shape[1] for i in range(trial.x.shape[1])}
        result = trial.run("ebm", returns_to_scale=trial.returns, epsilon=0.25, weights=weights)
        right = [
            rational.epsilon_based(trial.x, trial.y, *unit, 0.25, trial.returns)
            for unit in trial.units
        ]
        yield column(result, "score"), right, 0


def network_sbm(trial):
    if trial.x.all() and trial.y.all() and trial.x.shape[1] > 1:
        divisions = [
            {"name": "first", "inputs": ["x0"]},
            {"name": "second", "inputs": ["x1"], "outputs": ["y1"]},
        ]
        links = [{"variable": "y0", "from": "first", "to": "second"}]
        result = trial.run("network_sbm", divisions=divisions, links=links)
        figures = *trial.x.T[:2], *trial.y.T[:2]
        yield column(result, "score"), [rational.chain(*figures, k) for k in range(UNITS)], 0


def merger(trial):
    members = [[0, 1], [2, 3, 4]]
    result = trial.run("merger", mergers=[[f"U{k}" for k in m] for m in members], **trial.model)
    sums = ((trial.x[m].sum(axis=0), trial.y[m].sum(axis=0)) for m in members)
    model, found = (trial.returns, trial.orientation), column(result, "overall", "mergers")
    right = [rational.radial(trial.x, trial.y, *joined, *model) for joined in sums]
    yield found if trial.orientation == "input" else 1 / found, right, 0


METHODS = (dea, reference, sbm, additive, directional, economic, malmquist, two_stage)
METHODS += (interval, benefit_of_doubt, ebm, network_sbm, merger)
TAKE_LOSSES = (dea, reference, interval, additive, directional)


def outcomes(found, right, absolute):
    """A null is right where the exact program has no answer."""
    close = np.isclose(found, right, RELATIVE, absolute, equal_nan=True)
    return np.where(close, "right", np.where(np.isnan(found), "null", "wrong")).tolist()


def main(datasets="120", *names):
    tally = {m: Counter() for m in METHODS if m.__name__ in names or not names}
    for seed in range(int(datasets)):
        trial = Trial.drawn(seed)
        for method in (m for m in tally if trial.kind != "losses" or m in TAKE_LOSSES):
            for found, right, absolute in method(trial):
                judged = outcomes(found, right, absolute)
                tally[method].update(judged)
                if set(judged) - {"right"}:
                    print(f"{method.__name__}, dataset {seed}: {found} should be {right}")
    tally = {m.__name__: counts for m, counts in tally.items()}
    tally["In all"] = total = sum(tally.values(), Counter())
    for name, count in tally.items():
        print(f"{name}: {count.total():,} figures, {count['wrong']} wrong, {count['null']} null")
    print(f"Programs by solver: {dict(PROGRAMS)}. CPU seconds: {time.process_time():.0f}")
    sys.exit(bool(total["wrong"]) or 1000 * total["null"] >= total.total())


main(*sys.argv[1:])
