"""Synthetic units whose true efficiency is known.

The frontier is ‖y‖ᵣ = (mean of x^ρ)^(g/ρ), with g = 1 under crs. A unit's inefficiency u then
multiplies its inputs by exp(u), or divides its outputs.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

SHAPES = {2: (1, 1), 3: (2, 1), 4: (2, 2), 5: (2, 3), 6: (3, 3)}


@dataclass(frozen=True)
class Process:
    inputs: Callable
    """From a generator, a shape and a standard normal size for each unit."""
    mix: Callable
    norm: float
    rho: float
    returns: float
    inefficiency: Callable
    orientation: str = "input"
    noise: float = 0.0

    def draw(self, rng, units, variables=3, returns="vrs"):
        """Inputs, outputs and true scores."""
        inputs, outputs = SHAPES[variables]
        size = rng.normal(size=units)
        x = self.inputs(rng, (units, inputs), size[:, None])
        y = self.on_frontier(x, self.mix(rng, (units, outputs)), returns)
        return self.observed(rng, x, y, self.inefficiency(rng, size))

    def on_frontier(self, x, mix, returns):
        mean = np.log(x).mean(axis=1)
        if self.rho:
            mean = np.log((x**self.rho).mean(axis=1)) / self.rho
        length = np.exp(mean * (1.0 if returns == "crs" else self.returns))
        return mix * (length / np.linalg.norm(mix, self.norm, axis=1))[:, None]

    def observed(self, rng, x, y, u):
        x = x * np.exp(rng.normal(0, self.noise, (len(x), 1)))
        waste = np.exp(u)[:, None]
        return (*((x * waste, y) if self.orientation == "input" else (x, y / waste)), np.exp(-u))


def _lognormal(between, within):
    return lambda rng, shape, size: np.exp(between * size + rng.normal(0, within, shape))


_EVEN = Process(
    inputs=lambda rng, shape, _: rng.uniform(10, 100, shape),
    mix=lambda rng, shape: np.abs(rng.normal(size=shape)),
    norm=2,
    rho=0,
    returns=0.8,
    inefficiency=lambda rng, size: np.abs(rng.normal(0, 0.3, len(size))),
)

# The last three break the assumptions: no noise, and some units near the frontier.
PROCESSES = {
    "even": _EVEN,
    "skewed": Process(
        inputs=_lognormal(1, 0.4),
        mix=lambda rng, shape: np.exp(rng.normal(0, 0.5, shape)),
        norm=2,
        rho=0.5,
        returns=0.9,
        inefficiency=lambda rng, size: rng.exponential(0.25, len(size)),
    ),
    "uneven": Process(
        inputs=_lognormal(0.7, 0.3),
        mix=lambda rng, shape: np.exp(rng.normal(0, 0.4, shape)),
        norm=2,
        rho=0,
        returns=0.7,
        inefficiency=lambda rng, size: (
            np.abs(rng.normal(0, 0.25, len(size))) * np.exp(-0.35 * size)
        ),
        orientation="output",
    ),
    "noisy": replace(_EVEN, noise=0.1),
    "lucky": replace(
        _EVEN, noise=0.2, inefficiency=lambda rng, size: 0.05 * np.abs(rng.normal(size=len(size)))
    ),
    "distant": replace(_EVEN, inefficiency=lambda rng, size: rng.gamma(3, 0.1, len(size))),
}
