"""What moved since an earlier result."""

from dataclasses import dataclass

from markupsafe import Markup

from hullmark.analyses.numbers import ABSENT, counted, fixed, percent, signed
from hullmark.analyses.view import Record
from hullmark.report.markup import name, tag, text
from hullmark.report.tables import Panel, figure, headings, table, words

_CAUSES = {"own_data": "From its own figures", "others_data": "From other units' figures"}


@dataclass(frozen=True)
class Movement:
    since: str
    """What the earlier result is, in the text of `words`."""
    counts: dict[str, int]
    """Of the units that `rose`, `fell` and `held` in rank, and those that are `new` and `gone`."""
    movers: list[Record]
    """A few rows of the job's changes."""
    alike: bool = True
    """Both results come of the same analysis."""


def panel(movement: Movement, longest_name: int) -> Panel:
    counts = movement.counts
    said = (
        f"Since {movement.since}, {counted(counts['rose'], 'unit')} rose in rank, "
        f"{counts['fell']:,} fell and {counts['held']:,} stayed."
    )
    if counts["new"] or counts["gone"]:
        said += f" Newly ranked: {counts['new']:,}. No longer ranked: {counts['gone']:,}."
    body = tag("p", text(said, longest_name))
    if not movement.movers:
        return Panel("What moved", body)
    split = any(row["own_data"] is not None for row in movement.movers)
    causes = _CAUSES if split else {}
    rows = [
        [
            words(name(row["unit"], longest_name)),
            figure(_arrow(row), f"{row['rank_before']:,} → {row['rank']:,}"),
            figure(f"{fixed(row['score_before'])} → {fixed(row['score'])}"),
            *(figure(_effect(row[column])) for column in causes),
        ]
        for row in movement.movers
    ]
    note = "The largest moves, up and down. A move may be chance."
    if split:
        note += " The last two columns say what changed the score."
    if not movement.alike:
        note = "The two runs differ in method or options, so these moves are not only the data's."
    head = headings("Unit", "Rank", "Score", *causes.values())
    return Panel("What moved", body + table(head, rows), note)


def _arrow(row: Record) -> Markup:
    if row["rank"] == row["rank_before"]:
        return Markup()
    sign, kind = ("▲ ", "up") if row["rank"] < row["rank_before"] else ("▼ ", "down")
    return tag("span", sign, class_=kind, aria_hidden="true")


def _effect(factor: float | None) -> str:
    return ABSENT if factor is None else signed(percent(round(factor - 1, 3)))
