"""Figures that need only the `scores` table."""

from collections.abc import Iterator

import numpy as np

from hullmark.report.draw.axis import Axis, spanning
from hullmark.report.draw.plot import Plot, Point
from hullmark.report.draw.rows import Line, Mark, bar, row_chart
from hullmark.report.figures.figure import BLUE, GREEN, GREY, ORANGE, Figure, selection
from hullmark.report.markup import name
from hullmark.report.numbers import amount, counted, fixed, percent, signed
from hullmark.report.view import MOST_CHARTED, View
from hullmark.report.wording import title

# Two columns that explain a score together: the title, each axis, and how to read them.
_PAIRS = {
    ("stage1", "stage2"): (
        "Stage 1 against stage 2",
        "Stage 1: inputs into intermediates",
        "Stage 2: intermediates into outputs",
        "The score is the product of the two. A unit above the diagonal loses more in the first "
        "stage; one below it loses more in the second.",
    ),
    ("technical", "allocative"): (
        "Waste against the wrong mix",
        "Technical efficiency",
        "Allocative efficiency",
        "The score is the product of the two. A unit above the diagonal loses more to waste; one "
        "below it loses more to a mix that does not suit its prices.",
    ),
    ("vrs", "score"): (
        "Management against size",
        "Efficiency among units of like size",
        "Scale efficiency",
        "A unit above the diagonal loses more by how it is run; one below it, by its size.",
    ),
    ("group_score", "technology_gap"): (
        "The unit against its group",
        "Score within its own group",
        "Its group's frontier against the best",
        "A unit above the diagonal is mainly behind its own kind; one below it is mainly held "
        "back by what its whole group can do.",
    ),
}
# Columns that bound a value: the title, the value, and how to read them.
_RANGES = {
    ("lower", "upper"): (
        "How sure each score is",
        "score",
        "The band is the confidence interval. Where two bands overlap widely, the data give "
        "little ground for putting one unit above the other.",
    ),
    ("lowest", "highest"): (
        "Lowest and highest score",
        "score",
        "The band runs from each unit's lowest score to its highest. The longer it is, the more "
        "the unit's place depends on how it is measured.",
    ),
    ("best_rank", "worst_rank"): (
        "Best and worst rank",
        "rank",
        "The band runs from each unit's best rank under any method to its worst. Left is better.",
    ),
}
# Other scores of a unit that are worth seeing beside the one that ranks it.
_EARLIER_SCORES = ("self_score", "dea_score", "factor_dea_score")


def distribution(view: View) -> Iterator[Figure]:
    scores = view.numbers("score")
    scores = scores[np.isfinite(scores)]
    if len(scores) <= (MOST_CHARTED if view.unit is None else 1):
        return
    x = spanning([scores.min(), scores.max()], "Score")
    edges = np.linspace(x.start, x.end, (len(x.ticks) - 1) * (5 if len(scores) > 200 else 2) + 1)
    counts = np.histogram(np.clip(scores, x.start, x.end), edges)[0].tolist()
    own = view.listed[0]["score"] if view.unit else None
    marked = -1 if own is None else np.histogram(np.clip([own], x.start, x.end), edges)[0].argmax()
    plot = Plot(x, spanning([0, max(counts)], "Units", whole=True))
    columns = []
    for index, count in enumerate(counts):
        left, right = edges[index : index + 2].tolist()
        tip = f"{amount(left)} to {amount(right)}: {counted(count, 'unit')}"
        columns.append(plot.column(left, right, count, ORANGE if index == marked else BLUE, tip))
    low, median, high = (fixed(value) for value in np.quantile(scores, [0.25, 0.5, 0.75]))
    caption = f"The median is {median}, and the middle half of the units lie from {low} to {high}."
    legend = [] if own is None else [(f"bar t{ORANGE}", "This unit is here")]
    heading = "How the scores are spread"
    yield Figure(heading, caption, plot.draw(heading, columns, kind="low"), legend)


def ranges(view: View) -> Iterator[Figure]:
    for (low, high), (heading, value, caption) in _RANGES.items():
        units = [u for u in view.charted if None not in (u.get(low), u.get(high))]
        if all(unit[low] == unit[high] for unit in units):
            continue
        decimals, lines = 0 if value == "rank" else 3, []
        for unit in units:
            marks = [Mark("range", unit[low], unit[high]), Mark("dot", unit[value], unit[value])]
            if unit.get("original") is not None:
                marks.insert(1, Mark("ring", unit["original"], unit["original"], ORANGE))
            text = f"{fixed(unit[low], decimals)} – {fixed(unit[high], decimals)}"
            lines.append(Line(name(unit["unit"]), marks, text))
        legend = [(f"dot t{BLUE}", title(value))]
        legend += [(f"ring t{ORANGE}", "Before correction")] * view.has("scores", "original")
        if low == "lower" and (confidence := view.job.analysis.get("confidence")):
            legend.append((f"range t{BLUE}", f"{percent(confidence)} interval"))
        picture = row_chart(lines, whole=value == "rank")
        yield Figure(heading, caption + selection(view, len(units)), picture, legend)


