"""A score on shared weights, beside the scores that a unit gets on weights of its own."""

from collections.abc import Sequence

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, GREEN, GREY, ORANGE, Bars, Key, Line, Mark, dot, ring
from hullmark.analyses.numbers import fixed
from hullmark.analyses.view import View
from hullmark.analyses.words import unit_name

_CAPTION = (
    "A ring is the score under the weights that suit the unit best. A long way from ring to dot "
    "means that it looks good only on its own terms."
)


def own_terms(view: View, columns: Sequence[str], caption: str = _CAPTION) -> Bars:
    filled = [column for column in columns if view.has("scores", column)]
    tones, lines = dict(zip(filled, (ORANGE, GREEN), strict=False)), []
    for unit in view.charted if filled else ():
        known = {column: unit[column] for column in filled if unit[column] is not None}
        values = [unit["score"], *known.values()]
        marks = [Mark("range", min(values), max(values), GREY)]
        marks += [*(ring(value, tones[c]) for c, value in known.items()), dot(unit["score"])]
        lines.append(Line(unit_name(unit["unit"]), marks, fixed(unit["score"])))
    legend: list[Key] = [("dot", BLUE, "Score")]
    legend += [("ring", tone, view.title(column)) for column, tone in tones.items()]
    caption += stock.selection(view, len(lines))
    return Bars("On its own terms and on shared ones", caption, lines, legend=legend)
