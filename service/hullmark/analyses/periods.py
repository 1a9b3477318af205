"""The order of periods, and when it may not be the order of time."""

import re
from collections.abc import Iterable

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
        if year_first or numbers == sorted(numbers, key=lambda one: one[::-1]):
            return None
    return (
        f"Periods are put in this order: {listing(ordered, 12)}. "
        "If time runs otherwise, write the year first, in numbers, as in 2024-03 or 2024 Q1."
    )
