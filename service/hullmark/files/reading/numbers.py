"""The ways a number is written in a cell.

Cells of one shape ('-1,111.10' for '-4,275.30') are written alike, so each shape is parsed once.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from hullmark.files.reading.grid import Cell
from hullmark.files.reading.text import DIGITS, INVISIBLE, NON_JOINER

Mark = Literal[".", ","]

_LONGEST_NUMBER = 100
_PLAIN = {
    **DIGITS,
    **dict.fromkeys(map(ord, INVISIBLE + NON_JOINER)),
    **dict.fromkeys(map(ord, "−‐‑‒–—﹣－ـ"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **str.maketrans("，．＋％（）٪،’؟", ",.+%()%,'?"),
}
_SHAPE = str.maketrans("23456789", "11111111")

_MISSING = re.compile(
    r"-*|\?+|\.+|…|n\.?/?a\.?|n\.d\.|nan|null|none|missing|\\n|<na>|ندارد|نامشخص"
    r"|#(n/a|n/v|nv|div/0!|value!|wert!|ref!|name\?|num!|null!|spill!|calc!|error!)|err:\d+",
    re.IGNORECASE,
)
_SYMBOLS = "".join(c for c in map(chr, range(0x10000)) if unicodedata.category(c) == "Sc")
_CURRENCY = re.compile(
    f"(?:US|R|C|CA|A|AU|NZ|HK|S|MX)?[{re.escape(_SYMBOLS)}]"
    r"|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|INR|IRR|IRT|AED|SAR|TRY|SEK|NOK|DKK|PLN|BRL|RUB"
    r"|kr\.?|Rs\.?|zł|Kč|ر[یي]ال|تومان|درهم|د[یي]نار|ر\.س\.?|د\.إ\.?"
)
_BODY = re.compile(
    r"[.,٫]?[01](?:[01.,٫٬/' ]*[01])?(?:\.(?![01]))?(?P<exponent>[eE][+-]?0?[01]{1,2})?"
)
_PYTHONIC = re.compile(r" *-?[01]+(\.[01]+)?([eE][+-]?[01]+)? *")
# What may stand around the digits (n), a currency aside.
_POSITIVE = {"n", "+n"}
_NEGATIVE = {"-n", "n-", "(n)"}


def _grammar(decimal: str, separators: str) -> re.Pattern[str]:
    western = rf"1[01]{{0,2}}(?P<mark>[{separators}٬' ])[01]{{3}}(?:(?P=mark)[01]{{3}})*"
    indian = "|1[01]?(?:,[01]{2})+,[01]{3}" if "," in separators else ""
    return re.compile(rf"(?:[01]*|{western}{indian})(?:[{decimal}][01]*)?")


_WITH_POINT, _WITH_COMMA, _PERSIAN = _grammar(".", ","), _grammar(",", "."), _grammar("/٫", ",.")


@dataclass(frozen=True, eq=False)
class Form:
    """How cells of one shape are read."""

    kind: Literal["missing", "text", "plain", "point", "comma", "either", "slash", "momayyez"]
    """`plain` needs no decimal mark; `point` and `comma` fit one; `either` is like 1,234."""
    digits: slice | None = None
    punctuation: frozenset[str] = frozenset()
    """Among the digits: at most a decimal mark and one kind of separator."""
    negative: bool = False
    percent: bool = False
    exponent: bool = False
    currency: str = ""
    pythonic: bool = False
    """`float` takes it as it stands."""

    def reader(self, mark: Mark, percent_as_fraction: bool) -> Callable[[str], float]:
        """From a plain text of this form to its value; NaN if it has none with this mark."""
        where = self.digits
        if where is None or self.kind == ("comma" if mark == "." else "point"):
            return lambda _: math.nan
        if self.pythonic and (mark == "." or self.kind == "plain"):
            return float
        point = {"slash": "/", "momayyez": "٫"}.get(self.kind, mark)
        group = next(iter(self.punctuation - {point}), " ")
        sign = -1.0 if self.negative else 1.0
        parse = _hundredth if self.percent and percent_as_fraction else float
        return lambda text: sign * parse(text[where].replace(group, "").replace(point, "."))


def _hundredth(digits: str) -> float:
    return float(Decimal(digits).scaleb(-2))  # Exact, where dividing by 100 is not.


MISSING, TEXT = Form("missing"), Form("text")


def plain_texts(texts: Sequence[str]) -> list[str]:
    """The texts with ASCII digits and signs, and without invisible characters."""
    joined = "\0".join(texts)
    if joined.count("\0") != len(texts) - 1:
        return [text.replace("\0", "").translate(_PLAIN) for text in texts]
    return list(texts) if joined.isascii() else joined.translate(_PLAIN).split("\0")


def forms_of(plain: Sequence[str]) -> list[Form]:
    if max(map(len, plain), default=0) > _LONGEST_NUMBER:
        plain = [text if len(text) <= _LONGEST_NUMBER else "text" for text in plain]
    return list(map(_form, "\0".join(plain).translate(_SHAPE).split("\0"))) if plain else []


def without_currency(text: str) -> str:
    return _CURRENCY.sub("", text)


def form_of(cell: Cell) -> Form:
    if isinstance(cell, str):
        short = len(cell) <= _LONGEST_NUMBER and "\0" not in cell and cell.isascii()
        return _form(cell.translate(_SHAPE)) if short else forms_of(plain_texts([cell]))[0]
    return _form("1") if type(cell) in (int, float) else TEXT


def is_number(cell: Cell) -> bool:
    return form_of(cell).digits is not None


def are_numbers(cells: Sequence[Cell]) -> bool:
    """Whether a column has numbers, and no more words than numbers."""
    forms = [form_of(cell) for cell in cells if cell != ""]
    words = forms.count(TEXT)
    return len(forms) - forms.count(MISSING) - words >= max(1, words)


@lru_cache(maxsize=1 << 15)
def _form(shape: str) -> Form:
    currency = _CURRENCY.search(shape)
    if currency:
        shape = shape[: currency.start()] + "\t" * len(currency[0]) + shape[currency.end() :]
    if _MISSING.fullmatch(shape.strip()):
        return MISSING
    if not (body := _BODY.search(shape)):
        return TEXT
    around = "".join(f"{shape[: body.start()]}n{shape[body.end() :]}".split())
    percent = "%" in around
    signs = around.replace("%", "", 1).removeprefix("'")
    signs = signs[2:-1] if signs.startswith('="') and signs.endswith('"') else signs
    kind = _kind(body[0].removesuffix(body["exponent"] or ""))
    if kind == "text" or signs not in _POSITIVE | _NEGATIVE:
        return TEXT
    if kind == "either" and body["exponent"]:  # A mantissa is never grouped.
        kind = "point" if "." in body[0] else "comma"
    return Form(
        kind,
        slice(*body.span()),
        punctuation=frozenset(body[0]) - set("01eE+-"),
        negative=signs in _NEGATIVE,
        percent=percent,
        exponent=bool(body["exponent"]),
        currency=currency[0] if currency else "",
        pythonic=not currency and bool(_PYTHONIC.fullmatch(shape)),
    )


def _kind(digits: str) -> Literal["text", "plain", "point", "comma", "either", "slash", "momayyez"]:
    if "/" in digits or "٫" in digits:
        return (
            "text" if not _PERSIAN.fullmatch(digits) else "slash" if "/" in digits else "momayyez"
        )
    point, comma = _WITH_POINT.fullmatch(digits), _WITH_COMMA.fullmatch(digits)
    if point and comma:
        return "either" if "." in digits or "," in digits else "plain"
    return "point" if point else "comma" if comma else "text"
