"""A heat map, as a table, so that its names wrap and its figures can be read aloud."""

from collections.abc import Sequence

from markupsafe import Markup

from hullmark.analyses.numbers import fixed
from hullmark.report.markup import isolated, tag, text

_SHADES = 6
_MOST_COLUMNS_WITH_FIGURES = 16


def heat_map(
    rows: Sequence[Markup],
    columns: Sequence[str],
    cells: Sequence[Sequence[float | None]],
    holding: Sequence[float] = (),
) -> Markup:
    """Darker is larger. With negative values, darker is further from zero and hue is the sign.

    The scale of shades also covers the values in `holding`.
    """
    known = [*holding, *(value for line in cells for value in line if value is not None)] or [0.0]
    high = max(map(abs, known))
    low = max(0.0, min(*known, 0.8 * high))  # Slight differences must not look stark.
    span = high - low or 1.0
    figures = len(columns) <= _MOST_COLUMNS_WITH_FIGURES

    def cell(value: float | None) -> Markup:
        if value is None:
            return tag("td", fixed(None))
        shade = min(_SHADES - 1, int((abs(value) - low) / span * _SHADES))
        kind = f"{'n' if value < 0 else 'h'}{shade}"
        return tag("td", fixed(value, 2) if figures else "", title=fixed(value), class_=kind)

    upright = len(columns) > 4
    head = (tag("th", tag("span", isolated(c, 28)) if upright else text(c)) for c in columns)
    body = (
        tag("tr", tag("th", label), *map(cell, line))
        for label, line in zip(rows, cells, strict=True)
    )
    table = tag(
        "table",
        tag("thead", tag("tr", tag("td"), *head, class_="upright" if upright else None)),
        tag("tbody", *body),
        class_=f"heat {_density(len(columns))}".strip(),
    )
    swatches = (tag("span", class_=f"h{shade}") for shade in range(_SHADES))
    shown = "shades spare" if figures else "shades"
    key = tag("ul", tag("li", fixed(low, 2), *swatches, fixed(high, 2)), class_=f"legend {shown}")
    return table + key


def _density(columns: int) -> str:
    """On a phone, `dense` drops the figures, and `packed` shrinks the headings too."""
    return (
        "dense packed" if columns > _MOST_COLUMNS_WITH_FIGURES else "dense" if columns > 6 else ""
    )
