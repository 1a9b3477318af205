"""Form controls that nest. Each turns its fields into a value, and a value into its fields.

A field is named by its path, as in `dea.weight_restrictions.0.ratio.min`. Empty means the default.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from hullmark.errors import Fault, Refusal

Values = dict[str, str]
"""By field. One that is sent several times has a line for each."""
Known = Mapping[str, list[str]]
"""The data's names, by kind: `inputs`, `units`, `periods` and so on."""

EMPTY: Any = object()
MOST_ROWS = 2000


class Unfit(Exception):
    """The control cannot hold this value."""


class Control:
    kind: ClassVar[str]

    def read(self, path: str, values: Values) -> Any:
        """`EMPTY` where nothing was entered."""
        raise NotImplementedError

    def write(self, path: str, value: Any) -> Values:
        raise NotImplementedError

    def fill(self, path: str, values: Values, known: Known) -> None:
        """Adds what the control starts with, before it is shown."""


@dataclass(frozen=True)
class Entry(Control):
    """A number, a name, or either."""

    kind = "entry"
    numeric: bool
    textual: bool
    among: str = ""
    nullable: bool = False

    def read(self, path: str, values: Values) -> Any:
        if not (text := values.get(path, "").strip()):
            return EMPTY
        if self.nullable and text.casefold() == "none":
            return None
        return number_or_text(text) if self.numeric else text

    def write(self, path: str, value: Any) -> Values:
        if value is None and self.nullable:
            return {path: "none"}
        if isinstance(value, str) and self.textual:
            return {path: value}
        if isinstance(value, int | float) and not isinstance(value, bool):
            return {path: str(value).removesuffix(".0")}
        raise Unfit


@dataclass(frozen=True)
class Ticks(Control):
    """Some of the data's names, or of a fixed few."""

    kind = "ticks"
    among: str = ""
    fixed: tuple[str, ...] = ()

    def read(self, path: str, values: Values) -> Any:
        return lines(values.get(path, "")) or EMPTY

    def write(self, path: str, value: Any) -> Values:
        if not isinstance(value, list) or not value:
            raise Unfit
        return {path: "\n".join(value)}

    def offered(self, path: str, values: Values, known: Known) -> dict[str, bool]:
        ticked = lines(values.get(path, ""))
        return {name: name in ticked for name in (*(self.fixed or known[self.among]), *ticked)}


@dataclass(frozen=True)
class Choice(Control):
    """One of some fixed values, or of some branches with controls of their own."""

    kind = "choice"
    words: dict[str, str]
    """By a value's JSON, or by a branch's key."""
    branches: dict[str, Control]
    first: str = ""
    """The branch that stands where none was chosen, if one must."""

    def chosen(self, path: str, values: Values) -> str:
        return values.get(path, "").strip() or self.first

    def read(self, path: str, values: Values) -> Any:
        text = self.chosen(path, values)
        if text in self.branches:
            return self.branches[text].read(f"{path}.{text}", values)
        if text in self.words:
            return json.loads(text)
        if "=" in text:
            return _pairs(path, text)
        return number_or_text(text) if text else EMPTY

    def write(self, path: str, value: Any) -> Values:
        if (text := json.dumps(value)) in self.words:
            return {path: text}
        for key, branch in self.branches.items():
            try:
                return {path: key} | branch.write(f"{path}.{key}", value)
            except Unfit:
                continue
        raise Unfit

    def fill(self, path: str, values: Values, known: Known) -> None:
        if (key := self.chosen(path, values)) in self.branches:
            self.branches[key].fill(f"{path}.{key}", values, known)


@dataclass(frozen=True)
class Rows(Control):
    """A list. Its rows keep their numbers when others are added or removed."""

    kind = "rows"
    item: Control
    noun: str
    least: int = 0

    def read(self, path: str, values: Values) -> Any:
        items = (self.item.read(row, values) for row in rows_of(path, values))
        return [item for item in items if item is not EMPTY] or EMPTY

    def write(self, path: str, value: Any) -> Values:
        if not isinstance(value, list) or not 0 < len(value) <= MOST_ROWS:
            raise Unfit
        values: Values = {}
        for item in value:
            values |= self.item.write(add_row(path, values), item)
        return values

    def fill(self, path: str, values: Values, known: Known) -> None:
        for _ in range(self.least - len(rows_of(path, values))):
            add_row(path, values)
        for row in rows_of(path, values):
            self.item.fill(row, values, known)


