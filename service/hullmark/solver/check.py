"""Proof that an answer is optimal, computed from the unscaled data and from no solver's word.

Each inequality is held against the size of its own terms, so the verdict does not depend on
units of measure, nor on how far apart the units' magnitudes are.
"""

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.solver.programs import Answers, Programs

MAX_GAP = 1e-7
MAX_VIOLATION = 1e-9
_ROUNDING = 4e-15
_CACHED_CELLS = 1 << 16


def verify(programs: Programs, answers: Answers) -> tuple[Bools, Floats]:
    """Which answers are primal feasible, dual feasible and without a gap; and the gaps."""
    with np.errstate(all="ignore"):  # A wild answer overflows, and then fails each comparison.
        size = np.maximum(1.0, np.abs(answers.value))
        gap = np.abs(answers.value - _dot(answers.duals, programs.rhs)) / size
        # Large duals magnify a violation's effect on the optimum, so they tighten the tolerance.
        leverage = _dot(np.abs(answers.duals), programs.scale) / size
        tolerance = np.maximum(MAX_VIOLATION / np.maximum(1.0, leverage / 10), _ROUNDING)[:, None]
        passed = (
            (gap <= MAX_GAP)
            & (np.abs(answers.value - _dot(programs.cost, answers.own)) <= 1e-12 * size)
            & _primal_feasible(programs, answers, tolerance)
            & _dual_feasible(programs, answers.duals, tolerance)
        )
    return passed, gap


def _dot(left: Floats, right: Floats) -> Floats:
    products: Floats = np.einsum("kr,kr->k", left, right)
    return products


def _primal_feasible(programs: Programs, answers: Answers, tolerance: Floats) -> Bools:
    own, amounts = programs.own, answers.own
    excess = np.einsum("kp,kpr->kr", amounts, own) - programs.rhs
    terms = np.einsum("kp,kpr->kr", amounts, np.abs(own)) + np.abs(programs.rhs)
    if len(programs.shared):
        group = np.arange(len(programs)) * programs.groups // len(programs)
        first = group * (len(programs.shared) // programs.groups)
        peers = programs.shared.take(answers.peers + first[:, None], axis=0)
        intensity = answers.intensity[:, None, :]
        excess += (intensity @ peers)[:, 0]
        terms += (intensity @ np.abs(peers))[:, 0]
    violation = np.where(programs.equal, np.abs(excess), -excess)
    allowed = (answers.peers != programs.banned[:, None]) & (answers.peers >= 0)
    peers_hold = (answers.intensity == 0) | (allowed & (answers.intensity > 0))
    return _all((violation <= tolerance * terms) & peers_hold) & _all(amounts >= 0)


def _dual_feasible(programs: Programs, duals: Floats, tolerance: Floats) -> Bools:
    margins = tolerance * np.abs(duals)
    own_gain = np.einsum("kpr,kr->kp", programs.own, duals) - programs.cost
    own_margin = np.einsum("kpr,kr->kp", np.abs(programs.own), margins)
    feasible = _all(own_gain <= own_margin + tolerance * np.abs(programs.cost))
    feasible &= _all(programs.equal | (duals >= 0))
    # One product gives each shared column's gain less its margin.
    prices = np.hstack([duals, -margins])
    columns = np.vstack([programs.shared.T, np.abs(programs.shared.T)])
    any_banned = programs.banned.max() >= 0
    step = max(16, _CACHED_CELLS * programs.groups // max(1, len(programs.shared)))
    for members, shared in map(programs.spans, range(programs.groups)):
        for start in range(members.start, members.stop, step):
            part = slice(start, min(start + step, members.stop))
            gains = prices[part] @ columns[:, shared]
            if any_banned:
                banned = programs.banned[part]
                gains[banned >= 0, banned[banned >= 0]] = 0.0
            if not gains.max(initial=0.0) <= 0:
                feasible[part] &= _all(gains <= 0)
    return feasible


def _all(holds: Bools) -> Bools:
    """Whether each row holds throughout. Nearly always all do, and that is quicker to see."""
    return np.ones(len(holds), dtype=bool) if holds.all() else np.asarray(holds.all(axis=1))
