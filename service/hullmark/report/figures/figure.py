"""Draws each kind of chart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup

from hullmark.analyses.charts import BLUE, GREY, XY, Bars, Chart, Heat, Key, Scatter, Traces
from hullmark.report.draw.axis import of_names, of_ranks, spanning
from hullmark.report.draw.heat import heat_map
from hullmark.report.draw.plot import TONES, Plot, Point
from hullmark.report.draw.rows import row_chart
from hullmark.report.markup import printable, text

MOST_MOVERS = 5


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    picture: Markup
    legend: Sequence[Key] = ()


def drawn(chart: Chart) -> Figure | None:
    """None for a chart with nothing in it."""
    caption = chart.caption
    match chart:
        case Bars() if chart.lines:
            picture = row_chart(chart.lines, chart.base, chart.whole)
        case Traces() if any(chart.paths.values()):
            movers = _movers(chart.paths)
            picture = _traces(chart, movers)
            if len(movers) < sum(map(bool, chart.paths.values())):
                caption += " Those that move most are named, and the others are grey."
        case Heat() if chart.rows and chart.columns:
            picture = heat_map([*map(text, chart.rows)], chart.columns, chart.cells, chart.holding)
        case Scatter() if (known := np.isfinite([chart.x, chart.y]).all(axis=0)).any():
            picture, shown = _scatter(chart, np.flatnonzero(known).tolist())
            if shown < known.sum():
                caption += " Where units crowd, one dot stands for several."
        case _:
            return None
    return Figure(chart.title, caption, picture, chart.legend)


def _movers(paths: Mapping[str, Sequence[XY]]) -> list[str]:
    """The few that range widest; all, if they are few or none moves."""
    spans = {label: float(np.ptp([y for _, y in path])) for label, path in paths.items() if path}
    if len(spans) <= MOST_MOVERS + 1 or not any(spans.values()):
        return list(spans)
    return sorted(filter(spans.get, spans), key=lambda label: -spans[label])[:MOST_MOVERS]


def _traces(chart: Traces, movers: list[str]) -> Markup:
    paths = {label: path for label, path in chart.paths.items() if path}
    across, up = zip(*(at for path in paths.values() for at in path), strict=True)
    title = text(chart.x_title)
    x = of_names(chart.x_names, title) if chart.x_names else spanning(across, title)
    y = of_ranks(max(up)) if chart.y_title is None else spanning(up, text(chart.y_title))
    plot, last = Plot(x, y), []
    layers: list[Iterable[Markup]] = [
        plot.line(path, f"faint t{GREY}") for label, path in paths.items() if label not in movers
    ]
    for index, label in enumerate(movers):
        tone, name, path = index % TONES, printable(label), paths[label]
        layers.append(plot.line(path, f"trace t{tone}"))
        marked = path if len(path) <= 12 else path[-1:]
        layers.append(plot.dots([Point(at, name, tone) for at in marked], 3.5))
        last.append(Point(path[-1], name, tone))
    return plot.draw(printable(chart.title), *layers, plot.end_labels(last), kind="named")


def _scatter(chart: Scatter, known: list[int]) -> tuple[Markup, int]:
    """The picture, and how many points it shows."""
    held = [*chart.holding, *(end for move in chart.moves for end in move)]
    held += [(end(chart.x[known]), end(chart.y[known])) for end in (np.min, np.max)]
    across, up = zip(*held, strict=True)
    x, y = (spanning(across + up),) * 2 if chart.diagonal else (spanning(across), spanning(up))
    plot = Plot(replace(x, title=text(chart.titles[0])), replace(y, title=text(chart.titles[1])))
    labelled = sorted(set(chart.labelled).intersection(known))
    points = [
        Point(
            (float(chart.x[index]), float(chart.y[index])),
            printable(chart.names[index]),
            chart.tones[index] if chart.tones else BLUE,
            index in labelled,
        )
        for index in dict.fromkeys([*labelled, *plot.thinned(chart.x, chart.y).tolist()])
    ]
    guides = [((x.start, x.start), (x.end, x.end))] if chart.diagonal else []
    picture = plot.draw(
        printable(chart.title),
        *(plot.line(path, f"frontier t{tone}") for tone, path in chart.lines),
        *(plot.line(guide, "guide") for guide in [*guides, *chart.moves]),
        plot.dots(points[::-1], 4.5 if len(points) < 100 else 2.5),
        plot.labels(points, *(path for _, path in chart.lines), *chart.moves),
    )
    return picture, len(points)
