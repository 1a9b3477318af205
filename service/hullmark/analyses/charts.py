"""The kinds of chart and table that a method can fill. All text is that of `words`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from hullmark.arrays import Floats

BLUE, ORANGE, GREEN, GREY = 0, 1, 2, 8

XY = tuple[float, float]
Key = tuple[Literal["bar", "range", "dot", "ring", "line"], int, str]
"""A shape, its tone, and what it stands for."""


@dataclass(frozen=True)
class Mark:
    shape: Literal["bar", "range", "dot", "ring"]
    start: float
    end: float
    tone: int = BLUE
    lane: tuple[int, int] = (0, 1)
    """Which of how many bars in one line this is."""


@dataclass(frozen=True)
class Line:
    label: str
    marks: Sequence[Mark]
    text: str


def bar(value: float, base: float = 0, tone: int = BLUE, lane: tuple[int, int] = (0, 1)) -> Mark:
    return Mark("bar", min(base, value), max(base, value), tone, lane)


def dot(value: float, tone: int = BLUE) -> Mark:
    return Mark("dot", value, value, tone)


def ring(value: float, tone: int = ORANGE) -> Mark:
    return Mark("ring", value, value, tone)


@dataclass(frozen=True)
class Chart:
    """One with nothing in it is not drawn."""

    title: str
    caption: str
    _: KW_ONLY
    legend: Sequence[Key] = ()


@dataclass(frozen=True)
class Bars(Chart):
    """A line for each thing, with bars, ranges and dots on one axis."""

    lines: Sequence[Line]
    base: float | None = None
    """A value to mark with a rule."""
    whole: bool = False
    """The axis counts."""


@dataclass(frozen=True)
class Traces(Chart):
    """A path for each thing, named at its end."""

    paths: Mapping[str, Sequence[XY]]
    x_title: str = ""
    x_names: Sequence[str] = ()
    """What stands at x = 0, 1, 2, …, where x is no quantity."""
    y_title: str | None = None
    """Without one, y is a rank, with the best on top."""


@dataclass(frozen=True)
class Heat(Chart):
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[float | None]]
    holding: Sequence[float] = ()
    """Values that the shades must cover too."""


@dataclass(frozen=True)
class Scatter(Chart):
    """Any number of points: where they crowd, the report thins them. NaN is left out."""

    x: Floats
    y: Floats
    names: Sequence[str]
    titles: tuple[str, str]
    labelled: Sequence[int] = ()
    """The points that are always drawn, with their names."""
    tones: Sequence[int] = ()
    lines: Sequence[tuple[int, Sequence[XY]]] = ()
    """Each a tone and a path, cut off at the chart's edge."""
    moves: Sequence[tuple[XY, XY]] = ()
    holding: Sequence[XY] = ()
    """Places that the axes must cover too."""
    diagonal: bool = False
    """Both axes are alike, and a guide marks x = y."""


@dataclass(frozen=True)
class Share:
    """A table's cell that shows a fraction as a bar and in per cent."""

    value: float
    tone: int = BLUE


@dataclass(frozen=True)
class Table:
    """A small table. The first column is words, and the others are figures."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str | Share]]
    footnote: str = ""
    """Printed once on a page, however many units have the table."""
    note: str = ""
    """Printed under the table."""
