"""Parse a JSON body, after making sure from its punctuation alone that doing so is affordable."""

from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydantic_core

from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits

# Room for what a request holds besides its units: variables, options, experts' judgments.
SPARE_ITEMS = 50_000

_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},'))
_SLICE = 1 << 20


@dataclass
class Shape:
    depth: int = 0
    containers: int = 0
    commas: int = 0


def parse(body: bytes, limits: Limits) -> Any:
    """NaN and infinities get through, for validation to refuse by unit and variable."""
    _refuse_wide_encodings(body)
    for shape in _shapes_so_far(body):
        _enforce(shape, limits)
    try:
        return pydantic_core.from_json(body.removeprefix(BOM_UTF8), cache_strings="keys")
    except ValueError as error:
        message = f"The body is not valid JSON in UTF-8: {error}. Correct it there."
        raise Refusal([Fault("", message)], "invalid_json") from None


def measure(text: bytes) -> Shape:
    """Count the brackets and commas that stand outside strings."""
    return [Shape(), *_shapes_so_far(text)][-1]


def _refuse_wide_encodings(body: bytes) -> None:
    if body.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) or 0 in body[:2]:
        form = "UTF-32" if b"\0\0" in body[:4] else "UTF-16"
        message = (
            f"The body seems to be in {form}, and JSON must be in UTF-8. Save it so: "
            "in Windows PowerShell, with Out-File -Encoding utf8."
        )
        raise Refusal([Fault("", message)], "invalid_json")


def _enforce(shape: Shape, limits: Limits) -> None:
    limits.enforce("max_json_depth", shape.depth, "or more levels of nesting", "")
    # A unit is up to three objects, with a comma for each value or attribute and up to five more.
    rows = shape.containers // 3
    if shape.containers > 3 * limits.max_rows + SPARE_ITEMS:
        limits.enforce("max_rows", rows, "or more rows", "")
    if shape.commas > limits.max_cells + 5 * limits.max_rows + 3 * SPARE_ITEMS:
        limits.enforce("max_cells", shape.commas - rows, "or more cells", "")


def _shapes_so_far(text: bytes) -> Iterator[Shape]:
    if b"\\" in text:
        text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    shape, level, in_string = Shape(), 0, False
    for start in range(0, len(text), _SLICE):
        marks = np.frombuffer(text[start : start + _SLICE].translate(None, _NOT_PUNCTUATION), "u1")
        if not len(marks):
            continue
        quoted = np.logical_xor.accumulate(marks == ord('"')) ^ in_string
        in_string, marks = bool(quoted[-1]), marks[~quoted]
        opens = (marks == ord("[")) | (marks == ord("{"))
        closes = (marks == ord("]")) | (marks == ord("}"))
        levels = level + np.cumsum(opens.astype(np.int8) - closes, dtype=np.int32)
        shape.depth = max(shape.depth, int(levels.max(initial=0)))
        shape.containers += int(opens.sum())
        shape.commas += int((marks == ord(",")).sum())
        level += int(opens.sum()) - int(closes.sum())
        yield shape
