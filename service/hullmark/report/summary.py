"""The board's summary: two printed pages, so every part of it has a bound."""

from dataclasses import replace
from itertools import islice

import numpy as np
from markupsafe import Markup

from hullmark.analyses.charts import Bars
from hullmark.analyses.meaning import CHANCE_NOT_MEASURED, NO_GAINS
from hullmark.analyses.numbers import counted, fixed
from hullmark.analyses.view import Record, View, ends
from hullmark.analyses.words import listed, named, unit_name
from hullmark.report import groups, messages, moves, page, ranking, tables
from hullmark.report.document import frame
from hullmark.report.figures.figure import Figure, drawn
from hullmark.report.figures.overview import overview
from hullmark.report.markup import clipped, name, tag, text
from hullmark.report.moves import Movement
from hullmark.report.page import Page
from hullmark.report.standings import Standings, how_sure, standings
from hullmark.report.tables import Panel, figure, headings, table, words

_NAME, _ALSO_NAMED = 28, 5
_UNITS, _GAINS, _GROUPS, _BARS, _CAVEATS = 10, 5, 8, 12, 6
# The second page, in rows of a table: what it has for its parts, and what each part's words take.
_ROWS, _ROWS_OF_WORDS, _CHARACTERS_IN_A_ROW = 33, 5, 80
_LEAST_ROWS = 6
_CHARACTERS_IN_A_HEADLINE = 65
# In characters.
_CONCLUSION, _CAVEAT, _ALL_CAVEATS = 400, 330, 1400


