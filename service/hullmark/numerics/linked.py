"""The slacks-based measure of parts that are linked: divisions, or periods.

Tone and Tsutsui (2009, 2010). Each part has a mix of its own, and the score is Σ w·A / Σ w·B, where
A is 1 less a part's mean input slack and B is 1 plus its mean output slack. The program is that of
Charnes and Cooper: its own columns are t and then t times each scored slack, as a proportion.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.optimal_mixes import OptimalMixes
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.screening import MARGIN, borderline
from hullmark.numerics.slacks import own_peer
from hullmark.numerics.technology import Returns, Technology
from hullmark.solver.exact import delicate
from hullmark.solver.programs import Answers, Programs, blank_answers, nonzero
from hullmark.solver.session import Solver

SAME_SPLIT = 1e-6
_CELLS_AT_ONCE = 1 << 21
_DUST = 1e-11


@dataclass(frozen=True)
class Part:
    """Values are positive, with a row for each unit."""

    x: Floats
    y: Floats
    held: Floats
    """Values that the part's mix must match exactly."""
    weight: float


@dataclass(frozen=True)
class Link:
    """Values on which the mixes of two parts must agree."""

    values: Floats
    source: int
    target: int


@dataclass(frozen=True)
class Split:
    """`parts`, `lowest` and `highest` are units by parts. NaN is unverified."""

    score: Floats
    status: Ints
    parts: Floats
    lowest: Floats
    highest: Floats
    mixes: list[Answers]
    """For each part, the mixes that give `parts`."""
    only_mix: Bools


