"""A regression's columns: which of them add nothing, and a well-conditioned basis for the rest."""

import numpy as np

from hullmark.arrays import Bools, Floats

_DEPENDENT = 1e-7


def standardising(columns: Floats) -> Floats:
    """The matrix that centres and scales every column but the first, which is all ones."""
    spread = columns.std(axis=0)
    spread[0] = 1.0
    change = np.diag(1 / spread)
    change[0, 1:] = -columns.mean(axis=0)[1:] / spread[1:]
    return change


def orthonormal(columns: Floats) -> tuple[Floats, Floats]:
    """Uncorrelated columns of mean square 1, and the matrix that turns their coefficients back."""
    change = standardising(columns)
    basis, triangle = np.linalg.qr(columns @ change)
    root = np.sqrt(len(columns))
    return basis * root, change @ np.linalg.inv(triangle) * root


def dependent(columns: Floats) -> Bools:
    """The columns that are constant or that others add up to. The first, of ones, never counts."""
    constant = np.ptp(columns, axis=0) <= 1e-12 * np.abs(columns).max(axis=0)
    found: Bools = constant.copy()
    if not constant.all():
        centred = columns[:, ~constant] - columns[:, ~constant].mean(axis=0)
        triangle = np.linalg.qr(centred / np.linalg.norm(centred, axis=0), mode="r")
        _, sizes, directions = np.linalg.svd(triangle)
        null = directions[(sizes > _DEPENDENT).sum() :]
        found[~constant] = (np.abs(null) > 1e-4).any(axis=0)
    found[0] = False
    return found
