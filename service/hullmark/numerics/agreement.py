"""How far several rankings of the same units agree, and the ranking that they make together."""

from dataclasses import dataclass

import numpy as np

from hullmark.arrays import Floats
from hullmark.numerics.ranking import TIE, ranks

_MOST_EXACT = 100


@dataclass(frozen=True)
class Correlation:
    """NaN where either ranking is one tie; the p-values also with fewer than three units."""

    units: int
    spearman: float = np.nan
    spearman_p: float = np.nan
    kendall: float = np.nan
    kendall_p: float = np.nan


@dataclass(frozen=True)
class SignedRanks:
    """Wilcoxon's test. NaN where no unit's two scores differ."""

    units: int
    higher: int
    lower: int
    statistic: float = np.nan
    z: float = np.nan
    p_value: float = np.nan
    p_exact: float = np.nan


def correlate(first: Floats, second: Floats) -> Correlation:
    """Spearman's ρ and Kendall's τ-b, both correct under ties, over the units that both rank."""
    from scipy import stats  # Slow to import, and few jobs need it.

    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    if len(first) < 2 or not (np.ptp(first) and np.ptp(second)):
        return Correlation(len(first))
    if len(first) == 2:
        sign = float(np.sign((first[0] - first[1]) * (second[0] - second[1])))
        return Correlation(2, spearman=sign, kendall=sign)
    rho, tau = stats.spearmanr(first, second), stats.kendalltau(first, second)
    figures = (rho.statistic, rho.pvalue, tau.statistic, tau.pvalue)
    return Correlation(len(first), *map(float, figures))


def wilcoxon(first: Floats, second: Floats) -> SignedRanks:
    """Two-sided, with zero differences dropped. Differences within `TIE` of each other tie."""
    from scipy import stats

    difference = (first - second)[~np.isnan(first + second)]
    moved = difference[np.abs(difference) > TIE]
    counts = len(difference), int((moved > 0).sum()), int((moved < 0).sum())
    if not len(moved):
        return SignedRanks(*counts)
    size = midranks(-np.abs(moved))
    test = stats.wilcoxon(np.sign(moved) * size, method="approx")
    exact = _exact_p(size, float(test.statistic)) if len(size) <= _MOST_EXACT else np.nan
    z = float(test.zstatistic)  # type: ignore[attr-defined]
    return SignedRanks(*counts, float(test.statistic), z, float(test.pvalue), exact)


def _exact_p(size: Floats, statistic: float) -> float:
    """The share of all choices of sign that give a sum this extreme. It holds under ties too."""
    halves = (2 * size).round().astype(int)
    chance = np.zeros(halves.sum() + 1)
    chance[0] = 1
    for step in halves:
        chance = (chance + np.roll(chance, step)) / 2
    return min(1.0, 2 * float(chance[: round(2 * statistic) + 1].sum()))


def midranks(scores: Floats) -> Floats:
    """Ranks, highest score first, in which tied units take the mean of the places they fill."""
    first = ranks(scores).astype(np.intp)
    return first + (np.bincount(first)[first] - 1) / 2


def borda(rankings: Floats) -> tuple[Floats, Floats]:
    """From units by rankings: each unit's mean midrank, and the share of rivals that it beats.

    A tie counts as half a win. A unit with no rival has a share of 1.
    """
    mean = np.mean([midranks(-ranking) for ranking in rankings.T], axis=0)
    return mean, 1 - (mean - 1) / max(1, len(rankings) - 1)
