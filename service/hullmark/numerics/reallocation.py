"""A plan for all units at once, within bounds on each one's change (Lozano and Villa, 2004)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.optimum import Unverified
from hullmark.numerics.screening import frontier
from hullmark.numerics.technology import Orientation, Technology
from hullmark.solver.programs import nonzero
from hullmark.solver.session import Solver
from hullmark.solver.sparse import SparseOptimum, SparseProgram, minimize_sparse

# A finished plan must hold to this fraction of each figure.
_CLOSE = 1e-7
# A value this far below the usual one, for a unit of its size, is measured as if it were not.
_TINY = 1e-4


@dataclass(frozen=True)
class Problem:
    """Arrays are by variable, or by unit and variable. No value is negative."""

    technology: Technology
    planned: Ints
    """The technology's units that get a plan."""
    orientation: Orientation
    max_change: Floats
    """Infinite for no bound, and 0 for a variable that is not `counted`."""
    counted: Bools
    budget: Floats
    """The total that each input may reach. For an output, today's total."""

    @cached_property
    def today(self) -> Floats:
        return np.abs(self.technology.columns[self.planned, : self.technology.variables])

    @cached_property
    def totals(self) -> Floats:
        return nonzero(self.today.sum(axis=0))

    @cached_property
    def room(self) -> tuple[Floats, Floats]:
        """How far each value may fall, and how far it may rise."""
        bounded = np.isfinite(self.max_change)
        most = np.where(bounded, self.today * np.where(bounded, self.max_change, 0.0), np.inf)
        return np.minimum(most, self.today), most

    @property
    def scaled(self) -> Bools:
        return self.technology.side(self.orientation)[: len(self.counted)] & self.counted


@dataclass(frozen=True)
class Plan:
    values: Floats
    factor: float
    slack: float
    movement: float
    unique: bool


class OverBudget(Exception):
    def __init__(self, needed: Floats) -> None:
        self.needed = needed
        """Each variable's total in the plan that passes the budgets least."""


def check_budget(problem: Problem, solver: Solver) -> None:
    """Raises `OverBudget` or `Unverified`."""
    _within_budget(_Model(problem, solver))


def reallocate(problem: Problem, solver: Solver) -> Plan:
    """The best factor, then the most slack, then the least movement. Raises as `check_budget`."""
    model = _Model(problem, solver)
    sense = 1.0 if problem.orientation == "input" else -1.0
    first = model.best(_within_budget(model), model.cost(factor=sense))
    second = model.best(first.face, model.cost(slack=-1.0))
    moving = model.sizes / problem.totals
    third = model.best(second.face, model.cost(fall=moving, rise=moving))
    # Where the two opposite preferences give one plan, there is no other.
    one, other = (
        model.best(third.face, model.cost(fall=moving * way, rise=moving * way))
        for way in (_reluctance(problem), 3 - _reluctance(problem))
    )
    values = model.checked_values(one.x)
    factor, slack = float(model.part(first.x, "factor")[0]), model.part(second.x, "slack").sum()
    promised = problem.budget * np.where(problem.scaled, factor, 1.0)
    spare = (problem.technology.signs * (values.sum(axis=0) - promised) / problem.totals)[
        problem.counted
    ]
    if spare.min() < -_CLOSE * max(1.0, factor) or abs(spare.sum() - slack) > 1e-6 * max(1, slack):
        raise Unverified
    return Plan(
        _alike_for_twins(problem, values),
        factor=1.0 if abs(factor - 1) < 1e-10 else factor,
        slack=float(slack) if slack > 1e-10 else 0.0,
        movement=float((np.abs(values - problem.today) / problem.totals).sum()),
        unique=bool((np.abs(model.values(other.x) - values) <= _CLOSE * problem.totals).all()),
    )


def _within_budget(model: "_Model") -> SparseProgram:
    """The program without overspending, and with columns that hold a feasible plan."""
    problem, program = model.problem, model.program
    over = np.zeros(len(problem.budget))
    if (problem.budget < problem.today.sum(axis=0)).any():
        least = model.best(program, model.cost(overspent=1.0))
        if (over := model.part(least.x, "overspent")).max() > 1e-9:
            raise OverBudget(problem.budget + np.where(over > 1e-9, over, 0.0) * problem.totals)
        program = replace(program, active=program.active | (least.x > 0))
    # A budget that is short only by rounding is let pass by that much, or no plan would exist.
    overspent = model.cost(overspent=1.0) > 0
    return replace(program, upper=np.where(overspent, model.cost(overspent=over), program.upper))


def _reluctance(problem: Problem) -> Floats:
    """Between 1 and 2, and less for larger units. The data fixes it, whatever the names."""
    shares = np.round(problem.today / problem.totals, 12)
    variables = np.lexsort(np.sort(shares, axis=0))
    keys = np.vstack([problem.max_change.T[variables], shares.T[variables], -shares.sum(axis=1)])
    place = np.argsort(np.lexsort(np.round(keys, 11)))
    # Uneven steps, so that no exchange among units and variables is again a tie.
    uneven = np.random.default_rng(0).uniform(0, 0.5, shares.shape)[place][:, np.argsort(variables)]
    return np.asarray(1 + (place[:, None] + uneven) / len(place))


def _alike_for_twins(problem: Problem, values: Floats) -> Floats:
    """Units with the same figures and bounds get the mean of their plans, which is as good."""
    alike = np.hstack([problem.today, problem.max_change])
    _, kind, count = np.unique(alike, axis=0, return_inverse=True, return_counts=True)
    change = np.zeros((len(count), values.shape[1]))
    np.add.at(change, kind, values - problem.today)
    return np.where(count[kind, None] > 1, problem.today + (change / count[:, None])[kind], values)


