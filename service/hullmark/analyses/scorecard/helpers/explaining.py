"""What the scorecard methods say about a unit, and about their weights."""

from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, GREY, ORANGE, Bars, Chart, Key, Share, Table
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.numbers import amount, percent
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import aside, listed, named


def trust_in_judgments(view: View) -> Iterator[str]:
    if any(row["consistent"] is False for row in view.rows("consistency")):
        yield "The judgments behind the weights contradict each other."
    if view.warns_of("experts_disagree"):
        yield "The experts disagree widely, so the weights may be a view that none of them holds."


def extremes(view: View, unit: Record) -> Iterator[str]:
    rows = view.by_unit("strengths")[unit["unit"]]
    for kind, word in (("strength", "strongest"), ("weakness", "weakest")):
        if names := [named(view.label(row["variable"])) for row in rows if row["kind"] == kind]:
            yield f"It is {word} on {listed(names)}."


def strengths(view: View, unit: Record) -> Iterator[Table]:
    rows: list[list[str | Share]] = [
        [
            f"{named(view.label(row['variable']))} {aside(row['kind'])}",
            Share(row["attainment"], BLUE if row["kind"] == "strength" else ORANGE),
            percent(row["weight"]),
        ]
        for row in view.by_unit("strengths")[unit["unit"]]
    ]
    footnote = "0% attained is the worst unit's value, and 100% the best's."
    yield Table("Strengths and weaknesses", ["", "Attained", "Weight"], rows, footnote)


def applied_weights(view: View) -> Iterator[Chart]:
    caption = "Each criterion's weight, in per cent. The same weights apply to every unit."
    lines = stock.variable_shares(view, "weights", "weight")
    yield Bars("What counts, and how much", caption, lines, legend=stock.SIDES)


def hierarchy(view: View, table: str = "hierarchy") -> Iterator[Chart]:
    """From a table of `CriterionWeight` rows."""
    rows, lines = [row for row in view.rows(table) if row["weight"] is not None], []
    for row in rows:
        above = f"{named(row['parent'])}\u200e › " if row["parent"] else ""
        label = above + named(view.label(row["criterion"]))
        lines.append(stock.share_line(label, row["weight"], BLUE if row["leaf"] else GREY))
    nested = not all(row["leaf"] for row in rows)
    legend: list[Key] = [("bar", GREY, "The sum of the criteria under it")] if nested else []
    caption = "Each criterion's weight, in per cent, as the experts' comparisons imply it."
    yield Bars("The weights of the criteria", caption, lines, legend=legend)


def perspectives(view: View) -> Iterator[Chart]:
    caption = "Each unit, scored on the variables of one perspective alone."
    rows = view.by_unit("perspectives")
    yield stock.score_heat(view, "Scores by perspective", caption, rows, "perspective")


SCORECARD = Meaning(
    headline=[stock.first_and_last, trust_in_judgments],
    sentences=[extremes],
    panels=[stock.own_figures, strengths],
    charts=[applied_weights, hierarchy, perspectives],
    labels={"a": "First", "b": "Second", "lambda": "λ"},
    formats=dict.fromkeys(["weight", "local_weight", "best", "worst"], amount),
    hidden=["strengths"],
)
