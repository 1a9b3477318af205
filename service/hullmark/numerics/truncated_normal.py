"""A normal variable of mean t and variance 1, given that it is positive. Exact far into the tail.

SciPy is imported where it is used: it is slow to load, and few jobs need it.
"""

import numpy as np

from hullmark.arrays import Floats

# Below this mean the moments' recurrence cancels, and their continued fraction is quick.
_FAR = -8.0
_FRACTION_TERMS = 24


def log_mass(t: Floats) -> Floats:
    """ln ∫ exp(tu − u²/2) du over u ≥ 0, which is ln Φ(t) − ln φ(t)."""
    from scipy.special import erfcx

    # Above 8, Φ is 1 to the last digit, and erfcx soon overflows.
    near = np.log(np.sqrt(np.pi / 2) * erfcx(-np.minimum(t, 8.0) / np.sqrt(2)))
    mass: Floats = np.where(t > 8, t**2 / 2 + np.log(2 * np.pi) / 2, near)
    return mass


def moments(t: Floats, count: int, mass: Floats | None = None) -> list[Floats]:
    """E u, E u², … up to the power `count`. Give `log_mass(t)` as `mass` if it is at hand."""
    found = [np.ones_like(t), t + np.exp(-(log_mass(t) if mass is None else mass))]
    for power in range(2, count + 1):
        found.append(t * found[-1] + (power - 1) * found[-2])
    if (far := t < _FAR).any():
        depth = -t[far]
        ratios = [np.zeros_like(depth)]
        for power in range(_FRACTION_TERMS, 0, -1):
            ratios.append(power / (depth + ratios[-1]))
        for power in range(1, count + 1):
            found[power][far] = found[power - 1][far] * ratios[-power]
    return found[1:]


def exceeded(t: Floats, chance: Floats | float) -> Floats:
    """The value that is exceeded with this chance."""
    from scipy.special import log_ndtr, ndtri_exp

    value: Floats = np.maximum(t - ndtri_exp(np.log(chance) + log_ndtr(t)), 0.0)
    return value
