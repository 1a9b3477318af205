"""Synthetic cases for the board and the branch manager."""

import math
import random

from hullmark.analyses.examples import table

REGIONS = {"North": 0.0, "East": 0.05, "South": 0.1, "West": 0.25}
_TOWNS = [
    first + last
    for last in ("ford", "bury", "wick", "ton", "field", "mouth")
    for first in ("Ash", "Brook", "Clay", "Dun", "Elm", "Fair", "Glen", "Hol")
]
_ROLES = {"Staff": "input", "Running costs": "input", "Loans": "output"}


def branches(names=_TOWNS, periods=("2024", "2025"), seed=4):
    """Loans follow a known frontier, less a shortfall that depends on the region."""
    rng, rows = random.Random(seed), []
    for name in names:
        size, region = rng.uniform(1, 4), rng.choice([*REGIONS])
        shortfall = abs(rng.gauss(REGIONS[region], 0.25))
        for period in periods:
            staff = round(8 * size * rng.uniform(0.75, 1.3))
            costs = round(150_000 * size * rng.uniform(0.75, 1.3), -2)
            lost = abs(shortfall + rng.gauss(0, 0.05))
            loans = round(2500 * staff**0.6 * costs**0.4 * math.exp(-lost), -3)
            rows.append(({"id": name, "period": period, "group": region}, staff, costs, loans))
    return table(f"{len(names):,} synthetic branches", _ROLES, rows)


def persian(count):
    return branches([f"شعبهٔ خیابان ولیعصر {number}" for number in range(1, count + 1)])