@dataclass(frozen=True)
class _Model:
    """A unit's rows say that its mix is as good as its plan. The last rows hold the totals."""

    problem: Problem
    solver: Solver

    @cached_property
    def sizes(self) -> Floats:
        """What each unit's row and change of each variable is measured in."""
        technology, today = self.problem.technology, self.problem.today
        usual = np.outer(technology.stature(today), technology.means)
        own = (today > 0) & (technology.signs < 0) & np.isfinite(self.problem.max_change)
        return np.where(own, today, np.maximum(today, _TINY * usual))

    @cached_property
    def _candidates(self) -> Floats:
        """By unit, the columns that its mix may hold: its own, and those of the frontier."""
        technology, planned = self.problem.technology, self.problem.planned
        spanning = frontier(technology, self.solver)
        units: Ints = np.column_stack([planned, np.tile(spanning, (len(planned), 1))])
        return technology.columns[units]

    @cached_property
    def _scale(self) -> Floats:
        return np.hstack([self.sizes, np.ones_like(self._candidates[:, 0, self.sizes.shape[1] :])])

    @cached_property
    def _lengths(self) -> Floats:
        return nonzero(np.abs(self._candidates / self._scale[:, None]).max(axis=2))

    @cached_property
    def _parts(self) -> dict[str, slice]:
        cells, width = self.sizes.size, self.sizes.shape[1]
        names = ("mix", "fall", "rise", "slack", "overspent", "factor")
        ends = np.cumsum([0, self._lengths.size, cells, cells, width, width, 1]).tolist()
        return dict(zip(names, map(slice, ends[:-1], ends[1:]), strict=True))

    def part(self, x: Floats, name: str) -> Floats:
        return x[self._parts[name]]

    def cost(self, **parts: Floats | float) -> Floats:
        """A value for every column, from those of the parts named."""
        values = np.zeros(self._parts["factor"].stop)
        for name, value in parts.items():
            values[self._parts[name]] = np.ravel(value)
        return values

    @cached_property
    def program(self) -> SparseProgram:
        problem, technology = self.problem, self.problem.technology
        (count, width), signs = self.sizes.shape, technology.signs
        scaled = self._candidates / self._scale[:, None] / self._lengths[:, :, None]
        mixes = sparse.block_diag([block.T for block in scaled])
        falls = sparse.kron(sparse.eye(count), np.eye(scaled.shape[2], width) * signs)
        shares = self.sizes * signs / problem.totals
        adding = sparse.hstack([sparse.diags(share) for share in shares])
        promised, identity = signs * problem.budget / problem.totals, sparse.eye(width)
        factor = sparse.csc_matrix(-(promised * problem.scaled)[:, None])
        blocks: list[list[Any]] = [
            [mixes, falls, -falls, None, None, None],
            [None, -adding, adding, -identity, identity, factor],
        ]
        matrix = sparse.csc_matrix(sparse.bmat(blocks))
        matrix.eliminate_zeros()
        today = signs * problem.today.sum(axis=0) / problem.totals
        fall, rise = (room / self.sizes for room in problem.room)
        endless = np.where(problem.counted, np.inf, 0.0)
        overspent = np.where(signs < 0, endless, 0.0)
        waiting = np.ones_like(self._lengths)
        waiting[:, 0] = 0.0
        family = np.repeat(np.arange(count), len(waiting[0])).astype(float)
        return SparseProgram(
            matrix,
            floor=np.append(
                self._candidates[:, 0] / self._scale, promised * ~problem.scaled - today
            ),
            equal=np.append(np.tile(technology.equal, count), np.ones(width, dtype=bool)),
            lower=self.cost(),
            upper=self.cost(
                mix=np.inf, fall=fall, rise=rise, slack=endless, overspent=overspent, factor=np.inf
            ),
            active=self.cost(mix=waiting) == 0,
            family=self.cost(mix=family).astype(np.intp),
        )

    def best(self, program: SparseProgram, cost: Floats) -> SparseOptimum:
        if (found := minimize_sparse(self.solver, program, cost)) is None:
            raise Unverified
        self.solver.advance(len(self.sizes) ** 2 // 5)
        return found

    def values(self, x: Floats) -> Floats:
        change = (self.part(x, "rise") - self.part(x, "fall")).reshape(self.sizes.shape)
        change[np.abs(change) < 1e-10] = 0.0
        return np.maximum(self.problem.today + change * self.sizes, 0.0)

    def checked_values(self, x: Floats) -> Floats:
        """The plan in the caller's units, if each unit's mix bears it out and its bounds hold."""
        problem, signs = self.problem, self.problem.technology.signs
        intensity = self.part(x, "mix").reshape(self._lengths.shape) / self._lengths
        mix = np.abs(np.einsum("kj,kjr->kr", intensity, self._candidates)[:, : len(signs)])
        values = self.values(x)
        short = signs * (values - mix) > _CLOSE * np.maximum(values, problem.today)
        values = np.where(short & (mix > 1e-11 * self.sizes) | short & (signs > 0), mix, values)
        (fall, rise), allowed = problem.room, _CLOSE * problem.today
        if (
            (problem.today - values > fall + allowed) | (values - problem.today > rise + allowed)
        ).any():
            raise Unverified
        return values
