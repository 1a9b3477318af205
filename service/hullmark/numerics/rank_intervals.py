"""The ranks that a unit can take when all units get the same weights (Salo and Punkka, 2011)."""

import time

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.numerics.radial import Measure
from hullmark.numerics.technology import Technology
from hullmark.solver.integer import IntegerProgram, propose
from hullmark.solver.programs import Answers
from hullmark.solver.session import Solver

# Ratios of outputs to inputs that differ by less than this fraction tie.
RATIO_TIE = 1e-9
# SCIP sees coefficients only of these sizes. The others are rounded in the unit's favour.
_SMALLEST, _LARGEST = 1e-6, 1e4


def rank_interval(
    x: Floats, y: Floats, unit: int, seconds: float, solver: Solver
) -> tuple[int, int, bool]:
    """The best rank, the worst, and whether both are proved. If not, they enclose the true ones."""
    ahead, best_proved = _fewest_ahead(x, y, unit, seconds, solver)
    # With inputs and outputs exchanged, the units ahead are those that were behind.
    behind, worst_proved = _fewest_ahead(y, x, unit, seconds, solver)
    return 1 + ahead, len(x) - behind, best_proved and worst_proved


def least_ratios(x: Floats, y: Floats) -> Floats:
    """At [k, l], the least that k's ratio can be as a multiple of l's. Infinite if l's is 0."""
    made, used = _least_multiples(y), _least_multiples(x).T
    barren = ~y.any(axis=1)
    made[:, barren] = 0.0
    least: Floats = made * used
    least[:, barren] = np.where(barren, 1.0, np.inf)[:, None]
    return least


def dominance(least: Floats) -> Bools:
    """At [k, l], whether k is never behind l and is sometimes ahead."""
    never_behind = least >= 1 - RATIO_TIE
    return never_behind & ~never_behind.T


def _least_multiples(values: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([np.where(values > 0, own / values, np.inf).min(axis=1) for own in values])


def _fewest_ahead(
    x: Floats, y: Floats, unit: int, seconds: float, solver: Solver
) -> tuple[int, bool]:
    uses, makes = x[unit] > 0, y[unit] > 0
    if not uses.any():
        return 0, True
    if not makes.any():
        return int(y.any(axis=1).sum()), True
    # An input that the unit does without can be priced so high that all who use it fall behind.
    rivals = ~x[:, ~uses].any(axis=1)
    used, made = x[rivals][:, uses] / x[unit, uses], y[rivals][:, makes] / y[unit, makes]
    always = (made.min(axis=1) > used.max(axis=1) * (1 + RATIO_TIE)) | ~used.any(axis=1)
    sometimes = ~always & (made.max(axis=1) > used.min(axis=1) * (1 + RATIO_TIE))
    count, proved = _search(used[sometimes], made[sometimes], seconds, solver)
    return int(always.sum()) + count, proved


def _search(used: Floats, made: Floats, seconds: float, solver: Solver) -> tuple[int, bool]:
    """The fewest rivals ahead of a unit whose every value is 1, or else a lower bound.

    SCIP proposes rivals to let pass. If a mix of the rest still beats the unit, then one of that
    mix must pass too, and SCIP is asked again.
    """
    if not len(used):
        return 0, True
    deadline, program = time.process_time() + seconds, _relaxation(used, made)
    least, attained = 0, len(used)
    while least < attained:
        left = deadline - time.process_time()
        proposal = propose(solver, program, program.binary.astype(float), left, cuts=False)
        if proposal.chosen is None:
            break
        least = int(np.ceil(max(least, proposal.bound - 1e-6)))
        rest = np.flatnonzero(~proposal.chosen)
        answer = _score_against(used[rest], made[rest], solver)
        if not answer.ok[0]:
            break
        attained = min(attained, _recount(used, made, answer.duals[0]))
        mix = answer.peers[0][(answer.intensity[0] > 0) & (answer.peers[0] < len(rest))]
        if answer.value[0] >= 1 - RATIO_TIE or not len(mix):
            break
        program = program.choosing(np.isin(np.arange(len(used)), rest[mix]).astype(float), 1)
    # Weights that beat SCIP's bound show it to be wrong, and then nothing is known.
    return (least, least == attained) if least <= attained else (0, False)


def _relaxation(used: Floats, made: Floats) -> IntegerProgram:
    """Over input weights and output weights that each sum to 1, and a binary for each rival."""
    size = used.max(axis=1, keepdims=True)
    cost = np.where(used > 0, np.maximum(used / size * (1 + RATIO_TIE), _SMALLEST), 0.0)
    worth = np.where(made / size < _SMALLEST, 0.0, np.minimum(made / size, _LARGEST))
    lead = np.maximum(worth.max(axis=1) - cost.min(axis=1), _SMALLEST)
    kind = np.repeat([0, 1, 2], [used.shape[1], made.shape[1], len(used)])
    return IntegerProgram(
        at_least=(np.hstack([cost, -worth, np.diag(lead)]), np.zeros(len(used))),
        equal=(np.array([kind == 0, kind == 1], dtype=float), np.ones(2)),
        lower=np.zeros(len(kind)),
        upper=np.ones(len(kind)),
        binary=kind == 2,
    )


def _score_against(used: Floats, made: Floats, solver: Solver) -> Answers:
    """The unit's crs score among these rivals. The unit itself is the last column."""
    x, y = (np.vstack([side, np.ones(side.shape[1])]) for side in (used, made))
    technology = Technology(x, y, "crs")
    return solver.solve_alone(Measure(technology, "input").at(technology.columns[-1:]))


def _recount(used: Floats, made: Floats, weights: Floats) -> int:
    """How many rivals these weights put ahead, allowing for the tolerance of their own check."""
    on_inputs, on_outputs = np.split(weights, [used.shape[1]])
    if not (on_inputs.any() and on_outputs.any()):
        return len(used)
    cost, worth = used @ on_inputs / on_inputs.sum(), made @ on_outputs / on_outputs.sum()
    return int((worth > cost * (1 + 4 * RATIO_TIE)).sum())
