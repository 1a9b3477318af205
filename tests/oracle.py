"""Textbook formulations on SciPy's HiGHS, sharing no code with the service; and awkward data."""

import numpy as np
from scipy.optimize import linprog

from tests.support import synthetic

RETURNS = ("crs", "vrs", "nirs", "ndrs")
ORIENTATIONS = ("input", "output")
KINDS = ("smooth", "duplicates", "integers", "zeros", "all_efficient", "far_apart")


def awkward(kind, seed, units=30, inputs=2, outputs=3):
    """Seeded inputs and outputs of one of the `KINDS`. Every unit has some input and output."""
    rng = np.random.default_rng(seed)
    x, y = synthetic(units, inputs, outputs, seed)
    if kind == "duplicates":
        copied = rng.integers(units // 2, size=units)
        x, y = x[copied], y[copied]
    elif kind == "integers":
        x, y = (rng.integers(1, 4, side.shape).astype(float) for side in (x, y))
    elif kind == "zeros":
        for side in (x, y):
            zero = rng.random(side.shape) < 0.3
            zero[np.arange(units), rng.integers(side.shape[1], size=units)] = False
            side[zero] = 0
    elif kind == "all_efficient":
        x, y = (
            100 / x / np.linalg.norm(1 / x, axis=1)[:, None],
            y / np.linalg.norm(y, axis=1)[:, None],
        )
        x = 101 - x
    elif kind == "far_apart":
        size = 10.0 ** rng.choice([0, 3, 6], size=(units, 1))
        x, y = x * size * 10.0 ** rng.integers(-3, 7, inputs), y * size
    return x, y


def minimize(cost, rows, bounds, returns, units, equal=()):
    """Minimise over variables whose first `units` are intensities, with rows·z ≤ bounds."""
    total = np.arange(len(cost)) < units
    rows, bounds, equal = list(rows), list(bounds), list(equal)
    if returns in ("vrs", "nirs"):
        rows, bounds = [*rows, 1.0 * total], [*bounds, 1]
    if returns in ("vrs", "ndrs"):
        rows, bounds = [*rows, -1.0 * total], [*bounds, -1]
    planes, levels = zip(*equal, strict=True) if equal else (None, None)
    answer = linprog(cost, rows, bounds, planes, levels)
    return answer.fun if answer.status == 0 else np.nan


def radial_score(x, y, x0, y0, returns, orientation):
    """θ, or 1/φ, of a point against units; NaN where it is infeasible."""
    cost = np.append(np.zeros(len(x)), 1.0)
    if orientation == "input":
        rows = np.vstack([np.column_stack([x.T, -x0]), np.column_stack([-y.T, 0 * y0])])
        return minimize(cost, rows, np.append(0 * x0, -y0), returns, len(x))
    rows = np.vstack([np.column_stack([x.T, 0 * x0]), np.column_stack([-y.T, y0])])
    phi = -minimize(-cost, rows, np.append(x0, 0 * y0), returns, len(x))
    return 1 / phi if phi > 1e-12 else np.nan


def radial_scores(x, y, returns, orientation):
    return np.array(
        [radial_score(x, y, *unit, returns, orientation) for unit in zip(x, y, strict=True)]
    )


def most_slack(x, y, x0, y0, returns):
    """The largest sum of slacks at a point, each over its column's mean."""
    merit = (y / y.mean(axis=0)).sum(axis=1) - (x / x.mean(axis=0)).sum(axis=1)
    own = (y0 / y.mean(axis=0)).sum() - (x0 / x.mean(axis=0)).sum()
    return -minimize(-merit, np.vstack([x.T, -y.T]), np.append(x0, -y0), returns, len(x)) - own
