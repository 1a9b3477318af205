"""The nearest point of a polyhedron in 300 digits, for when the 16 of a float are too few.

Goldfarb and Idnani's (1983) dual method: start at the target, and mend one broken row at a time.
"""

from decimal import Decimal, localcontext

import numpy as np
from numpy.typing import NDArray

from hullmark.arrays import Floats
from hullmark.solver.programs import nonzero
from hullmark.solver.single import Rows

_Decimals = NDArray[np.object_]

_DIGITS = 300
_ZERO, _ZERO_SQUARED = Decimal("1e-90"), Decimal("1e-180")
_LEAST_EMPHASIS = 1e-20
_PRICING_ERROR = 1e-13
_STEPS_PER_VARIABLE = 50


def nearest_precisely(
    target: Floats, at_least: Rows, equal: Rows, emphasis: Floats, sizes: Floats
) -> Floats | None:
    """Minimise ‖emphasis × (sizes × x − target)‖ with A·x ≥ b and A·x = b. None if there is no x.

    The rows are taken exactly as given, so those that should meet in a point must truly do so.
    """
    matrix = np.vstack([np.column_stack(rows) for rows in (equal, at_least)])
    lengths = nonzero(np.abs(matrix[:, :-1] / sizes).max(axis=1, keepdims=True))
    matrix = np.ldexp(matrix, -np.frexp(lengths)[1])
    planes = len(equal[1])
    with localcontext(prec=_DIGITS):
        freedom = 1 / _decimals(np.maximum(emphasis, _LEAST_EMPHASIS) * sizes) ** 2
        search = _Search(_decimals(target / sizes), freedom)
        if not all(search.meet(_decimals(row), equality=True) for row in matrix[:planes]):
            return None
        for _ in range(_STEPS_PER_VARIABLE * len(target)):
            row = _broken(matrix[planes:], search.point)
            if row is None:
                point: Floats = search.point.astype(float)
                return np.where(np.abs(point * sizes) > float(_ZERO), point, 0.0)
            if not search.meet(row, equality=False):
                break
    return None


def _decimals(values: Floats) -> _Decimals:
    return np.array([Decimal(value) for value in values.tolist()], dtype=object)


def _broken(rows: Floats, point: _Decimals) -> _Decimals | None:
    """A row that the point breaks. Floats rule out most, and the worst are tried first."""
    extended = np.append(point.astype(float), -1.0)
    margins = rows @ extended
    doubtful = np.flatnonzero(margins < _PRICING_ERROR * (np.abs(rows) @ np.abs(extended)))
    for index in doubtful[np.argsort(margins[doubtful])]:
        row = _decimals(rows[index])
        if row[-1] - row[:-1] @ point > _ZERO:
            return row
    return None


class _Search:
    """The nearest point on the rows held so far. A row ends with its right-hand side."""

    def __init__(self, target: _Decimals, freedom: _Decimals) -> None:
        self.point, self.freedom = target, freedom
        self.held: list[tuple[_Decimals, bool]] = []
        self.multipliers: _Decimals = np.zeros(0, dtype=object)
        self._restart()

    def meet(self, row: _Decimals, equality: bool) -> bool:
        """Move onto a row, letting go of those that stop binding. False if it cannot be reached."""
        normal, multiplier = row[:-1], Decimal(0)
        while True:
            move, release = self.along @ normal, self.across @ normal
            short, rate = row[-1] - normal @ self.point, normal @ move
            reachable = rate > _ZERO_SQUARED * (normal**2 @ self.freedom)
            limits = [
                (self.multipliers[k] / release[k], k)
                for k, (_, fixed) in enumerate(self.held)
                if not fixed and release[k] > _ZERO
            ]
            if reachable:
                limits.append((short / rate, -1))
            if not limits:
                return bool(abs(short) <= _ZERO)
            length, dropped = min(limits)
            if reachable:
                self.point = self.point + length * move
            self.multipliers, multiplier = self.multipliers - length * release, multiplier + length
            if dropped < 0:
                self.held.append((normal, equality))
                self.multipliers = np.append(self.multipliers, np.array([multiplier]))
                self._hold(normal)
                return True
            del self.held[dropped]
            self.multipliers = np.delete(self.multipliers, dropped)
            self._restart()

    def _restart(self) -> None:
        """`along` turns a normal into a move within the held rows, `across` into their share."""
        self.along: _Decimals = np.diag(self.freedom)
        self.across: _Decimals = np.zeros((0, len(self.freedom)), dtype=object)
        for normal, _ in self.held:
            self._hold(normal)

    def _hold(self, normal: _Decimals) -> None:
        move = self.along @ normal
        unit = move / (normal @ move)
        self.across = np.vstack([self.across - np.outer(self.across @ normal, unit), unit])
        self.along = self.along - np.outer(move, unit)
