"""The second phase: from a unit's radial projection to a target that nothing dominates."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import TIE
from hullmark.numerics.screening import MARGIN
from hullmark.numerics.technology import Technology
from hullmark.solver.exact import affordable, delicate
from hullmark.solver.programs import UNVERIFIED, Answers, Programs, blank_answers, nonzero
from hullmark.solver.session import Solver

# A slack or a peer's part below this fraction of the unit's own value is rounding.
NEGLIGIBLE = 1e-9
_DUST = 1e-11
# How far a finished target may be from its mix, beside the size of its terms.
_MISS = 1e-7
_HAIR = 2e-15
_INFINITESIMAL = 2.0**-200
_PRICED_CELLS = 1 << 18


@dataclass(frozen=True)
class Projection:
    """Where some units should be. Arrays have a row for each of `units`."""

    units: Ints
    mix: Answers
    """The peers and their intensities."""
    target: Floats
    slack: Floats
    """The improvement in each variable beyond the radial one."""
    efficient: Bools


def project(result: Radial, units: Ints, solver: Solver) -> Projection:
    """Maximise the sum of slacks, each over its column's mean, keeping the radial score."""
    measure, technology = result.measure, result.measure.technology
    mix = result.answers.take(units)
    points = technology.columns[units]
    moved = np.where(measure.scaled, points * result.factor[units, None], points)
    on_frontier = result.score[units] >= 1 - TIE
    drop_dust(mix, technology, moved)
    counted, first = measure.movable, None
    if measure.cones is None:
        whole = result.factor[units] == 1
        goals = np.where(whole[:, None], points, attainable(technology, mix, moved))
        # Where a frontier unit's only answer is a mix, that is itself and magnified rounding.
        mixed = whole & ((mix.peers >= 0).sum(axis=1) > 1)
        open_question = mixed | ~_only_answer(result, units, moved)
        first = staying(lambda some: measure.programs(units[some], result.frontier), points, whole)
    else:
        # Restrictions allow trade-offs, so the radial point may not be attainable. The mix is,
        # but only whole, with whatever it traded in variables that are otherwise held.
        goals = np.where(on_frontier[:, None], moved, reached_by(technology, mix))
        open_question = np.ones(len(units), dtype=bool)
        counted = counted | ~on_frontier[:, None]
    frontier, movable = result.frontier, measure.movable
    maximise_slack(technology, mix, goals, open_question, frontier, solver, movable, first)
    if measure.cones is None:
        mix.status[~reaches(technology, mix, moved)] = UNVERIFIED
    return settle(technology, units, mix, moved, on_frontier, counted)


def staying(
    programs: Callable[[Ints], Programs], points: Floats, still: Bools
) -> Callable[[Ints], Programs]:
    """The same programs, except that the units reported as `still` keep to their own points."""

    def some_programs(some: Ints) -> Programs:
        found, moves = programs(some), ~still[some, None]
        rhs = np.where(moves, found.rhs, points[some])
        return replace(found, own=found.own * moves[:, None], cost=found.cost * moves, rhs=rhs)

    return some_programs


def reached_by(technology: Technology, mix: Answers) -> Floats:
    """Each mix as a point, with an exact zero where gains and losses cancel."""
    reached = mix.combine(technology.columns)
    reached[np.abs(reached) < _DUST * mix.combine(np.abs(technology.columns))] = 0.0
    if technology.returns in ("nirs", "ndrs"):
        reached[:, -1] = technology.columns[0, -1]
    return reached


def attainable(technology: Technology, mix: Answers, points: Floats) -> Floats:
    """Frontier points, pulled in where rounding put them a hair beyond their mixes."""
    reached = reached_by(technology, mix)
    return np.where(technology.equal, reached, np.minimum(points, reached))


def reaches(technology: Technology, mix: Answers, goals: Floats) -> Bools:
    """Whether each mix is allowed by the returns to scale, and is as good as its goal."""
    excess = mix.combine(technology.columns) - goals
    allowed = _MISS * (np.abs(goals) + mix.combine(np.abs(technology.columns)))
    holds = np.where(technology.equal, np.abs(excess), -excess) <= allowed
    return np.asarray(holds.all(axis=1))


def maximise_slack(
    technology: Technology,
    mix: Answers,
    goals: Floats,
    chosen: Bools,
    frontier: Ints,
    solver: Solver,
    movable: Bools | None = None,
    first: Callable[[Ints], Programs] | None = None,
) -> None:
    """Replace the `chosen` mixes by those that beat their goals most, in columns' means.

    A goal is rounded, and beside a placeholder its last digit is worth a visible slack. There the
    programs that gave the goals, `first`, are solved again with the slack as a tie-break.
    """
    counted = slice(None) if movable is None else movable
    index, goals = np.flatnonzero(chosen), goals[chosen]
    cost = -1 / np.outer(technology.stature(goals), technology.means[counted])
    own = technology.slack_columns(len(goals))[:, counted]
    programs = technology.programs(goals, own, cost, reference=frontier)
    found = blank_answers(programs)
    plain = np.ones(len(goals), dtype=bool) if first is None else ~delicate(programs)
    found.put(plain, solver.solve(programs.take(plain), mix.duals[index[plain]]))
    # So small a slack may be real, or the magnified rounding of a nearly degenerate basis.
    visible = (found.own > _DUST * programs.scale[:, : technology.variables][:, counted]).any(
        axis=1
    )
    again = ~found.ok | (visible & (-found.value < MARGIN) & affordable(programs))
    if first is not None and again.any():
        both = with_tie_break(first(index[again]), own[again], cost[again])
        _put_mixes(found, again, solver.solve_exactly(both))
    if not found.ok.all():  # Rounding can put a goal a hair outside the technology.
        eased = programs.take(~found.ok)
        hair = _HAIR * np.abs(eased.rhs) * ~technology.equal
        found.put(~found.ok, solver.solve_exactly(replace(eased, rhs=eased.rhs - hair)))
    _put_mixes(mix, chosen, found.relabel(frontier))


