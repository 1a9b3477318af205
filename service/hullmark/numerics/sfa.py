"""Stochastic frontiers: response = columns · β + noise − u, with inefficiency u ≥ 0.

Aigner, Lovell and Schmidt (1977); Stevenson (1980); Battese and Coelli (1992, 1995). Every density
of u here is proportional to exp(qu − pu²/2), before the data and after, so one likelihood serves.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.design import orthonormal, standardising
from hullmark.numerics.likelihood import Maximum, jacobian, maximise
from hullmark.numerics.truncated_normal import exceeded, log_mass, moments

Inefficiency = Literal["half_normal", "truncated_normal", "exponential"]
Outcome = Literal["ok", "exact_fit", "wrong_skewness", "no_inefficiency", "not_converged"]

# Where the likelihood rises without end, the search stops at these. σ is in units of the
# least-squares residual, μ in units of σᵤ, and η is over the whole span of the panel.
_LEAST_NOISE, _LEAST_SPREAD, _MOST_SIGMA = 1e-2, 1e-3, 1e3
_MOST_LOCATION, _MOST_DECAY = 20.0, 10.0
_STARTING_GAMMAS = (0.3, 0.8, 0.98)
# With few rows, a frontier laid through the best of them often fits pure noise well.
_FEW_ROWS, _LEAST_FOR_SKEWNESS = 200, 8


@dataclass(frozen=True)
class Model:
    """For a cost frontier, negate the response and then β."""

    response: Floats
    columns: Floats
    """The first is all ones, and none depends on the others."""
    inefficiency: Inefficiency = "half_normal"
    factors: Floats | None = None
    """What a truncated normal's μ is linear in: columns like the others, a row for each firm."""
    firms: Ints | None = None
    """Rows with the same number, counted from 0, share one u."""
    age: Floats | None = None
    """Periods before the last. A row's inefficiency is then u exp(η age)."""


@dataclass(frozen=True)
class Fit:
    """Unless `outcome` is `ok`, it is least squares, with σᵤ = 0 and no scores."""

    outcome: Outcome
    estimates: Floats
    """β, σᵤ, σᵥ, μ or its coefficients if it is free, and η if there is one."""
    std_errors: Floats
    log_likelihood: float
    ols_log_likelihood: float
    skewness: float
    residuals: Floats
    score: Floats
    lower: Floats
    upper: Floats
    location: Floats | None = None
    """μ/σᵤ of each firm."""
    no_noise: bool = False
    least_p_value: float = 0.0
    """Where the likelihood ratio cannot be trusted, that of the residuals' skewness."""


