"""A method's controls, made from the schema of its options."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from hullmark.analyses.engine import METHODS
from hullmark.web import option_words as words
from hullmark.web.controls import ByName, Choice, Control, Entry, Field, Record, Rows, Ticks
from hullmark.web.questions import STARTS

Schema = dict[str, Any]

_SCALARS = {"string", "number", "integer"}
_FILLED_BY_THE_SERVICE = {"copied"}


@cache
def controls_of(method: str) -> Record:
    schema = METHODS[method].options.model_json_schema()
    return _Maker(schema.get("$defs", {}), method).record(schema)


@dataclass(frozen=True)
class _Maker:
    definitions: Schema
    owner: str
    """The method or the option whose fields these are."""

    def record(self, form: Schema) -> Record:
        properties, required = form["properties"], form.get("required", ())
        tags = {n: p["const"] for n, p in properties.items() if "const" in p and n in required}
        maker = replace(self, owner=tags.get("method", self.owner))
        fields = [
            maker.field(name, about, name in required)
            for name, about in properties.items()
            if "const" not in about and name not in _FILLED_BY_THE_SERVICE
        ]
        fields.sort(key=lambda one: one.name not in required)
        return Record(fields, tags, STARTS.get(tags.get("method", ""), {}))

    def field(self, name: str, about: Schema, required: bool) -> Field:
        default = about.get("default")
        control = self.control(name, about, required, null_counts=default is not None)
        usual = control.words.get(json.dumps(default), "") if isinstance(control, Choice) else ""
        if not usual and isinstance(default, int | float):
            usual = f"{default:g}"
        if words.default_varies(self.owner, name):
            usual = ""
        described = next(
            (f["description"] for f in (about, *self.forms(about)) if "description" in f), ""
        )
        return Field(
            name=name,
            title=words.title(self.owner, name),
            help=words.help_for(self.owner, name) or described,
            control=control,
            default=default,
            usual="" if required else usual or "automatic",
            rare=self.owner in METHODS and name in words.RARE,
        )

    def control(
        self, name: str, about: Schema, required: bool = True, null_counts: bool = False
    ) -> Control:
        forms = list(self.forms(about))
        nullable = null_counts and any(form.get("type") == "null" for form in forms)
        forms = [form for form in forms if form.get("type") != "null"]
        free = {f["type"]: f for f in forms if f.get("type") in _SCALARS and not _is_fixed(f)}
        fixed: dict[str, str] = {}
        branches: dict[str, tuple[str, Control]] = {}
        if free:
            # An id may be given as a number, but 007 is not 7.
            numeric = next(iter(free)) != "string"
            entry = Entry(numeric, "string" in free, words.among(self.owner, name), nullable)
            branches["one"] = ("one value", entry)
        for form in forms:
            if values := list(_fixed_values(form)):
                if "string" not in free:
                    fixed |= {json.dumps(v): words.choice(name, v) for v in values}
            elif form.get("type") not in _SCALARS:
                key, label, branch = self.branch(name, form, required)
                branches[key] = (label, branch)
        if len(branches) == 1 and not fixed:
            return next(iter(branches.values()))[1]
        labels = fixed | {key: label for key, (label, _) in branches.items()}
        return Choice(
            labels | ({"null": "no limit"} if nullable else {}),
            {key: branch for key, (_, branch) in branches.items()},
            next(iter(branches)) if required and not fixed else "",
        )

    def branch(self, name: str, form: Schema, required: bool) -> tuple[str, str, Control]:
        """Its key, its words in a choice, and its control."""
        if "properties" in form:
            record = replace(self, owner=name).record(form)
            if method := record.tags.get("method"):
                return method, METHODS[method].title, record
            for tag in record.tags.values():
                return str(tag), words.choice(name, tag), record
            return form.get("title", "own").lower(), "with settings of your own", record
        if form.get("type") == "array":
            return "list", words.list_words(name), self.listing(name, form, required)
        patterns = form.get("patternProperties", {}).values()
        about = next(iter(patterns), None) or form["additionalProperties"]
        among = words.keys_among(self.owner, name)
        inner = replace(self, owner=name)
        item = inner.control(name, about, required=False, null_counts=True)
        noun = words.noun(among)
        key = Entry(numeric=False, textual=True, among=among)
        return "each", f"for each {noun}", ByName(key, item, noun, among in words.COLUMNS)

    def listing(self, name: str, form: Schema, required: bool) -> Control:
        about = form.get("items") or form["prefixItems"][0]
        item = replace(self, owner=name if _is_array(about) else self.owner).control(name, about)
        if isinstance(item, Choice) and not item.branches:
            return Ticks(fixed=tuple(map(json.loads, item.words)))
        if isinstance(item, Entry) and not item.numeric and item.among in words.COLUMNS:
            return Ticks(among=item.among)
        among = item.among if isinstance(item, Entry) else ""
        least = form.get("minItems", 1) if required else 0
        return Rows(item, words.noun(among or name), least)

    def forms(self, about: Schema) -> Iterator[Schema]:
        if "$ref" in about:
            yield from self.forms(self.definitions[about["$ref"].rpartition("/")[2]])
        elif members := about.get("anyOf") or about.get("oneOf"):
            for member in members:
                yield from self.forms(member)
        else:
            yield about


def _is_fixed(form: Schema) -> bool:
    return "enum" in form or "const" in form


def _is_array(about: Schema) -> bool:
    return about.get("type") == "array"


def _fixed_values(form: Schema) -> Iterator[Any]:
    """An object counts where one choice is all that it holds, as in {"source": "equal"}."""
    if form.get("type") == "boolean":
        yield from (False, True)
    yield from form.get("enum", [form["const"]] if "const" in form else [])
    if len(properties := form.get("properties", {})) == 1:
        ((name, about),) = properties.items()
        yield from ({name: value} for value in about.get("enum", ()))
