"""A batch of linear programs that share most of their columns, and its answers."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from hullmark.arrays import Bools, Floats, Ints

OK, INFEASIBLE, UNVERIFIED = 0, 1, 2
STATUS_NAMES = np.array(["ok", "infeasible", "unverified"], dtype=object)

# The cost of breaking a scaled row. It gives every program a feasible start; the check turns
# down any answer that still breaks one.
PENALTY = 1e4
# Scaled values below this are rounding noise.
NOISE = 1e-14


@dataclass(frozen=True)
class Programs:
    """Program k is: minimise cost[k]·z over λ, z ≥ 0 with λ·shared + z·own[k] ≥ rhs[k].

    In DEA the shared columns are the units, λ their intensities, and the duals the weights.
    """

    shared: Floats
    """Columns by rows."""
    own: Floats
    """Programs by columns by rows."""
    cost: Floats
    rhs: Floats
    scale: Floats
    """The size of each row in each program. Rows are divided by it before solving."""
    equal: Bools
    """The rows that hold with equality."""
    banned: Ints
    """For each program, a shared column that it may not use, or -1."""
    groups: int = 1
    """Programs and shared columns fall into this many equal runs, which keep to themselves."""

    def __len__(self) -> int:
        return len(self.rhs)

    def take(self, chosen: Ints | Bools | slice) -> Self:
        each = ("own", "cost", "rhs", "scale", "banned")
        return replace(self, **{name: getattr(self, name)[chosen] for name in each})

    def against_each(self, variants: Floats) -> Self:
        """These programs once for each variant of the shared columns, as one batch of groups."""
        repeated = self.take(np.tile(np.arange(len(self)), len(variants)))
        return replace(repeated, shared=np.concatenate(variants), groups=len(variants))

    def spans(self, group: int) -> tuple[slice, slice]:
        """The programs and the shared columns of a group."""
        programs, columns = len(self) // self.groups, len(self.shared) // self.groups
        return (
            slice(group * programs, (group + 1) * programs),
            slice(group * columns, (group + 1) * columns),
        )

    @cached_property
    def directions(self) -> Floats:
        """The shared columns brought to one length, so that their prices compare."""
        relative = self.shared / nonzero(np.einsum("jr->r", np.abs(self.shared)))
        return self.shared / nonzero(np.sqrt(np.einsum("jr,jr->j", relative, relative)))[:, None]


@dataclass(frozen=True)
class Answers:
    """One entry for each program. Unless its status is `OK`, its value is NaN."""

    status: Ints
    value: Floats
    own: Floats
    duals: Floats
    peers: Ints
    """The shared columns in use, counted within their group and padded with -1."""
    intensity: Floats
    exact: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    """Which answers were found in exact arithmetic, and rounded only at the end."""

    def __post_init__(self) -> None:
        if len(self.exact) != len(self.status):
            object.__setattr__(self, "exact", np.zeros(len(self.status), dtype=bool))

    @classmethod
    def blank(cls, count: int, own_columns: int, rows: int) -> Self:
        return cls(
            status=np.full(count, UNVERIFIED, dtype=np.intp),
            value=np.full(count, np.nan),
            own=np.zeros((count, own_columns)),
            duals=np.zeros((count, rows)),
            peers=np.full((count, rows), -1, dtype=np.intp),
            intensity=np.zeros((count, rows)),
        )

    @property
    def ok(self) -> Bools:
        return np.equal(self.status, OK)

    def take(self, chosen: Ints | Bools | slice) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[chosen] for f in fields(self)})

    def put(self, where: Ints | Bools | slice, other: Self) -> None:
        for name in (one.name for one in fields(self)):
            getattr(self, name)[where] = getattr(other, name)

    def relabel(self, labels: Ints) -> Self:
        """The same answers with shared column j called `labels[j]`."""
        return replace(self, peers=np.append(labels, -1)[self.peers])

    def combine(self, columns: Floats) -> Floats:
        """λ·columns for each program."""
        if not len(columns):
            return np.zeros((len(self.peers), columns.shape[1]))
        combined: Floats = np.einsum("kj,kjr->kr", self.intensity, columns.take(self.peers, axis=0))
        return combined


def blank_answers(programs: Programs) -> Answers:
    return Answers.blank(*programs.own.shape)


def nonzero(sizes: Floats) -> Floats:
    """Sizes fit to divide by: zeros become ones."""
    return np.where(sizes > 0, sizes, 1.0)
