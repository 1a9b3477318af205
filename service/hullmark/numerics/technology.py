"""What the observed units show to be possible. Every envelopment model is built on this."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver.programs import Programs, nonzero

Returns = Literal["crs", "vrs", "nirs", "ndrs"]
Orientation = Literal["input", "output"]

# The sum of intensities is = 1 under vrs, ≥ 1 under ndrs, and minus that sum ≥ -1 under nirs.
_SUM_ROW = {"crs": [], "vrs": [1.0], "ndrs": [1.0], "nirs": [-1.0]}


@dataclass(frozen=True)
class Technology:
    """A point (x, y) is possible if some mix of the units uses no more and makes no less.

    As a column a unit is (−x, y, 1): its rows are the inputs, the outputs and, except under crs,
    the sum of intensities. A point is then possible where λ·columns ≥ its own column.
    """

    x: Floats
    y: Floats
    returns: Returns

    def __len__(self) -> int:
        return len(self.x)

    @property
    def inputs(self) -> int:
        return int(self.x.shape[1])

    @property
    def variables(self) -> int:
        return int(self.x.shape[1] + self.y.shape[1])

    @cached_property
    def columns(self) -> Floats:
        return np.hstack([-self.x, self.y, np.tile(_SUM_ROW[self.returns], (len(self), 1))])

    @cached_property
    def signs(self) -> Floats:
        """−1 for each input and 1 for each output: a variable times its sign is its row."""
        return np.where(np.arange(self.variables) < self.inputs, -1.0, 1.0)

    @cached_property
    def means(self) -> Floats:
        """Each variable's mean absolute value, or 1 where it is all zeros."""
        return nonzero(np.abs(self.columns[:, : self.variables]).mean(axis=0))

    @property
    def equal(self) -> Bools:
        equal = np.zeros(self.columns.shape[1], dtype=bool)
        equal[self.variables :] = self.returns == "vrs"
        return equal

    def side(self, orientation: Orientation) -> Bools:
        """The rows of the inputs, or of the outputs."""
        row = np.arange(self.columns.shape[1])
        return (
            row < self.inputs
            if orientation == "input"
            else (row >= self.inputs) & (row < self.variables)
        )

    def take(self, chosen: Ints | Bools | slice) -> Self:
        return replace(self, x=self.x[chosen], y=self.y[chosen])

    def from_origin(self) -> tuple[Self, Floats]:
        """Under vrs, the same technology with each variable's least value at 0; and that shift.

        For models that a shift cannot change: it spares them the digits of a large offset.
        """
        if self.returns != "vrs":
            return self, np.zeros(self.variables)
        low_x, low_y = self.x.min(axis=0), self.y.min(axis=0)
        return replace(self, x=self.x - low_x, y=self.y - low_y), np.concatenate([low_x, low_y])

    def slack_columns(self, count: int) -> Floats:
        """For `count` programs, an own column for each variable that takes up its slack."""
        slacks = -np.eye(self.columns.shape[1])[: self.variables]
        return np.broadcast_to(slacks, (count, *slacks.shape))

    def stature(self, points: Floats) -> Floats:
        """How large each point is beside the mean unit."""
        return nonzero((np.abs(points[:, : self.variables]) / self.means).max(axis=1))

    def sizes(self, points: Floats) -> Floats:
        """The size of each row at each point: its own value, so that duals are shares.

        A zero takes the size that the variable would have in a unit as large as this one.
        """
        sizes = np.abs(points)
        if not sizes.all():
            zero = sizes[:, : self.variables] == 0
            sizes[:, : self.variables][zero] = np.outer(self.stature(points), self.means)[zero]
        return sizes

    def programs(
        self,
        points: Floats,
        own: Floats,
        cost: Floats,
        *,
        rhs: Floats | None = None,
        reference: Ints | None = None,
        tight: Bools | None = None,
    ) -> Programs:
        """Minimise cost·z with λ·columns + z·own ≥ rhs, for each of the `points`.

        `rhs` defaults to the points, `reference` to all units; `tight` rows are equalities.
        """
        return Programs(
            shared=self.columns if reference is None else self.columns[reference],
            own=own,
            cost=np.broadcast_to(cost, own.shape[:2]),
            rhs=points if rhs is None else rhs,
            scale=self.sizes(points),
            equal=self.equal if tight is None else self.equal | tight,
            banned=np.full(len(points), -1, dtype=np.intp),
        )
