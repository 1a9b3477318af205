"""The `tests` table of `factor_dea` and `compare`: do two sets of scores differ in level?"""

from collections.abc import Mapping
from itertools import combinations
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.numbers import p_value
from hullmark.analyses.results import Row
from hullmark.analyses.run import Run
from hullmark.arrays import Floats
from hullmark.numerics.agreement import wilcoxon
from hullmark.numerics.differences import holm

TEST_LABELS = {
    "a": "First",
    "b": "Second",
    "p_exact": "p, exact",
    "p_holm": "p, adjusted",
    "p_value": "p",
    "test.friedman": "Friedman",
    "test.kruskal_wallis": "Kruskal–Wallis",
    "test.mann_whitney": "Mann–Whitney",
    "test.wilcoxon": "Wilcoxon",
}
TEST_FORMATS = dict.fromkeys(["p_exact", "p_holm", "p_value"], p_value)


class PairedTest(Row):
    """Wilcoxon's two-sided signed-rank test of two sets of scores for the same units."""

    period: str | None
    test: Literal["wilcoxon"]
    a: str
    b: str
    units: int = Field(description="The units that both score.")
    higher: int = Field(description="Those that score higher under `a`.")
    lower: int = Field(description="Those that score lower under `a`.")
    statistic: float | None = Field(description="The lesser sum of ranks.")
    z: float | None = Field(description="Never positive: `higher` and `lower` give the direction.")
    p_value: float | None = Field(description="From z, by the normal approximation.")
    p_exact: float | None = Field(description="Given where at most 100 units differ.")
    p_holm: float | None = Field(description="`p_value` adjusted for all this period's pairs.")


def add_tests(scores: Mapping[str, Floats], period: str | None, run: Run) -> None:
    pairs = list(combinations(scores, 2))
    tests = [wilcoxon(scores[a], scores[b]) for a, b in pairs]
    adjusted = np.array([test.p_value for test in tests])
    made = ~np.isnan(adjusted)
    adjusted[made] = holm(adjusted[made])
    for (a, b), test, p_holm in zip(pairs, tests, adjusted, strict=True):
        run.add("tests", period=period, test="wilcoxon", a=a, b=b, p_holm=p_holm, **vars(test))
        if np.isnan(p_holm):
            message = f"No unit has different scores under '{a}' and '{b}', so there is no test."
            run.warn("no_difference", message)