def with_tie_break(programs: Programs, own: Floats, cost: Floats) -> Programs:
    """Further own columns, whose cost counts only among the optima. For exact arithmetic alone."""
    return replace(
        programs,
        own=np.concatenate([programs.own, own], axis=1),
        cost=np.hstack([programs.cost, cost * _INFINITESIMAL]),
    )


def _put_mixes(mix: Answers, chosen: Bools, found: Answers) -> None:
    for name in ("status", "peers", "intensity", "exact"):
        getattr(mix, name)[chosen] = getattr(found, name)


def settle(
    technology: Technology,
    units: Ints,
    mix: Answers,
    moved: Floats,
    on_frontier: Bools,
    movable: Bools | bool = True,
) -> Projection:
    """Targets and slacks from final mixes. `moved` holds the points that slack is counted from."""
    drop_dust(mix, technology, moved)
    width = technology.variables
    reached = reached_by(technology, mix)[:, :width]
    slack = reached - moved[:, :width]
    terms = (np.abs(moved) + mix.combine(np.abs(technology.columns)))[:, :width]
    # A float's gain on a zero may be dust. A loss, or an exact gain, is real however small.
    sizes = np.where(mix.exact[:, None] | (slack < 0), terms, technology.sizes(moved)[:, :width])
    slack *= movable & (np.abs(slack) > NEGLIGIBLE * sizes)
    efficient = on_frontier & ~slack.any(axis=1)
    own_peer(mix, units, efficient)
    # Where there is slack the mix gives the target; adding it to a far larger value loses digits.
    target = np.where(slack == 0, moved[:, :width], reached) * technology.signs
    finished = np.hstack([target * technology.signs, technology.columns[units, width:]])
    checked = np.all(np.broadcast_to(movable, slack.shape), axis=1)
    mix.status[mix.ok & ~reaches(technology, mix, finished) & checked] = UNVERIFIED
    return Projection(units, mix, target, slack, efficient)


def drop_dust(mix: Answers, technology: Technology, points: Floats) -> None:
    """Remove peers that a degenerate basis kept at a rounding error's intensity."""
    parts = mix.intensity[:, :, None] * np.abs(technology.columns)[mix.peers]
    # Where there is slack, the mix is far larger than the point, and so is its rounding.
    sizes = np.maximum(technology.sizes(points), parts.sum(axis=1))
    dust = (parts <= _DUST * sizes[:, None, :]).all(axis=2)
    dust &= ~mix.exact[:, None]
    mix.peers[dust], mix.intensity[dust] = -1, 0.0


def own_peer(mix: Answers, units: Ints, chosen: Bools) -> None:
    """An efficient unit is its own benchmark, even where a mix of others would match it."""
    mix.peers[chosen], mix.intensity[chosen] = -1, 0.0
    mix.peers[chosen, 0], mix.intensity[chosen, 0] = units[chosen], 1.0


def _only_answer(result: Radial, units: Ints, moved: Floats) -> Bools:
    """Where the first answer is the only one, so that a second phase could change nothing.

    An optimal mix uses only units priced at zero, and meets each row with a positive dual exactly.
    If those units are independent on those rows, one mix alone does so.
    """
    technology = result.measure.technology
    columns, sizes = technology.columns[result.frontier], technology.sizes(moved)
    duals = result.answers.duals[units]
    rows = duals.shape[1]
    priced = np.vstack([columns.T, np.abs(columns.T)])
    prices = np.hstack([duals, 1e-7 * np.abs(duals)])
    shares = np.abs(duals) * sizes
    binding = technology.equal | (shares > 1e-7 * shares.max(axis=1, keepdims=True))
    only = np.zeros(len(units), dtype=bool)
    step = max(16, _PRICED_CELLS // max(1, len(columns)))
    for start in range(0, len(units), step):
        part = slice(start, start + step)
        unit, peer = np.divmod(np.flatnonzero(prices[part] @ priced >= 0), len(columns))
        count = np.bincount(unit, minlength=len(duals[part]))
        slot = np.arange(len(unit)) - (np.cumsum(count) - count)[unit]
        tight = np.zeros((len(count), rows, rows))
        tight[unit[slot < rows], slot[slot < rows]] = columns[peer[slot < rows]]
        tight *= (binding[part] / sizes[part])[:, None, :]
        tight /= nonzero(np.sqrt(np.einsum("kjr,kjr->kj", tight, tight)))[:, :, None]
        gram = tight @ tight.transpose(0, 2, 1)
        gram[:, np.arange(rows), np.arange(rows)] += np.arange(rows) >= count[:, None]
        only[part] = (count <= rows) & _positive_definite(gram)
    return only


def _positive_definite(gram: Floats) -> Bools:
    """Whether elimination meets only clear pivots. Overwrites `gram`."""
    clear = np.ones(len(gram), dtype=bool)
    for step in range(gram.shape[1]):
        clear &= gram[:, step, step] > 1e-7
        factors = gram[:, step + 1 :, step] / np.where(clear, gram[:, step, step], np.inf)[:, None]
        gram[:, step + 1 :, step + 1 :] -= factors[:, :, None] * gram[:, None, step, step + 1 :]
    return clear
