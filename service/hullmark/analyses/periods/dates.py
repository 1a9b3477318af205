"""Labels as points in time.

A form says what each number in a label is, as `dmy` does. Every form that fits all the labels is
tried, and their order is certain where those forms agree on it.
"""

import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from hullmark.analyses.periods.words import ORDINALS, PARTS_OF_THE_YEAR, plain

# y is a year, m a month, d a day, and n the number of a quarter, a half or a week.
_NUMBERED_FORMS = ["y", "n", "ny", "yn", "my", "ym", "dmy", "mdy", "ymd", "md", "dm"]
_NAMED_FORMS = ["", "y", "dy", "yd", "d"]
_RANGES = {"m": range(1, 13), "d": range(1, 32), "n": range(1, 54)}

_NOISE = re.compile(
    r"\d\d?:\d\d(:\d\d)?|(?<=\d)(st|nd|rd|th|er|re|eme|e)\b|ماه\b"
    r"|\(([pref]|prov\w*|est\w*|revised|restated|(un)?audited)\.?\)|(?<=\d{4}) ?[pr]$"
)
_TWO_YEARS = re.compile(r"(?<!\d)(\d{4}|\d\d)\s*[-/–]\s*(\d{4}|\d\d)(?!\d)")
_SYNONYMS = {"quarter": "q", "qtr": "q", "half": "h", "hy": "h"}
_FINANCIAL_YEAR = {"fy", "مالی"}

Moment = tuple[int, int, int]
"""The year, the part of the year and the day. What a label leaves out is 0."""


@dataclass(frozen=True)
class _Label:
    numbers: list[str]
    kind: str | None
    """What it names, such as a `month`."""
    part: int
    """Which of them."""
    other_words: frozenset[str]


def by_time(texts: list[str]) -> tuple[list[str], bool] | None:
    """The likeliest order and whether it is the only one. None if they are not dates alike."""
    labels = [_label(text) for text in _one_year_each([plain(text) for text in texts])]
    if len({(label.kind, label.other_words) for label in labels}) > 1:
        return None
    readings = list(_readings(labels))
    if not readings:
        return None
    orders = [[text for _, text in sorted(zip(one, texts, strict=True))] for one in readings]
    agreed = all(order == orders[0] for order in orders)
    return orders[0], agreed and _is_plain(readings[0], labels[0])


def _one_year_each(texts: list[str]) -> list[str]:
    """Where every label holds a financial year such as 2023/24, its first year stands for it."""
    spans = [_TWO_YEARS.search(text) for text in texts]
    if all(span and (int(span[2]) - int(span[1])) % 100 == 1 for span in spans):
        return [_TWO_YEARS.sub(r" fy \1 ", text, count=1) for text in texts]
    return texts


def _label(text: str) -> _Label:
    numbers, words, kind, part = [], set(), None, 0
    for token in re.findall(r"[0-9]+|[^\W\d_]+", _NOISE.sub(" ", text)):
        if token.isdecimal() or token in ORDINALS:
            numbers.append(str(ORDINALS.get(token, token)))
        elif token in PARTS_OF_THE_YEAR and kind is None:
            kind, part = PARTS_OF_THE_YEAR[token]
        else:
            words.add(_SYNONYMS.get(token, token))
    if len(numbers) == 2:
        numbers.sort(key=lambda digits: len(digits) == 4)  # 2023 Q4 is Q4 2023.
    return _Label(numbers, kind, part, frozenset(words))


def _readings(labels: list[_Label]) -> Iterator[list[Moment]]:
    """The labels' moments under each form that fits, the likeliest first."""
    named, worded = labels[0].kind is not None, bool(labels[0].other_words)
    likeliest = None
    for form in _NAMED_FORMS if named else _NUMBERED_FORMS:
        if "n" in form and not worded and form != "n":
            continue
        moments = [moment for label in labels if (moment := _moment(label, form))]
        if len(moments) < len(labels):
            continue
        if "y" in form:
            moments = _with_centuries(moments)
        elif likeliest and _is_series(likeliest) and not all(map(_is_month_end, moments)):
            continue  # Jan-24 is a month of 2024 unless there is a sign that 24 is a day.
        likeliest = likeliest or moments
        yield moments


def _moment(label: _Label, form: str) -> Moment | None:
    if len(form) != len(label.numbers):
        return None
    found = dict(zip(form, label.numbers, strict=True))
    for role, digits in found.items():
        if not (len(digits) in (2, 4) if role == "y" else int(digits) in _RANGES[role]):
            return None
    year, month, number, day = (int(found.get(role, 0)) for role in "ymnd")
    return year, label.part or month or number, day


def _with_centuries(moments: list[Moment]) -> list[Moment]:
    """Each year of two digits, put in the century that keeps all the years closest together."""
    if full := [year for year, _, _ in moments if year >= 100]:
        first = min(full) - 50
    else:
        years = sorted({year for year, _, _ in moments})
        first = 2000 + max(pairwise([years[-1] - 100, *years]), key=lambda p: p[1] - p[0])[1]
    return [(y if y >= 100 else first + (y - first) % 100, m, d) for y, m, d in moments]


def _is_series(moments: list[Moment]) -> bool:
    """No more than a year lies between one and the next."""
    months = sorted(12 * year + month for year, month, _ in moments)
    return all(later - earlier <= 12 for earlier, later in pairwise(months))


def _is_month_end(moment: Moment) -> bool:
    _, month, day = moment
    return day == monthrange(2001, month or 12)[1] or (month, day) == (2, 29)


def _is_plain(moments: list[Moment], label: _Label) -> bool:
    """Whether the moments, if rightly read, leave no doubt of their order."""
    years, parts = ({moment[place] for moment in moments} for place in (0, 1))
    if len(set(moments)) < len(moments) or min(years) < 1700 < max(years):
        return False  # One period spelled twice, or two calendars.
    if label.kind == "season" and 4 in parts:
        return False
    if label.kind == "month" and label.other_words & _FINANCIAL_YEAR and len(parts) > 1:
        return False
    if parts == {0} and not label.other_words:
        return False  # Bare numbers, which may not be years.
    if years == {0} and (label.kind or label.numbers[1:]):
        # November, December and January lie closer together across the new year.
        cycle = 4 if "season" in (label.kind or "") else 12
        gaps = [b - a for a, b in pairwise([max(parts) - cycle, *sorted(parts)])]
        return gaps[0] == max(gaps)
    return True
