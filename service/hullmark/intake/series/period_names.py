"""Periods' names as people vary them. A month held under two names would be counted twice."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from hullmark.analyses.periods.words import PARTS_OF_THE_YEAR, plain
from hullmark.errors import Fault, Refusal


class _Meaning(NamedTuple):
    words: tuple[str, ...]
    numbers: tuple[int, ...]

    @property
    def starts_with_year(self) -> bool:
        return bool(self.numbers) and self.numbers[0] >= 1000


def check_new(period: str, held: Iterable[str]) -> None:
    """Refuse a name that is likely a slip."""
    if twin := next((one for one in held if are_same(one, period)), None):
        message = (
            f"'{period}' looks like '{twin}', which the series has. To restate that, use its name. "
            "If they are different periods, list all in the series' 'periods'."
        )
    elif period != period.strip().strip("/"):
        message = f"'{period}' begins or ends with a space or a slash. Leave that out."
    else:
        return
    raise Refusal([Fault("/path/period", message)])


def are_same(one: str, other: str) -> bool:
    """As 2025-01, 2025/1, 202501 and Jan 2025 are."""
    return one == other or (any(meaning := _meaning(one)) and meaning == _meaning(other))


def surely_differ(one: str, other: str) -> bool:
    """2025-02 differs from 2025-01 and 2025-01-31. Of it and 2025 Q1, nothing is known."""
    a, b = _meaning(one), _meaning(other)
    alike = len(a.numbers) == len(b.numbers) or (a.starts_with_year and b.starts_with_year)
    pairs = zip(a.numbers, b.numbers, strict=False)
    return a.words == b.words and alike and any(x != y for x, y in pairs)


def _meaning(period: str) -> _Meaning:
    text = re.sub(r"^\s*(\d{4})(0[1-9]|1[0-2])\s*$", r"\1 \2", plain(period))
    words, numbers = [], []
    for token in re.findall(r"[0-9]+|[^\W\d_]+", text):
        kind, place = PARTS_OF_THE_YEAR.get(token, ("", 0))
        if token[-1].isdecimal():
            numbers.append(int(token))
        elif kind.endswith("month"):
            numbers.append(place)
        else:
            words.append(token)
    if len(numbers) == 2:
        numbers.sort(key=lambda number: number < 1000)
    return _Meaning(tuple(words), tuple(numbers))
