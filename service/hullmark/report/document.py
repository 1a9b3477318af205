"""The report of a finished job: one page that needs nothing else."""

from collections.abc import Iterator
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from markupsafe import Markup

from hullmark.analyses import numbers
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import unit_name
from hullmark.report import groups, page, ranking, tables, wording
from hullmark.report.explanation import explanations
from hullmark.report.figures import figures
from hullmark.report.markup import documentation, listed, name, tag, text
from hullmark.report.page import Page
from hullmark.report.standings import standings
from hullmark.report.tables import Panel

_MOST_ROWS = 50
_MOST_SETTINGS = 12
_MOST_NAMES = 200


def report(view: View, root: str = "", what_if: bool = False) -> Page:
    """Raises `UnknownUnit` and `Refusal`.

    `root` goes before the service's paths, and `what_if` says that it answers those for this job.
    """
    whole, scored = view.unit is None, bool(view.listed)
    cards = explanations(view)
    return page.render(
        "report.html",
        "report.css",
        **frame(view, root),
        what_if=what_if,
        headline=ranking.headline(view) if whole else "",
        key_figures=list(ranking.key_figures(view)),
        ranking=ranking.ranking(view) if whole and scored else None,
        score_notes=ranking.score_notes(view) if scored else "",
        figures=figures(view),
        explanations=cards,
        footnotes=list(dict.fromkeys(note for card in cards for note in card.footnotes)),
        warnings=_warnings(view),
        groups=groups.panel(view, standings(view)) if whole else None,
        further=[*ranking.by_period(view), *_further_tables(view)] if whole else [],
        summary=list(_facts(view, view.summary)),
        settings=list(_facts(view, view.job.analysis)),
    )


def unit_search(view: View, similar: list[str], root: str = "") -> Page:
    """What a reader sees who asked for a unit that is not there."""
    return page.render("unit_search.html", "report.css", **frame(view, root), similar=similar)


def frame(view: View, root: str) -> dict[str, object]:
    job = view.job

    def link(path: str = "/v1/jobs/{}/report", **query: str | None) -> str:
        given = {key: value for key, value in {"period": view.period, **query}.items() if value}
        return f"{root}{path.format(job.id)}?{urlencode(given)}".removesuffix("?")

    heading = job.label or job.dataset.name or job.method.title
    context = {"view": view, "job": job, "root": root, "link": link, "heading": heading}
    return {**context, "served": bool(job.id)}


def _warnings(view: View) -> list[Record]:
    """Those about the data may quote totals, so a unit's page has only those that name it."""
    about_data = [n for n in view.job.dataset_warnings if not view.unit or view.unit in n["units"]]
    return [*view.job.result["warnings"], *about_data]


def _further_tables(view: View) -> Iterator[Panel]:
    """The tables that are not about single units."""
    for title, row_type in view.job.method.tables.items():
        if "unit" in row_type.model_fields or title in view.job.method.meaning.hidden:
            continue
        if rows := list(islice(view.rows(title), _MOST_ROWS + 1)):
            body, columns = tables.typed_table(view, title, rows[:_MOST_ROWS], ["period"])
            note = Markup("{} {} {}").format(
                documentation(row_type.__doc__),
                f"These are the first {_MOST_ROWS} rows." if len(rows) > _MOST_ROWS else "",
                tables.column_notes(view, row_type, columns),
            )
            yield Panel(tables.title(view, title), body, note)


def _facts(view: View, facts: dict[str, Any]) -> Iterator[tuple[str, Markup | str]]:
    for key, value in facts.items():
        if value not in (None, [], {}):
            yield tables.title(view, key), _fact(view, key, value)


def _fact(view: View, key: str, value: Any) -> Markup | str:
    match value:
        case bool():
            return wording.choice(key, value)
        case int():
            return str(value) if key == "seed" else f"{value:,}"
        case float():
            return numbers.fixed(value) if key.endswith("_score") else numbers.amount(value)
        case [dict(), *_]:
            lines = [_fact(view, key, item) for item in value[:_MOST_SETTINGS]]
            if len(value) > _MOST_SETTINGS:
                lines.append(f"and {len(value) - _MOST_SETTINGS:,} more")
            return Markup().join(tag("div", line) for line in lines)
        case list():
            return listed((_fact(view, key, item) for item in value), _MOST_NAMES)
        case dict():
            pairs = [
                Markup("{}: {}").format(tag("small", name(inner)), _fact(view, inner, item))
                for inner, item in islice(value.items(), _MOST_NAMES)
                if item not in (None, [], {}) and (key, inner) != ("reference", "copied")
            ]
            return Markup("; ").join([*pairs, *["…"] * (len(value) > _MOST_NAMES)])
    if key in view.job.method.meaning.unit_columns:
        return text(unit_name(value))
    return name(wording.known_choice(key, value) or view.label(value))
