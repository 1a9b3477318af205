"""Demands on differences, x[over] − x[under] ≥ needed, which can fail only round a cycle."""

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.optimum import Unverified
from hullmark.solver.session import Solver
from hullmark.solver.single import minimize

_NO_DEMAND = -1e6


def worst_cycle(count: int, over: Ints, under: Ints, needed: Floats) -> tuple[Ints, Floats]:
    """The demands round the cycle of greatest mean, by Karp's algorithm; empty if there is none.

    Also an x, which meets every demand if that mean is not positive.
    """
    demand = np.full((count, count), _NO_DEMAND)
    np.maximum.at(demand, (over, under), needed)
    strongest = np.flatnonzero(needed == demand[over, under])
    which = np.full((count, count), -1)
    which[over[strongest], under[strongest]] = strongest

    longest = np.zeros((count + 1, count))  # Of the walks of that many steps, by where they end.
    for steps in range(count):
        longest[steps + 1] = (demand + longest[steps]).max(axis=1)
    means = (longest[-1] - longest[:-1]) / np.arange(count, 0, -1)[:, None]
    walk = [int(means.min(axis=0).argmax())]
    while walk[-1] not in walk[:-1]:
        walk.append(int((demand[walk[-1]] + longest[count - len(walk)]).argmax()))
    loop = walk[walk.index(walk[-1]) :]
    cycle = np.sort(which[loop[:-1], loop[1:]])
    return cycle if cycle[0] >= 0 else cycle[:0], longest.max(axis=0)


def least_shortfall(count: int, over: Ints, under: Ints, needed: Floats, solver: Solver) -> float:
    """The same greatest mean, though no less than −1, as a linear program."""
    each = np.arange(len(over))
    rows = np.zeros((len(each), count + 1))
    rows[each, over] = 1
    rows[each, under] = -1
    rows[:, -1] = 1  # The shortfall plus 1, which keeps the optimum away from zero.
    best = minimize(solver, np.eye(count + 1)[-1], (rows, needed + 1))
    if best.status != "ok":
        raise Unverified
    return best.value - 1
