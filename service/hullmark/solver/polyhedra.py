"""The nearest points of many polyhedra at once, by Goldfarb and Idnani's (1983) dual method.

It takes the easy cases, which are nearly all, and leaves the rest to `nearest`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import nonzero

_RANK = 1e-10
# A row broken by less is met.
_MET = 1e-13
# Normal equations square a condition, so rows nearer than this to dependence are not taken on.
_CLEAR = 1e-5
_STEPS_PER_VARIABLE = 12


@dataclass(frozen=True)
class Polyhedra:
    """In each, x / sizes meets its own rows, which end with their right-hand sides."""

    at_least: Floats
    """Polyhedra by rows by entries."""
    equal: Floats
    shared: Floats
    """Further rows, one or more, that are at least 0 in all of them."""
    sizes: Floats

    def unit_rows(self, rows: Floats) -> tuple[Floats, Floats]:
        """Normals of length 1 in terms of x, and their right-hand sides."""
        normals = rows[:, :, :-1] / self.sizes[:, None]
        lengths = nonzero(np.linalg.norm(normals, axis=2))
        return normals / lengths[:, :, None], rows[:, :, -1] / lengths

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.unit_rows(self.at_least)

    @cached_property
    def shrink(self) -> Floats:
        """What brings each shared row to length 1 in each polyhedron."""
        return 1 / nonzero(np.sqrt(self.sizes**-2 @ self.shared.T**2))

    def most_broken(self, which: Ints, points: Floats) -> tuple[Floats, Floats]:
        """The normal and right-hand side of the inequality that each point is furthest from."""
        each, sizes = np.arange(len(which)), self.sizes[which]
        margins = (points / sizes) @ self.shared.T
        margins *= self.shrink[which]
        worst = margins.argmin(axis=1)
        normals, floors = (part[which] for part in self.bounds)
        own_margins = np.matvec(normals, points) - floors
        own = own_margins.argmin(axis=1)
        is_own = own_margins[each, own] < margins[each, worst]
        normal = self.shared[worst] / sizes * self.shrink[which, worst, None]
        return np.where(is_own[:, None], normals[each, own], normal), floors[each, own] * is_own


def nearest_of_each(polyhedra: Polyhedra, target: Floats, emphasis: Floats) -> Floats:
    """Minimise ‖emphasis × (x − target)‖ in each. NaN unless x is proved feasible and optimal."""
    planes, level = polyhedra.unit_rows(polyhedra.equal)
    with np.errstate(all="ignore"):
        try:
            centre, axes, clear = _flats(planes, level, target, emphasis)
            point, optimal = _search(polyhedra, centre, axes, np.flatnonzero(clear))
        except np.linalg.LinAlgError:
            return np.full(target.shape, np.nan)
        normal, floor = polyhedra.most_broken(np.arange(len(point)), point)
        off_plane = np.abs(np.matvec(planes, point) - level).max(axis=1)
        feasible = np.maximum(floor - np.vecdot(normal, point), off_plane) <= 10 * _MET
    return np.where((optimal & feasible)[:, None], point, np.nan)


def _flats(
    planes: Floats, level: Floats, target: Floats, emphasis: Floats
) -> tuple[Floats, Floats, Bools]:
    """The nearest point on the planes; axes along them in which distance is Euclidean, padded with
    zeros; and whether both are well conditioned."""
    left, singular, right = np.linalg.svd(planes, full_matrices=False)
    across = singular > _RANK
    centre = np.vecmat(np.where(across, np.vecmat(level, left) / singular, 0.0), right)
    along = right.mT * ~across[:, None, :]
    weighted = emphasis[:, :, None] * along
    padding = np.eye(target.shape[1]) * across[:, None, :]
    stretch, turn = np.linalg.eigh(weighted.mT @ weighted + padding)
    clear = (stretch[:, 0] > _CLEAR) & ~(across & (singular < _CLEAR)).any(axis=1)
    axes = along @ turn / np.sqrt(np.maximum(stretch, _CLEAR))[:, None, :]
    centre += np.matvec(axes, np.vecmat(emphasis**2 * (target - centre), axes))
    return centre, axes, clear


def _search(polyhedra: Polyhedra, centre: Floats, axes: Floats, live: Ints) -> tuple[Floats, Bools]:
    """Mend the most broken row, letting go of those that stop binding, until none is broken.

    A point is centre + axes·z. The rows `held` are slopes·z = need, and the last is being mended.
    """
    count, width = centre.shape
    slopes, (needs, multipliers) = (
        np.zeros((count, width + 1, width)),
        np.zeros((2, count, width + 1)),
    )
    held, z = np.zeros((count, width + 1), dtype=bool), np.zeros((count, width))
    finished = np.zeros(count, dtype=bool)
    for _ in range(_STEPS_PER_VARIABLE * width):
        free = live[~held[live, -1]]
        point = centre[free] + np.matvec(axes[free], z[free])
        normal, floor = polyhedra.most_broken(free, point)
        finished[free] = floor - np.vecdot(normal, point) <= _MET
        slope = np.vecmat(normal, axes[free])
        length = np.linalg.norm(slope, axis=1)
        slopes[free, -1] = slope / length[:, None]
        needs[free, -1] = (floor - np.vecdot(normal, centre[free])) / length
        multipliers[free, -1], held[free, -1] = 0.0, length > _CLEAR
        live = live[~finished[live] & held[live, -1]]
        if not len(live):
            break
        live = _step(live, slopes, needs, multipliers, held, z)
    # The search only says which rows bind. The point follows from them afresh.
    held = held[:, :-1] & finished[:, None]
    binding, needs = (
        np.where(held[:, :, None], slopes[:, :-1], 0.0),
        np.where(held, needs[:, :-1], 0),
    )
    gram, z, multipliers = _gram(binding, held), np.zeros_like(z), np.zeros_like(z)
    for _ in range(2):  # The second round wins back the digits that the first one loses.
        more = np.linalg.solve(gram, (needs - np.matvec(binding, z))[:, :, None])[:, :, 0]
        z, multipliers = z + np.vecmat(more, binding), multipliers + more
    tight = np.abs(needs - np.matvec(binding, z)) <= _MET
    return centre + np.matvec(axes, z), finished & (tight & (multipliers >= -_MET)).all(axis=1)


def _gram(rows: Floats, held: Bools) -> Floats:
    gram: Floats = rows @ rows.mT + np.eye(held.shape[1]) * ~held[:, None, :]
    return gram


def _step(
    live: Ints, slopes: Floats, needs: Floats, multipliers: Floats, held: Bools, z: Floats
) -> Ints:
    """Move until the last row is met or another is let go. Returns those that could move."""
    rows, mended = slopes[live, :-1] * held[live, :-1, None], slopes[live, -1]
    overlap = np.matvec(rows, mended)[:, :, None]
    release = np.linalg.solve(_gram(rows, held[live, :-1]), overlap)[:, :, 0]
    move = mended - np.vecmat(release, rows)
    rate = np.vecdot(move, move)
    reach = np.where(
        rate > _CLEAR**2, (needs[live, -1] - np.vecdot(mended, z[live])) / rate, np.inf
    )
    limits = np.where(release > _MET, multipliers[live, :-1] / release, np.inf)
    limit = limits.min(axis=1)
    length = np.minimum(reach, limit)
    z[live] += length[:, None] * move
    multipliers[live, :-1] -= length[:, None] * release
    multipliers[live, -1] += length
    dropping, meeting = limit < reach, live[(reach <= limit) & np.isfinite(reach)]
    held[live[dropping], limits[dropping].argmin(axis=1)] = False
    vacant = held[meeting, :-1].argmin(axis=1)
    for array in (slopes, needs, multipliers, held):
        array[meeting, vacant] = array[meeting, -1]
    held[meeting, -1] = False
    return np.compress(np.isfinite(length), live)
