"""Pydantic's errors as faults: a pointer into the request, and words that say what to do.

An error's `loc` mixes keys of the request with the labels of union members. Only the schema tells
them apart, so each `loc` is walked through it. No message quotes a number that the caller sent.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hullmark.analyses.schema import suggestion
from hullmark.errors import MAX_FAULTS, Fault, pointer

Steps = tuple[str | int, ...]
Error = Mapping[str, Any]

_WRONG_SHAPE = ("_type", "literal_error")
_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "an object",
    "finite_number": "a finite number",
    "float_parsing": "a number",
    "float_type": "a number",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "int_from_float": "a whole number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "list_type": "a list",
    "literal_error": "{expected}",
    "model_attributes_type": "an object",
    "model_type": "an object",
    "string_too_long": "at most {max_length} characters long",
    "string_too_short": "at least {min_length} character(s) long",
    "string_type": "text",
    "string_unicode": "valid Unicode text",
    "too_long": "a collection of at most {max_length} item(s)",
    "too_short": "a collection of at least {min_length} item(s)",
    "tuple_type": "a list",
}


@dataclass(frozen=True)
class _Place:
    steps: Steps
    choices: tuple[str, ...] = ()
    """The keys or tags that would have been right there."""


def name_by_key(steps: Steps) -> str:
    keys = [step for step in steps if isinstance(step, str)]
    if not keys:
        return "The body"
    return f"'{keys[-1]}'" if keys[-1] == steps[-1] else f"Item {steps[-1]} of '{keys[-1]}'"


def faults_of(
    errors: Sequence[Error],
    schema: Any,
    at: Steps = (),
    name: Callable[[Steps], str] = name_by_key,
) -> Iterator[Fault]:
    """`schema` is the core schema that gave the errors, and `at` its place in the request."""
    by_place: dict[Steps, list[tuple[Error, _Place]]] = {}
    for error in errors[: 10 * MAX_FAULTS]:
        place = _walk(schema, tuple(error["loc"]), {}) or _Place(tuple(error["loc"]))
        steps = (*at, *(s[:200] if isinstance(s, str) else s for s in place.steps), *_tag(error))
        by_place.setdefault(steps, []).append((error, replace(place, steps=steps)))
    # Where one member of a union fits in shape, the others' complaints are noise.
    outer = {steps[:length] for steps in by_place for length in range(len(steps))}
    for steps, found in by_place.items():
        telling = [pair for pair in found if not pair[0]["type"].endswith(_WRONG_SHAPE)]
        if telling or steps not in outer:
            yield Fault(pointer(*steps), _message(name(steps), telling or found))


def parameter_fault(error: Error, known: Sequence[str]) -> Fault:
    """For a parameter beside the body, which gets a pointer such as `/query/limit`."""
    place = _Place((error["loc"][0], error["loc"][1][:200]), tuple(known))
    return Fault(pointer(*place.steps), _message(name_by_key(place.steps), [(error, place)]))


def _tag(error: Error) -> Steps:
    """The key that tells a union's members apart, where the error is about it."""
    if error["type"].startswith("union_tag_") and error["ctx"]["discriminator"].startswith("'"):
        return (error["ctx"]["discriminator"].split("'")[1],)
    return ()


def _message(subject: str, found: list[tuple[Error, _Place]]) -> str:
    error, place = found[0]
    kind = error["type"]
    if kind == "extra_forbidden":
        return f"{subject} is not known here. {suggestion(str(place.steps[-1]), place.choices)}"
    if kind in ("missing", "union_tag_not_found"):
        return (
            f"{subject} is missing. {suggestion('', place.choices) if _tag(error) else 'Add it.'}"
        )
    if kind == "union_tag_invalid":
        tag = error["ctx"]["tag"][:200]
        return f"{subject} has no such choice. {suggestion(tag, place.choices)}"
    if kind == "string_pattern_mismatch" and "\0" in error["input"]:
        return f"{subject} contains a NUL character. Remove it."
    wanted = [
        _EXPECTED[e["type"]].format(**e.get("ctx", {})) for e, _ in found if e["type"] in _EXPECTED
    ]
    if kind in _EXPECTED:
        return f"{subject} must be {' or '.join(dict.fromkeys(wanted))}."
    return f"{subject}: {error['msg'].removeprefix('Value error, ').rstrip('.')}."


def _walk(schema: Any, loc: Steps, definitions: dict[str, Any]) -> _Place | None:
    """Where `loc` leads in the request, or None if this schema cannot have given it."""
    schema = _unwrap(schema, definitions)
    kind = schema["type"]
    if not loc:
        return _Place((), tuple(map(str, schema["choices"])) if kind == "tagged-union" else ())
    step, rest = loc[0], loc[1:]
    if kind == "tagged-union":
        return (
            _walk(schema["choices"][step], rest, definitions) if step in schema["choices"] else None
        )
    if kind == "union":
        members = [m[0] if isinstance(m, tuple) else m for m in schema["choices"]]
        members.sort(key=lambda member: _class_name(member, definitions) not in str(step))
        return next(filter(None, (_walk(m, rest, definitions) for m in members)), None)
    inner = _inside(schema, step)
    if "fields" in schema and inner is None and not rest:
        return _Place((step,), tuple(_fields(schema)))
    if kind == "dict" and rest[:1] == ("[key]",):
        return _Place((step,))
    place = inner and _walk(inner, rest, definitions)
    return replace(place, steps=(step, *place.steps)) if place else None


def _unwrap(schema: Any, definitions: dict[str, Any], until: str = "") -> Any:
    while schema["type"] != until:
        definitions.update({known["ref"]: known for known in schema.get("definitions", ())})
        inner = definitions.get(schema.get("schema_ref")) or schema.get("schema")
        if inner is None:
            break
        schema = inner
    return schema


def _class_name(schema: Any, definitions: dict[str, Any]) -> str:
    return str(getattr(_unwrap(schema, definitions, "model").get("cls"), "__name__", "\0"))


def _fields(schema: Any) -> dict[str, Any]:
    return {field.get("validation_alias", key): field for key, field in schema["fields"].items()}


def _inside(schema: Any, step: str | int) -> Any:
    if "fields" in schema:
        return _fields(schema).get(str(step))
    if schema["type"] == "dict":
        return schema.get("values_schema")
    items = schema.get("items_schema") if isinstance(step, int) else None
    return items[min(int(step), len(items) - 1)] if isinstance(items, list) else items
