"""The parameters that a message advises, written as in a query: `skip_unit=A&skip_unit=B`."""

import re
from collections.abc import Callable, Container
from urllib.parse import unquote

# A name may have any characters, so it ends where the importer's sentences go on.
_UNIT = r"[^\s,.:].*?(?=&skip_unit=|\.?$)"
_NAME = r"none\b|[^\s,.:].*?(?= or \w+=|, (?:or|and) |\. If |\.?$)"
_NAMING = ("where", "unit", "period", "attribute", "variable_column", "value_column")
# A quoted cell or name is matched first, so that nothing inside it is reworded.
_PARAMETER = re.compile(
    rf"(?<!\w)'[^']*'|&?\b(?:skip_unit=(?:{_UNIT})|(?:{'|'.join(_NAMING)})=(?:{_NAME})|\w+=[\w*-]*)"
)


def reworded(
    message: str, names: Container[str], say: Callable[[str, str], str], joiner: str
) -> str:
    """`say` gives the words for a parameter in `names` and its value, which may be empty."""

    def replacement(found: re.Match[str]) -> str:
        name, _, value = found[0].removeprefix("&").partition("=")
        if name not in names:
            return found[0]
        words = say(name, unquote(value) if name == "skip_unit" else value)
        return joiner + words if found[0].startswith("&") else words

    return _PARAMETER.sub(replacement, message)


def parameters(message: str) -> set[str]:
    return {found.removeprefix("&").partition("=")[0] for found in _PARAMETER.findall(message)}
