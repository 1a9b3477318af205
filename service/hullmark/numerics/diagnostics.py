"""Signs that a table is not what its author meant."""

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.solver.programs import nonzero

COLLINEAR = 0.99


def collinear_pairs(values: Floats) -> tuple[Bools, Bools]:
    """Columns that are a multiple of another, and columns that merely correlate above 0.99."""
    varying = np.ptp(values, axis=0) > 0
    if len(values) < 3:
        return np.zeros_like(varying), np.zeros_like(varying)
    pairs = np.outer(varying, varying) & ~np.eye(len(varying), dtype=bool)
    duplicate = pairs & (_cosines(values) > 1 - 1e-13)
    collinear = pairs & ~duplicate & (_cosines(values - values.mean(axis=0)) > COLLINEAR)
    return duplicate.any(axis=1), collinear.any(axis=1)


def _cosines(values: Floats) -> Floats:
    directions = values / nonzero(np.linalg.norm(values, axis=0))
    return directions.T @ directions


def odd_magnitudes(values: Floats) -> Bools:
    """The smaller of two clusters of rows that lie a thousand times apart in every column."""
    present = values != 0
    logs = np.log10(np.abs(values), where=present, out=np.zeros_like(values))
    logs -= logs.sum(axis=0) / np.maximum(1, present.sum(axis=0))
    size = (logs * present).sum(axis=1) / np.maximum(1, present.sum(axis=1))
    ordered = np.sort(size)
    gaps = np.diff(ordered)
    if gaps.max(initial=0.0) < 1:
        return np.zeros(len(values), dtype=bool)
    large: Bools = size > ordered[gaps.argmax()]
    apart = [
        np.median(column[large & known]) - np.median(column[~large & known])
        for column, known in zip(logs.T, present.T, strict=True)
        if (large & known).any() and (~large & known).any()
    ]
    # Rows in thousands are only about a thousand times apart, since units differ in size too.
    if min(apart, default=0.0) < 2.5:
        return np.zeros(len(values), dtype=bool)
    return large if large.mean() < 0.5 else ~large


def placeholders(values: Floats) -> Bools:
    """Cells far too small for both their column and their unit.

    A typed 1, 0.1, 0.01 … needs to be only a thousand times too small, if no real value is near it.
    """
    sizes = np.abs(values)
    relative = sizes / nonzero(sizes.mean(axis=0))
    relative /= nonzero(relative.max(axis=1, keepdims=True))
    small = (sizes > 0) & (relative < 1e-3)
    typed = (sizes <= 1) & (np.abs((np.log10(nonzero(sizes)) + 0.5) % 1 - 0.5) < 1e-12)
    least_real = np.where(typed | (sizes == 0), np.inf, sizes).min(axis=0)
    return np.asarray(small & ((typed & (100 * sizes <= least_real)) | (relative < 1e-9)))
