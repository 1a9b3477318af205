"""Rank tests of whether several sets of scores, for the same units, differ."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hullmark.arrays import Floats
from hullmark.numerics.agreement import wilcoxon
from hullmark.numerics.ranking import ranks


@dataclass(frozen=True)
class Outcome:
    """The statistic and p-value are NaN where all the scores tie."""

    test: str
    statistic: float = np.nan
    p_value: float = np.nan
    p_holm: float = np.nan
    pair: tuple[int, int] | None = None


def compare_columns(scores: Floats) -> list[Outcome]:
    """Kruskal-Wallis and Friedman over all columns, and Mann-Whitney's lesser U for each pair."""
    from scipy import stats  # Slow to import, and few jobs need it.

    # The tests see only order, and ranks make scores that differ by rounding tie.
    columns = list(-ranks(scores.ravel()).reshape(scores.shape).T)
    outcomes = [Outcome("kruskal_wallis")]
    if np.ptp(columns) > 0:
        outcomes[0] = Outcome("kruskal_wallis", *stats.kruskal(*columns))
    if len(columns) > 2:
        varied = np.ptp(columns, axis=0).any()
        outcomes.append(Outcome("friedman", *(stats.friedmanchisquare(*columns) if varied else ())))
    pairs = list(combinations(range(len(columns)), 2))
    found = np.array([_mann_whitney(columns[a], columns[b]) for a, b in pairs])
    for pair, (statistic, p_value), adjusted in zip(pairs, found, holm(found[:, 1]), strict=True):
        outcomes.append(Outcome("mann_whitney", statistic, p_value, adjusted, pair))
    return outcomes


def compare_pairs(scores: Floats) -> list[Outcome]:
    """Wilcoxon's lesser sum of ranks for each pair of columns. It sets each unit against itself."""
    pairs = list(combinations(range(scores.shape[1]), 2))
    tests = [wilcoxon(scores[:, a], scores[:, b]) for a, b in pairs]
    # The exact p-value where there is one. Where no score differs there is no evidence of change.
    found = np.array([[test.p_exact, test.p_value, 1.0] for test in tests])
    p_values = found[np.arange(len(pairs)), np.isnan(found).argmin(axis=1)]
    return [
        Outcome("wilcoxon", np.nan_to_num(test.statistic), p_value, adjusted, pair)
        for test, p_value, adjusted, pair in zip(
            tests, p_values, holm(p_values), pairs, strict=True
        )
    ]


def _mann_whitney(first: Floats, second: Floats) -> tuple[float, float]:
    from scipy import stats

    pairs = len(first) * len(second)
    if np.ptp([first, second]) == 0:
        return pairs / 2, 1.0
    outcome = stats.mannwhitneyu(first, second)
    return float(min(outcome.statistic, pairs - outcome.statistic)), float(outcome.pvalue)


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) step-down adjustment for making all these tests at once."""
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
