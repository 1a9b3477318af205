"""Plain text in which names are marked, so that a page can set them apart or withhold them.

A marked name is an ordinary string: `f"{unit_name(peer)} leads on {named(label)}."`.
"""

import re
from collections.abc import Iterable, Iterator

# A control character opens each kind of piece, and `_END` closes it. No piece holds one.
UNIT, NAME, ASIDE, _END = "\x01", "\x02", "\x03", "\x04"
_MARKS = re.compile("[\x01-\x04]")
_PIECE = re.compile("([\x01-\x03])([^\x01-\x04]*)\x04|([^\x01-\x04]+)")

RETURNS_IN_WORDS = {
    "crs": "constant",
    "vrs": "variable",
    "nirs": "non-increasing",
    "ndrs": "non-decreasing",
    "fdh": "free disposal hull",
}


def unit_name(unit: str) -> str:
    return _marked(UNIT, unit)


def named(text: str) -> str:
    """Any other text of the user's: a variable, a period, a group."""
    return _marked(NAME, text)


def aside(text: str) -> str:
    """A remark in small print."""
    return _marked(ASIDE, text)


def pieces(text: str) -> Iterator[tuple[str, str]]:
    """Each piece with its kind: `UNIT`, `NAME`, `ASIDE`, or "" for the words between."""
    return ((kind, inner or plain) for kind, inner, plain in _PIECE.findall(text))


def listed(items: Iterable[str], most: int = 6) -> str:
    """'a, b and c', or 'a, b and 9 more'."""
    shown = list(items)
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def spaced(name: str) -> str:
    """`mean_score` as 'Mean score'."""
    return name.replace("_", " ").capitalize()


def _marked(kind: str, text: str) -> str:
    return f"{kind}{_MARKS.sub('', text)}{_END}"
