"""Weights from triangular fuzzy comparisons: Mikhailov's (2003) programme and Chang's (1996).

Mikhailov's constraints at a fixed λ bound ratios of weights, so in logarithms they bound
differences. They fail only round a cycle of judgments. Bisection finds the λ at which the worst
cycle closes, and that repeats until no cycle fails. GLOP then confirms λ.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.cycles import least_shortfall, worst_cycle
from hullmark.numerics.optimum import Unverified
from hullmark.solver.session import Solver

_ROUNDING = 1e-10
_SAME_LEVEL = 1e-7
_MOST_CYCLES = 500
_LEAST_BOUND = 1e-100


@dataclass(frozen=True)
class Comparisons:
    """Judgment k says that weight `a[k]` over weight `b[k]` is `corners[k]`: low, mid, high."""

    count: int
    a: Ints
    b: Ints
    corners: Floats

    @property
    def widths(self) -> Floats:
        """mid − low and high − mid. A side with no width is crisp."""
        widths = np.diff(self.corners, axis=1)
        return np.where(widths > _ROUNDING * self.corners[:, 1:2], widths, 0.0)

    def widened(self, spread: float) -> Self:
        """Each crisp side moved out from the middle by the factor 1 + `spread`."""
        corners = self.corners.copy()
        wider = corners[:, 1:2] * (1 + spread) ** np.array([-1.0, 1.0])
        corners[:, ::2] = np.where(self.widths > 0, corners[:, ::2], wider)
        return replace(self, corners=corners)

    def memberships(self, weights: Floats) -> Floats:
        """How well weights meet each judgment: 1 at its middle, 0 at an end, less outside."""
        miss = weights[self.a] / weights[self.b] - self.corners[:, 1]
        width = np.where(miss < 0, self.widths[:, 0], self.widths[:, 1])
        return 1 - np.abs(miss) / np.where(width > 0, width, np.inf)


@dataclass(frozen=True)
class Priorities:
    weights: Floats
    level: float
    """λ: the least membership of any judgment."""
    binding: Bools
    """The judgments that keep λ below 1."""


def reciprocal(corners: Floats) -> Floats:
    """b over a, given a over b."""
    return 1 / corners[..., ::-1]


def geometric_mean(corners: Floats) -> Floats:
    """Several opinions as one, corner by corner. Sorted, so that their order leaves no trace."""
    if not np.ptp(corners, axis=0).any():
        return np.asarray(corners[0])
    return np.asarray(np.exp(np.log(np.sort(corners, axis=0)).mean(axis=0)))


def islands(comparisons: Comparisons) -> Ints:
    """For each criterion, the first that any chain of judgments links it with."""
    island = np.arange(comparisons.count)
    for a, b in zip(comparisons.a, comparisons.b, strict=True):
        low, high = sorted((island[a], island[b]))
        island[island == high] = low
    return island


@dataclass(frozen=True)
class _Sides:
    """Both sides of every judgment, each as log w[over] − log w[under] ≥ floor(λ)."""

    over: Ints
    under: Ints
    mid: Floats
    width: Floats
    sign: Floats
    judgment: Ints

    @classmethod
    def of(cls, comparisons: Comparisons) -> Self:
        a, b = comparisons.a, comparisons.b
        return cls(
            over=np.concatenate([a, b]),
            under=np.concatenate([b, a]),
            mid=np.tile(comparisons.corners[:, 1], 2),
            width=comparisons.widths.T.ravel(),
            sign=np.repeat([1.0, -1.0], len(a)),
            judgment=np.tile(np.arange(len(a)), 2),
        )

    def take(self, chosen: Bools | Ints) -> Self:
        return replace(self, **{name: values[chosen] for name, values in vars(self).items()})

    def bound(self, level: float) -> Floats:
        return np.maximum(self.mid - self.sign * (1 - level) * self.width, _LEAST_BOUND)

    def floor(self, level: float) -> Floats:
        return self.sign * np.log(self.bound(level))


@dataclass(frozen=True)
class _Blocks:
    """Criteria in one block have settled ratios: their log weights less the block's own."""

    block: Ints
    offset: Floats

    @classmethod
    def apart(cls, count: int) -> Self:
        return cls(np.arange(count), np.zeros(count))

    def needed(self, sides: _Sides, level: float) -> Floats:
        return sides.floor(level) - self.offset[sides.over] + self.offset[sides.under]

    def join(self, cycle: _Sides, level: float) -> None:
        """Make a cycle's sides exact. The one most sensitive to λ takes up the rounding."""
        for side in np.argsort(cycle.width / cycle.bound(level), kind="stable"):
            over, under = self.block[cycle.over[side]], self.block[cycle.under[side]]
            if over != under:
                moved = self.block == over
                self.offset[moved] += self.needed(cycle, level)[side]
                self.block[moved] = under


def crisp_conflict(comparisons: Comparisons, solver: Solver) -> Ints:
    """Judgments whose crisp sides contradict each other, so that no λ helps. Empty if none do."""
    sides = _Sides.of(comparisons)
    sides = sides.take(sides.width == 0)
    cycle, _ = _failing_cycle(sides, _Blocks.apart(comparisons.count), 1.0, solver)
    return np.unique(sides.judgment[cycle])


def ranges_hold(comparisons: Comparisons, solver: Solver) -> bool:
    """Whether λ would be above 0 if the crisp sides demanded nothing."""
    sides = _Sides.of(comparisons)
    sides, blocks = sides.take(sides.width > 0), _Blocks.apart(comparisons.count)
    return not len(_failing_cycle(sides, blocks, _SAME_LEVEL, solver)[0])


