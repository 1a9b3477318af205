"""Why one unit has its score: what to change, whom to copy, and what carries it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from hullmark.analyses.results import UnitRow
from hullmark.arrays import Floats
from hullmark.report import tables, wording
from hullmark.report.draw.axis import Axis
from hullmark.report.draw.rows import bar, strip
from hullmark.report.figures.figure import BLUE, ORANGE, side_tone
from hullmark.report.markup import documentation, name, tag
from hullmark.report.numbers import ABSENT, amount, fixed, percent, signed
from hullmark.report.ranking import further_columns
from hullmark.report.reasons import moves, reasons
from hullmark.report.tables import Panel, figure, headings, table, words
from hullmark.report.view import Record, View

# Tables that a figure or a panel of their own already shows.
_SHOWN = {"scores", "targets", "peers", "weights", "strengths", "v_sweep", "raters"}
_MOST_ROWS, _MOST_ROWS_ALONE = 8, 200
_WHOLE = Axis(0, 1, [])


@dataclass(frozen=True)
class Explanation:
    unit: str
    standing: str
    reasons: Markup
    panels: list[Panel]
    warnings: list[Record]


def explanations(view: View) -> list[Explanation]:
    medians = _medians(view) if view.listed else np.empty(0)
    notices = [(notice, set(notice["units"])) for notice in view.job.result["warnings"]]
    return [
        Explanation(
            unit["unit"],
            _standing(view, unit),
            reasons(view, unit),
            list(_panels(view, unit, medians)),
            [
                notice
                for notice, units in notices
                if unit["unit"] in units and view.period in (notice["periods"] or [view.period])
            ],
        )
        for unit in view.listed
    ]


def _standing(view: View, unit: Record) -> str:
    if unit["rank"] is None:
        return "Not ranked"
    return f"Rank {unit['rank']:,} of {view.ranked:,} · score {fixed(unit['score'], view.decimals)}"


def _panels(view: View, unit: Record, medians: Floats) -> Iterator[Panel]:
    own = unit["unit"]
    targets = view.by_unit("targets")[own]
    if any(map(moves, targets)):
        yield _targets(view, targets)
    elif view.variables:
        yield _own_figures(view, unit, medians)
    yield from _peers(view, own)
    yield from _shares(view, unit)
    yield from _strengths(view, own)
    yield from _other_tables(view, own)
    if view.unit is not None:
        yield from _details(view, unit)


def _targets(view: View, rows: list[Record]) -> Panel:
    cells = []
    for row in rows:
        actual, change = row["actual"], row["target"] - row["actual"]
        relative = signed(percent(change / actual)) if actual > 0 else ABSENT
        changes = (signed(amount(change)), relative) if moves(row) else (ABSENT, ABSENT)
        texts = (amount(actual), amount(row["target"]), *changes)
        cells.append([words(name(view.label(row["variable"]))), *map(figure, texts)])
    return Panel("What to change", table(headings("", "Now", "Target", "Change", "%"), cells))


def _medians(view: View) -> Floats:
    units = (view.scores["unit"][row] for row in view.order[: view.ranked])
    ranked = [view.dataset_rows[unit, view.period] for unit in units]
    columns = view.job.dataset.columns(view.variables, np.array(ranked, dtype=np.intp)).T
    known = (column[~np.isnan(column)] for column in columns)
    return np.array([np.median(column) if len(column) else np.nan for column in known])


def _own_figures(view: View, unit: Record, medians: Floats) -> Panel:
    """Beside the median or, where the score measures a change, beside the earlier figures."""
    if earlier := unit.get("from_period"):
        head = headings("", name(earlier), name(unit["period"]))
        left, right = _values(view, unit["unit"], earlier), _values(view, unit["unit"], view.period)
    else:
        head = headings("", "This unit", "Median")
        left, right = _values(view, unit["unit"], view.period), medians
    cells = [
        [
            words(name(view.label(variable)), " ", tag("small", _role(view, variable))),
            *(figure(ABSENT if np.isnan(value) else amount(value)) for value in pair),
        ]
        for variable, *pair in zip(view.variables, left, right, strict=True)
    ]
    return Panel("Its figures", table(head, cells))


def _values(view: View, unit: str, period: str | None) -> Floats:
    if (row := view.dataset_rows.get((unit, period))) is None:
        return np.full(len(view.variables), np.nan)
    return view.job.dataset.columns(view.variables, np.array([row])).ravel()


def _role(view: View, variable: str) -> str:
    return wording.choice("role", view.side(variable))


def _peers(view: View, unit: str) -> Iterator[Panel]:
    rows = view.by_unit("peers")[unit]
    if any((row["peer"], row["peer_period"]) != (unit, view.period) for row in rows):
        cells = [
            [
                words(view.mention(row["peer"], row["peer_period"])),
                figure(f"× {amount(row['intensity'])}"),
            ]
            for row in rows
        ]
        yield Panel("Whom to copy", table(headings("Peer", "Amount"), cells))


def _shares(view: View, unit: Record) -> Iterator[Panel]:
    if shares := _own_shares(view, unit["unit"]) or _common_shares(view, unit):
        cells = [
            [
                words(name(view.label(variable)), " ", tag("small", _role(view, variable))),
                *_share_cells(share, side_tone(view.side(variable))),
            ]
            for variable, share in shares.items()
        ]
        heading = "The weights that suit it" if "self_score" in unit else "What carries its score"
        yield Panel(heading, table(headings("", "", "Share"), cells))


def _own_shares(view: View, unit: str) -> dict[str, float]:
    rows = view.by_unit("weights")[unit] if view.has("weights", "variable", "share") else []
    return {row["variable"]: row["share"] for row in rows}


def _common_shares(view: View, unit: Record) -> dict[str, float]:
    """Weight × value over its side's total, where all units have the same weights."""
    if unit["score"] is None:
        return {}
    values = dict(zip(view.variables, _values(view, unit["unit"], view.period), strict=True))
    parts = [(row, row["weight"] * values[row["variable"]]) for row in view.common_weights]
    totals: dict[str, float] = defaultdict(float)
    for row, part in parts:
        totals[row["role"]] += part
    return {r["variable"]: p / totals[r["role"]] for r, p in parts if totals[r["role"]] > 0}


