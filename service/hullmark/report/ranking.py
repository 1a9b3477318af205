"""The ranking: its headline, its table with the score bars, and the scores of every period."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from markupsafe import Markup

from hullmark.analyses import numbers
from hullmark.analyses.charts import BLUE, GREEN, ORANGE, bar
from hullmark.analyses.view import NEAR_TIE, Record, View
from hullmark.report import tables, wording
from hullmark.report.draw.axis import Axis
from hullmark.report.draw.rows import strip
from hullmark.report.markup import documentation, name, tag, text
from hullmark.report.tables import Panel, figure, words

_OWN_PLACE = ("unit", "period", "score", "rank", "status")
_MOST_PERIODS = 10
NEAR_TIES = f"≈ marks a near-tie: another unit's score is within {NEAR_TIE}."


def further_columns(view: View) -> list[str]:
    hidden = view.job.method.meaning.hidden
    return [c for c in view.filled_columns if c not in _OWN_PLACE and f"scores.{c}" not in hidden]


def sentences(view: View, makers: Iterable[Callable[[View], Iterable[str]]]) -> list[str]:
    said = [sentence for say in makers for sentence in say(view)]
    if unscored := len(view.order) - view.ranked:
        some = f"{numbers.counted(unscored, 'unit')} could not be scored."
        said.append(some if view.ranked else "No unit could be scored.")
    return said


def headline(view: View) -> Markup:
    return text(" ".join(sentences(view, view.job.method.meaning.headline)))


def key_figures(view: View) -> Iterator[tuple[str, str]]:
    """Those of the period shown. The job's summary, which spans all periods, comes later."""
    if view.ranked:
        yield "Units ranked", f"{view.ranked:,}"
    for give in view.job.method.meaning.key_figures:
        yield from ((text(title), text(value)) for title, value in give(view))
    if np.isfinite(scores := view.numbers("score")).any():
        values = np.nanmin(scores), np.nanmedian(scores), np.nanmax(scores)
        for title, score in zip(("Lowest", "Median", "Highest"), values, strict=True):
            yield f"{title} score", numbers.fixed(float(score))


def ranking(view: View) -> Panel:
    row_type, columns = view.job.method.tables["scores"], further_columns(view)
    base = view.job.method.meaning.baseline
    known = [base, *(unit["score"] for unit in view.listed if unit["score"] is not None)]
    axis = Axis(min(known), max(known) if max(known) > min(known) else base + 1, [])
    rows = [
        [
            figure(numbers.fixed(unit["rank"], 0)),
            words(tag("a", name(unit["unit"]), href=f"#unit-{index}")),
            figure(score(view, unit)),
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
        *(tables.heading(view, row_type, column) for column in columns),
    ]
    return Panel("Ranking", tables.table(head, rows, "ranking"), score_notes(view))


def score_reading(view: View) -> Markup:
    reading = view.job.method.meaning.score
    return Markup("{} (higher is better): {}").format(
        tag("b", "Score"),
        text(reading(view)) if reading else documentation(view.job.method.tables["scores"].__doc__),
    )


def score_notes(view: View) -> Markup:
    near = any(unit["unit"] in view.near_ties for unit in view.listed)
    columns = tables.column_notes(view, view.job.method.tables["scores"], further_columns(view))
    return Markup(" ").join([score_reading(view), NEAR_TIES if near else "", columns])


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


def score(view: View, unit: Record) -> str:
    if unit["score"] is None:
        return wording.choice("status", unit["status"])
    return f"{'≈ ' if unit['unit'] in view.near_ties else ''}{numbers.fixed(unit['score'])}"


def _score_bar(unit: Record, axis: Axis, base: float) -> Markup:
    if unit["score"] is None:
        return Markup()
    tone = ORANGE if unit["score"] < base else GREEN if unit["rank"] == 1 else BLUE
    return strip(axis, [bar(unit["score"], base, tone)])
