"""All the units of a period in one picture."""

import numpy as np
from markupsafe import Markup

from hullmark.analyses.charts import BLUE, Key
from hullmark.analyses.view import View
from hullmark.report.draw.axis import Axis, spanning
from hullmark.report.draw.plot import Plot, Point
from hullmark.report.figures.figure import Figure
from hullmark.report.standings import TONES, Standings

_MOST_UNITS = 120


def overview(view: View, found: Standings | None) -> Figure:
    """Scores from best to worst, with their intervals and standings where there are any."""
    scores = view.numbers("score")
    spaced = np.unique(np.linspace(0, view.ranked - 1, _MOST_UNITS).round().astype(int))
    places = spaced[np.isfinite(scores[spaced])].tolist()
    interval = found.interval if found else None
    held = [*scores[places], *([] if interval is None else interval[:, places].ravel())]
    plot = Plot(Axis(-0.7, view.ranked - 0.3, []), spanning(held))
    points = []
    bands: list[Markup] = []
    for place in places:
        tone = TONES[found.called[place]] if found else BLUE
        points.append(Point((place, scores[place]), view.scores["unit"][view.order[place]], tone))
        if interval is not None and np.isfinite(interval[:, place]).all():
            bands += plot.line([(place, end) for end in interval[:, place]], f"band t{tone}")
    caption = "Each dot is a unit's score, from first to last"
    caption += ", and the line through it is its range." if bands else "."
    if len(spaced) < view.ranked:
        caption += f" Shown: {len(places)} of {view.ranked:,}, evenly spaced."
    legend: list[Key] = []
    if found:
        legend = [
            ("dot", tone, f"{side.capitalize()}: {(found.called == side).sum():,}")
            for side, tone in TONES.items()
        ]
    dots = plot.dots(points, 4 if len(places) <= 60 else 2.5)
    title = "All units at a glance"
    return Figure(title, caption, plot.draw(title, bands, dots, kind="glance"), legend)
