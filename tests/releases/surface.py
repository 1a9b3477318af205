"""The routes, commands, settings and Python names of whichever Hullmark is imported.

Run as a script with a release's folder, it prints them. So it imports nothing from the tests.
"""

import ast
import inspect
import json
import pkgutil
import re
import sys
import textwrap
from pathlib import Path

import typer.main
from fastapi.routing import iter_route_contexts
from pydantic import SecretStr


def routes():
    """With the browser's pages, which the OpenAPI document leaves out."""
    from hullmark.api.app import create_app

    found = iter_route_contexts(create_app().routes)
    return sorted(f"{method} {route.path}" for route in found for method in route.methods or [])


def commands():
    """Each command with its arguments and flags, written as a signature is."""
    from hullmark.cli import app

    def walk(name, command):
        arguments, flags = [], []
        for parameter in command.params:
            mark = "" if parameter.required else "="
            if parameter.param_type_name == "argument":
                arguments.append(parameter.name + mark)
            else:
                flags += [flag + mark for flag in parameter.opts + parameter.secondary_opts]
        yield name, " ".join([*arguments, "*", *flags])
        for word, inner in getattr(command, "commands", {}).items():
            yield from walk(f"{name} {word}", inner)

    return dict(walk("hullmark", typer.main.get_command(app)))


def settings():
    """Each environment variable with its default."""
    from hullmark.settings import Settings

    found = {}
    for name, field in Settings.model_fields.items():
        default = field.get_default(call_default_factory=True)
        if isinstance(default, SecretStr):
            default = default.get_secret_value()
        found[(Settings.model_config["env_prefix"] + name).upper()] = default
    return found


def signature(thing):
    """Such as `a b= * c=`: optional ones end in `=`, and those after `*` go by name only."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    positional, named = [], []
    for parameter in parameters:
        if parameter.name.startswith("_") and parameter.default is not parameter.empty:
            continue
        word = parameter.name + ("" if parameter.default is parameter.empty else "=")
        if parameter.kind == parameter.VAR_POSITIONAL:
            positional.append("...=")
        elif parameter.kind == parameter.KEYWORD_ONLY:
            named.append(word)
        elif parameter.kind != parameter.VAR_KEYWORD:
            positional.append(word)
    return " ".join([*positional, "*", *named])


def find(name):
    """What `from module import name` gives for `module:name`, or a member for `…:name.member`."""
    module, _, path = name.partition(":")
    first, *members = path.split(".")
    thing = getattr(__import__(module, fromlist=[first]), first)
    for member in members:
        thing = getattr(thing, member)
    return thing


def modules(tree):
    root = tree / "service"
    paths = (path.relative_to(root).with_suffix("") for path in root.glob("hullmark/**/*.py"))
    return sorted(".".join(path.parts).removesuffix(".__init__") for path in paths)


def names(tree):
    """What the docs, tests and benchmarks import, and the members of it that they use."""
    found, attributes = set(), set()
    for source in _sources(tree):
        nodes = list(ast.walk(source))
        imported = dict(_imports(nodes))
        found |= {name for name in imported.values() if ":" in name}
        for node in nodes:
            if isinstance(node, ast.Attribute) and not node.attr.startswith("_"):
                attributes.add(node.attr)
                owner = imported.get(ast.unparse(node.value))
                if owner and inspect.ismodule(module := pkgutil.resolve_name(owner)):
                    found.add(f"{module.__name__}:{node.attr}")
    for name in list(found):
        if inspect.isclass(kind := find(name)):
            ours = [base for base in kind.__mro__ if base.__module__.startswith("hullmark")]
            members = {member for base in ours for member in vars(base) if hasattr(kind, member)}
            found |= {f"{name}.{member}" for member in members & attributes}
    return {name: _call_of(find(name)) for name in sorted(found)}


def _call_of(thing):
    return signature(thing) if inspect.isroutine(thing) or inspect.isclass(thing) else None


def _sources(tree):
    for folder in ("tests", "benchmarks"):
        for path in (tree / folder).rglob("*.py"):
            yield ast.parse(path.read_text())
    for path in [tree / "README.md", *(tree / "docs").rglob("*.md")]:
        for block in re.findall(r"(?s)```python\n(.*?)```", path.read_text()):
            yield ast.parse(textwrap.dedent(block))


def _imports(nodes):
    """Pairs of a local name and what it stands for."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and _is_ours(node.module or ""):
            for alias in node.names:
                find(name := f"{node.module}:{alias.name}")
                yield alias.asname or alias.name, name
        elif isinstance(node, ast.Import):
            yield from ((a.asname or a.name, a.name) for a in node.names if _is_ours(a.name))


def _is_ours(module):
    return module.partition(".")[0] == "hullmark"


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    surface = {
        "routes": routes(),
        "commands": commands(),
        "settings": settings(),
        "modules": modules(folder),
        "names": names(folder),
    }
    print(json.dumps(surface, indent=1))
