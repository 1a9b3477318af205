"""What today's OpenAPI document has lost of a release's."""

from tests.releases.losses import in_answer

_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def in_openapi(old, new):
    for section, named in old["components"].items():
        for name in named.keys() - new["components"].get(section, {}).keys():
            yield f"{section}/{name} is gone"
    sent, received = _Schemas(old, new, sent=True), _Schemas(old, new, sent=False)
    for path, operations in old["paths"].items():
        for method, operation in operations.items():
            at = f"{method.upper()} {path}"
            if today := new["paths"].get(path, {}).get(method):
                yield from _in_parameters(operation, today, sent, at)
                yield from _in_bodies(operation, today, sent, received, at)
            else:
                yield f"{at} is gone"


def _in_parameters(old, new, sent, at):
    if old.get("operationId") != new.get("operationId"):
        yield f"{at} has another operationId"
    before, today = (
        {f"{at} {p['in']} {p['name']}": p for p in side.get("parameters", [])}
        for side in (old, new)
    )
    for name, parameter in before.items():
        if name in today:
            yield from sent.losses(parameter["schema"], today[name]["schema"], name)
        else:
            yield f"{name} is gone"
    for name, parameter in today.items():
        if parameter.get("required") and not before.get(name, {}).get("required"):
            yield f"{name} is required"


def _in_bodies(old, new, sent, received, at):
    before, today = old.get("requestBody", {}), new.get("requestBody", {})
    if today.get("required") and not before.get("required"):
        yield f"{at} requires a body"
    yield from _in_content(before, today, sent, f"{at} body")
    for status, response in old["responses"].items():
        if status in new["responses"]:
            yield from _in_content(response, new["responses"][status], received, f"{at} {status}")
        else:
            yield f"{at} {status} is gone"


def _in_content(old, new, schemas, at):
    for header in old.get("headers", {}).keys() - new.get("headers", {}).keys():
        yield f"{at} header {header} is gone"
    for media, content in old.get("content", {}).items():
        if media in new.get("content", {}):
            today = new["content"][media].get("schema", {})
            if "schema" in content:  # Without one, it promised no form.
                yield from schemas.losses(content["schema"], today, at)
        else:
            yield f"{at} {media} is gone"


class _Schemas:
    """Compares the schemas of what a caller sends, or else of what it receives."""

    def __init__(self, old, new, sent):
        self._old, self._new = old["components"]["schemas"], new["components"]["schemas"]
        self._sent = sent
        self._compared = {}

    def losses(self, old, new, at):
        """Each form that the old schema allowed needs one in the new that loses nothing of it."""
        if self._sent and old.keys() & {"default", "x-default"}:
            yield from in_answer(_default(old), _default(new), f"{at}: the default")
        forms = list(_forms(new, self._new))
        for name, form in _forms(old, self._old):
            alike = [other for other in forms if name and other[0] == name]
            if not alike and not (name and "discriminator" in new):
                alike = [other for other in forms if _covers(other[1], form)]
            if alike:
                yield from min((self._in_form(name, form, *other, at) for other in alike), key=len)
            else:
                yield f"{at} has lost {name or repr(form.get('const', form.get('type')))}"

    def _in_form(self, name, old, new_name, new, at):
        if not (name and new_name):
            return list(self._in_parts(old, new, at))
        if (name, new_name) not in self._compared:
            self._compared[name, new_name] = []  # A schema may hold itself.
            self._compared[name, new_name] = list(self._in_parts(old, new, name))
        return self._compared[name, new_name]

    def _in_parts(self, old, new, at):
        for field, schema in old.get("properties", {}).items():
            if field in new.get("properties", {}):
                yield from self.losses(schema, new["properties"][field], f"{at}.{field}")
            else:
                yield f"{at}.{field} is gone"
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict) and isinstance(new.get(part), dict):
                yield from self.losses(old[part], new[part], f"{at}[]")
        before, today = set(old.get("required", [])), set(new.get("required", []))
        if self._sent:
            yield from (f"{at}.{field} is required" for field in today - before)
            yield from (f"{at} has a tighter {bound}" for bound in _tightened(old, new))
        else:
            yield from (f"{at}.{field} may be absent" for field in before - today)


def _forms(schema, named, name=None):
    """A schema's alternatives, each with its name if it has one. Each enum value is one."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        yield from _forms(named[name], named, name)
    elif members := schema.get("anyOf") or schema.get("oneOf"):
        for member in members:
            yield from _forms(member, named)
    elif "enum" in schema:
        yield from ((None, {"const": value}) for value in schema["enum"])
    else:
        yield name, schema


def _default(schema):
    return schema.get("default", schema.get("x-default"))


def _covers(new, old):
    if "const" in new:
        return "const" in old and old["const"] == new["const"]
    if "const" in old:
        kinds = {str: "string", int: "integer", float: "number", bool: "boolean"}
        old = {"type": kinds.get(type(old["const"]))}
    pair = (old.get("type"), new.get("type"))
    return pair[0] == pair[1] or pair == ("integer", "number")


def _tightened(old, new):
    for bounds, sign in ((_FLOORS, 1), (_CEILINGS, -1)):
        for bound in bounds:
            if bound in new and (bound not in old or sign * new[bound] > sign * old[bound]):
                yield bound
