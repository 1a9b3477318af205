"""All the optimal answers of programs whose rows are homogeneous, but for a last one that is 1.

By complementary slackness they are the feasible points that use only columns priced at zero. They
form a cone, so any other ratio can be minimised over them by changing the last row.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import Answers, Programs, nonzero
from hullmark.solver.session import Solver

_NO_PRICE, _NOISE = 1e-9, 1e-12
_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class OptimalMixes:
    columns: Floats
    """Programs by columns by rows: the own, each row's surplus, the shared. Zero if barred."""
    peers: Ints
    """Which shared columns those are."""
    scale: Floats

    @classmethod
    def with_a_choice(
        cls, programs: Programs, answers: Answers, among: Ints
    ) -> Iterator[tuple[Ints, Self]]:
        """In batches, the programs that may have more than one answer, and their answers."""
        programs, answers = programs.take(among), answers.take(among)
        duals, shared, rows = answers.duals, programs.shared, len(programs.equal)
        free = duals @ shared.T >= -_NO_PRICE * (np.abs(duals) @ np.abs(shared).T)
        unit, slot = np.nonzero(answers.intensity > 0)
        free[unit, answers.peers[unit, slot]] = True
        surplus = -programs.scale[:, :, None] * np.diag(~programs.equal)
        own = np.concatenate([programs.own, surplus], axis=1)
        cost, amounts = (np.pad(a, ((0, 0), (0, rows))) for a in (programs.cost, answers.own))
        own *= (_unpriced(own, cost, answers, programs.scale) | (amounts > 0))[:, :, None]
        counts = free.sum(axis=1)
        step = max(1, _CELLS_AT_ONCE // ((own.shape[1] + counts.max(initial=0)) * rows))
        for start in range(0, len(among), step):
            part = slice(start, start + step)
            peers = np.argsort(~free[part], axis=1, kind="stable")[:, : counts[part].max()]
            taken = shared[peers] * np.take_along_axis(free[part], peers, axis=1)[:, :, None]
            face = cls(np.concatenate([own[part], taken], axis=1), peers, programs.scale[part])
            if (several := ~face._independent()).any():
                yield among[part][several], face.take(several)

    def take(self, chosen: Bools) -> Self:
        return type(self)(self.columns[chosen], self.peers[chosen], self.scale[chosen])

    def minimize(self, above: Floats, below: Floats, solver: Solver) -> tuple[Answers, Self]:
        """The least above·z / below·z over the own amounts z, and the answers that reach it."""
        count, width, rows = self.columns.shape
        allowed, rest = self.columns.any(axis=2), (0, width - len(above))
        own, cost = self.columns.copy(), np.pad(above, rest) * allowed
        own[:, :, -1] = np.pad(below, rest) * allowed
        programs = Programs(
            shared=np.zeros((1, rows)),
            own=own,
            cost=cost,
            rhs=np.tile(np.eye(rows)[-1], (count, 1)),
            scale=self.scale,
            equal=np.ones(rows, dtype=bool),
            banned=np.full(count, -1, dtype=np.intp),
        )
        found = solver.solve(programs)
        kept = (_unpriced(own, cost, found, self.scale) | (found.own > 0)) & found.ok[:, None]
        amounts = found.own[:, width - self.peers.shape[1] :]
        used = np.argsort(amounts == 0, axis=1, kind="stable")[:, :rows]
        found.peers[:, : used.shape[1]] = np.take_along_axis(self.peers, used, axis=1)
        found.intensity[:, : used.shape[1]] = np.take_along_axis(amounts, used, axis=1)
        narrowed = replace(self, columns=self.columns * kept[:, :, None])
        return replace(found, own=found.own[:, : len(above)]), narrowed

    def _independent(self) -> Bools:
        """Independent columns can meet the rows in one way only."""
        rows, allowed = self.columns.shape[2], self.columns.any(axis=2)
        first = np.argsort(~allowed, axis=1, kind="stable")[:, :rows, None]
        scaled = np.take_along_axis(self.columns, first, axis=1) / self.scale[:, None]
        lengths = np.linalg.norm(scaled, axis=2)
        scaled /= nonzero(lengths)[:, :, None]
        gram = scaled @ scaled.mT + (lengths == 0)[:, :, None] * np.eye(rows)
        return np.asarray((allowed.sum(axis=1) <= rows) & (np.linalg.eigvalsh(gram)[:, 0] > 1e-12))


def _unpriced(own: Floats, cost: Floats, answers: Answers, scale: Floats) -> Bools:
    terms = own * answers.duals[:, None]
    noise = _NOISE * np.abs(answers.value)[:, None] * np.abs(own / scale[:, None]).max(axis=2)
    margin = _NO_PRICE * (np.abs(terms).sum(axis=2) + np.abs(cost)) + noise
    return np.asarray(terms.sum(axis=2) - cost >= -margin)
