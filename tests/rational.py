"""Textbook models in exact fractions, sharing no code with the service; and data that needs them.

HiGHS is itself wrong where a 1 stands among trillions.
"""

from fractions import Fraction

import numpy as np

ROUGH = ("placeholders", "placeholder_inputs", "zeros_too", "ties", "far_apart")


def rough(kind, seed, units=10, inputs=2, outputs=3):
    """Seeded inputs and outputs, to three digits, with sizes 1e4 apart and values up to 1e13."""
    rng = np.random.default_rng([seed, ROUGH.index(kind)])
    size = 10 ** rng.uniform(0, rng.choice([1, 4]), (units, 1))
    values = size * rng.lognormal(0, 0.5, (units, inputs + outputs))
    values *= 10.0 ** rng.integers(6, 14) / values.max()
    values = np.array([[float(f"{value:.3g}") for value in row] for row in values])
    if kind == "ties":
        values = rng.integers(1, 4, values.shape) * 10.0 ** rng.integers(5, 13)
    x, y = values[:, :inputs], values[:, inputs:]
    for side in (x, y) if kind in ("placeholder_inputs", "zeros_too") else (y,):
        blank = rng.random(side.shape) < 0.3
        blank[np.arange(units), rng.integers(side.shape[1], size=units)] = False
        typed = {"zeros_too": rng.integers(0, 2, blank.sum()), "far_apart": 0}
        side[blank] = typed.get(kind, 1)
    if kind == "ties":
        x[-1], y[-1] = x[0], y[0]
    return x, y


def exactly(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, dtype=object))


def least(cost, at_most, equal=()):
    """The minimum of cost·z over z ≥ 0, or None. A row ends with its right-hand side."""
    rows = exactly([*at_most, *equal])
    count, width = len(rows), len(cost) + len(at_most)
    slacks = exactly(np.eye(count, len(at_most), dtype=int))
    table = np.hstack([rows[:, :-1], slacks, rows[:, -1:]])
    table[table[:, -1] < 0] *= -1
    basis = [
        len(cost) + i if i < len(at_most) and rows[i, -1] >= 0 else width + i for i in range(count)
    ]
    broken = sum((table[i] for i in range(count) if basis[i] >= width), 0 * table[0])
    table = np.vstack([table, exactly([*cost, *[0] * (len(at_most) + 1)]), -broken])
    _descend(table, basis, -1)
    if table[-1, -1]:
        return None
    for i in range(count):
        if basis[i] >= width and table[i].any():
            _pivot(table, basis, i, np.flatnonzero(table[i])[0])
    return -table[-2, -1] if _descend(table, basis, -2) else None


def _descend(table, basis, goal):
    """Bland's rule. False if there is no bottom."""
    while len(better := np.flatnonzero(table[goal, :-1] < 0)):
        j = better[0]
        ratios = [
            (table[i, -1] / table[i, j], b, i) for i, b in enumerate(basis) if table[i, j] > 0
        ]
        if not ratios:
            return False
        _pivot(table, basis, min(ratios)[2], j)
    return True


def _pivot(table, basis, i, j):
    table[i] /= table[i, j]
    used = np.flatnonzero(table[i])
    for other in np.flatnonzero(table[:, j]):
        if other != i:
            table[other, used] -= table[other, j] * table[i, used]
    basis[i] = j


def _enveloped(x, y, x0, y0, steps, returns):
    """Rows for Σλx + z·steps ≤ x0 and Σλy − z·steps ≥ y0, over λ and then z."""
    units = np.hstack([exactly(x), -exactly(y)]).T
    rows = list(np.column_stack([units, exactly(steps).T, np.append(exactly(x0), -exactly(y0))]))
    total = np.array([1] * len(x) + [0] * len(steps) + [1], dtype=object)
    return rows + {"crs": [], "vrs": [total, -total], "nirs": [total], "ndrs": [-total]}[returns]


def _number(value):
    return np.nan if value is None else float(value)


