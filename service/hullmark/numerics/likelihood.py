"""The maximum of a smooth likelihood within bounds, checked by its gradient and its curvature."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats

# From parameters to the mean log-likelihood of a row, and its gradient.
Likelihood = Callable[[Floats], tuple[float, Floats]]

_MOST_SEARCH_STEPS = 200
_MOST_NEWTON_STEPS = 200
_LEVEL = 1e-7
_FLAT = 1e-8


@dataclass(frozen=True)
class Maximum:
    point: Floats
    value: float
    bounded: Bools
    """The parameters that would go beyond their bounds."""
    converged: bool
    inverse_curvature: Floats | None
    """With the bounded parameters held. None where some direction is flat."""


def maximise(function: Likelihood, starts: Iterable[Floats], low: Floats, high: Floats) -> Maximum:
    """The best of a search from each start, finished by Newton's method."""
    from scipy.optimize import Bounds, minimize  # Slow to import, and few jobs need it.

    def loss(point: Floats) -> tuple[float, Floats]:
        value, gradient = function(point)
        return -value, -gradient

    bounds = Bounds(low, high)
    searches = [
        minimize(
            loss,
            np.clip(start, low, high),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxiter": _MOST_SEARCH_STEPS, "ftol": 1e-11, "gtol": 1e-7, "maxcor": 30},
        )
        for start in starts
    ]
    return _finish(function, min(searches, key=lambda search: search.fun).x, low, high)


def _finish(function: Likelihood, point: Floats, low: Floats, high: Floats) -> Maximum:
    value, gradient = function(point)
    for _ in range(_MOST_NEWTON_STEPS):
        free = ~(((point <= low) & (gradient < 0)) | ((point >= high) & (gradient > 0)))
        bends, directions = np.linalg.eigh(_curvature(function, point)[np.ix_(free, free)])
        step = np.zeros_like(point)
        step[free] = directions @ (gradient[free] @ directions / np.maximum(np.abs(bends), _FLAT))
        last = gradient @ step < 1e-18
        for length in 0.5 ** np.arange(40) / max(1.0, np.abs(step).max()):
            trial = np.clip(point + length * step, low, high)
            reached, slope = function(trial)
            if reached >= value - 1e-11:
                point, value, gradient = trial, reached, slope
                break
        if last:
            break
    converged = bool(np.abs(gradient[free]).max() < _LEVEL and bends[0] > -100 * _FLAT)
    inverse = None
    if bends[0] > _FLAT:
        inverse = np.zeros((len(point), len(point)))
        inverse[np.ix_(free, free)] = directions / bends @ directions.T
    return Maximum(point, value, ~free, converged, inverse)


def jacobian(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    """By central differences: a row for each of the function's values."""
    nudges = 1e-5 * np.eye(len(point))
    return np.column_stack([function(point + one) - function(point - one) for one in nudges]) / 2e-5


def _curvature(function: Likelihood, point: Floats) -> Floats:
    hessian = jacobian(lambda near: function(near)[1], point)
    return -(hessian + hessian.T) / 2