@dataclass(frozen=True)
class ByName(Control):
    """A mapping. With `listed`, it has a row for each of the data's names of that kind."""

    kind = "by_name"
    key: Entry
    item: Control
    noun: str
    listed: bool

    def read(self, path: str, values: Values) -> Any:
        found = _pairs(path, values.get(path, ""))
        for row in rows_of(path, values):
            key, item = values.get(f"{row}.key", "").strip(), self.item.read(f"{row}.is", values)
            if item is EMPTY and (self.listed or not key):
                continue
            if item is EMPTY or not key or key in found:
                message = f"Each {self.noun} needs one row, with its name and its value."
                raise Refusal([Fault(_pointer(path), message + (f" See '{key}'." if key else ""))])
            found[key] = item
        return found or EMPTY

    def write(self, path: str, value: Any) -> Values:
        if not isinstance(value, dict) or not 0 < len(value) <= MOST_ROWS:
            raise Unfit
        values: Values = {}
        for key, item in value.items():
            row = add_row(path, values)
            values |= {f"{row}.key": key} | self.item.write(f"{row}.is", item)
        return values

    def fill(self, path: str, values: Values, known: Known) -> None:
        if self.listed:
            names = dict.fromkeys(known[self.key.among])
            for row in rows_of(path, values):
                if values.get(f"{row}.key") in names:
                    del names[values[f"{row}.key"]]
                elif not values.get(f"{row}.is") and self.item.read(f"{row}.is", values) is EMPTY:
                    remove_row(row, values)
            for name in names:
                values[f"{add_row(path, values)}.key"] = name
        for row in rows_of(path, values):
            self.item.fill(f"{row}.is", values, known)


@dataclass(frozen=True)
class Field:
    name: str
    title: str
    help: str
    control: Control
    default: Any
    usual: str
    """The default, in words."""
    rare: bool


@dataclass(frozen=True)
class Record(Control):
    kind = "record"
    fields: list[Field]
    tags: dict[str, Any] = field(default_factory=dict)
    """What tells it from the other branches of a choice, such as its `method`."""
    start: dict[str, Any] = field(default_factory=dict)

    def read(self, path: str, values: Values) -> Any:
        found = {one.name: one.control.read(f"{path}.{one.name}", values) for one in self.fields}
        return self.tags | {name: v for name, v in found.items() if v is not EMPTY} or EMPTY

    def write(self, path: str, value: Any) -> Values:
        if not isinstance(value, dict) or not self.tags.items() <= value.items():
            raise Unfit
        values, rest = self.write_what_fits(path, value)
        if rest:
            raise Unfit
        return values

    def write_what_fits(self, path: str, value: Mapping[str, Any]) -> tuple[Values, dict[str, Any]]:
        values, rest = {f"{path}.shown": "yes"}, {}
        for one in self.fields:
            given = value.get(one.name, one.default)
            # A default may depend on another option, so a choice that was made stays made.
            choices = one.control.words if isinstance(one.control, Choice) else {}
            is_chosen = value.get(one.name) is not None and json.dumps(given) in choices
            if given != one.default or is_chosen:
                try:
                    values |= one.control.write(f"{path}.{one.name}", given)
                except Unfit:
                    rest[one.name] = given
        return values, rest

    def fill(self, path: str, values: Values, known: Known) -> None:
        if f"{path}.shown" not in values:
            values |= self.write(path, self.tags | self.start) | values
        for one in self.fields:
            one.control.fill(f"{path}.{one.name}", values, known)


def lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]


def rows_of(path: str, values: Values) -> list[str]:
    return [f"{path}.{number}" for number in _numbers(path, values)]


def add_row(path: str, values: Values) -> str:
    numbers = _numbers(path, values)
    numbers.append(max(numbers, default=-1) + 1)
    values[f"{path}.rows"] = " ".join(map(str, numbers))
    return f"{path}.{numbers[-1]}"


def remove_row(row: str, values: Values) -> None:
    path, _, number = row.rpartition(".")
    values[f"{path}.rows"] = " ".join(str(n) for n in _numbers(path, values) if str(n) != number)
    for name in [name for name in values if f"{name}.".startswith(f"{row}.")]:
        del values[name]


def number_or_text(text: str) -> float | str:
    """Persian and Arabic digits count. What is no number is left for the checks to name."""
    try:
        number = float(text.replace("٫", ".").replace("−", "-"))
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(text) if text.isdecimal() and len(text) < 30 else number


def _numbers(path: str, values: Values) -> list[int]:
    given = values.get(f"{path}.rows", "").split()[:MOST_ROWS]
    return list(dict.fromkeys(int(n) for n in given if n.isdecimal() and len(n) < 9))


def _pairs(path: str, text: str) -> dict[str, Any]:
    """A mapping may also be sent as lines of text."""
    if not all("=" in line for line in lines(text)):
        raise Refusal([Fault(_pointer(path), "Write each line as name = value.")])
    pairs = (line.rpartition("=") for line in lines(text))
    return {name.strip(): number_or_text(value.strip()) for name, _, value in pairs}


def _pointer(path: str) -> str:
    return f"/analysis/{path.split('.')[1]}"
