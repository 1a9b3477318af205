"""The body of a job, made from a frame and the arguments of `score`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from typing import Any

from .keys import Keys, find_ids, key_text
from .kinds import Column, FrameError, Kind, kind_of

ROLES = {
    "inputs": "input",
    "outputs": "output",
    "undesirable_outputs": "undesirable_output",
    "intermediates": "intermediate",
    "other": "other",
}
_KEYS = ("unit", "period", "group")
DATA_ARGUMENTS = {*ROLES, *_KEYS, "attributes", "ratios", "periods", "variables", "analysis"}
"""Every other argument is an option of the method. `analysis` holds those with such a name."""

# Options that name units, periods or groups, and what holds them. A variable may be named alike.
_HOLD_KEYS = {*_KEYS, "units", "mergers", "base_levels"}
_HOLD_OPTIONS = ("analysis", "reference", "reference_ranks")


@dataclass(frozen=True)
class FrameRequest:
    body: dict[str, Any]
    kind: Kind
    keys: dict[str, Keys] = field(default_factory=dict)
    """Whichever of `unit`, `period` and `group` the frame has."""
    guess: str | None = None
    """What to tell the caller, where the ids had to be guessed."""


def request_of(frame: Any, arguments: Mapping[str, Any]) -> FrameRequest:
    given = {name: value for name, value in arguments.items() if value is not None}
    options = {name: value for name, value in arguments.items() if name not in DATA_ARGUMENTS}
    if not isinstance(stated := given.get("analysis", {}), Mapping):
        raise FrameError("/analysis", "`analysis` must be a dict of the method's options.")
    analysis = _plain({**options, **stated}, "analysis")
    kind = kind_of(frame)
    if frame is None:
        return FrameRequest({"analysis": analysis}, kind)
    if not len(frame):
        raise FrameError("/frame", "The frame has no rows.")
    finder = _Finder(kind.columns(frame))
    measured = [(role, c) for name, role in ROLES.items() for c in finder.each(name, given)]
    if not measured:
        raise FrameError("/inputs", "Name the columns to score, with `inputs=` and `outputs=`.")
    keys = {n: Keys(kind, finder.one(n, given[n])) for n in _KEYS if n in given}
    attributes = {c.name: Keys(kind, c).texts for c in finder.each("attributes", given)}
    guess = None
    if "unit" not in keys:
        spare = [Keys(kind, column) for column in finder.unused()]
        rows = Keys(kind, kind.row_labels(frame))
        keys["unit"], guess = find_ids(spare, keys.get("period"), rows)
    for name, each in keys.items():
        each.check(name, complete=name != "group")

    values = {column.name: list(map(_number, kind.values(column))) for _, column in measured}
    dataset = {"variables": _variables(measured, given), "units": _units(keys, attributes, values)}
    if "periods" in given:
        dataset["periods"] = list(map(key_text, _several(given["periods"])))
    elif "period" in keys and (order := keys["period"].order()):
        dataset["periods"] = [*order]
    return FrameRequest({"dataset": dataset, "analysis": analysis}, kind, keys, guess)


class _Finder:
    def __init__(self, columns: list[Column]) -> None:
        self._columns = columns
        self._used: set[Column] = set()

    def each(self, argument: str, given: Mapping[str, Any]) -> list[Column]:
        return [self.one(argument, name) for name in _names(given.get(argument, ()))]

    def one(self, argument: str, name: object) -> Column:
        found = [column for column in self._columns if column.name == str(name)]
        if not found and (argument, name) == ("unit", "index"):
            found = [column for column in self._columns if column.in_index][:1]
        if len(found) > 1:
            raise FrameError(f"/{argument}", f"Two columns are named '{name}'. Rename one.")
        if not found:
            known = [column.name for column in self._columns if column.name]
            message = f"`{argument}` names '{name}', which is not a column. {_hint(name, known)}"
            raise FrameError(f"/{argument}", message)
        self._used.add(found[0])
        return found[0]

    def unused(self) -> list[Column]:
        return [column for column in self._columns if column not in self._used]


def _several(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _names(given: Any) -> list[str]:
    return list(map(str, _several(given)))


def _hint(name: object, known: list[str]) -> str:
    if close := get_close_matches(str(name), known, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {', '.join(known[:20])}."


def _variables(measured: list[tuple[str, Column]], given: Mapping[str, Any]) -> list[Any]:
    ratios, details = (
        _names(given.get("ratios", ())),
        _plain(given.get("variables", {}), "variables"),
    )
    if not isinstance(details, dict) or not all(isinstance(d, dict) for d in details.values()):
        message = "`variables` must give a dict for each name, as in {'staff': {'importance': 2}}."
        raise FrameError("/variables", message)
    known = [str(column.name) for _, column in measured]
    for argument, names in (("ratios", ratios), ("variables", details)):
        for name in names:
            if name not in known:
                message = f"`{argument}` names '{name}', which has no role. {_hint(name, known)}"
                raise FrameError(f"/{argument}", message)
    return [
        {"ratio": name in ratios, **details.get(name, {}), "name": name, "role": role}
        for name, (role, _) in zip(known, measured, strict=True)
    ]


def _units(
    keys: dict[str, Keys], attributes: dict[Any, list[Any]], values: dict[Any, list[Any]]
) -> list[Any]:
    fields: dict[str, list[Any]] = {"id" if n == "unit" else n: k.texts for n, k in keys.items()}
    fields["values"] = as_rows(values)
    if attributes:
        fields["attributes"] = as_rows(attributes)
    return as_rows(fields)


def as_rows(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _number(value: Any) -> float | str | None:
    """What is no number goes as text, for the service to refuse by unit and variable."""
    if value is None:
        return None
    if isinstance(value, str) or not hasattr(value, "__float__"):
        return str(value)
    number = float(value)
    return None if number != number else number


def _plain(value: Any, name: object, is_key: bool = False) -> Any:
    """An option as JSON has it."""
    if hasattr(value, "items"):
        keys = _HOLD_KEYS if name in _HOLD_OPTIONS else ()
        return {key_text(k): _plain(v, k, is_key or k in keys) for k, v in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(item, name, is_key) for item in value]
    if hasattr(value, "item") and not isinstance(value, date):  # A NumPy scalar.
        value = value.item()
    if value is None or (isinstance(value, bool | int | float) and not is_key):
        return value
    return key_text(value)