def _strengths(view: View, unit: str) -> Iterator[Panel]:
    cells = [
        [
            words(name(view.label(row["variable"])), " ", tag("small", row["kind"])),
            *_share_cells(row["attainment"], BLUE if row["kind"] == "strength" else ORANGE),
            figure(percent(row["weight"])),
        ]
        for row in view.by_unit("strengths")[unit]
    ]
    if cells:
        head = headings("", "", "Attained", "Weight")
        note = "0% attained is the worst unit's value, and 100% the best's."
        yield Panel("Strengths and weaknesses", table(head, cells), note)


def _share_cells(share: float, tone: int) -> list[Markup]:
    picture = strip(_WHOLE, [bar(min(1, max(0, share)), tone=tone)])
    return [tag("td", picture, class_="picture track"), figure(percent(share))]


def _other_tables(view: View, unit: str) -> Iterator[Panel]:
    most = _MOST_ROWS if view.unit is None else _MOST_ROWS_ALONE
    for title, row_type in view.job.method.tables.items():
        if title in _SHOWN or not issubclass(row_type, UnitRow):
            continue
        if rows := view.by_unit(title, most + 1)[unit]:
            body, _ = tables.typed_table(view, row_type, rows[:most], _repeated(rows))
            note = documentation(row_type.__doc__) if view.unit else ""
            more = f" These are the first {most} rows." * (len(rows) > most)
            yield Panel(wording.title(title), body, note + more)


def _repeated(rows: list[Record]) -> list[str]:
    """Columns that say nothing new."""
    same = all(row.get("original") == row.get("score") for row in rows)
    fine = all(row.get("status") == "ok" for row in rows)
    return ["unit", "period", *["original"] * same, *["status"] * fine]


def _details(view: View, unit: Record) -> Iterator[Panel]:
    row_type = view.job.method.tables["scores"]
    cells = [
        [words(wording.title(column)), tables.cell(view, row_type, column, unit[column])]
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
