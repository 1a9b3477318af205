"""A range of values, its round ticks, and where a value falls on it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hullmark.analyses.numbers import fixed, power_of_ten
from hullmark.report.markup import isolated

_MAGNITUDES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_FRACTIONS = {-3: "in thousandths", -6: "in millionths", -9: "in billionths"}
_MOST_NAMED_TICKS = 6


@dataclass(frozen=True)
class Axis:
    start: float
    end: float
    ticks: list[tuple[float, str]]
    title: str = ""
    scale: str = ""
    """What the ticks count, where that is not ones."""

    def share(self, value: float) -> float:
        """From 0 at the start to 100 at the end."""
        return 100 * (value - self.start) / (self.end - self.start)

    def at(self, value: float) -> str:
        return f"{self.share(value):.2f}%"


def spanning(values: Iterable[float], title: str = "", whole: bool = False) -> Axis:
    """The axis with round ends that holds all the values."""
    known = [value for value in values if math.isfinite(value)] or [0.0]
    low, high = min(known), max(known)
    if high - low <= 2e-3 * max(abs(low), abs(high)):  # Such ticks would need too many digits.
        low, high = (low - abs(low) / 100, high + abs(high) / 100) if low else (0, 1)
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * m for m in (1, 2, 5, 10) if (high - low) / (power * m) <= 6)
    step = max(step, 1) if whole else step
    first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
    size = max(abs(low), abs(high))
    exponent = 0 if 5e-3 <= size < 1e15 else 3 * math.floor(math.log10(size) / 3)
    unit = 10.0**exponent
    ticks = [
        (n * step, _tick(n * step / unit, step / unit, size / unit)) for n in range(first, last + 1)
    ]
    scale = _FRACTIONS.get(exponent, f"× {power_of_ten(exponent)}") if exponent else ""
    return Axis(first * step, last * step, ticks, title, scale)


def of_ranks(worst: float) -> Axis:
    """Runs from the worst rank to 1, so that the best is on top."""
    worst = max(worst, 2)
    ticks = [tick for tick in spanning([0, worst], whole=True).ticks if 1 < tick[0] <= worst]
    return Axis(worst, 1, [(1, "1"), *(t for t in ticks if t[0] - 1 > worst / 20)], "Rank")


def of_names(names: Sequence[str], title: str = "") -> Axis:
    """The names stand at 0, 1, 2, … Where they are many, only some are written."""
    every = -(-len(names) // _MOST_NAMED_TICKS)
    ticks = [(float(place), isolated(name, 14)) for place, name in enumerate(names)][::every]
    return Axis(0, max(1, len(names) - 1), ticks, title)


def _tick(value: float, step: float, size: float) -> str:
    if value == 0:
        return "0"
    unit, suffix = next((pair for pair in _MAGNITUDES if size >= 5 * pair[0]), (1, ""))
    return fixed(value / unit, max(0, -math.floor(math.log10(step / unit) + 1e-9))) + suffix
