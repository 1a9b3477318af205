"""Regression with normal errors, for a response that is seen only where it is positive.

The likelihood is concave in (β/σ², 1/σ²), so Newton's method there finds the one maximum. A tail
too long for any normal shows as 1/σ² at 0. Many responses are fitted at once, a row for each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics import truncated_normal
from hullmark.numerics.design import orthonormal

# σ at 100 times the response's own size has run away.
_LEAST_PRECISION = 1e-4
_MOST_STEPS = 60
_MOST_HALVINGS = 30
_CELLS_AT_ONCE = 1 << 18
_MOST_AT_ONCE = 100


@dataclass(frozen=True)
class Regressions:
    """`estimates` has a row of β and then σ for each response; NaN where there is no maximum."""

    estimates: Floats
    log_likelihood: Floats
    long_tail: Bools


def regress(columns: Floats, responses: Floats) -> Regressions:
    """The first of the `columns` is all ones, and none depends on the others."""
    basis, back = orthonormal(columns)
    size = np.sqrt((responses**2).mean(axis=1, keepdims=True))
    scaled = responses / size
    # All that the likelihood needs of a response: its least-squares fit, and its mean square of 1.
    fitted = scaled @ basis / len(basis)
    observed = np.column_stack([fitted, np.full(len(fitted), -0.5)])
    spread = 1 - (fitted**2).sum(axis=1, keepdims=True)
    natural = np.column_stack([fitted, np.ones(len(fitted))]) / np.maximum(spread, 1e-6)
    value, converged = _climb(basis, observed, natural, np.flatnonzero(spread[:, 0] > 1e-6))
    long_tail = natural[:, -1] <= _LEAST_PRECISION * (1 + 1e-6)
    variance = 1 / natural[:, -1:]
    estimates = size * np.hstack([natural[:, :-1] * variance @ back.T, np.sqrt(variance)])
    estimates[long_tail | ~converged] = np.nan
    total = len(basis) * (value - np.log(size[:, 0]))
    return Regressions(estimates, np.where(np.isnan(estimates[:, 0]), np.nan, total), long_tail)


def _climb(basis: Floats, observed: Floats, natural: Floats, active: Ints) -> tuple[Floats, Bools]:
    """Moves the `active` rows of `natural` to their maxima. Returns the mean log-likelihoods."""
    value, mass = _evaluate(basis, observed, natural)
    converged = np.zeros(len(natural), dtype=bool)
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        step, gain = _newton_step(basis, observed[active], natural[active], mass[active])
        short = np.arange(len(active))
        for _ in range(_MOST_HALVINGS):
            rows = active[short]
            trial = natural[rows] + step[short]
            reached, masses = _evaluate(basis, observed[rows], trial)
            good = reached >= value[rows] - 1e-13 * (1 + np.abs(trial[:, -1]))
            taken = rows[good]
            natural[taken], value[taken], mass[taken] = trial[good], reached[good], masses[good]
            if not len(short := short[~good]):
                break
            step[short] /= 2
        converged[active] = np.abs(gain) < 1e-13
        active = active[~converged[active]]
    return value, converged


def _evaluate(basis: Floats, observed: Floats, natural: Floats) -> tuple[Floats, Floats]:
    precision = natural[:, -1:]
    mass = truncated_normal.log_mass(natural[:, :-1] / np.sqrt(precision) @ basis.T)
    return (observed * natural).sum(axis=1) - mass.mean(axis=1) + np.log(precision[:, 0]) / 2, mass


def _newton_step(
    basis: Floats, observed: Floats, natural: Floats, mass: Floats
) -> tuple[Floats, Floats]:
    """The best step of the quadratic model that keeps 1/σ² positive, and its first-order gain."""
    precision, count = natural[:, -1:], len(basis)
    sigma = precision**-0.5
    m1, m2, m3, m4 = truncated_normal.moments(natural[:, :-1] * sigma @ basis.T, 4, mass)
    expected = np.hstack([sigma * m1 @ basis / count, -(sigma**2) * m2.mean(axis=1)[:, None] / 2])
    gradient = observed - expected
    inner = (basis.T * (sigma**2 * (m2 - m1**2))[:, None, :]) @ basis / count
    cross = -(sigma**3) * (m3 - m1 * m2) @ basis / (2 * count)
    corner = sigma[:, 0] ** 4 * (m4 - m2**2).mean(axis=1) / 4
    solved = np.linalg.solve(inner, np.stack([gradient[:, :-1], cross], axis=2))
    free, coupled = solved[:, :, 0], solved[:, :, 1]
    curvature = np.maximum(corner - (cross * coupled).sum(axis=1), 1e-14 * corner)
    wanted = (gradient[:, -1] - (cross * free).sum(axis=1)) / curvature
    lowest = np.maximum(precision[:, 0] / 8, _LEAST_PRECISION)
    last = np.maximum(wanted, lowest - precision[:, 0])[:, None]
    step = np.hstack([free - coupled * last, last])
    return step, (gradient * step).sum(axis=1)


def draw(columns: Floats, estimates: Floats, uniform: Floats) -> Floats:
    """Responses from the fitted model, given numbers in [0, 1)."""
    sigma = float(estimates[-1])
    return sigma * truncated_normal.exceeded(columns @ estimates[:-1] / sigma, 1 - uniform)


def refit(
    columns: Floats,
    estimates: Floats,
    seed: Sequence[int],
    replications: range,
    advance: Callable[[int], None] = lambda _: None,
) -> Floats:
    """The estimates from each of these samples of the fitted model; NaN where there are none.

    Samples are drawn and fitted in fixed blocks, so each is the same whoever computes it.
    """
    size = max(1, min(_MOST_AT_ONCE, _CELLS_AT_ONCE // columns.size))
    found = []
    for block in range(replications.start // size, -(-replications.stop // size)):
        uniform = np.random.default_rng([*seed, block]).random((size, len(columns)))
        found.append(regress(columns, draw(columns, estimates, uniform)).estimates)
        advance(size)
    return np.vstack(found)[replications.start % size :][: len(replications)]


def expected(columns: Floats, estimates: Floats) -> tuple[Floats, Floats]:
    """Each row's mean response, and the share of a change in zβ that reaches it."""
    sigma = float(estimates[-1])
    first, second = truncated_normal.moments(columns @ estimates[:-1] / sigma, 2)
    return sigma * first, second - first**2


def basic_intervals(estimates: Floats, refits: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Each estimate less the quantiles of its refits' errors. σ's is in logs, to stay positive."""
    tail = (1 - confidence) / 2
    quantiles = np.quantile(refits, [1 - tail, tail], axis=0)
    limits = 2 * estimates - quantiles
    limits[:, -1] = estimates[-1] ** 2 / quantiles[:, -1]
    return limits[0], limits[1]


def wald(estimates: Floats, refits: Floats) -> tuple[float, float]:
    """The statistic and p-value of "all these are zero", by the covariance of their refits."""
    from scipy.special import chdtrc

    if len(refits) <= len(estimates):
        return np.nan, np.nan
    covariance = np.atleast_2d(np.cov(refits, rowvar=False))
    statistic = float(estimates @ np.linalg.solve(covariance, estimates))
    return statistic, float(chdtrc(len(estimates), statistic))
