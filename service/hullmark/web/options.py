"""From a form's fields to an analysis and back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hullmark.analyses.engine import METHODS
from hullmark.errors import Fault, Refusal
from hullmark.web.controls import ByName, Choice, Entry, Rows, Ticks, Values
from hullmark.web.from_schema import controls_of

OFFERED = {name: method for name, method in METHODS.items() if method.needs_dataset}
"""The methods that score a table's units."""
FURTHER = "further"
"""A field of JSON, for a value that no control can hold."""
BY_ROLE = ("inputs", "outputs", "intermediates", "undesirable_outputs")


def analysis_of(values: Values) -> dict[str, Any]:
    """The `analysis` that a form asks for. The API's own checks come after."""
    method = values.get("method", "")
    if method not in METHODS:
        raise Refusal([Fault("/analysis/method", "Choose a method.")])
    further = _further(values.get(f"{method}.{FURTHER}", ""))
    return {**further, **controls_of(method).read(method, values)}


def values_of(analysis: Mapping[str, Any], variables: Sequence[Mapping[str, Any]] = ()) -> Values:
    """The form that asks for this analysis again, of a dataset with these variables."""
    analysis = apart_from_data(analysis, variables, None) if variables else analysis
    method = analysis["method"]
    values, rest = controls_of(method).write_what_fits(method, analysis)
    further = json.dumps(rest, ensure_ascii=False) if rest else ""
    return values | {"method": method, f"{method}.{FURTHER}": further}


def apart_from_data(analysis: Any, variables: Sequence[Mapping[str, Any]], judgments: Any) -> Any:
    """A prepared analysis without what it copied from its data, so that it follows a change."""
    copied = {o: sorted(v["name"] for v in variables if f"{v['role']}s" == o) for o in BY_ROLE}

    def is_copy(owner: dict[str, Any], option: str) -> bool:
        if option == "judgments":
            return bool(owner[option] == judgments)
        return (
            "method" in owner and option in copied and sorted(owner[option] or ()) == copied[option]
        )

    def stripped(value: Any) -> Any:
        if isinstance(value, list):
            return [stripped(item) for item in value]
        if isinstance(value, dict):
            return {key: stripped(item) for key, item in value.items() if not is_copy(value, key)}
        return value

    return stripped(analysis)


def settings_in_words(analysis: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each option that is not at its default, with its title."""
    for one in controls_of(analysis["method"]).fields:
        value, control = analysis.get(one.name), one.control
        if value in (None, one.default, [], {}) or one.name in (*BY_ROLE, "seed", "matrix"):
            continue
        if isinstance(control, Choice):
            tags = value.values() if isinstance(value, dict) else ()
            keys = [json.dumps(value), *(tag for tag in tags if isinstance(tag, str))]
            said = next((control.words[key] for key in keys if key in control.words), None)
            yield one.title, said or (f"{value:g}" if isinstance(value, int | float) else "set")
        elif isinstance(control, Entry):
            yield one.title, str(value).removesuffix(".0")
        elif isinstance(control, Ticks):
            yield one.title, ", ".join(value)
        elif isinstance(control, Rows | ByName):
            yield one.title, str(len(value))


def _further(text: str) -> dict[str, Any]:
    try:
        further = json.loads(text.strip() or "{}")
    except (ValueError, RecursionError):
        further = None
    if not isinstance(further, dict):
        message = 'Write “Further options” as a JSON object, such as {"inputs": ["staff"]}.'
        raise Refusal([Fault("/analysis", message)])
    return further
