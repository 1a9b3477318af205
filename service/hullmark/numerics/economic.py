"""The cheapest, the best-earning or the most profitable point, at each unit's own prices."""

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.nonradial import Measured
from hullmark.numerics.slacks import settle
from hullmark.numerics.technology import Technology
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver


def best_margin(technology: Technology, prices: Floats, frontier: Ints, solver: Solver) -> Measured:
    """The most revenue less cost that each unit could have.

    `prices` is units by variables. A variable priced at zero is held no worse than it is.
    """
    points, width = technology.columns, technology.variables
    priced = prices > 0
    # An own column is a quantity bought or sold, which the mix of peers must cover.
    own = technology.slack_columns(len(points)) * (technology.signs * priced)[:, :, None]
    turnover = nonzero((np.abs(points[:, :width]) * prices).sum(axis=1))
    cost = -technology.signs * prices / turnover[:, None]
    rhs = points.copy()
    # Quantities are counted up from their least value, where that is a loss.
    floor = np.minimum((points[:, :width] * technology.signs).min(axis=0), 0.0) * technology.signs
    rhs[:, :width] = np.where(priced, floor, points[:, :width])
    answers = solver.solve(technology.programs(points, own, cost, rhs=rhs, reference=frontier))
    units = np.flatnonzero(answers.ok)
    mix = answers.take(units).relabel(frontier)
    projection = settle(technology, units, mix, points[units], mix.ok)
    return Measured(prices @ floor - answers.value * turnover, answers.status, projection)
