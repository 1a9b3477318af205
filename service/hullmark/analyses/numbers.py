"""Numbers as a reader expects them."""

import math
from collections.abc import Iterable

ABSENT = "–"
_MOST_DECIMALS = 7
_SMALL_P = 0.001
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _minus(text: str) -> str:
    return text.replace("-", "−") if text.strip("-0.,%") else text.lstrip("-")


def fixed(value: float | None, decimals: int = 3) -> str:
    if value is None:
        return ABSENT
    return amount(value) if abs(value) >= 1e7 else _minus(f"{value:,.{decimals}f}")


def amount(value: float | None) -> str:
    """About four significant digits, and every digit of a whole part."""
    if value is None:
        return ABSENT
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e15:
        digits, exponent = f"{value:.2e}".split("e")
        return f"{_minus(digits.rstrip('0').rstrip('.'))} × {power_of_ten(int(exponent))}"
    text = f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"
    return _minus(text.rstrip("0").rstrip(".") if "." in text else text)


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}"


def percent(fraction: float) -> str:
    """What is neither nothing nor all is never rounded to look so."""
    size = abs(fraction)
    decimals = 1 if 0.001 <= size <= 0.999 or size > 1 - 1e-7 or size < 1e-7 else 3
    return _minus(f"{fraction:,.{decimals}%}".replace(".0%", "%"))


def p_value(value: float) -> str:
    return f"< {_SMALL_P}" if value < _SMALL_P else fixed(value)


def p_in_words(value: float) -> str:
    return f"p {'' if value < _SMALL_P else '= '}{p_value(value)}"


def signed(text: str) -> str:
    return text if text.startswith("−") or not text.strip("0.%") else f"+{text}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def telling_decimals(scores: Iterable[float]) -> int:
    """Three, or as many as it takes for scores of different rank to look different."""
    ordered = sorted(scores)
    distinct = [b for a, b in zip([-math.inf, *ordered], ordered, strict=False) if b - a > 1e-7]
    for decimals in range(3, _MOST_DECIMALS):
        if len({round(score, decimals) for score in distinct}) == len(distinct):
            return decimals
    return _MOST_DECIMALS