@dataclass(frozen=True)
class Linked:
    parts: Sequence[Part]
    links: Sequence[Link]
    returns: Returns
    orientation: str

    def measure(self, priority: Sequence[int], solver: Solver) -> Split:
        """Where the score splits in several ways, parts are maximised by `priority`."""
        count, width = len(self.parts[0].x), len(self.parts)
        spanning = [k * count + self._spanning(k, solver) for k in range(width)]
        reference = np.concatenate(spanning)
        own, rows = self._above.shape[1], len(self._equal)
        found = Answers.blank(count, own, rows)
        ends, only_mix = np.full((2, count, width), np.nan), np.ones(count, dtype=bool)
        step = max(1, _CELLS_AT_ONCE // (len(reference) + (own + 2 * rows) * rows))
        for start in range(0, count, step):
            units = np.arange(start, min(start + step, count))
            programs = self._programs(units, reference)
            answers = _solve(programs, solver)
            solver.confirm(programs, answers, _in_range)
            ends[:, units], only_mix[units] = self._split(programs, answers, priority, solver)
            found.put(units, answers.relabel(reference))
        whole = found.value > 1 - ROUNDING
        parts = np.where(np.isnan(ends).any(axis=0), np.nan, self._ratios(found.own))
        lowest, highest = np.minimum(ends[0], parts), np.maximum(ends[1], parts)
        mixes = [self._mix(found, k, whole) for k in range(width)]
        score = np.where(whole, 1.0, found.value)
        return Split(score, found.status, parts, lowest, highest, mixes, only_mix)

    def _split(
        self, programs: Programs, answers: Answers, priority: Sequence[int], solver: Solver
    ) -> tuple[Floats, Bools]:
        """Each part's lowest and highest score. The mixes of the chosen split go into `answers`."""
        ends = np.stack([np.where(answers.ok[:, None], self._ratios(answers.own), np.nan)] * 2)
        only_mix = np.ones(len(programs), dtype=bool)
        inefficient = np.flatnonzero(answers.value <= 1 - ROUNDING)
        for units, face in OptimalMixes.with_a_choice(programs, answers, inefficient):
            only_mix[units], score = False, answers.value[units]
            for k in range(len(self.parts)):
                for end, sign in enumerate((1.0, -1.0)):
                    best, _ = face.minimize(sign * self._above[k], self._below[k], solver)
                    ends[end, units, k] = self._checked_ratios(best, score)[:, k]
            several = (ends[1, units] - ends[0, units] > SAME_SPLIT).any(axis=1)
            face, units = face.take(several), units[several]
            for k in priority if len(units) else ():
                best, face = face.minimize(-self._above[k], self._below[k], solver)
            if len(units):
                kept = ~np.isnan(self._checked_ratios(best, score[several])[:, 0])
                ends[:, units[~kept]] = np.nan
                for name in ("own", "peers", "intensity"):
                    getattr(answers, name)[units[kept]] = getattr(best, name)[kept]
        return ends, only_mix

    def _ratios(self, own: Floats) -> Floats:
        ratios = (own @ self._above.T) / nonzero(own @ self._below.T)
        return np.where(ratios > 1 - ROUNDING, 1.0, ratios)

    def _checked_ratios(self, answers: Answers, score: Floats) -> Floats:
        """The parts' scores, where they still make up the unit's."""
        above, below = (answers.own @ (self._weights @ side) for side in (self._above, self._below))
        holds = answers.ok & (np.abs(above - score * below) <= SAME_SPLIT / 10 * below)
        return np.where(holds[:, None], self._ratios(answers.own), np.nan)

    def _mix(self, found: Answers, k: int, whole: Bools) -> Answers:
        count = len(found.status)
        part, peers = np.divmod(found.peers, count)
        intensity = found.intensity / nonzero(found.own[:, :1])
        values = np.abs(self._technologies[k].columns)
        shares = intensity[:, :, None] * values[peers] / values[:, None]
        used = (part == k) & (shares > _DUST).any(axis=2)
        mix = replace(found, peers=np.where(used, peers, -1), intensity=intensity * used)
        own_peer(mix, np.arange(count), whole)
        return mix

    @cached_property
    def _technologies(self) -> list[Technology]:
        return [Technology(p.x, np.hstack([p.y, p.held]), self.returns) for p in self.parts]

    @cached_property
    def _weights(self) -> Floats:
        weights = np.array([part.weight for part in self.parts])
        return np.asarray(weights / weights.sum())

    @cached_property
    def _kinds(self) -> tuple[Ints, Ints]:
        """For each row of the parts: its part; and 0 for an input, 1 output, 2 held, 3 sum."""
        sums = int(self.returns != "crs")
        counts = [(p.x.shape[1], p.y.shape[1], p.held.shape[1], sums) for p in self.parts]
        part, kind = np.divmod(np.repeat(np.arange(4 * len(counts)), np.ravel(counts)), 4)
        return part, kind

    @cached_property
    def _scored(self) -> Ints:
        sides = {"input": [0], "output": [1], "none": [0, 1]}[self.orientation]
        return np.flatnonzero(np.isin(self._kinds[1], sides))

    @cached_property
    def _above(self) -> Floats:
        """Each part's A, as a row over the own columns."""
        return self._mean_slack(0, -1.0)

    @cached_property
    def _below(self) -> Floats:
        return self._mean_slack(1, 1.0)

    def _mean_slack(self, side: int, sign: float) -> Floats:
        part, kind = (labels[self._scored] for labels in self._kinds)
        counted = (part == np.arange(len(self.parts))[:, None]) & (kind == side)
        means = sign * counted / nonzero(counted.sum(axis=1, keepdims=True))
        return np.hstack([np.ones((len(self.parts), 1)), means])

    @cached_property
    def _equal(self) -> Bools:
        kind = self._kinds[1]
        of_parts = (kind == 2) | ((kind == 3) & (self.returns == "vrs"))
        return np.append(of_parts, np.ones(len(self.links) + 1, dtype=bool))

    def _programs(self, units: Ints, reference: Ints) -> Programs:
        """Rows are the parts', then the links', and last Σ w·B = 1."""
        part, unit = np.divmod(reference, len(self.parts[0].x))
        blocks = (t.columns[unit[part == k]] for k, t in enumerate(self._technologies))
        flows = [
            link.values[unit] * (1.0 * (part == link.source) - (part == link.target))
            for link in self.links
        ]
        from scipy.linalg import block_diag  # Slow to import, and few jobs need it.

        shared = np.column_stack([block_diag(*blocks), *flows, np.zeros(len(reference))])
        points = np.hstack([technology.columns[units] for technology in self._technologies])
        sizes = [np.abs(points), *(link.values[units] for link in self.links), np.ones(len(units))]
        own = np.zeros((len(units), 1 + len(self._scored), shared.shape[1]))
        own[:, 0, : points.shape[1]] = -points
        own[:, 1 + np.arange(len(self._scored)), self._scored] = -np.abs(points[:, self._scored])
        own[:, :, -1] = self._weights @ self._below
        rhs = np.zeros((len(units), shared.shape[1]))
        rhs[:, -1] = 1.0
        cost = np.tile(self._weights @ self._above, (len(units), 1))
        banned = np.full(len(units), -1, dtype=np.intp)
        return Programs(shared, own, cost, rhs, np.column_stack(sizes), self._equal, banned)

    def _spanning(self, k: int, solver: Solver) -> Ints:
        """The units that no mix with the same links beats in part k. Small jobs keep them all."""
        part, everyone = self.parts[k], np.arange(len(self.parts[k].x))
        if not solver.bulk:
            return everyone
        flows = [link.values for link in self.links if k in (link.source, link.target)]
        matched = np.unique(np.column_stack([part.held, *flows]), axis=1) if flows else part.held
        technology = Technology(part.x, np.hstack([part.y, matched]), self.returns)
        row, moving = np.arange(technology.columns.shape[1]), part.x.shape[1] + part.y.shape[1]
        tight, spans = (row >= moving) & (row < technology.variables), everyone >= 0
        for batch in np.array_split(everyone, len(everyone) // 250 + 1):
            points = technology.columns[batch]
            own = np.stack([-np.abs(points) * (row < moving), points], axis=1)
            programs = technology.programs(
                points, own, np.array([-1.0, 0.0]), reference=everyone[spans], tight=tight
            )
            spans[batch[solver.solve(programs).value < -MARGIN]] = False
        return everyone[spans]


def _solve(programs: Programs, solver: Solver) -> Answers:
    """Floats get the form without t. Exact arithmetic keeps it, since no figure is then rounded."""
    answers, exact = blank_answers(programs), delicate(programs)
    answers.put(exact, solver.solve(programs.take(exact)))
    plain = _without_t(programs.take(~exact))
    found = _solve_as_inequalities(plain, solver)
    found.duals[:, -1] = (found.duals * plain.rhs).sum(axis=1)
    answers.put(~exact, found)
    return answers


def _without_t(programs: Programs) -> Programs:
    """The last row put into the others. On a right-hand side of zeros, a simplex stalls."""
    points = -programs.own[:, 0]
    points[:, -1] = 0.0
    own = programs.own + programs.own[:, :, -1:] * points[:, None]
    own[:, 0, :-1] = 0.0
    return replace(programs, own=own, rhs=programs.rhs + points)


def _solve_as_inequalities(programs: Programs, solver: Solver) -> Answers:
    """Each equality as two: an idle one keeps the penalty for its dual, which costs digits."""
    equal, rows = programs.equal, len(programs.equal)

    def doubled(values: Floats, sign: float = -1.0) -> Floats:
        return np.concatenate([values, sign * values[..., equal]], axis=-1)

    twice = replace(
        programs,
        shared=doubled(programs.shared),
        own=doubled(programs.own),
        rhs=doubled(programs.rhs),
        scale=doubled(programs.scale, 1.0),
        equal=np.zeros(rows + equal.sum(), dtype=bool),
    )
    found = solver.solve(twice)
    duals = found.duals[:, :rows].copy()
    duals[:, equal] -= found.duals[:, rows:]
    used = np.argsort(found.intensity == 0, axis=1, kind="stable")[:, :rows]
    peers = np.take_along_axis(found.peers, used, axis=1)
    intensity = np.take_along_axis(found.intensity, used, axis=1)
    return replace(found, duals=duals, peers=peers, intensity=intensity)


def _in_range(answers: Answers) -> Bools:
    value = answers.value
    return (value > 0) & (value <= 1 + ROUNDING) & (answers.exact | ~borderline(1 - value))
