"""Builds HTML and SVG. Whatever is not already `Markup` is escaped."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from hullmark.analyses import words

# Left in, a name could reorder the text around it. Other controls have no glyph.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\u202a-\u202e\u2066-\u2069]")
_QUOTED = re.compile(r"(?<!\w)'([^']+)'(?!\w)")
_PLAINER = {
    "under crs": "under constant returns",
    "under vrs": "under variable returns",
    "crs": "constant-returns",
    "vrs": "variable-returns",
    "Null": "Blank",
}
_JARGON = re.compile(rf"\b({'|'.join(_PLAINER)})\b")


def tag(element: str, /, *children: str, **attributes: object) -> Markup:
    """`class_` gives `class` and `text_anchor` gives `text-anchor`. None leaves one out."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{element}{pairs}>{Markup().join(children)}</{element}>")


def printable(text: str) -> str:
    return _CONTROLS.sub("", text)


def shortened(text: str, most: int | None) -> str:
    """The middle goes, since long names often differ only at the end."""
    if most is None or len(text) <= most:
        return text
    end = most // 3
    return f"{text[: most - end - 1].rstrip()}…{text[-end:].lstrip()}"


def name(text: str, most: int | None = None) -> Markup:
    """A user's text, which keeps its own direction and leaves its neighbours' alone."""
    return tag("bdi", shortened(printable(text), most))


def text(marked: str, longest_name: int | None = None) -> Markup:
    """A method's text, with its names set apart."""
    return Markup().join(
        _piece(kind, shortened(printable(piece), longest_name if kind else None))
        for kind, piece in words.pieces(marked)
    )


def clipped(marked: str, most: int, longest_name: int) -> Markup:
    """`text`, cut after about `most` characters."""
    shown = Markup()
    for kind, piece in words.pieces(marked):
        piece = shortened(printable(piece), longest_name if kind else None)
        if len(piece) > most:
            return shown + ("" if kind else piece[:most].rpartition(" ")[0]) + " …"
        shown, most = shown + _piece(kind, piece), most - len(piece)
    return shown


def _piece(kind: str, piece: str) -> str:
    if kind == words.ASIDE:
        return tag("small", piece)
    return tag("bdi", piece, class_="unit-name" if kind == words.UNIT else None) if kind else piece


def isolated(text: str, most: int = 200) -> str:
    """The same for SVG and other places that have no `bdi`, cut to `most` characters."""
    return f"\u2068{shortened(printable(text), most)}\u2069"


def listed(items: Iterable[str], most: int = 6) -> Markup:
    """'a, b and c', or 'a, b and 9 more'."""
    return Markup(words.listed(map(escape, items), most))


def message(text: str) -> Markup:
    """A warning or a fault, in which what is quoted may be a user's text."""
    pieces = _QUOTED.split(printable(text))
    return Markup().join(
        Markup("‘{}’").format(name(piece)) if odd % 2 else _plainer(piece)
        for odd, piece in enumerate(pieces)
    )


def _plainer(text: str) -> str:
    return _JARGON.sub(lambda found: _PLAINER[found[0]], text)


def documentation(text: str | None) -> Markup:
    """A docstring's first paragraph, with its `names` in italics."""
    paragraph = " ".join((text or "").split("\n\n")[0].split())
    pieces = _plainer(paragraph).split("`")
    return Markup().join(
        tag("i", piece.replace("_", " ")) if odd % 2 else piece for odd, piece in enumerate(pieces)
    )
