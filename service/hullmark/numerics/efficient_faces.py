"""The faces of a frontier on which every point is efficient. All units can share one list."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import and_

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.rays import TooManyRays, extreme_rays
from hullmark.numerics.technology import Technology

MOST_FACETS = 40_000
_MOST_VISITED = 10 * MOST_FACETS

Face = tuple[int, ...]


@dataclass(frozen=True)
class Faces:
    units: Ints
    """The units on each face, with the first repeated to fill the row."""
    planes: Floats
    """Weights w with w · column ≤ 0 for every unit, and = 0 on the face."""

    def least_distances(self, start: Floats, divisors: Floats) -> Floats:
        """A lower bound on the distance from a point to each face: that to its plane."""
        steepest = (self.planes[:, : len(divisors)] * divisors).max(axis=1)
        depth = -self.planes @ start - 1e-9 * np.abs(self.planes) @ np.abs(start)
        return np.asarray(depth / steepest)


def efficient_faces(frontier: Technology) -> Faces | None:
    """The largest efficient faces under crs or vrs, or None where there are too many to list."""
    width = frontier.variables
    scaled = frontier.columns[:, :width] / frontier.means
    # The intercept of vrs has either sign, so it is the difference of two weights.
    intercept = frontier.columns[:, width:]
    try:
        rays, touching = extreme_rays(-np.hstack([scaled, intercept, -intercept]), MOST_FACETS)
        real = rays[:, :width].any(axis=1)
        rays, touching = rays[real], touching[real]
        faces = _largest_efficient(touching, rays[:, :width] > 0)
    except TooManyRays:
        return None
    if not faces:
        return None
    longest, by_unit = max(map(len, faces)), np.ascontiguousarray(touching.T)
    units = np.array([face + face[:1] * (longest - len(face)) for face in faces])
    weights = np.array([rays[by_unit[list(face)].all(axis=0)].sum(axis=0) for face in faces])
    plus, minus = np.split(weights[:, width:], 2, axis=1)
    return Faces(units, np.hstack([weights[:, :width] / frontier.means, plus - minus]))


def _largest_efficient(touching: Bools, weighing: Bools) -> list[Face]:
    """A face is efficient if the facets that hold it give, between them, each variable a weight.

    Sets of facets and of found faces are the bits of whole numbers.
    """
    facets_of, weighers = _bits(touching.T), _bits(weighing.T)
    found: list[Face] = []
    found_with = [0] * len(facets_of)
    waiting: dict[int, set[Face]] = defaultdict(set)
    for face in map(_members, touching):
        waiting[len(face)].add(face)
    for size in range(max(waiting, default=0), 0, -1):
        if len(waiting[size]) > _MOST_VISITED:
            raise TooManyRays
        for face in sorted(waiting[size]):
            if reduce(and_, (found_with[unit] for unit in face)):
                continue
            holding = reduce(and_, (facets_of[unit] for unit in face))
            unweighed = [index for index, some in enumerate(weighers) if not holding & some]
            if unweighed:
                for part in _parts(face, touching, weighing[:, unweighed[0]], len(weighers)):
                    waiting[len(part)].add(part)
                continue
            for unit in face:
                found_with[unit] |= 1 << len(found)
            found.append(face)
    return found


def _parts(face: Face, touching: Bools, helpful: Bools, few: int) -> Iterable[Face]:
    """Smaller faces that hold, between them, each part of a face that lies on a helpful facet."""
    if len(face) <= few + 2:
        return combinations(face, len(face) - 1)
    meetings = np.unique(touching[helpful][:, face], axis=0)
    return (tuple(face[index] for index in _members(meeting)) for meeting in meetings)


def _members(flags: Bools) -> Face:
    return tuple(np.flatnonzero(flags).tolist())


def _bits(flags: Bools) -> list[int]:
    return [int.from_bytes(np.packbits(row).tobytes()) for row in flags]
