"""A revised simplex in whole numbers, which rounds nothing.

Every float is a whole number times a power of two. Edmonds' pivoting keeps the basis inverse whole,
over one common denominator. Floats only shortlist the columns to price, with their error bounded.
"""

from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import Literal

import numpy as np

from hullmark.arrays import Bools, Floats

_PIVOTS_PER_ROW = 100
_PRICING_ERROR = 1e-13
_ARTIFICIAL = -1
# The tableau's last two rows price the cost, and the total by which rows are still broken.
_COST, _BREACH = -2, -1


@dataclass(frozen=True)
class Vertex:
    status: Literal["optimal", "infeasible", "unbounded", "abandoned"]
    amounts: dict[int, Fraction]
    """The columns in use."""
    duals: list[Fraction]


def simplex(columns: Floats, cost: Floats, rhs: Floats, equal: Bools) -> Vertex:
    """Minimise cost·z over z ≥ 0 with z·columns ≥ rhs. Rows should be of size near 1."""
    tableau = _Tableau(columns, cost, rhs, equal)
    stalled, goal = 0, _BREACH
    for _ in range(_PIVOTS_PER_ROW * (len(rhs) + 1)):
        if not tableau.rows[_BREACH][-1]:
            goal = _COST
        # Bland's rule cannot cycle, but is slow, so it waits until the pivots stall.
        entering = tableau.entering(goal, first=stalled > 2 * len(rhs))
        if entering is None:
            return tableau.vertex() if goal == _COST else Vertex("infeasible", {}, [])
        step = tableau.step(entering)
        leaving = tableau.leaving(step)
        if leaving is None:
            return Vertex("unbounded", {}, [])
        stalled = 0 if tableau.rows[leaving][-1] else stalled + 1
        tableau.pivot(entering, leaving, step)
    return Vertex("abandoned", {}, [])


def _whole(values: Floats) -> tuple[list[int], int]:
    """The values as whole numbers, and the power of two that they were multiplied by."""
    ratios = [value.as_integer_ratio() for value in values.tolist()]
    factor = max((below for _, below in ratios), default=1)
    return [above * (factor // below) for above, below in ratios], factor


class _Tableau:
    """Each row holds a row of the basis inverse and then its value, all times `denominator`."""

    def __init__(self, columns: Floats, cost: Floats, rhs: Floats, equal: Bools) -> None:
        self.given, size = len(columns), len(rhs)
        surplus = -np.eye(size, size + 1) * ~equal[:, None]
        self.matrix = np.vstack([np.column_stack([columns, cost]), surplus])
        lengths = np.abs(self.matrix[:, :size]).max(axis=1, keepdims=True, initial=0.0)
        self.directions = self.matrix / np.where(lengths > 0, lengths, 1.0)
        self.errors = _PRICING_ERROR * np.abs(self.directions)
        self.known: dict[int, tuple[list[int], int]] = {}
        self.rhs, self.rhs_factor = _whole(rhs)
        self.equal, self.denominator = equal.tolist(), 1
        self.basis, self.rows = [], []
        breach = [0] * (size + 1)
        for i, level in enumerate(self.rhs):
            sign, broken = 1 if level > 0 else -1, level > 0 or self.equal[i]
            self.basis.append(_ARTIFICIAL if broken else self.given + i)
            self.rows.append([sign * (j == i) for j in range(size)] + [abs(level)])
            if broken:
                breach[i], breach[-1] = sign, breach[-1] + abs(level)
        self.rows += [[0] * (size + 1), breach]

    def column(self, index: int) -> list[int]:
        """Its entries and then its cost, as whole numbers."""
        if index not in self.known:
            self.known[index] = _whole(self.matrix[index])
        return self.known[index][0]

    def entering(self, goal: int, first: bool) -> int | None:
        """A column that lowers the goal: the best, or the `first`."""
        prices = [*self.rows[goal][:-1], -self.denominator if goal == _COST else 0]
        largest = max(map(abs, prices)) or 1
        rounded = np.array([price / largest for price in prices])
        gains, errors = self.directions @ rounded, self.errors @ np.abs(rounded)
        best = int((gains - errors).argmax())
        if gains[best] > errors[best] and not first:
            return best
        for index in np.flatnonzero(gains > -errors).tolist():
            if index not in self.basis and sum(map(mul, prices, self.column(index))) > 0:
                return int(index)
        return None

    def step(self, entering: int) -> list[int]:
        *entries, cost = self.column(entering)
        step = [sum(map(mul, row, entries)) for row in self.rows]
        step[_COST] -= cost * self.denominator
        return step

    def leaving(self, step: list[int]) -> int | None:
        best = None
        for i, column in enumerate(self.basis):
            value = self.rows[i][-1]
            if column == _ARTIFICIAL and step[i] and not value:
                return i  # A mended row may not break again, in either direction.
            if step[i] > 0 and (
                best is None
                or (value * step[best], column) < (self.rows[best][-1] * step[i], self.basis[best])
            ):
                best = i
        return best

    def pivot(self, entering: int, leaving: int, step: list[int]) -> None:
        pivot, before, kept = abs(step[leaving]), self.denominator, self.rows[leaving]
        if step[leaving] < 0:
            kept = [-entry for entry in kept]
        self.rows = [
            [(a * pivot - b * factor) // before for a, b in zip(row, kept, strict=True)]
            for row, factor in zip(self.rows, step, strict=True)
        ]
        self.rows[leaving], self.basis[leaving], self.denominator = kept, entering, pivot

    def vertex(self) -> Vertex:
        """The last pricing proved the duals feasible. This checks the rows and the gap afresh."""
        used = {
            column: row[-1]
            for column, row in zip(self.basis, self.rows, strict=False)
            if 0 <= column < self.given and row[-1]
        }
        *totals, value = (
            sum(amount * self.column(column)[i] for column, amount in used.items())
            for i in range(len(self.rhs) + 1)
        )
        duals = self.rows[_COST][:-1]
        rows_hold = all(
            total == level * self.denominator if equal else total >= level * self.denominator
            for total, level, equal in zip(totals, self.rhs, self.equal, strict=True)
        )
        gap = value - sum(map(mul, duals, self.rhs))
        if gap or not rows_hold or min(used.values(), default=0) < 0:
            return Vertex("abandoned", {}, [])
        below = self.denominator * self.rhs_factor
        amounts = {j: Fraction(amount * self.known[j][1], below) for j, amount in used.items()}
        return Vertex("optimal", amounts, [Fraction(dual, self.denominator) for dual in duals])