def summary(view: View, movement: Movement | None = None, root: str = "") -> Page:
    found, meaning = standings(view), view.job.method.meaning
    said = ranking.sentences(view, meaning.conclusion or meaning.headline)
    conclusion, gains = clipped(" ".join(said), _CONCLUSION, _NAME), _gains(view)
    listed_units = _UNITS - max(0, len(conclusion.striptags()) // _CHARACTERS_IN_A_HEADLINE - 1)
    if gains and gains.body.count("<tr") > _GAINS:
        listed_units -= 1
    by_group = groups.panel(view, found, _GROUPS, _NAME)
    moved = moves.panel(movement, _NAME) if movement else None
    caveats, more_caveats = _caveats(view)
    room = _ROWS - sum(_ROWS_OF_WORDS + p.body.count("<tr") for p in (by_group, moved) if p)
    room -= sum(1 + len(caveat.striptags()) // _CHARACTERS_IN_A_ROW for caveat in caveats)
    whole = _ranking(view, found, room)
    pictures = [overview(view, found)] if view.ranked else []
    if not view.ranked or (not whole and room > _BARS + _ROWS_OF_WORDS):
        pictures += _own_charts(view)
    return page.render(
        "summary.html",
        "report.css summary.css",
        **frame(view, root),
        conclusion=conclusion,
        how_sure=how_sure(found) if view.ranked else CHANCE_NOT_MEASURED,
        pictures=[*pictures, None, None],
        sides=_sides(view, found, listed_units),
        score_reading=ranking.score_reading(view) if view.ranked else "",
        halves=found is not None,
        near_ties=ranking.NEAR_TIES if view.near_ties else "",
        gains=gains,
        groups=by_group,
        moved=moved,
        ranking=whole,
        caveats=caveats,
        more_caveats=more_caveats,
        used=_used(view),
    )


def _sides(view: View, found: Standings | None, most: int) -> list[Panel]:
    """Those clearly ahead and behind or, where sureness was not measured, the two ends."""
    places = list(range(view.ranked))
    if found is None:
        half = min(most, view.ranked // 2)
        both = {"Highest scores": places[:half], "Lowest scores": places[::-1][:half]}
        return [
            Panel(title, _units(view, None, some), _tied_beyond(view, some))
            for title, some in both.items()
            if some
        ]
    panels = []
    for side, step in (("ahead", 1), ("behind", -1)):
        some = np.flatnonzero(found.called == side)[::step].tolist()
        body = _units(view, found, some[:most]) if some else tag("p", "No unit.")
        others = [unit_name(view.scores["unit"][row]) for row in view.order[some[most:]]]
        more = text(f"Also {listed(others, _ALSO_NAMED)}.", _NAME) if others else ""
        panels.append(Panel(f"Clearly {side}: {len(some):,}", body, more))
    return panels


def _tied_beyond(view: View, shown: list[int]) -> str:
    ranks = view.numbers("rank")
    last = ranks[shown[-1]]
    more = int((ranks == last).sum() - (ranks[shown] == last).sum())
    return f"Rank {last:,.0f} is shared by {more:,} more." if more else ""


def _units(view: View, found: Standings | None, places: list[int]) -> Markup:
    rows = []
    for place, unit in zip(places, view.records(view.order[places]), strict=True):
        cells = [words(name(unit["unit"], _NAME)), figure(ranking.score(view, unit))]
        cells.append(figure(fixed(unit["rank"], 0)))
        if found:
            span = (fixed(None if np.isnan(end) else end, 0) for end in found.ranks[:, place])
            cells.append(figure(" – ".join(dict.fromkeys(span))))
        rows.append(cells)
    return table(headings("Unit", "Score", "Rank", *(["Could be"] if found else [])), rows, "units")


def _ranking(view: View, found: Standings | None, rows: int) -> Panel | None:
    """In two columns, if there is room to say more than the first page does."""
    places = ends(list(range(view.ranked)), 2 * max(0, rows))
    if len(places) < 2 or rows < _LEAST_ROWS or (not found and len(places) <= 2 * _UNITS):
        return None
    half = len(places) - len(places) // 2
    body = _units(view, found, places[:half]) + _units(view, found, places[half:])
    between = view.ranked - len(places)
    note = f"Between the two columns: {counted(between, 'unit')}." if between else ""
    return Panel("The ranking", body, note)


def _gains(view: View) -> Panel | None:
    give = view.job.method.meaning.gains
    given = give(view) if give else None
    if given is None:
        return Panel("What could be gained", tag("p", NO_GAINS)) if view.ranked else None
    if not given.rows:
        return Panel(given.title, tag("p", "This analysis finds nothing to gain."))
    more = f" {counted(len(given.rows) - _GAINS, 'row')} more." if given.rows[_GAINS:] else ""
    shown = replace(given, rows=given.rows[:_GAINS], note=given.note + more)
    return tables.declared(shown, _NAME)


def _own_charts(view: View) -> list[Figure]:
    """The first two of the method's charts that are rows."""
    charts = (chart for make in view.job.method.meaning.charts for chart in make(view))
    figures = []
    for chart in islice((c for c in charts if isinstance(c, Bars) and c.lines), 2):
        lines = ends(list(chart.lines), _BARS)
        caption = chart.caption.partition(" Shown: ")[0]
        if len(lines) < len(chart.lines):
            caption += f" Shown: the first and the last {_BARS // 2}."
        figures.append(drawn(replace(chart, lines=lines, caption=caption)))
    return [*filter(None, figures)]


def _caveats(view: View) -> tuple[list[Markup], int]:
    """As many as fit, and the number of the others."""
    own = (said for say in view.job.method.meaning.caveats for said in say(view))
    every = [clipped(said, _CAVEAT, _NAME) for said in own]
    warnings = [*view.job.result["warnings"], *view.job.dataset_warnings]
    every += [
        _warning(notice)
        for notice in warnings
        if not (view.period and notice["periods"]) or view.period in notice["periods"]
    ]
    sizes = np.cumsum([len(caveat.striptags()) for caveat in every])
    fitting = min(_CAVEATS, int(np.searchsorted(sizes, _ALL_CAVEATS)))
    return every[:fitting], len(every) - fitting


def _warning(notice: Record) -> Markup:
    message = notice["message"]
    if len(message) > _CAVEAT:
        whole_sentences, stop, _ = message[:_CAVEAT].rpartition(". ")
        message = f"{whole_sentences}{stop}…" if stop else f"{message[:_CAVEAT]}…"
    concerned = [*map(unit_name, notice["units"])] or [*map(named, notice["variables"])]
    # A warning lists 1,000 units at most.
    some = listed(concerned, 3) if len(concerned) < 1000 else "1,000 units or more"
    return messages.plain(message) + clipped(f" Concerns {some}." if some else "", _CAVEAT, _NAME)


def _used(view: View) -> Markup:
    sides: dict[str, list[str]] = {}
    for variable in view.variables:
        sides.setdefault(view.side(variable), []).append(named(view.label(variable)))
    said = (f"{view.title(side)}s: {listed(names, 5)}." for side, names in sides.items())
    return clipped(" ".join(said), _CAVEAT, _NAME)
