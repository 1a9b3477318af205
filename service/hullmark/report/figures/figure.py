"""A picture with its words, and the forms of picture that several figures take."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from hullmark.report.draw.axis import Axis, of_ranks, spanning
from hullmark.report.draw.heat import heat_map
from hullmark.report.draw.plot import TONES, XY, Plot, Point
from hullmark.report.markup import name
from hullmark.report.view import Record, View, ends

BLUE, ORANGE, GREEN, GREY = 0, 1, 2, 8
SIDES = [(f"bar t{ORANGE}", "Less is better"), (f"bar t{BLUE}", "More is better")]
MOST_LINES = 20
_MOST_COLUMNS = 30


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    picture: Markup
    legend: Sequence[tuple[str, str]] = ()
    """Pairs of a mark's classes and its meaning."""


def side_tone(side: str) -> int:
    return ORANGE if side in ("input", "undesirable_output") else BLUE


def selection(view: View, shown: int) -> str:
    """A sentence to add to a caption where only some units are drawn."""
    if shown >= view.ranked:
        return ""
    return f" Shown: {shown} units from the top and the bottom of the ranking of {view.ranked:,}."


def traced(view: View) -> list[str]:
    """The units that get a line of their own across a plot."""
    return [unit["unit"] for unit in ends(view.charted, MOST_LINES)]


def traces(about: str, x: Axis, paths: Mapping[str, Sequence[XY]], ranks: bool = True) -> Markup:
    """A line for each unit, named at its end."""
    paths = {unit: path for unit, path in paths.items() if path}
    values = [y for path in paths.values() for _, y in path]
    plot = Plot(x, of_ranks(max(values, default=1)) if ranks else spanning(values, "Score"))
    layers: list[Iterable[Markup]] = []
    last = []
    for index, (unit, path) in enumerate(paths.items()):
        tone = index % TONES
        layers.append(plot.line(path, f"trace t{tone}{' dashed' * (index >= TONES)}"))
        marked = path if len(path) <= 12 else path[-1:]
        layers.append(plot.dots([Point(at, unit, tone) for at in marked], 3.5))
        last.append(Point(path[-1], unit, tone))
    return plot.draw(about, *layers, plot.end_labels(last), kind="named")


def unit_heat_map(view: View, rows: Mapping[str, list[Record]], key: str) -> Markup:
    """The charted units against the values of `key`, shaded by `score`."""
    cells = {u["unit"]: {r[key]: r["score"] for r in rows[u["unit"]]} for u in view.charted}
    columns = list(dict.fromkeys(c for line in cells.values() for c in line))[:_MOST_COLUMNS]
    grid = [[line.get(column) for column in columns] for line in cells.values()]
    return heat_map([name(unit) for unit in cells], columns, grid)
