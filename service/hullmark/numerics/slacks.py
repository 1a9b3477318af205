"""The second phase: from a unit's radial projection to a target that nothing dominates."""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Technology
from hullmark.solver.programs import Answers, nonzero
from hullmark.solver.session import Solver

# A slack or a peer's part below this fraction of the unit's own value is rounding.
NEGLIGIBLE = 1e-9
_DUST = 1e-11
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
    counted = measure.movable
    if measure.cones is None:
        goals = attainable(technology, mix, moved)
        open_question = ~_only_answer(result, units, moved)
    else:
        # Restrictions allow trade-offs, so the radial point may not be attainable. The mix is,
        # but only whole, with whatever it traded in variables that are otherwise held.
        goals = np.where(on_frontier[:, None], moved, reached_by(technology, mix))
        open_question = np.ones(len(units), dtype=bool)
        counted = counted | ~on_frontier[:, None]
    maximise_slack(technology, mix, goals, open_question, result.frontier, solver, measure.movable)
    return settle(technology, units, mix, moved, on_frontier, counted)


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


def maximise_slack(
    technology: Technology,
    mix: Answers,
    goals: Floats,
    chosen: Bools,
    frontier: Ints,
    solver: Solver,
    movable: Bools | None = None,
) -> None:
    """Replace the `chosen` mixes by those that beat their goals most, in columns' means."""
    counted = slice(None) if movable is None else movable
    goals = goals[chosen]
    cost = -1 / np.outer(technology.stature(goals), technology.means[counted])
    own = technology.slack_columns(len(goals))[:, counted]
    programs = technology.programs(goals, own, cost, reference=frontier)
    found = solver.solve(programs, mix.duals[chosen]).relabel(frontier)
    for name in ("status", "peers", "intensity"):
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
    slack *= movable & (np.abs(slack) > NEGLIGIBLE * technology.sizes(moved)[:, :width])
    efficient = on_frontier & ~slack.any(axis=1)
    own_peer(mix, units, efficient)
    # Where there is slack the mix gives the target; adding it to a far larger value loses digits.
    target = np.where(slack == 0, moved[:, :width], reached) * technology.signs
    return Projection(units, mix, target, slack, efficient)


def drop_dust(mix: Answers, technology: Technology, points: Floats) -> None:
    """Remove peers that a degenerate basis kept at a rounding error's intensity."""
    parts = mix.intensity[:, :, None] * np.abs(technology.columns)[mix.peers]
    dust = (parts <= _DUST * technology.sizes(points)[:, None, :]).all(axis=2)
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
