"""A program written against a release finds all that it used."""

import importlib
import importlib.util

import pytest

from tests.releases import files, losses, surface
from tests.releases.openapi_losses import in_openapi
from tests.support import openapi_document

pytestmark = pytest.mark.parametrize("release", files.releases())


def offered(release, what):
    found = files.read_json(release, "surface.json")[what]
    assert found
    return found


def assert_none(lost):
    lines = sorted(set(lost))
    assert not lines, "\n".join(lines)


def test_no_route_is_gone(release):
    assert_none(set(offered(release, "routes")) - set(surface.routes()))


def test_no_parameter_field_value_or_schema_is_gone(release):
    assert_none(in_openapi(files.read_json(release, "openapi.json.xz"), openapi_document()))


def test_no_command_or_flag_is_gone(release):
    assert_none(losses.in_commands(offered(release, "commands"), surface.commands()))


def test_no_setting_is_gone(release):
    assert_none(losses.in_settings(offered(release, "settings"), surface.settings()))


def test_every_module_imports(release):
    lost = []
    for module in offered(release, "modules"):
        if module.endswith(".__main__"):  # To import it is to run it.
            assert importlib.util.find_spec(module)
            continue
        try:
            importlib.import_module(module)
        except ImportError as error:
            lost.append(f"{module}: {error}")
    assert_none(lost)


def test_every_name_imports_and_takes_the_arguments_that_it_took(release):
    lost = []
    for name, signature in offered(release, "names").items():
        try:
            thing = surface.find(name)
        except (ImportError, AttributeError) as error:
            lost.append(f"{name}: {error}")
            continue
        if signature is not None:
            lost += losses.in_call(signature, surface.signature(thing), name)
    assert_none(lost)
