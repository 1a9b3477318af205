"""Charts on two axes: points, lines and columns."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from hullmark.analyses.charts import XY
from hullmark.arrays import Floats, Ints
from hullmark.report.draw.axis import Axis
from hullmark.report.markup import isolated, tag

Box = tuple[float, float, float, float]

TONES = 8
# In pixels, as the style sheet has them: a plot's height, and its width on a phone and on paper.
_HEIGHT, _NARROW, _WIDE = 300, 250, 560
_LETTER, _LINE = 6.6, 14
_MOST_POINTS = 600
_LONGEST_LABEL = 20


@dataclass(frozen=True)
class Point:
    at: XY
    name: str = ""
    tone: int = 0
    labelled: bool = True


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis

    def draw(self, about: str, *layers: Iterable[Markup], kind: str = "") -> Markup:
        shapes = [shape for layer in layers for shape in layer]
        picture = tag("svg", *self._frame(), *shapes, role="img", aria_label=about)
        return tag(
            "div",
            tag("div", *_title(self.y), class_="y-title"),
            picture,
            tag("div", *_title(self.x), class_="x-title"),
            class_=f"plot {kind}".strip(),
        )

    def line(self, path: Sequence[XY], kind: str) -> Iterator[Markup]:
        """Cut off where it leaves the plot."""
        places = (f"{self.x.share(x):.2f},{100 - self.y.share(y):.2f}" for x, y in path)
        line = tag("polyline", points=" ".join(dict.fromkeys(places)), class_=kind)
        yield tag("svg", line, viewBox="0 0 100 100", preserveAspectRatio="none")

    def column(self, left: float, right: float, height: float, tone: int, tip: str) -> Markup:
        width = self.x.share(right) - self.x.share(left)
        return tag(
            "rect",
            tag("title", tip),
            x=self.x.at(left),
            width=f"{width:.2f}%",
            y=self._down(height),
            height=self.y.at(height),
            class_=f"column t{tone}",
        )

    def dots(self, points: Sequence[Point], radius: float = 4.5) -> Iterator[Markup]:
        for point in points:
            tip = [tag("title", isolated(point.name))] if point.name else []
            x, y = point.at
            kind = f"dot t{point.tone}"
            yield tag("circle", *tip, cx=self.x.at(x), cy=self._down(y), r=radius, class_=kind)

    def labels(self, points: Sequence[Point], *paths: Sequence[XY]) -> Iterator[Markup]:
        """Names, off the paths if possible. One with no free place is left to its tooltip."""
        for width, kind in ((_WIDE, "wide"), (_NARROW, "narrow")):
            places = [self._pixels(point.at, width) for point in points]
            taken = [(x - 4, y - 4, x + 4, y + 4) for x, y in places] if len(points) < 60 else []
            lines = [box for path in paths for box in self._along(path, width)]
            for point, place in zip(points, places, strict=True):
                text = isolated(point.name, _LONGEST_LABEL)
                spots = list(_spots(place, len(text) - 2, width)) if point.labelled else []
                if free := [spot for spot in spots if not _hits(spot[0], taken)]:
                    box, dx, dy, anchor = min(free, key=lambda spot: _hits(spot[0], lines))
                    taken.append(box)
                    x, y = self.x.at(point.at[0]), self._down(point.at[1])
                    yield tag("text", text, x=x, y=y, dx=dx, dy=dy, text_anchor=anchor, class_=kind)

    def end_labels(self, points: Sequence[Point]) -> Iterator[Markup]:
        """Names in the right margin, moved apart where they would collide."""
        ordered = sorted(points, key=lambda point: -self.y.share(point.at[1]))
        places: list[float] = []
        for index, point in enumerate(ordered):
            lowest = _HEIGHT - _LINE * (len(ordered) - 1 - index)
            wanted = min(self._pixels(point.at, _WIDE)[1], lowest)
            places.append(max(wanted, places[-1] + _LINE) if places else wanted)
            for kind, most in (("wide", _LONGEST_LABEL), ("narrow", 12)):
                text, y = isolated(point.name, most), f"{places[-1] + 4:.0f}"
                yield tag("text", text, x="100%", dx=10, y=y, class_=f"end {kind} t{point.tone}")

    def thinned(self, x: Floats, y: Floats) -> Ints:
        """The points to draw: all, or where they crowd, the first in each cell of a grid."""
        kept = rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        across = (x[rows] - self.x.start) / (self.x.end - self.x.start)
        up = (y[rows] - self.y.start) / (self.y.end - self.y.start)
        cells = 120.0
        while len(kept) > _MOST_POINTS:
            cell = np.floor(across * cells) * 1000 + np.floor(up * cells)
            kept, cells = rows[np.sort(np.unique(cell, return_index=True)[1])], cells * 0.8
        return kept

    def _along(self, path: Sequence[XY], width: int) -> Iterator[Box]:
        for start, end in pairwise(self._pixels(at, width) for at in path):
            for x, y in np.linspace(start, end, min(300, 2 + int(math.dist(start, end) / 6))):
                yield x, y, x, y

    def _down(self, value: float) -> str:
        return f"{100 - self.y.share(value):.2f}%"

    def _pixels(self, at: XY, width: int) -> XY:
        return self.x.share(at[0]) * width / 100, (100 - self.y.share(at[1])) * _HEIGHT / 100

    def _frame(self) -> Iterator[Markup]:
        for value, text in self.y.ticks:
            y = self._down(value)
            yield tag("line", x2="100%", y1=y, y2=y, class_="grid")
            yield tag("text", text, x=-9, y=y, dy=4, text_anchor="end", class_="tick")
        crowded = len(self.x.ticks) * max((len(t) for _, t in self.x.ticks), default=0) > 26
        for index, (value, text) in enumerate(self.x.ticks):
            x, kind = self.x.at(value), "tick lower" if crowded and index % 2 else "tick"
            yield tag("line", x1=x, x2=x, y2="100%", class_="grid")
            yield tag("text", text, x=x, y="100%", dy=20, text_anchor="middle", class_=kind)


def _title(axis: Axis) -> list[str]:
    return [axis.title, f" ({axis.scale})"] if axis.scale else [axis.title]


def _spots(at: XY, letters: int, width: int) -> Iterator[tuple[Box, int, int, str]]:
    """Where beside its point a label could stand: its box, its offsets and its anchor."""
    length = letters * _LETTER
    for dx, dy, anchor in (
        (8, 4, "start"),
        (-8, 4, "end"),
        (0, -9, "middle"),
        (0, 18, "middle"),
        (-4, -9, "end"),
        (4, 18, "start"),
        (-4, 18, "end"),
        (4, -9, "start"),
    ):
        left = at[0] + dx - length * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        box = (left, at[1] + dy - 11, left + length, at[1] + dy + 2)
        if box[0] >= 0 and box[2] <= width + 12 and box[1] >= -22 and box[3] <= _HEIGHT + 6:
            yield box, dx, dy, anchor


def _hits(a: Box, others: list[Box]) -> bool:
    return any(a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for b in others)
