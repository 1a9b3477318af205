"""The scores by region, or by whatever else groups the units."""

from collections import defaultdict

import numpy as np
from markupsafe import Markup

from hullmark.analyses.charts import Mark, dot
from hullmark.analyses.numbers import counted, fixed
from hullmark.analyses.view import MOST_CHARTED, View, ends
from hullmark.report.draw.axis import spanning
from hullmark.report.draw.rows import strip
from hullmark.report.markup import name, tag
from hullmark.report.standings import Standings
from hullmark.report.tables import Panel, figure, headings, table, words


def panel(
    view: View, found: Standings | None, most: int = MOST_CHARTED, longest_name: int | None = None
) -> Panel | None:
    """By group or, without groups, by the first attribute that has several units to a value."""
    dataset = view.job.dataset
    scored = np.flatnonzero(np.isfinite(view.numbers("score")[: view.ranked])).tolist()
    rows = [view.dataset_rows[view.scores["unit"][row], view.period] for row in view.order[scored]]
    for kind, labels in [(None, dataset.groups), *dataset.attributes.items()]:
        members = defaultdict(list)
        for place, row in zip(scored, rows, strict=True):
            members[labels[row]].append(place)
        if 1 < len(members) < len(rows):
            title = Markup("By {}").format(name(kind, longest_name) if kind else "group")
            return Panel(title, *_table(view, found, members, most, longest_name))
    return None


def _table(
    view: View,
    found: Standings | None,
    members: dict[str | None, list[int]],
    most: int,
    longest_name: int | None,
) -> tuple[Markup, str]:
    scores = view.numbers("score")
    axis, rows = spanning(scores.tolist()), []
    ordered = sorted(members, key=lambda group: (-scores[members[group]].mean(), group or ""))
    for group in ends(ordered, most):
        own = scores[members[group]]
        marks = [Mark("range", own.min(), own.max()), dot(own.mean())]
        called = found.called[members[group]].tolist() if found else []
        rows.append(
            [
                words(name(group, longest_name) if group else "Not given"),
                figure(f"{len(own):,}"),
                *(figure(f"{called.count(side):,}") for side in ("ahead", "behind") if found),
                figure(fixed(float(own.mean()))),
                figure(f"{fixed(float(np.min(own)))} – {fixed(float(np.max(own)))}"),
                tag("td", strip(axis, marks), class_="picture"),
            ]
        )
    sides = ["Clearly ahead", "Clearly behind"] if found else []
    head = [*headings("", "Units", *sides, "Mean score", "Lowest to highest"), words()]
    note = "These are plain means. A gap between two of them may be chance, or circumstance."
    if len(members) > most:
        note += f" Shown: the {most} highest and lowest of {counted(len(members), 'group')}."
    return table(head, rows, "groups"), note
