"""The example of the methods that need more units than a table typed by hand."""

import math
import random
from collections.abc import Iterator
from typing import Any

from hullmark.analyses.examples import table


def _rows() -> Iterator[tuple[Any, ...]]:
    """Loans follow a known frontier, less a shortfall that grows with rivals, plus luck."""
    rng = random.Random(3)
    for number in range(1, 61):
        size, rivals = rng.uniform(1, 4), rng.randrange(9)
        staff, expenses = (round(usual * size * rng.uniform(0.7, 1.4)) for usual in (8, 150))
        shortfall = abs(rng.gauss(0.05 * rivals, 0.15))
        loans = 40 * staff**0.6 * expenses**0.4 * math.exp(rng.gauss(0, 0.04) - shortfall)
        key = {"id": f"Branch {number}", "group": rng.choice(("city", "town"))}
        yield key, staff, expenses, round(loans), rivals


BRANCHES = table(
    "Sixty synthetic branches",
    {"staff": "input", "expenses": "input", "loans": "output", "rivals": "other"},
    _rows(),
)
