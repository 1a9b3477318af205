"""A method's options as form controls, made from its schema. An empty control means the default."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from hullmark.analyses.engine import METHODS
from hullmark.errors import Fault, Refusal
from hullmark.report import wording

Schema = dict[str, Any]

OFFERED = {name: method for name, method in METHODS.items() if method.needs_dataset}
FURTHER = "further"
# The columns' roles settle these.
_BY_ROLE = ("inputs", "outputs", "intermediates", "undesirable_outputs")
_NO_CONTROL = ("method", "solver", *_BY_ROLE)


@dataclass(frozen=True)
class Control:
    option: str
    kind: Literal["choice", "number", "names", "pairs"]
    help: str
    default: str
    choices: dict[str, str] = field(default_factory=dict)
    """Each value as JSON, with its words."""


@cache
def controls(method: str) -> list[Control]:
    schema = METHODS[method].options.model_json_schema()
    found = (
        _control(option, about, schema.get("$defs", {}))
        for option, about in schema["properties"].items()
        if option not in _NO_CONTROL
    )
    return [control for control in found if control]


def starting_values() -> dict[str, str]:
    """An option that is required and has no control starts as the method's example has it."""
    values = {}
    for name, method in OFFERED.items():
        required = {o for o, about in method.options.model_fields.items() if about.is_required()}
        required -= {"method", *(control.option for control in controls(name))}
        further = {option: method.example["analysis"][option] for option in sorted(required)}
        values[f"{name}.{FURTHER}"] = _as_json(further)
    return values


def analysis_of(values: Mapping[str, str]) -> dict[str, Any]:
    """The `analysis` that a form asks for. The API's own checks come after."""
    method = values.get("method", "")
    if method not in OFFERED:
        raise Refusal([Fault("/analysis/method", "Choose a method.")])
    analysis = _further(values.get(f"{method}.{FURTHER}", ""))
    for control in controls(method):
        if text := values.get(f"{method}.{control.option}", "").strip():
            analysis[control.option] = _value(control, text)
    return {**analysis, "method": method}


def values_of(analysis: Mapping[str, Any], variables: list[dict[str, Any]]) -> dict[str, str]:
    """The form that asks for this analysis again, of a dataset with these variables."""
    method = analysis["method"]
    defaults = METHODS[method].options.model_construct().model_dump(mode="json")
    for option in _BY_ROLE:
        defaults[option] = [v["name"] for v in variables if f"{v['role']}s" == option]
    rest = {o: v for o, v in analysis.items() if o != "method" and v != defaults.get(o)}
    values = {"method": method}
    for control in controls(method):
        if control.option in rest and (text := _text(control, rest[control.option])):
            values[f"{method}.{control.option}"] = text
            del rest[control.option]
    return values | {f"{method}.{FURTHER}": _as_json(rest)}


def _control(option: str, about: Schema, definitions: Schema) -> Control | None:
    forms = list(_forms(about, definitions))
    described, default = about.get("description", ""), about.get("default")
    if choices := dict(pair for form in forms for pair in _choices(option, form)):
        usual = choices.get(json.dumps(default), "automatic")
        return Control(option, "choice", described, usual, choices) if len(choices) > 1 else None
    form = forms[0]
    if form.get("type") in ("number", "integer"):
        return Control(option, "number", described, "" if default is None else f"{default:g}")
    if form.get("items", {}).get("type") == "string" and "enum" not in form["items"]:
        return Control(option, "names", described, "One column name on each line")
    if form.get("type") == "object" and "properties" not in form:
        return Control(option, "pairs", described, "One on each line, as name = value")
    return None


def _forms(about: Schema, definitions: Schema) -> Iterator[Schema]:
    if "$ref" in about:
        yield from _forms(definitions[about["$ref"].rpartition("/")[2]], definitions)
    elif members := about.get("anyOf") or about.get("oneOf"):
        for member in members:
            yield from _forms(member, definitions)
    elif about.get("type") != "null":
        yield about


def _choices(option: str, form: Schema) -> Iterator[tuple[str, str]]:
    """An object counts where one choice is all that it needs, as in {"source": "equal"}."""
    for value in (False, True) if form.get("type") == "boolean" else form.get("enum", ()):
        yield json.dumps(value), wording.choice(option, value)
    if len(required := form.get("required", ())) == 1:
        for value in form["properties"][required[0]].get("enum", ()):
            yield json.dumps({required[0]: value}), wording.choice(option, value)


def _value(control: Control, text: str) -> object:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if control.kind == "names":
        return lines
    if control.kind == "pairs":
        if not all("=" in line for line in lines):
            message = f"Write each line of “{wording.title(control.option)}” as name = value."
            raise Refusal([Fault(f"/analysis/{control.option}", message)])
        pairs = (line.rpartition("=") for line in lines)
        return {name.strip(): _number_or_text(value.strip()) for name, _, value in pairs}
    return json.loads(text) if text in control.choices else _number_or_text(text)


def _text(control: Control, value: Any) -> str:
    """Empty where the control cannot hold the value."""
    if control.kind == "names":
        return "\n".join(value)
    if control.kind == "pairs":
        pairs = value.items() if isinstance(value, dict) else ()
        return "\n".join(f"{name} = {item}" for name, item in pairs)
    text = json.dumps(value)
    return text if control.kind == "number" or text in control.choices else ""


def _number_or_text(text: str) -> object:
    try:
        number = float(text)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(text) if text.isdecimal() and len(text) < 30 else number


def _further(text: str) -> dict[str, Any]:
    try:
        further = json.loads(text.strip() or "{}")
    except (ValueError, RecursionError):
        further = None
    if not isinstance(further, dict):
        message = 'Write “Further options” as a JSON object, such as {"inputs": ["staff"]}.'
        raise Refusal([Fault("/analysis", message)])
    return further


def _as_json(options: Mapping[str, Any]) -> str:
    return json.dumps(options, ensure_ascii=False) if options else ""
