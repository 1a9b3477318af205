"""The order of periods, and when it may not be the order of time."""

import re
from collections.abc import Iterable
from itertools import pairwise

from hullmark.analyses.schema import listing


def natural_key(text: str) -> tuple[list[str | int], str]:
    """Sorts 'Q2' before 'Q10'."""
    pieces = re.split(r"(\d+)", text)
    return [int(piece) if odd % 2 else piece for odd, piece in enumerate(pieces)], text


def order_doubt(periods: Iterable[str | None]) -> str | None:
    """A warning's words, unless the labels begin with a year or sort alike from either end."""
    ordered = sorted({period for period in periods if period}, key=natural_key)
    pieces = [natural_key(period)[0] for period in ordered]
    if len({tuple(one[::2]) for one in pieces}) <= 1:
        numbers = [[int(number) for number in one[1::2]] for one in pieces]
        year_first = all(one and one[0] >= 1000 for one in numbers)
        alike = year_first or numbers == sorted(numbers, key=lambda one: one[::-1])
        if alike and not (_cross_a_century(numbers) or _sort_otherwise_as_decimals(ordered)):
            return None
    return (
        f"Periods are put in this order: {listing(ordered, 12)}. "
        "If time runs otherwise, write the year first, in numbers, as in 2024-03 or 2024 Q1."
    )


def _cross_a_century(numbers: list[list[int]]) -> bool:
    """FY99 comes before FY00."""
    columns = (sorted(column) for column in zip(*numbers, strict=True))
    return any(one[-1] < 100 and any(b - a > 50 for a, b in pairwise(one)) for one in columns)


def _sort_otherwise_as_decimals(ordered: list[str]) -> bool:
    """2023.1 beside 2023.09 may be October, kept as a number. A number never ends in .10."""
    decimals = all(re.fullmatch(r"\d+(\.\d*[1-9])?", period) for period in ordered)
    return decimals and ordered != sorted(ordered, key=float)
