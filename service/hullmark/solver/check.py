"""Proof that an answer is optimal, computed from the unscaled data and from no solver's word.

Each inequality is held against the size of its own terms, so the verdict does not depend on
units of measure, nor on how far apart the units' magnitudes are.
"""

from itertools import product

import numpy as np
from scipy.sparse import csr_array

from hullmark.arrays import Bools, Floats
from hullmark.solver.programs import Answers, Programs

MAX_GAP = 1e-7
MAX_VIOLATION = 1e-9
_ROUNDING = 4e-15
# Programs by columns whose gains stay in the processor's cache.
_TILE = (160, 256)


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
    columns = len(programs.shared) // programs.groups
    peers, intensity = answers.peers, answers.intensity
    allowed = (peers != programs.banned[:, None]) & (peers >= 0) & (peers < columns)
    peers_hold = (intensity == 0) | (allowed & (intensity > 0))
    if columns:
        first = np.arange(len(programs)) * programs.groups // len(programs) * columns
        starts = np.arange(len(programs) + 1) * peers.shape[1]
        entries = (intensity.ravel(), (peers * allowed + first[:, None]).ravel(), starts)
        mixes = csr_array(entries, shape=(len(programs), len(programs.shared)))
        excess += mixes @ programs.shared
        terms += mixes @ np.abs(programs.shared)
    violation = np.where(programs.equal, np.abs(excess), -excess)
    return _all((violation <= tolerance * terms) & peers_hold) & _all(amounts >= 0)


def _dual_feasible(programs: Programs, duals: Floats, tolerance: Floats) -> Bools:
    margins = tolerance * np.abs(duals)
    own_gain = np.einsum("kpr,kr->kp", programs.own, duals) - programs.cost
    own_margin = np.einsum("kpr,kr->kp", np.abs(programs.own), margins)
    feasible = _all(own_gain <= own_margin + tolerance * np.abs(programs.cost))
    feasible &= _all(programs.equal | (duals >= 0))
    return feasible & _no_shared_gain(programs, *_less_margins(programs.shared, duals, margins))


def _less_margins(shared: Floats, duals: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """Prices, and rows by columns, whose product is duals·column − margins·|column|."""
    rows = np.ascontiguousarray(shared.T)
    rises, falls = rows.max(axis=1, initial=0.0) > 0, rows.min(axis=1, initial=0.0) < 0
    # Where a row keeps one sign, as nearly all do, its margin is part of its price.
    prices, mixed = duals - margins * (1.0 * rises - falls), rises & falls
    if not mixed.any():
        return prices, rows
    return np.hstack([prices, -margins[:, mixed]]), np.vstack([rows, np.abs(rows[mixed])])


def _no_shared_gain(programs: Programs, prices: Floats, rows: Floats) -> Bools:
    feasible, any_banned = np.ones(len(programs), dtype=bool), programs.banned.max() >= 0
    for members, shared in map(programs.spans, range(programs.groups)):
        for some, columns in product(_tiles(members, _TILE[0]), _tiles(shared, _TILE[1])):
            gains = prices[some] @ rows[:, columns]
            if any_banned:
                banned = programs.banned[some] + shared.start - columns.start
                here = (banned >= 0) & (banned < gains.shape[1])
                gains[here, banned[here]] = 0.0
            if not gains.max() <= 0:
                feasible[some] &= _all(gains <= 0)
    return feasible


def _tiles(whole: slice, size: int) -> list[slice]:
    return [slice(at, min(at + size, whole.stop)) for at in range(whole.start, whole.stop, size)]


def _all(holds: Bools) -> Bools:
    """Whether each row holds throughout. Nearly always all do, and that is quicker to see."""
    return np.ones(len(holds), dtype=bool) if holds.all() else np.asarray(holds.all(axis=1))
