"""Solves a model for every unit, dropping units from the reference set once they prove inside.

A unit that a mix of others strictly dominates adds nothing to the technology, so the answers
against the remaining units are the answers against all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.technology import Technology
from hullmark.solver.programs import Answers, Programs, nonzero
from hullmark.solver.session import Solver

# How far inside the frontier a unit must prove to be before it is dropped.
MARGIN = 1e-6

_ON_FRONTIER = 1e-11
_PILOT_FROM = 8000
_PILOT_SHARE = 6
_REMEMBERED = 2000
_SETTLED_BATCH = 2048


@dataclass(frozen=True)
class Model:
    programs: Callable[[Ints, Ints], Programs]
    """The programs of some units, against some reference units."""
    inside: Callable[[Floats], Bools]
    """Which optimal values prove a unit dominated."""
    guess: Callable[[Programs, Floats], Floats] | None = None
    """Likely duals for some programs, given the duals of others."""
    limits: tuple[float, float] = (-np.inf, np.inf)
    """The range of optimal values that the model allows. Frontier units have the highest."""

    def sound(self, answers: Answers) -> Bools:
        low, high = self.limits
        in_range = (answers.value >= low) & (answers.value <= high + _ON_FRONTIER)
        return in_range & (answers.exact | ~borderline(high - answers.value))


def borderline(distance: Floats) -> Bools:
    """Distances from the frontier that may be real, or a magnified rounding error."""
    return (distance > _ON_FRONTIER) & (distance < MARGIN)


def sweep(
    model: Model, technology: Technology, solver: Solver, units: Ints
) -> tuple[Answers, Ints]:
    """The answers for `units` (blank for the rest), and units that span the technology."""
    answers = Answers.blank(len(technology), *model.programs(units[:0], units).own.shape[1:])
    spans = np.ones(len(technology), dtype=bool)
    if solver.bulk:
        spans[_inside_pilot(technology, solver)] = False
        units = neighbours_together(technology, units)
    queue = np.concatenate([units[spans[units]], units[~spans[units]]])
    done = 0
    while done < len(queue):
        reference = np.flatnonzero(spans)
        step = max(250, len(reference) // 12) if solver.bulk else min(max(64, done), 256)
        if solver.bulk and not spans[queue[done]]:  # The rest are out already.
            step = _SETTLED_BATCH
        batch = queue[done : done + step]
        programs = model.programs(batch, reference)
        guess = None
        if model.guess and done and not solver.bulk:
            guess = model.guess(programs, answers.duals[queue[max(0, done - _REMEMBERED) : done]])
        found = solver.solve(programs, guess)
        solver.confirm(programs, found, model.sound)
        answers.put(batch, found.relabel(reference))
        spans[batch[model.inside(found.value)]] = False
        done += step
    return answers, np.flatnonzero(spans)


def neighbours_together(technology: Technology, units: Ints) -> Ints:
    """Like units have the same peers, and the kernel tries the last program's peers first."""
    from scipy.spatial import KDTree  # Slow to import, and small jobs never need it.

    points = np.abs(technology.columns[units, : technology.variables]) / technology.means
    sides = np.split(points, [technology.inputs], axis=1)
    mixes = np.hstack([side / nonzero(side.sum(axis=1, keepdims=True)) for side in sides])
    place = np.column_stack([mixes, np.log(technology.stature(technology.columns[units])) / 4])
    return units[KDTree(place, leafsize=4).indices]


def _inside_pilot(technology: Technology, solver: Solver) -> Ints:
    """Units that lie inside the frontier of a subsample (Khezrimotlagh's screening)."""
    if len(technology) < _PILOT_FROM:
        return np.zeros(0, dtype=np.intp)
    everyone = np.arange(len(technology))
    pilot = everyone[::_PILOT_SHARE]
    spanning = pilot[frontier(technology.take(pilot), solver)]
    others = neighbours_together(technology, np.delete(everyone, pilot))
    depth = np.concatenate(
        [
            solver.solve(_depth(technology, batch, spanning)).value
            for batch in np.array_split(others, len(others) // 4096 + 1)
        ]
    )
    return np.concatenate([np.setdiff1d(pilot, spanning), others[depth < -MARGIN]])


def frontier(technology: Technology, solver: Solver) -> Ints:
    """Units that span the technology. Works on any data, negative values included."""
    model = Model(
        programs=lambda units, reference: _depth(technology, units, reference),
        inside=lambda value: value < -MARGIN,
    )
    return sweep(model, technology, solver, np.arange(len(technology)))[1]


def _depth(technology: Technology, units: Ints, reference: Ints) -> Programs:
    """Minus the proportion by which all of a unit's variables could improve at once.

    The unit's own column comes along, so the program is feasible against any reference.
    """
    points = technology.columns[units]
    step = -np.abs(points)
    step[:, technology.variables :] = 0.0
    own = np.stack([step, points], axis=1)
    return technology.programs(points, own, np.array([-1.0, 0.0]), reference=reference)


def barring(programs: Programs, units: Ints) -> Programs:
    """Programs against all units in which program k may not use `units[k]` as a peer."""
    return replace(programs, banned=units)
