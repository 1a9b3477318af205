"""Charts with a line for each thing: bars, ranges and dots."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from hullmark.analyses.charts import Line, Mark
from hullmark.report.draw.axis import Axis, spanning
from hullmark.report.markup import tag, text


def row_chart(lines: Sequence[Line], base: float | None = None, whole: bool = False) -> Markup:
    """`base` is a value to mark with a rule."""
    values = [value for line in lines for mark in line.marks for value in (mark.start, mark.end)]
    axis = spanning(values if base is None else [*values, base], whole=whole)
    ticks = (tag("text", tick, x=axis.at(v), y=14, text_anchor="middle") for v, tick in axis.ticks)
    scale = tag("svg", *ticks, class_="ticks", aria_hidden="true")
    grid = [_rule(axis, value, "grid") for value, _ in axis.ticks]
    grid += [] if base is None else [_rule(axis, base, "base")]
    rows = [tag("tr", tag("td", tag("small", axis.scale)), _picture(scale), tag("td"))]
    rows += [
        _row(text(line.label), strip(axis, line.marks, grid), text(line.text)) for line in lines
    ]
    return tag("table", *rows, class_="rows")


def strip(axis: Axis, marks: Iterable[Mark], behind: Iterable[Markup] = ()) -> Markup:
    """One line's picture. Its figures stand beside it as text."""
    shapes = (_shape(axis, mark) for mark in marks)
    return tag("svg", *behind, *shapes, class_="strip", aria_hidden="true")


def _row(label: str, picture: Markup, figures: str) -> Markup:
    return tag("tr", tag("th", label), _picture(picture), tag("td", figures))


def _picture(drawing: Markup) -> Markup:
    return tag("td", drawing, class_="picture")


def _rule(axis: Axis, value: float, kind: str) -> Markup:
    return tag("line", x1=axis.at(value), x2=axis.at(value), y2="100%", class_=kind)


def _shape(axis: Axis, mark: Mark) -> Markup:
    kind = f"{mark.shape} t{mark.tone}"
    if mark.shape in ("dot", "ring"):
        return tag("circle", cx=axis.at(mark.start), cy="50%", r=4.5, class_=kind)
    lane, lanes = mark.lane
    height = (30 if mark.shape == "range" else 64) / lanes
    return tag(
        "rect",
        x=axis.at(mark.start),
        width=f"{axis.share(mark.end) - axis.share(mark.start):.2f}%",
        y=f"{50 + height * (lane - lanes / 2):g}%",
        height=f"{height:g}%",
        class_=kind,
    )
