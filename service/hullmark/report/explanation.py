"""Each listed unit's card: what its method says of it, and its rows of the result."""

from collections.abc import Iterator
from dataclasses import dataclass

from markupsafe import Markup

from hullmark.analyses.numbers import fixed
from hullmark.analyses.results import UnitRow
from hullmark.analyses.view import Record, View
from hullmark.report import tables
from hullmark.report.markup import documentation, name, text
from hullmark.report.ranking import further_columns, score
from hullmark.report.tables import Panel, figure, headings, table, words

_MOST_ROWS, _MOST_ROWS_ALONE = 8, 200
_UNSCORED = {
    "excluded": "It was left out of the analysis, so it has no score.",
    "infeasible": "No benchmark can be built for it, so it has no score.",
    "unverified": "Its answer did not pass the solver's checks, so no score is given.",
}


@dataclass(frozen=True)
class Explanation:
    unit: str
    standing: str
    reasons: Markup
    panels: list[Panel]
    footnotes: list[str]
    warnings: list[Record]


def explanations(view: View) -> list[Explanation]:
    notices = [(notice, set(notice["units"])) for notice in view.job.result["warnings"]]
    cards = []
    for unit in view.listed:
        own = [t for give in view.job.method.meaning.panels for t in give(view, unit) if t.rows]
        panels = [*map(tables.declared, own), *_other_tables(view, unit["unit"])]
        if view.unit is not None:
            panels += _details(view, unit)
        warnings = [
            notice
            for notice, units in notices
            if unit["unit"] in units and view.period in (notice["periods"] or [view.period])
        ]
        footnotes = [given.footnote for given in own if given.footnote]
        standing, reasons = _standing(view, unit), _reasons(view, unit)
        cards.append(Explanation(unit["unit"], standing, reasons, panels, footnotes, warnings))
    return cards


def _reasons(view: View, unit: Record) -> Markup:
    if unit["score"] is None:
        return text(_UNSCORED.get(unit["status"], "It has no score."))
    return text(" ".join(s for say in view.job.method.meaning.sentences for s in say(view, unit)))


def _standing(view: View, unit: Record) -> str:
    if unit["rank"] is None:
        return "Not ranked"
    return f"Rank {unit['rank']:,} of {view.ranked:,} · score {score(view, unit)}"


def _other_tables(view: View, unit: str) -> Iterator[Panel]:
    most = _MOST_ROWS if view.unit is None else _MOST_ROWS_ALONE
    hidden = {"scores", *view.job.method.meaning.hidden}
    for title, row_type in view.job.method.tables.items():
        if title in hidden or not issubclass(row_type, UnitRow):
            continue
        if rows := view.by_unit(title, most + 1)[unit]:
            body, _ = tables.typed_table(view, title, rows[:most], _repeated(rows))
            note = documentation(row_type.__doc__) if view.unit else ""
            more = f" These are the first {most} rows." if len(rows) > most else ""
            yield Panel(tables.title(view, title), body, note + more)


def _repeated(rows: list[Record]) -> list[str]:
    """Columns that say nothing new."""
    fractions = [c for c, value in rows[0].items() if isinstance(value, float) and c != "score"]
    repeated = [c for c in fractions if len(rows) > 1 and all(r[c] == r.get("score") for r in rows)]
    if all(row.get("status") == "ok" for row in rows):
        repeated.append("status")
    return ["unit", "period", *repeated]


def _details(view: View, unit: Record) -> Iterator[Panel]:
    row_type = view.job.method.tables["scores"]
    cells = [
        [words(tables.title(view, column)), tables.cell(view, row_type, column, unit[column])]
        for column in further_columns(view)
    ]
    if cells:
        yield Panel("In detail", table([], cells, "facts"))
    if len(history := view.history[unit["unit"]]) > 1:
        body = [
            [words(name(row["period"])), figure(fixed(row["score"])), figure(fixed(row["rank"], 0))]
            for row in history
        ]
        yield Panel("Period by period", table(headings("", "Score", "Rank"), body))