def earlier_scores(view: View) -> Iterator[Figure]:
    columns = [column for column in _EARLIER_SCORES if view.has("scores", column)]
    if not columns or not view.charted:
        return
    tones, lines = dict(zip(columns, (ORANGE, GREEN, GREY), strict=False)), []
    for unit in view.charted:
        known = {c: unit[c] for c in columns if unit[c] is not None}
        values = [unit["score"], *known.values()]
        marks = [Mark("range", min(values), max(values), GREY)]
        marks += [Mark("ring", value, value, tones[column]) for column, value in known.items()]
        marks.append(Mark("dot", unit["score"], unit["score"]))
        lines.append(Line(name(unit["unit"]), marks, fixed(unit["score"], view.decimals)))
    caption = (
        "A ring is the score under the weights that suit the unit best. A long way from ring to "
        "dot means that it looks good only on its own terms."
    )
    legend = [(f"dot t{BLUE}", "Score"), *((f"ring t{t}", title(c)) for c, t in tones.items())]
    caption += selection(view, len(lines))
    yield Figure("On its own terms and on shared ones", caption, row_chart(lines), legend)


def pairs(view: View) -> Iterator[Figure]:
    for columns, (heading, across, up, caption) in _PAIRS.items():
        if not view.has("scores", *columns):
            continue
        x, y = (view.numbers(column) for column in columns)
        both = spanning([np.nanmin([x, y]), np.nanmax([x, y]), 1])
        plot = Plot(*(Axis(both.start, both.end, both.ticks, text) for text in (across, up)))
        rows = plot.thinned(x, y)
        points = [
            Point((x[r], y[r]), view.scores["unit"][view.order[r]], BLUE, len(x) <= MOST_CHARTED)
            for r in rows
        ]
        diagonal = plot.line([(both.start, both.start), (both.end, both.end)], "guide")
        dots = plot.dots(points, 4.5 if len(points) < 100 else 2.5)
        caption += " Where units crowd, one dot stands for several." * (len(rows) < view.ranked)
        yield Figure(heading, caption, plot.draw(heading, diagonal, dots, plot.labels(points)))


def productivity(view: View) -> Iterator[Figure]:
    parts = {"efficiency_change": ORANGE, "technical_change": GREEN}
    if not view.has("scores", *parts) or not view.charted:
        return
    lines = [
        Line(
            name(unit["unit"]),
            [
                *(bar(unit[c], 1, parts[c], (i, 2)) for i, c in enumerate(parts) if unit[c]),
                Mark("dot", unit["score"], unit["score"]),
            ],
            signed(percent(unit["score"] - 1)),
        )
        for unit in view.charted
    ]
    caption = (
        "Right of the rule is growth. A unit grows by catching up with best practice, or because "
        "best practice itself moves on; its index is the product of the two."
    )
    legend = [(f"dot t{BLUE}", "Index"), *((f"bar t{t}", title(c)) for c, t in parts.items())]
    caption += selection(view, len(lines))
    yield Figure("Where the change came from", caption, row_chart(lines, base=1), legend)


def influence(view: View) -> Iterator[Figure]:
    if not view.has("scores", "total_effect", "dependents", "outlier"):
        return
    effect = np.nan_to_num(view.numbers("total_effect"))
    largest = np.argsort(-effect, kind="stable")[: min(MOST_CHARTED, int((effect > 0).sum()))]
    lines = [
        Line(
            name(unit["unit"]),
            [bar(unit["total_effect"], tone=ORANGE if unit["outlier"] else BLUE)],
            counted(unit["dependents"], "unit"),
        )
        for unit in view.records(view.order[largest])
    ]
    caption = (
        "The bar is how far the others' scores would rise in all if the unit were left out, and "
        "the figure is how many would rise. Check the data of the units at the top first."
    )
    if lines:
        legend = [(f"bar t{ORANGE}", "Far beyond all others: possibly a data error")]
        yield Figure("Who holds up the frontier", caption, row_chart(lines), legend)
