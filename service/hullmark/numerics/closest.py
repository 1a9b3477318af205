"""The efficient point that takes the least change to reach (Aparicio, Ruiz and Sirvent, 2007)."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hullmark.arrays import Floats, Ints
from hullmark.numerics.efficient_faces import Faces, efficient_faces
from hullmark.numerics.face_search import FaceSearch
from hullmark.numerics.slacks import NEGLIGIBLE
from hullmark.numerics.target_programs import SAME, Caps, Changes, Target
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver

_TILT = 1e-5
_FACES_AT_ONCE = 64
# With one variable's values further apart than this, rounding can hide a face.
_WIDEST = 1e9


@dataclass(frozen=True)
class Frontier:
    """Some efficient units of a technology, under crs or vrs."""

    whole: Technology
    members: Ints

    @cached_property
    def units(self) -> Ints:
        """In an order that the data fixes, so that names cannot decide between equal mixes."""
        return self.members[np.lexsort(self.whole.columns[self.members].T)]

    @cached_property
    def technology(self) -> Technology:
        return self.whole.take(self.units)

    @cached_property
    def faces(self) -> Faces | None:
        return efficient_faces(self.technology)

    @cached_property
    def well_scaled(self) -> bool:
        sizes = np.abs(self.technology.columns)
        return bool(((sizes == 0) | (sizes * _WIDEST >= sizes.max(axis=0))).all())

    def closest(
        self, start: Floats, divisors: Floats, seconds: float, solver: Solver
    ) -> Target | None:
        """Its peers index the whole technology. None if no target passes its checks."""
        changes = Changes(self.technology, start, divisors, solver)
        furthest = changes.best_mix(np.arange(len(self.units)), -changes.distance)
        if furthest is None:
            return None
        known = changes.best_mix(furthest.peers, changes.distance) or furthest
        search: FaceSearch | _NearFaces
        if self.faces is None:
            search = FaceSearch(changes, time.process_time() + seconds)
        else:
            search = _near_faces(changes, self.faces, known)
        best = _settle_ties(search, known)
        proved = search.proved and self.well_scaled
        for target in (best, known, furthest):
            if changes.efficient(target):
                peers = self.units[target.peers]
                return replace(target, peers=peers, proved=proved and target is best)
        return None


@dataclass(frozen=True)
class _NearFaces:
    """The faces that are closest, or all but."""

    changes: Changes
    faces: list[Ints]
    proved: bool

    def best(self, goal: Floats, known: Target, caps: Caps = ()) -> Target:
        found = (self.changes.best_mix(face, goal, caps) for face in self.faces)
        return min([known, *filter(None, found)], key=lambda target: target.value(goal))


def _near_faces(changes: Changes, faces: Faces, known: Target) -> _NearFaces:
    """Looks at the faces in the order of a bound on their distance, until none can be closer."""
    bounds = faces.least_distances(changes.start, changes.divisors)
    order, reach = np.argsort(bounds, kind="stable"), known.distance * (1 + 10 * SAME)
    met: list[tuple[float, Ints]] = []
    for first in range(0, len(order), _FACES_AT_ONCE):
        some = order[first : first + _FACES_AT_ONCE]
        if not len(some := some[bounds[some] <= reach]):
            break
        least = changes.least_on(faces.units[some], penalty=1000 * reach)
        for index in np.argsort(least, kind="stable"):
            peers = np.unique(faces.units[some[index]])
            if least[index] <= reach + SAME and (
                found := changes.best_mix(peers, changes.distance)
            ):
                met.append((found.distance, peers))
                reach = min(reach, found.distance * (1 + 10 * SAME))
    near = [peers for distance, peers in met if distance <= reach]
    # The known target lies on some face, so a list with none as close has missed it.
    return _NearFaces(changes, near, proved=bool(near))


def _settle_ties(search: FaceSearch | _NearFaces, known: Target) -> Target:
    """Of the closest targets, the one with the least largest change, then the least of each."""
    distance, width = search.changes.distance, len(known.changes)
    # A target that stays best when the distance is tilted either way is the only closest one.
    tilt = np.append(_TILT * np.cos(np.arange(1.0, width + 1) ** 2), 0.0)
    one = search.best(distance + tilt, known)
    other = search.best(distance - tilt, one)
    if one.same(other):
        return one
    best = search.best(distance, one)
    if all(best.same(t) or t.distance > best.distance * (1 + NEGLIGIBLE) for t in (one, other)):
        return best
    caps: Caps = ((distance, best.distance),)
    for goal in np.roll(np.eye(width + 1), 1, axis=0)[:width]:
        best = search.best(goal, best, caps)
        caps += ((goal, best.value(goal)),)
    return replace(best, unique=False)