def radial(x, y, x0, y0, returns="crs", orientation="input"):
    """θ, or 1/φ, of a point against units; NaN where it is infeasible."""
    free = [0] * len(x)
    if orientation == "input":
        rows = _enveloped(x, y, 0 * x0, y0, [np.append(-x0, 0 * y0)], returns)
        return _number(least([*free, 1], rows))
    value = least([*free, -1], _enveloped(x, y, x0, 0 * y0, [np.append(0 * x0, y0)], returns))
    return float(-1 / value) if value else np.nan


def radials(x, y, *model):
    return np.array([radial(x, y, *unit, *model) for unit in zip(x, y, strict=True)])


def most(x, y, x0, y0, steps, worth, returns):
    """The largest worth·z by which a point can improve, in any of the directions `steps`."""
    cost = [0] * len(x) + [-value for value in worth]
    return -_number(least(cost, _enveloped(x, y, x0, y0, steps, returns)))


def slacks_based(x, y, x0, y0, returns, orientation):
    """Tone's ρ for positive outputs, over Λ, t and S. A zero input has no term."""
    point, inputs = exactly(np.append(x0, y0)), len(x0)
    is_input = np.arange(len(point)) < inputs
    inverse = np.array([1 / value if value else 0 for value in point], dtype=object)
    above = inverse * is_input * Fraction(orientation != "output", inputs)
    below = inverse * ~is_input * Fraction(orientation != "input", len(y0))
    steps = [np.append(-x0, y0), *np.eye(len(point))]
    rows = _enveloped(x, y, 0 * x0, 0 * y0, steps, returns)
    for row in rows[len(point) :]:
        row[len(x)], row[-1] = -row[-1], 0
    free = [0] * len(x)
    return _number(least([*free, 1, *-above], rows, [[*free, 1, *below, 1]]))


def least_cost(x, y, y0, prices, returns):
    rows = _enveloped(x, y, 0 * x[0], y0, -np.eye(x.shape[1], x.shape[1] + len(y0)), returns)
    return _number(least([0] * len(x) + list(prices), rows))


def two_stage(x, z, y, unit):
    """Kao and Hwang's overall score and the highest first-stage score, over v, w and u."""
    x, z, y = exactly(x), exactly(z), exactly(y)
    nil = np.zeros((len(x), 1), dtype=int)
    rows = np.block([[-x, z, 0 * y, nil], [0 * x, -z, y, nil]])
    scale, made = [*x[unit], *0 * z[0], *0 * y[0], 1], [*0 * x[0], *0 * z[0], *y[unit]]
    overall = -least([-value for value in made], rows, [scale])
    first = -least([*0 * x[0], *-z[unit], *0 * y[0]], rows, [scale, [*made, overall]])
    return float(overall), float(first)


def epsilon_based(x, y, x0, y0, epsilon, returns):
    """Tone and Tsutsui's input-oriented measure with equal weights, over λ, θ and the slacks."""
    steps = [np.append(-x0, 0 * y0), *np.eye(len(x0), len(x0) + len(y0))]
    worth = [-Fraction(epsilon) / len(x0) / value for value in exactly(x0)]
    return _number(least([*[0] * len(x), 1, *worth], _enveloped(x, y, 0 * x0, y0, steps, returns)))


def chain(first, second, link, made, unit):
    """Network SBM under vrs, over each division's Λ and t. Each argument is one variable.

    The divisions use `first` and `second`, are joined by a free `link`, and the second has `made`.
    """
    first, second, link, made = map(exactly, (first, second, link, made))
    nil, ones = 0 * first, 0 * first + 1
    at_most = [
        [*first, *nil, -first[unit], 0],
        [*nil, *second, -second[unit], 0],
        [*nil, *-made, made[unit], 0],
    ]
    equal = [[*link, *-link, 0, 0], [*ones, *nil, -1, 0], [*nil, *ones, -1, 0]]
    equal.append([*nil, *made / made[unit], 1, 2])
    cost = [*first / first[unit] / 2, *second / second[unit] / 2, 0]
    return _number(least(cost, at_most, equal))