def mikhailov_widened(comparisons: Comparisons, spread: float, solver: Solver) -> Priorities:
    """`mikhailov` with the crisp sides widened, the same whichever way a crisp pair is written.

    A triangle's sides bend when it is inverted, so the criterion that matters more goes on top.
    Where neither does, the pair is stated both ways.
    """
    wide, crisp = comparisons.widened(spread), ~comparisons.widths.any(axis=1)
    lean = np.log(comparisons.corners[:, 1]).round(9)
    kept, turned = np.flatnonzero(~crisp | (lean >= 0)), np.flatnonzero(crisp & (lean <= 0))
    upright = Comparisons(
        comparisons.count,
        np.concatenate([wide.a[kept], wide.b[turned]]),
        np.concatenate([wide.b[kept], wide.a[turned]]),
        np.concatenate([wide.corners[kept], reciprocal(wide.corners[turned])]),
    )
    found = mikhailov(upright, solver)
    binding = np.isin(np.arange(len(lean)), np.concatenate([kept, turned])[found.binding])
    return replace(found, binding=binding)


def mikhailov(comparisons: Comparisons, solver: Solver) -> Priorities:
    """The weights that maximise λ, for connected judgments with no crisp conflict.

    λ fixes only the ratios round its cycle. The other judgments are then met as well as they can
    be in turn (lexicographic maximin), which leaves one answer.
    """
    sides, blocks = _Sides.of(comparisons), _Blocks.apart(comparisons.count)
    least, binding = 1.0, np.zeros(len(comparisons.a), dtype=bool)
    logs = blocks.offset
    while len(sides.over):
        level, cycle, positions = _highest_level(sides, blocks, solver)
        if cycle is None:
            logs = blocks.offset + positions
            break
        least = min(least, level)
        binding[cycle.judgment] |= level <= least + _SAME_LEVEL
        blocks.join(cycle, level)
        sides = sides.take(blocks.block[sides.over] != blocks.block[sides.under])
    weights = np.exp(np.maximum(logs - logs.max(), -300))
    membership = comparisons.memberships(weights)
    if membership.min(initial=1) < least - 1e-6 * max(1.0, abs(least)):
        raise Unverified
    if len(membership):
        _confirm_no_room(comparisons, least, solver)
    binding |= (membership <= least + _SAME_LEVEL) & (least < 1)
    return Priorities(weights / weights.sum(), least if abs(least) > _ROUNDING else 0.0, binding)


def _confirm_no_room(comparisons: Comparisons, level: float, solver: Solver) -> None:
    """At the highest λ, no weights meet every side with something to spare."""
    sides = _Sides.of(comparisons)
    needed = sides.floor(level)
    if least_shortfall(comparisons.count, sides.over, sides.under, needed, solver) < -1e-6:
        raise Unverified


def _highest_level(
    sides: _Sides, blocks: _Blocks, solver: Solver
) -> tuple[float, _Sides | None, Floats]:
    """The highest λ ≤ 1 that these sides allow, the cycle that sets it, and the blocks' places."""
    level, limiting = 1.0, None
    for _ in range(_MOST_CYCLES):
        cycle, positions = _failing_cycle(sides, blocks, level, solver)
        if not len(cycle):
            return level, limiting, positions
        limiting = sides.take(cycle)
        level = _closing_level(limiting, blocks, level)
    raise Unverified


def _failing_cycle(
    sides: _Sides, blocks: _Blocks, level: float, solver: Solver
) -> tuple[Ints, Floats]:
    """The worst cycle, if it fails at this λ. If none does, log weights for the blocks."""
    solver.advance(1)
    live, place = np.unique(blocks.block, return_inverse=True)
    needed = blocks.needed(sides, level)
    cycle, found = worst_cycle(len(live), place[sides.over], place[sides.under], needed)
    fails = needed[cycle].sum() > _ROUNDING * len(cycle)
    return cycle if fails else cycle[:0], found[place]


def _closing_level(cycle: _Sides, blocks: _Blocks, failing: float) -> float:
    """The highest λ at which a cycle's sides can all hold, by bisection."""
    settled = float((blocks.offset[cycle.over] - blocks.offset[cycle.under]).sum())
    terms = np.column_stack([cycle.sign, cycle.mid, cycle.width]).tolist()

    def fails(level: float) -> bool:  # `_Sides.floor` in plain floats, since a cycle is short.
        floors = (s * math.log(max(m - s * (1 - level) * w, _LEAST_BOUND)) for s, m, w in terms)
        return sum(floors) > settled

    step = 1.0
    while fails(failing - step):
        step *= 4
        if step > 1e100:
            raise Unverified
    holding = failing - step
    for _ in range(60):
        middle = (holding + failing) / 2
        if fails(middle):
            failing = middle
        else:
            holding = middle
    return holding


def chang(comparisons: Comparisons) -> Floats:
    """Extent analysis, for a judgment of every pair.

    A weight is the least possibility that the criterion's share of the matrix exceeds another's.
    """
    matrix = np.ones((comparisons.count, comparisons.count, 3))
    matrix[comparisons.a, comparisons.b] = comparisons.corners
    matrix[comparisons.b, comparisons.a] = reciprocal(comparisons.corners)
    sums = matrix.sum(axis=1)
    low, mid, high = (sums * reciprocal(sums.sum(axis=0))).T
    overlap = np.maximum(high[:, None] - low, 0.0)
    behind = mid - mid[:, None]
    trails = behind > _ROUNDING
    possibility = np.where(trails, overlap / np.where(trails, overlap + behind, 1.0), 1.0)
    degree = possibility.min(axis=1)
    return np.asarray(degree / degree.sum())
