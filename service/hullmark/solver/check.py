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
    excess = answers.combine(programs.shared) + np.einsum("kp,kpr->kr", amounts, own) - programs.rhs
    terms = answers.combine(np.abs(programs.shared)) + np.abs(programs.rhs)
    terms += np.einsum("kp,kpr->kr", amounts, np.abs(own))
    violation = np.where(programs.equal, np.abs(excess), -excess)
    allowed = (answers.peers != programs.banned[:, None]) & (answers.peers >= 0)
    rows_hold = violation <= tolerance * terms
    peers_hold = (answers.intensity == 0) | (allowed & (answers.intensity > 0))
    feasible: Bools = (rows_hold & peers_hold).all(axis=1) & (amounts >= 0).all(axis=1)
    return feasible


def _dual_feasible(programs: Programs, duals: Floats, tolerance: Floats) -> Bools:
    margins = tolerance * np.abs(duals)
    own_gain = np.einsum("kpr,kr->kp", programs.own, duals) - programs.cost
    own_margin = np.einsum("kpr,kr->kp", np.abs(programs.own), margins)
    feasible: Bools = (own_gain <= own_margin + tolerance * np.abs(programs.cost)).all(axis=1)
    feasible &= (programs.equal | (duals >= 0)).all(axis=1)
    if len(programs.shared):
        # One product gives each column's gain less its margin.
        prices = np.hstack([duals, -margins])
        columns = np.hstack([programs.shared, np.abs(programs.shared)]).T.copy()
        step = max(16, _CACHED_CELLS // len(programs.shared))
        for start in range(0, len(duals), step):
            gains = prices[start : start + step] @ columns
            banned = programs.banned[start : start + step]
            gains[banned >= 0, banned[banned >= 0]] = 0.0
            feasible[start : start + step] &= gains.max(axis=1) <= 0
    return feasible
