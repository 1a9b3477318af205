"""Ids, periods and groups: text to the service, and the caller's own values on the way back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from numbers import Integral, Real
from typing import Any

from .kinds import Column, FrameError, Kind

_NAMES_AN_ID = re.compile(r"unit|dmu|(.*[\W_])?(id|code)", re.IGNORECASE)


def key_text(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time() and value.tzinfo is None:
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


@dataclass(frozen=True, eq=False)
class Keys:
    kind: Kind
    column: Column

    @cached_property
    def values(self) -> list[Any]:
        return self.kind.values(self.column)

    @cached_property
    def texts(self) -> list[str | None]:
        return [None if value is None else key_text(value) for value in self.values]

    @cached_property
    def row_of(self) -> dict[str, int]:
        """The first row that has each text."""
        first: dict[str, int] = {}
        for row, text in enumerate(self.texts):
            if text is not None:
                first.setdefault(text, row)
        return first

    @property
    def title(self) -> str:
        return "the index" if self.column.name is None else f"'{self.column.name}'"

    def check(self, argument: str, complete: bool) -> None:
        for row, (value, text) in enumerate(zip(self.values, self.texts, strict=True)):
            if complete and (text is None or not text.strip()):
                message = f"Row {row} has no {argument} in {self.title}. Give it one, or drop it."
                raise FrameError(f"/{argument}", message)
            if text is not None and (other := self.values[self.row_of[text]]) != value:
                message = f"{value!r} and {other!r} in {self.title} read alike. Give it one type."
                raise FrameError(f"/{argument}", message)

    def order(self) -> list[str] | None:
        """The order that the type gives, where the text alone might not show it."""
        if categories := self.kind.order(self.column):
            return [text for text in map(key_text, categories) if text in self.row_of]
        distinct = {text: self.values[row] for text, row in self.row_of.items()}
        timed = all(hasattr(value, "year") for value in distinct.values())
        if timed and any(len(text) > len("2024-12-31") for text in distinct):
            return sorted(distinct, key=distinct.__getitem__)
        return None

    def restore(self, texts: Sequence[str | None]) -> Any:
        """A column of the caller's type. It stays text if it names something else as well."""
        if any(text is not None and text not in self.row_of for text in texts):
            return self.kind.plain(list(texts), str)
        return self.kind.take(self.column, [None if t is None else self.row_of[t] for t in texts])

    def value_of(self, text: str) -> Any:
        return self.values[self.row_of[text]] if text in self.row_of else text


def find_ids(spare: list[Keys], periods: Keys | None, rows: Keys) -> tuple[Keys, str | None]:
    """The ids among what has no other part to play, with a warning if that is a guess."""
    index = [keys for keys in spare if keys.column.in_index and not _numbers_rows(keys)]
    if len(index) > 1:
        raise FrameError(
            "/unit",
            f"The index has several levels: {_titles(index)}. Give them names, and say which "
            "is which with `unit=` and `period=`.",
        )
    columns = [keys for keys in spare if not keys.column.in_index]
    named = [keys for keys in columns if _NAMES_AN_ID.fullmatch(keys.column.name or "")]
    worded = [keys for keys in columns if not _are_amounts(keys)]
    leading = [keys for keys in columns[:1] if _are_whole(keys)]
    possible = list(dict.fromkeys([*index, *named, *worded, *leading]))
    fitting = [keys for keys in possible if _tell_rows_apart(keys, periods)]
    if index and index[0] not in fitting:
        raise FrameError("/unit", _no_ids(index, periods))
    if fitting:
        chosen = fitting[0]
        if chosen in index:
            sure = not any(keys in fitting for keys in named)
        elif chosen in named:
            sure = len(named) == 1
        else:
            alone = possible == [chosen] or (fitting == columns[:1] and not named)
            sure = alone and chosen in worded
        return chosen, None if sure else f"The ids were taken from {chosen.title}. {_SAY}"
    if possible or periods:
        raise FrameError("/unit", _no_ids(possible, periods))
    if rows.column.in_index:
        return rows, f"No column holds ids, so each unit is named by its label in the index. {_SAY}"
    return rows, f"No column holds ids, so the units are numbered from 0. {_SAY}"


_SAY = "Name the column of ids with `unit=`."


def _no_ids(possible: list[Keys], periods: Keys | None) -> str:
    if not possible:
        return f"No column holds ids, which follow a unit from period to period. {_SAY}"
    if periods:
        return f"Values of {_titles(possible)} repeat within a period, or are missing. {_SAY}"
    return (
        f"Values of {_titles(possible)} repeat, or are missing. {_SAY} "
        "If a unit has a row for each period, name the column of periods with `period=`."
    )


def _titles(some: list[Keys]) -> str:
    return ", ".join(keys.title for keys in some[:5])


def _numbers_rows(keys: Keys) -> bool:
    """pandas' default index, also once it has been filtered, sorted or concatenated."""
    return keys.column.name is None and _are(keys, Integral)


def _are(keys: Keys, kind: type) -> bool:
    return all(value is None or isinstance(value, kind) for value in keys.values)


def _are_amounts(keys: Keys) -> bool:
    return all(value is None or hasattr(value, "__float__") for value in keys.values)


def _are_whole(keys: Keys) -> bool:
    return _are(keys, Real) and all(text and text.isdigit() for text in keys.texts)


def _tell_rows_apart(keys: Keys, periods: Keys | None) -> bool:
    pairs = zip(keys.texts, periods.texts, strict=True) if periods else keys.texts
    return None not in keys.texts and len(set(pairs)) == len(keys.texts)
