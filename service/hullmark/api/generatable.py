"""Puts an OpenAPI document in the forms that client generators read rightly.

Each rule holds for the whole document, so a new method or route needs no care of its own.
"""

import json
from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]

_ONE_SCHEMA = ("items", "additionalProperties", "propertyNames")
_LIST_OF_SCHEMAS = ("anyOf", "oneOf", "allOf", "prefixItems")
_SCHEMAS_BY_NAME = ("properties", "patternProperties")


def make_generatable(document: dict[str, Any]) -> None:
    named: dict[str, Schema] = document["components"]["schemas"]
    operations = [each for item in document["paths"].values() for each in item.values()]
    for name, schema in named.items():
        # Classes are named after titles, which a model's -Input and -Output forms share.
        schema["title"] = name.replace("-", "")
        for part in _parts(schema):
            _type_the_values(part)
            if isinstance(part.get("default"), dict):  # openapi-python-client drops its owner.
                _describe_default(part)
    bodies = [
        media["schema"]
        for operation in operations
        for media in operation.get("requestBody", {}).get("content", {}).values()
    ]
    for part in _reachable(bodies, named):
        if "default" in part:  # openapi-typescript would make the caller send it.
            _describe_default(part)
    for operation in operations:
        for response in operation["responses"].values():
            _type_the_files(response.get("content", {}))


def _parts(schema: Schema) -> Iterator[Schema]:
    """A schema and all that are written inside it."""
    yield schema
    inner = [
        *(schema.get(keyword) for keyword in _ONE_SCHEMA),
        *(each for keyword in _LIST_OF_SCHEMAS for each in schema.get(keyword, ())),
        *(each for keyword in _SCHEMAS_BY_NAME for each in schema.get(keyword, {}).values()),
    ]
    for part in inner:
        if isinstance(part, dict):
            yield from _parts(part)


def _reachable(roots: list[Schema], named: dict[str, Schema]) -> Iterator[Schema]:
    waiting, seen = list(roots), set()
    while waiting:
        for part in _parts(waiting.pop()):
            yield part
            if (name := part.get("$ref", "").rpartition("/")[2]) and name not in seen:
                seen.add(name)
                waiting.append(named[name])


def _describe_default(schema: Schema) -> None:
    default = schema["x-default"] = schema.pop("default")
    if default not in (None, [], {}):
        sentence = f"Default: `{json.dumps(default)}`."
        schema["description"] = f"{schema.get('description', '')} {sentence}".lstrip()


def _type_the_values(schema: Schema) -> None:
    """Generators ignore `patternProperties`, and take such a mapping for an empty object."""
    if len(schema.get("patternProperties", ())) == 1 and "properties" not in schema:
        ((pattern, values),) = schema.pop("patternProperties").items()
        schema["additionalProperties"] = values
        schema["propertyNames"] = {**schema.get("propertyNames", {}), "pattern": pattern}


def _type_the_files(content: dict[str, Any]) -> None:
    """One media type without a schema would leave the whole answer untyped."""
    for kind, media in content.items():
        if "schema" not in media and not kind.endswith("json"):
            binary = {} if kind.startswith("text/") else {"format": "binary"}
            content[kind] = {**media, "schema": {"type": "string", **binary}}
