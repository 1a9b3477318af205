"""The ranking: its headline, its table with the score bars, and the scores of every period."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from hullmark.report import numbers, tables, wording
from hullmark.report.draw.axis import Axis
from hullmark.report.draw.rows import bar, strip
from hullmark.report.figures.figure import BLUE, GREEN, ORANGE
from hullmark.report.markup import documentation, listed, name, tag
from hullmark.report.tables import Panel, figure, words
from hullmark.report.view import Record, View

_OWN_PLACE = ("unit", "period", "score", "rank", "status")
_FOR_SPECIALISTS = ("radial", "intercept")
_MOST_PERIODS = 10


def further_columns(view: View) -> list[str]:
    return [c for c in view.filled_columns if c not in (*_OWN_PLACE, *_FOR_SPECIALISTS)]


def headline(view: View) -> Markup:
    if not view.ranked:
        return Markup("No unit could be scored." if len(view.order) else "")
    ranks = view.numbers("rank")
    first, last = (view.order[ranks == rank] for rank in (1, np.nanmax(ranks)))
    if len(first) == view.ranked:
        return Markup("Only one unit has a rank." if len(first) == 1 else "All units tie.")
    sentences = [_placed(view, first.tolist(), "first"), _placed(view, last.tolist(), "last")]
    if unscored := len(view.order) - view.ranked:
        sentences.append(
            Markup("{} could not be scored.").format(numbers.counted(unscored, "unit"))
        )
    return Markup(" ").join(sentences)


def key_figures(view: View) -> Iterator[tuple[str, str]]:
    """Those of the period shown. The job's summary, which spans all periods, comes later."""
    if not view.ranked:
        return
    scores = view.numbers("score")
    yield "Units ranked", f"{view.ranked:,}"
    if view.has("scores", "efficient"):
        yield "Efficient", f"{int(np.nansum(view.numbers('efficient'))):,}"
    for title, measure in (("Lowest", np.nanmin), ("Median", np.nanmedian), ("Highest", np.nanmax)):
        yield f"{title} score", numbers.fixed(float(measure(scores)))


def ranking(view: View) -> Panel:
    row_type, columns = view.job.method.tables["scores"], further_columns(view)
    base = 1 if view.has("scores", "from_period") else 0
    known = [base, *(unit["score"] for unit in view.listed if unit["score"] is not None)]
    axis = Axis(min(known), max(known) if max(known) > min(known) else base + 1, [])
    rows = [
        [
            figure(numbers.fixed(unit["rank"], 0)),
            words(tag("a", name(unit["unit"]), href=f"#unit-{index}")),
            figure(_score(view, unit)),
            tag("td", _score_bar(unit, axis, base), class_="picture"),
            *(tables.cell(view, row_type, column, unit[column]) for column in columns),
        ]
        for index, unit in enumerate(view.listed, 1)
    ]
    shown = sum(unit["rank"] is not None for unit in view.listed)
    if between := view.ranked - shown:
        gap = f"{numbers.counted(between, 'unit')} in between"
        rows.insert(shown - shown // 2, [tag("td", gap, colspan=4 + len(columns), class_="gap")])
    head = [
        figure("Rank", element="th"),
        words("Unit", element="th"),
        figure("Score", element="th"),
        words(element="td"),
        *(tables.heading(row_type, column) for column in columns),
    ]
    return Panel("Ranking", tables.table(head, rows, "ranking"), score_notes(view))


def score_notes(view: View) -> Markup:
    row_type = view.job.method.tables["scores"]
    by_super = " Units are ranked by super-efficiency." * view.has("scores", "super_score")
    return Markup("{} (higher is better): {}{} {}").format(
        tag("b", "Score"),
        _radial_meaning(view) or documentation(row_type.__doc__),
        by_super,
        tables.column_notes(row_type, further_columns(view)),
    )


def _radial_meaning(view: View) -> str:
    if not view.has("scores", "radial"):
        return ""
    if view.job.analysis.get("orientation") == "output":
        return "1 is best practice; 0.8 is 80% of the outputs possible with the same inputs."
    return "1 is best practice; 0.8 means that 80% of the inputs would do for the same outputs."


def by_period(view: View) -> Iterator[Panel]:
    if len(view.periods) < 2:
        return
    end = max(view.periods.index(str(view.period)) + 1, _MOST_PERIODS)
    periods = view.periods[end - _MOST_PERIODS : end]
    rows = []
    for unit, history in view.history.items():
        own = {row["period"]: row for row in history if row["rank"] is not None}
        rows.append([words(name(unit)), *(figure(_standing(own.get(p))) for p in periods)])
    head = [words("Unit", element="th"), *(figure(name(p), element="th") for p in periods)]
    yield Panel("Period by period", tables.table(head, rows), "Each score, with its rank.")


def _standing(row: Record | None) -> str:
    return f"{numbers.fixed(row['score'])} ({row['rank']:,})" if row else numbers.ABSENT


def _placed(view: View, rows: list[int], place: str) -> Markup:
    if len(rows) > 5:
        return Markup("{} share {} place.").format(numbers.counted(len(rows), "unit"), place)
    names = listed(tag("b", name(view.scores["unit"][row])) for row in rows)
    return Markup("{} ranks {}." if len(rows) == 1 else "{} share {} place.").format(names, place)


def _score(view: View, unit: Record) -> str:
    if unit["score"] is None:
        return wording.choice("status", unit["status"])
    return numbers.fixed(unit["score"], view.decimals)


def _score_bar(unit: Record, axis: Axis, base: float) -> Markup:
    if unit["score"] is None:
        return Markup()
    tone = ORANGE if unit["score"] < base else GREEN if unit["rank"] == 1 else BLUE
    return strip(axis, [bar(unit["score"], base, tone)])
