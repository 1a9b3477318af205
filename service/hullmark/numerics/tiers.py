"""Layers of frontiers: the efficient units, then those of the rest (Seiford and Zhu, 2003)."""

import numpy as np

from hullmark.arrays import Bools, Ints
from hullmark.numerics.radial import Measure, Radial, radial
from hullmark.numerics.ranking import TIE
from hullmark.numerics.slacks import project
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver


def efficient_units(result: Radial, solver: Solver) -> Bools | None:
    """Those with a score of 1 and no slack. None unless that is verified of every unit."""
    projection = project(result, np.flatnonzero(result.score >= 1 - TIE), solver)
    if not (result.answers.ok.all() and projection.mix.ok.all()):
        return None
    return np.isin(np.arange(len(result.score)), projection.units[projection.efficient])


def peel(technology: Technology, solver: Solver) -> list[Ints]:
    """The units of each tier, best first. It stops short at a tier that cannot be verified."""
    tiers, left = [], np.arange(len(technology))
    while len(left):
        # Only a unit that no other plainly beats can be efficient, or be needed to beat another.
        hopeful = left[~_plainly_beaten(technology.take(left))]
        result = radial(Measure(technology.take(hopeful), "input"), solver)
        efficient = efficient_units(result, solver)
        if efficient is None:
            break
        # Under crs, units that make nothing are never efficient. They share the last tier.
        tiers.append(hopeful[efficient] if efficient.any() else left)
        left = np.setdiff1d(left, tiers[-1], assume_unique=True)
    return tiers


def _plainly_beaten(technology: Technology) -> Bools:
    """Units that one of a few leaders matches with clearly less of every input."""
    x, y = technology.x, technology.y
    values = technology.columns[:, : technology.variables] / technology.means
    if technology.returns == "crs":
        size = -values[:, : technology.inputs].sum(axis=1, keepdims=True)
        x, y, values = x / size, y / size, values / size
    beaten = np.zeros(len(x), dtype=bool)
    for leader in {*values.argmax(axis=0), values.sum(axis=1).argmax()}:
        times = np.ones((len(x), 1))
        if technology.returns == "crs":
            with np.errstate(divide="ignore", invalid="ignore"):
                times = np.where(y > 0, y / y[leader], 0.0).max(axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):
            beaten |= (times * x[leader] <= x * (1 - 100 * TIE)).all(axis=1) & (
                times * y[leader] >= y * (1 - 1e-15)
            ).all(axis=1)
    return beaten & y.any(axis=1)
