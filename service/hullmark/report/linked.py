"""The page that a link to one unit opens. It is drawn from a `Disclosure` and nothing else."""

from datetime import datetime
from itertools import pairwise

from markupsafe import Markup

from hullmark.analyses.numbers import ABSENT, amount, fixed, percent, signed
from hullmark.report import page
from hullmark.report.disclosure import BANDS, Disclosure, OwnFigure
from hullmark.report.markup import name, tag
from hullmark.report.page import Page
from hullmark.report.tables import figure, headings, table, words

_MOST_PERIODS = 24
_STANDINGS = {
    "ahead": "It is clearly in the better half.",
    "behind": "It is clearly in the worse half.",
    "undecided": "The data cannot say whether it belongs in the better half or the worse.",
}


def unit_page(shown: Disclosure, computed_at: datetime, expires_at: datetime) -> Page:
    return page.render(
        "linked.html",
        "report.css",
        served=False,
        shown=shown,
        key_figures=_key_figures(shown),
        standing=_STANDINGS.get(shown.standing or ""),
        figures=_figures(shown),
        moves=any(own.direction for own in shown.figures),
        withheld=any(own.direction and own.target is None for own in shown.figures),
        history=_history(shown),
        computed_at=computed_at,
        expires_at=expires_at,
    )


def dead_link() -> Page:
    """The same for a link that is unknown, expired or revoked."""
    return page.render("linked.html", "report.css", served=False, shown=None)


def _key_figures(shown: Disclosure) -> dict[str, str]:
    if shown.rank is None:
        return {}
    figures = {"Score": fixed(shown.score), "Rank": f"{shown.rank:,} of {shown.ranked:,}"}
    for title, span, decimals in (("Score", shown.interval, 3), ("Rank", shown.ranks, 0)):
        if span:
            ends = dict.fromkeys(fixed(end, decimals) for end in span)
            figures[f"{title} could be"] = " – ".join(ends)
    return figures


def _figures(shown: Disclosure) -> Markup:
    aims = any(own.direction for own in shown.figures)
    amounts = any(own.target is not None for own in shown.figures)
    rows = [
        [
            words(name(own.label), " ", tag("small", own.side.replace("_", " "))),
            figure(amount(own.value)),
            *([figure(amount(own.target if own.direction else own.value))] if amounts else []),
            *([figure(_change(own))] if aims else []),
        ]
        for own in shown.figures
    ]
    head = headings("", "Now", *(["Target"] if amounts else []), *(["Change"] if aims else []))
    return table(head, rows)


def _change(own: OwnFigure) -> str:
    if not own.direction or own.value is None:
        return ABSENT
    if own.target is not None:
        change = own.target - own.value
        return signed(percent(change / own.value) if own.value > 0 else amount(change))
    way = "more" if own.direction > 0 else "less"
    if own.band is None:
        return way
    edges = [f"{100 * edge:g}" for edge in BANDS]
    between = (f"{low}–{high}" for low, high in pairwise(edges))
    return f"{[f'up to {edges[0]}', *between, f'over {edges[-1]}'][own.band]}% {way}"


def _history(shown: Disclosure) -> Markup | None:
    if len(shown.history) < 2:
        return None
    rows = [
        [words(name(row["period"])), figure(fixed(row["score"])), figure(fixed(row["rank"], 0))]
        for row in shown.history[-_MOST_PERIODS:]
    ]
    return table(headings("Period", "Score", "Rank"), rows)
