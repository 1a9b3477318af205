"""The order of periods, and when it may not be the order of time."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from hullmark.analyses.periods.dates import by_time
from hullmark.analyses.schema import listing


def natural_key(text: str) -> tuple[list[str | int], str]:
    """Sorts 'Q2' before 'Q10'."""
    pieces = re.split(r"(\d+)", text)
    return [int(piece) if odd % 2 else piece for odd, piece in enumerate(pieces)], text


def in_order(periods: Iterable[str | None], stated: Sequence[str] | None = None) -> list[str]:
    """The distinct periods: as stated, or else by time, or else by their letters and numbers."""
    ordered, _ = _arranged(periods)
    place = {period: index for index, period in enumerate(stated or ())}
    return sorted(ordered, key=lambda period: place.get(period, len(place)))


def order_doubt(periods: Iterable[str | None], stated: Sequence[str] | None = None) -> str | None:
    """A warning's words, unless the order is stated or the labels allow only one."""
    ordered, certain = _arranged(periods)
    if certain or stated:
        return None
    return (
        f"Periods are put in this order: {listing(ordered, 12)}. If time runs otherwise, list "
        "them in order in the dataset's `periods`, or import with periods= once for each."
    )


def _arranged(periods: Iterable[str | None]) -> tuple[list[str], bool]:
    """The order, and whether it is certain."""
    labels = [period for period in dict.fromkeys(periods) if period]
    natural = sorted(labels, key=natural_key)
    if _sort_otherwise_as_decimals(natural):
        return natural, False
    if _sort_plainly(natural):
        return natural, True
    ordered, certain = by_time(natural) or (natural, False)
    return ordered, certain and not _start_midway(labels, ordered)


def _sort_plainly(ordered: list[str]) -> bool:
    """Labels of one pattern that begin with a year, or sort alike from either end."""
    pieces = [natural_key(period)[0] for period in ordered]
    if len({tuple(one[::2]) for one in pieces}) > 1:
        return False
    numbers = [[int(number) for number in one[1::2]] for one in pieces]
    year_first = all(one and one[0] >= 1000 for one in numbers)
    alike = year_first or numbers == sorted(numbers, key=lambda one: one[::-1])
    return alike and not _cross_a_century(numbers)


def _cross_a_century(numbers: list[list[int]]) -> bool:
    """FY99 comes before FY00, and 99 may come after 1398."""
    columns = (sorted(column) for column in zip(*numbers, strict=True))
    return any(
        (b - a > 50 and one[-1] < 100) or (a < 100 and b > 1000)
        for one in columns
        for a, b in pairwise(one)
    )


def _sort_otherwise_as_decimals(ordered: list[str]) -> bool:
    """2023.1 beside 2023.09 may be October, kept as a number. A number never ends in .10."""
    decimals = all(re.fullmatch(r"\d+(\.\d*[1-9])?", period) for period in ordered)
    return decimals and ordered != sorted(ordered, key=float)


def _start_midway(written: list[str], ordered: list[str]) -> bool:
    """Months without a year, written from April round to March, may be a financial year."""
    if len(written) < 4 or any(re.search(r"\d", label) for label in written):
        return False
    start = ordered.index(written[0])
    return start > 0 and written == ordered[start:] + ordered[:start]
