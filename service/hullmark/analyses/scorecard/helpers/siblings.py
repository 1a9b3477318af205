"""Weights for the criteria under one parent, and whether the judgments of them hold together."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hullmark.analyses.run import Run
from hullmark.analyses.sample import flagged
from hullmark.analyses.scorecard.helpers.judgments import Group
from hullmark.arrays import Bools, Floats
from hullmark.numerics import fuzzy, saaty
from hullmark.numerics.optimum import Unverified

Algorithm = Literal["mikhailov", "chang", "eigenvector", "geometric_mean"]
CLASSICAL = ("eigenvector", "geometric_mean")

# The geometric standard deviation of two experts of whom one says 3 and the other 1/3.
WIDE_DISAGREEMENT = 3.0


@dataclass(frozen=True)
class Siblings:
    """`weights` and `level` (λ) are NaN where they are unverified, or not computed."""

    weights: Floats
    consistency_ratio: float
    consistent: bool | None
    level: float = np.nan
    binding: Bools | None = None
    widened: bool = False


def weigh_siblings(group: Group, algorithm: Algorithm, spread: float, run: Run) -> Siblings:
    _warn_of_disagreement(group, run)
    ratio = saaty.consistency_ratio(group.comparisons)
    if algorithm in CLASSICAL:
        return _classical(group, algorithm, ratio, run)
    try:
        found = _mikhailov(group, spread, ratio, run)
    except Unverified:
        message = (
            f"No answer for the judgments {group.place} passed the optimality check, so none is "
            "given. Look for extreme values that contradict each other."
        )
        run.warn("unverified", message, variables=group.criteria)
        found = Siblings(np.full(len(group.criteria), np.nan), ratio, None)
    if algorithm == "chang":
        return _chang(group, found, spread, run)
    if found.widened:
        _warn_of_widening(group, spread, run)
    return found


def _classical(group: Group, algorithm: Algorithm, ratio: float, run: Run) -> Siblings:
    if algorithm == "eigenvector":
        weights, _ = saaty.eigenvector(group.comparisons)
    else:
        weights = saaty.geometric_mean_weights(group.comparisons)
    if group.comparisons.widths.any():
        message = (
            f"`{algorithm}` reads only the middle value of each range or grade. Use "
            '"algorithm": "mikhailov" to count their widths too.'
        )
        run.warn("ranges_ignored", message)
    return Siblings(weights, ratio, _passes_saaty(group, ratio, run))


def _mikhailov(group: Group, spread: float, ratio: float, run: Run) -> Siblings:
    """Crisp judgments are met exactly, unless that takes another outside its range."""
    comparisons, solver = group.comparisons, run.solver
    conflict = len(fuzzy.crisp_conflict(comparisons, solver)) > 0
    exact = None if conflict else fuzzy.mikhailov(comparisons, solver)
    if exact and (exact.level > 0 or comparisons.widths.all() or spread == 0):
        return _by_level(group, exact, ratio, run)
    wide = fuzzy.mikhailov_widened(comparisons, spread, solver)
    if exact and np.allclose(wide.weights, exact.weights, rtol=1e-7, atol=0):
        return _by_level(group, exact, ratio, run)
    # λ now depends on the spread, which no expert stated, so Saaty's ratio gives the verdict.
    consistent = _passes_saaty(group, ratio, run)
    if consistent and not fuzzy.ranges_hold(comparisons, solver):
        return replace(_by_level(group, wide, ratio, run), widened=True)
    return Siblings(wide.weights, ratio, consistent, wide.level, wide.binding, widened=True)


def _chang(group: Group, found: Siblings, spread: float, run: Run) -> Siblings:
    widened = len(fuzzy.crisp_conflict(group.comparisons, run.solver)) > 0
    if widened:
        _warn_of_widening(group, spread, run)
    weights = fuzzy.chang(group.comparisons.widened(spread) if widened else group.comparisons)
    if not weights.all():
        message = (
            "Chang's method gives these criteria a weight of zero, so they count for nothing. "
            'Use "algorithm": "mikhailov" to keep them.'
        )
        run.warn("zero_weight", message, variables=flagged(group.criteria, weights == 0))
    return replace(found, weights=weights, widened=widened)


def _by_level(group: Group, found: fuzzy.Priorities, ratio: float, run: Run) -> Siblings:
    if found.level <= 0:
        reason = f"(λ = {found.level:.3g}): no weights fall inside all their ranges"
        _warn_of_inconsistency(group, reason, np.flatnonzero(found.binding).tolist(), run)
    return Siblings(found.weights, ratio, bool(found.level > 0), found.level, found.binding)


def _passes_saaty(group: Group, ratio: float, run: Run) -> bool:
    if ratio <= saaty.ACCEPTABLE_RATIO:
        return True
    pairs, weights = group.comparisons, saaty.geometric_mean_weights(group.comparisons)
    miss = np.abs(np.log(pairs.corners[:, 1] * weights[pairs.b] / weights[pairs.a])).round(9)
    worst = np.argsort(-miss, kind="stable")[:3]
    reason = f"(consistency ratio {ratio:.3g}, above Saaty's limit of {saaty.ACCEPTABLE_RATIO})"
    _warn_of_inconsistency(group, reason, worst[miss[worst] > 0].tolist(), run)
    return False


def _warn_of_inconsistency(group: Group, reason: str, pairs: list[int], run: Run) -> None:
    message = (
        f"The judgments {group.place} are inconsistent {reason}. "
        f"Reconsider {group.describe(pairs)}."
    )
    run.warn("inconsistent_judgments", message, variables=group.involved(pairs))


def _warn_of_widening(group: Group, spread: float, run: Run) -> None:
    message = (
        f"The crisp judgments {group.place} cannot be met exactly along with the rest, as is "
        f"usual, so each was widened by a factor of {1 + spread:g} each way. For the weights of "
        'classical AHP, use "algorithm": "eigenvector".'
    )
    run.warn("judgments_widened", message, variables=group.criteria)


def _warn_of_disagreement(group: Group, run: Run) -> None:
    apart = np.round(group.disagreement, 9)
    if pairs := [
        int(k) for k in np.argsort(-apart, kind="stable") if apart[k] >= WIDE_DISAGREEMENT
    ]:
        message = (
            f"The experts disagree widely {group.place}, on {group.describe(pairs)}. The weights "
            "follow their mean, which none of them may hold, however consistent it is. Have them "
            "discuss those pairs, or run each expert's judgments apart."
        )
        run.warn("experts_disagree", message, variables=group.involved(pairs))
