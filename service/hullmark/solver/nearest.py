"""The point of a polyhedron nearest a target. It is unique, so it settles a program's ties.

Lawson and Hanson's least-distance method: non-negative least squares finds the rows that bind.
"""

import numpy as np

from hullmark.arrays import Floats
from hullmark.solver.programs import nonzero
from hullmark.solver.single import Rows

_RANK = 1e-10
_ROWS_AT_ONCE = 100
# An optimal face has no interior, and rounding can empty it. These widen it, the least first.
_ALLOWANCES = (1e-14, 1e-12, 1e-10)
_MAX_VIOLATION = 1e-9


def nearest(
    target: Floats,
    at_least: Rows | None = None,
    equal: Rows | None = None,
    emphasis: Floats | None = None,
) -> Floats | None:
    """Minimise ‖emphasis × (x − target)‖ with A·x ≥ b and A·x = b. None where no x is found.

    Variables should be of size near 1. One with no emphasis must follow from the equalities.
    """
    nothing = (np.zeros((0, len(target))), np.zeros(0))
    bounds, floor = _unit_rows(at_least or nothing)
    planes, level = _unit_rows(equal or nothing)
    weights = np.ones(len(target)) if emphasis is None else emphasis
    centre, axes = _flat(planes, level)
    if axes.shape[1]:
        # Choose axes along which the weighted distance is plain Euclidean distance.
        orthonormal, triangle = np.linalg.qr(weights[:, None] * axes)
        if np.abs(np.diag(triangle)).min() < 1e-14:
            return None
        axes = np.linalg.solve(triangle.T, axes.T).T
        centre = centre + axes @ (orthonormal.T @ (weights * (target - centre)))
    slopes, shortfall = bounds @ axes, floor - bounds @ centre
    for allowance in _ALLOWANCES:
        step = _least_distance(slopes, shortfall - allowance)
        if step is not None:
            point: Floats = centre + axes @ step
            worst = np.concatenate([floor - bounds @ point, np.abs(planes @ point - level)])
            if worst.max(initial=0.0) <= _MAX_VIOLATION * max(1.0, np.abs(point).max()):
                return point
    return None


def _unit_rows(rows: Rows) -> Rows:
    matrix, rhs = rows
    lengths = nonzero(np.sqrt(np.einsum("ij,ij->i", matrix, matrix)))
    return matrix / lengths[:, None], rhs / lengths


def _flat(planes: Floats, level: Floats) -> tuple[Floats, Floats]:
    """A point on all the planes, and orthonormal columns that span the directions along them."""
    if not len(planes):
        return np.zeros(planes.shape[1]), np.eye(planes.shape[1])
    left, singular, right = np.linalg.svd(planes, full_matrices=len(planes) < planes.shape[1])
    rank = int((singular > _RANK).sum())
    return right[:rank].T @ (left[:, :rank].T @ level / singular[:rank]), right[rank:].T


def _least_distance(slopes: Floats, needed: Floats) -> Floats | None:
    """The shortest z with slopes·z ≥ needed. Few rows bind, so the most broken are tried first."""
    step: Floats | None = np.zeros(slopes.shape[1])
    lengths = np.sqrt(np.einsum("ij,ij->i", slopes, slopes))
    untried = lengths > 1e-13
    tried = np.zeros(0, dtype=np.intp)
    while step is not None:
        distance = np.where(untried, (needed - slopes @ step) / nonzero(lengths), -np.inf)
        if distance.max(initial=0.0) <= 0:
            break
        more = np.argpartition(distance, -min(len(distance), _ROWS_AT_ONCE))[-_ROWS_AT_ONCE:]
        tried = np.concatenate([tried, more[untried[more]]])
        untried[more] = False
        step = _binding_solution(
            slopes[tried] / lengths[tried, None], needed[tried] / lengths[tried]
        )
    return step


def _binding_solution(slopes: Floats, needed: Floats) -> Floats | None:
    from scipy.optimize import nnls  # Slow to import, and the API process never calls this.

    width = slopes.shape[1]
    system = np.vstack([slopes.T, needed / max(needed.max(), 1.0)])
    try:
        multipliers, residual = nnls(system, np.eye(width + 1)[-1], maxiter=200 * width)
    except RuntimeError:
        return None
    if residual < 1e-12:
        return None
    binding = multipliers > 0
    return np.asarray(np.linalg.lstsq(slopes[binding], needed[binding], rcond=1e-14)[0], float)
