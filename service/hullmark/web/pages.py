"""The pages, each from what its route has found."""

from collections.abc import Sequence
from functools import partial
from typing import Any
from urllib.parse import urlencode

from hullmark.analyses import numbers
from hullmark.analyses.engine import METHODS
from hullmark.analyses.scorecard.helpers.scorecards import SCORECARDS
from hullmark.files.reading.options import ROLES
from hullmark.report import markup, messages
from hullmark.report.page import Page, Templates
from hullmark.store.history import Run
from hullmark.web import controls, option_words, options, questions, reading_words
from hullmark.web.form import LISTS, Form
from hullmark.web.from_schema import controls_of

_RECENT_RUNS = 5
_templates = Templates("hullmark.web")


def link_to(root: str, path: str, /, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value})
    return f"{root}{path}?{given}" if given else f"{root}{path}"


def page(template: str, root: str, script: str = "", /, **context: Any) -> Page:
    shared = {"root": root, "link": partial(link_to, root), "methods": METHODS, "numbers": numbers}
    return _templates.render(
        template, "front.css", script, settings_of=options.settings_in_words, **shared, **context
    )


def front_page(form: Form, runs: Sequence[Run], root: str) -> Page:
    """The data of `runs` can serve as a standard, and the first few of them are listed."""
    asked = {step for fault in form.faults for step in fault.pointer.split("/")[2:3]}
    asked |= {name for fault in form.faults for name in messages.settings_named(fault.message)}
    known, method = form.facts.names(form.uses), form.method
    record = controls_of(method)
    record.fill(method, form.values, known)
    owners = METHODS.keys() - {method}
    return page(
        "front.html",
        root,
        "front.js",
        form=form,
        values=form.values,
        runs=runs[:_RECENT_RUNS],
        datasets={run.dataset_id: _data_words(run) for run in runs if run.dataset_id},
        asked=asked,
        known=known,
        record=record,
        set_aside={k: v for k, v in form.values.items() if v and k.partition(".")[0] in owners},
        rows_of=controls.rows_of,
        columns_kinds=option_words.COLUMNS,
        questions=questions.QUESTIONS,
        question=questions.question_of(method),
        reads_claims=questions.reads_claims,
        uses=messages.USES,
        roles=ROLES,
        reading=messages.READING,
        reading_lists=LISTS,
        reading_words=reading_words,
        scorecards=SCORECARDS,
    )


def _data_words(run: Run) -> str:
    name = markup.isolated(run.label or run.data_name or "Unnamed", 60)
    return f"{name}, {run.created_at:%d %b %Y} (#{run.id[-5:]})"