class _Likelihood:
    """Its parameters are of size 1: β's departure from least squares, ln σᵤ, ln σᵥ, μ/σᵤ, η."""

    def __init__(self, model: Model) -> None:
        self.model, self.rows = model, len(model.response)
        self.basis, self.back = orthonormal(model.columns)
        self.ols = model.response @ self.basis / self.rows
        self.residuals = model.response - self.basis @ self.ols
        self.size = float(np.sqrt(np.mean(self.residuals**2)))
        self.firms = np.arange(self.rows) if model.firms is None else model.firms
        free = int(model.inefficiency == "truncated_normal")
        factors = np.ones((self.firms.max() + 1, free)) if model.factors is None else model.factors
        self.unscale = standardising(factors) if free else np.empty((0, 0))
        self.factors = factors @ self.unscale
        self.age = np.zeros((self.rows, 0)) if model.age is None else model.age[:, None]
        self.span = float(self.age.max(initial=1.0))
        self.widths = [self.basis.shape[1], 2, self.factors.shape[1], self.age.shape[1]]

    @cached_property
    def pieces(self) -> list[slice]:
        ends = np.cumsum(self.widths)
        return [slice(end - width, end) for end, width in zip(ends, self.widths, strict=True)]

    def bounds(self) -> tuple[Floats, Floats]:
        high = np.repeat([np.inf, np.log(_MOST_SIGMA), _MOST_LOCATION, _MOST_DECAY], self.widths)
        low = -high
        low[self.pieces[1]] = np.log([_LEAST_SPREAD, _LEAST_NOISE])
        return low, high

    def starts(self) -> Iterator[Floats]:
        """Each keeps the residuals' mean and variance, and divides it differently."""
        for location in (0.0, -2.0, 1.5) if self.widths[2] else (0.0,):
            mean, square = (float(one[0]) for one in moments(np.array([location]), 2))
            if self.model.inefficiency == "exponential":
                mean, square = 1.0, 2.0
            for gamma in _STARTING_GAMMAS:
                sigmas = np.sqrt([gamma, 1 - gamma]) / np.sqrt(1 + gamma * (square - mean**2 - 1))
                shift = self.basis.mean(axis=0) * mean * sigmas[0]
                rest = np.zeros(sum(self.widths[2:]))
                rest[: min(1, self.widths[2])] = location
                yield np.concatenate([shift, np.log(sigmas), rest])

    def posterior(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each row's residual and weight on u; and each firm's a/b and b, for u ~ N⁺(a, b²)."""
        shift, logs, location, decay = (point[piece] for piece in self.pieces)
        spread, noise = np.exp(logs)
        error = self.residuals / self.size - self.basis @ shift
        weight = np.exp(self.age @ decay / self.span)
        p, q = spread**-2, self.factors @ location / spread
        if self.model.inefficiency == "exponential":
            p, q = 0.0, q - 1 / spread
        b = (p + np.bincount(self.firms, weight**2) / noise**2) ** -0.5
        return error, weight, b * (q - np.bincount(self.firms, weight * error) / noise**2), b

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        """The gradient is that of the likelihood with u known, averaged over u's posterior."""
        spread, noise = np.exp(point[self.pieces[1]])
        error, weight, t, b = self.posterior(point)
        mass, prior = log_mass(t), self.factors @ point[self.pieces[2]]
        m1, m2 = moments(t, 2, mass)
        u, u2 = b * m1, b**2 * m2
        value = np.sum(mass + np.log(b / spread)) - error @ error / (2 * noise**2)
        if self.model.inefficiency == "exponential":
            by_spread, by_location = np.sum(u / spread - 1), np.empty(0)
        else:
            prior_mass = log_mass(prior)
            value -= prior_mass.sum()
            by_spread = np.sum(u2 / spread**2 - prior * u / spread - 1)
            by_location = (u / spread - moments(prior, 1, prior_mass)[0]) @ self.factors
        lost, lost2 = weight * u[self.firms], weight**2 * u2[self.firms]
        by_noise = np.sum(error**2 + 2 * error * lost + lost2) / noise**2 - self.rows
        by_shift = (error + lost) @ self.basis / noise**2
        by_decay = -(error * lost + lost2) @ self.age / (self.span * noise**2)
        gradient = np.concatenate([by_shift, [by_spread, by_noise], by_location, by_decay])
        return float(value / self.rows - np.log(2 * np.pi * noise**2) / 2), gradient / self.rows

    def estimates(self, point: Floats) -> Floats:
        shift, logs, location, decay = (point[piece] for piece in self.pieces)
        sigmas = self.size * np.exp(logs)
        beta = self.back @ (self.ols + self.size * shift)
        mu = self.unscale @ location * sigmas[0]
        return np.concatenate([beta, sigmas, mu, decay / self.span])


def fit(
    model: Model, confidence: float = 0.95, advance: Callable[[int], None] = lambda _: None
) -> Fit:
    """By maximum likelihood. `advance` is told of each evaluation of it."""
    likelihood = _Likelihood(model)
    if likelihood.size < 1e-9:
        return _least_squares(likelihood, "exact_fit")
    # Repeated rows and factors can show inefficiency whatever the skewness.
    if model.firms is None and model.factors is None and _skewness(likelihood) >= 0:
        return _least_squares(likelihood, "wrong_skewness")

    def reporting(point: Floats) -> tuple[float, Floats]:
        advance(1)
        return likelihood(point)

    best = maximise(reporting, likelihood.starts(), *likelihood.bounds())
    if best.value <= -np.log(2 * np.pi * np.e) / 2 + 1e-9:
        skewed = _skewness(likelihood) >= 0
        return _least_squares(likelihood, "wrong_skewness" if skewed else "no_inefficiency")
    if not best.converged:
        return _least_squares(likelihood, "not_converged")
    return _frontier(likelihood, best, confidence)


def _skewness(likelihood: _Likelihood) -> float:
    return float(np.mean((likelihood.residuals / likelihood.size) ** 3))


def _ols_log_likelihood(likelihood: _Likelihood) -> float:
    return float(-likelihood.rows * np.log(2 * np.pi * np.e * likelihood.size**2) / 2)


def _least_squares(likelihood: _Likelihood, outcome: Outcome) -> Fit:
    rows, width, exact = likelihood.rows, likelihood.widths[0], outcome == "exact_fit"
    estimates, errors = np.full((2, sum(likelihood.widths)), np.nan)
    estimates[: width + 2] = [*likelihood.back @ likelihood.ols, 0.0, likelihood.size]
    errors[:width] = (
        likelihood.size * np.linalg.norm(likelihood.back, axis=1) / (rows - width) ** 0.5
    )
    value = np.nan if exact else _ols_log_likelihood(likelihood)
    skewness, blank = np.nan if exact else _skewness(likelihood), np.full(rows, np.nan)
    residuals = likelihood.residuals
    return Fit(outcome, estimates, errors, value, value, skewness, residuals, blank, blank, blank)


def _frontier(likelihood: _Likelihood, best: Maximum, confidence: float) -> Fit:
    point, size, firms = best.point, likelihood.size, likelihood.firms
    errors = np.full(len(point), np.nan)
    if best.inverse_curvature is not None and not best.bounded.any():
        slopes = jacobian(likelihood.estimates, point)
        errors = np.sqrt(((slopes @ best.inverse_curvature) * slopes).sum(axis=1) / likelihood.rows)
    error, weight, t, b = likelihood.posterior(point)
    t, reach, tail = t[firms], size * weight * b[firms], (1 - confidence) / 2
    _, no_noise = best.bounded[likelihood.pieces[1]]
    return Fit(
        outcome="ok",
        estimates=likelihood.estimates(point),
        std_errors=errors,
        log_likelihood=float(likelihood.rows * (best.value - np.log(size))),
        ols_log_likelihood=_ols_log_likelihood(likelihood),
        skewness=_skewness(likelihood),
        residuals=size * error,
        score=np.exp(log_mass(t - reach) - log_mass(t)),
        lower=np.exp(-reach * exceeded(t, tail)),
        upper=np.exp(-reach * exceeded(t, 1 - tail)),
        location=likelihood.factors @ point[likelihood.pieces[2]],
        no_noise=bool(no_noise),
        least_p_value=_skewness_p_value(likelihood) if no_noise else 0.0,
    )


def _skewness_p_value(likelihood: _Likelihood) -> float:
    if likelihood.model.firms is not None or likelihood.rows > _FEW_ROWS:
        return 0.0
    if likelihood.rows < _LEAST_FOR_SKEWNESS:
        return 1.0
    from scipy.stats import skewtest  # Slow to import, and few jobs need it.

    return float(skewtest(likelihood.residuals, alternative="less").pvalue)


def inefficiency_p_value(found: Fit, betas: int) -> float:
    """The likelihood-ratio test against least squares, whose σᵤ = 0 lies on the boundary.

    With more parameters than σᵤ at stake it is Kodde and Palm's (1986) upper bound.
    """
    from scipy.special import chdtrc

    ratio = 2 * (found.log_likelihood - found.ols_log_likelihood)
    at_stake = len(found.estimates) - betas - 1
    if ratio <= 0:
        return 1.0
    tails = chdtrc(at_stake, ratio) + (chdtrc(at_stake - 1, ratio) if at_stake > 1 else 0)
    return max(float(tails) / 2, found.least_p_value)
