"""What the report says and draws of a verdict."""

from collections.abc import Iterator, Sequence

import numpy as np

from hullmark.analyses import stock
from hullmark.analyses.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Bars,
    Chart,
    Key,
    Line,
    Mark,
    Table,
    dot,
)
from hullmark.analyses.frontier.helpers import explaining, gains
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.numbers import counted, fixed, percent
from hullmark.analyses.trust.helpers import rank_ranges
from hullmark.analyses.trust.helpers.checks import what_would_help
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import listed, unit_name

_TONES = {"ahead": GREEN, "undecided": GREY, "behind": ORANGE}
_STANDINGS = {
    "ahead": "It is ahead: clearly in the better half.",
    "behind": "It is behind: clearly in the worse half.",
    "undecided": "It is undecided: the data cannot say in which half it belongs.",
}
_DOUBTS = {
    "own_figures": "Its figures are so far beyond the others' that they need checking.",
    "outlier": "It would have a standing, but that rests on a unit whose figures need checking.",
    "returns_to_scale": "It would have a standing, but not among units of like size.",
    "second_opinion": "It would have a standing, but a method of another kind contradicts it.",
    "noise": "It would have a standing, but luck or an error of measurement could explain it.",
    "no_output": "It uses little, but it produces nothing.",
}
_CAUTIONS = {
    "outliers": "Some figures look too good to be true: check them first.",
    "second_opinion": "Take care: a method of another kind ranks the units differently.",
    "noise": "Take care: the differences may be luck more than efficiency.",
}
_PASSED = {
    "returns_to_scale": "the effect of size",
    "enough_units": "the number of units",
    "outliers": "figures that look wrong",
    "second_opinion": "agreement with another method",
    "noise": "luck",
}
_SURENESS = Sureness(
    "Each score and rank has a {confidence} range, found by resampling. A unit counts as clearly "
    "ahead or behind only if its whole range of ranks lies in one half, and no check objects.",
    interval=("lower", "upper"),
    ranks=("best_rank", "worst_rank"),
    standing="standing",
)


def conclusion(standings: Sequence[str], cautions: Sequence[str], variables: int) -> str:
    """What can be concluded, given the units' standings and the checks that urge caution."""
    ahead, behind = standings.count("ahead"), standings.count("behind")
    warnings = [words for check, words in _CAUTIONS.items() if check in cautions]
    if not ahead + behind:
        words = "There is too little data to tell which units are ahead and which are behind."
        if "outliers" in cautions:
            words = "The data cannot tell which units are ahead and which are behind."
        return " ".join([words, *warnings, what_would_help(variables)])
    words = (
        f"Of {counted(len(standings), 'unit')}, {_are(ahead)} clearly in the better half and "
        f"{_are(behind)} clearly in the worse."
    )
    if undecided := len(standings) - ahead - behind:
        words += f" The data cannot place the other {undecided:,}."
    return " ".join([words, *warnings])


def _are(count: int) -> str:
    return {0: "none is", 1: "1 is"}.get(count, f"{count:,} are")


def _conclusion(view: View) -> Iterator[str]:
    rows = view.order[: view.ranked]
    standings = [view.scores["standing"][row] for row in rows]
    cautions = [row["check"] for row in view.small_table("checks") if row["outcome"] == "caution"]
    yield conclusion(standings, cautions, len(view.variables))


def _named(view: View) -> Iterator[str]:
    rows = view.order[: view.ranked]
    for title, column, value in (
        ("Ahead", "standing", "ahead"),
        ("Behind", "standing", "behind"),
        ("To check", "doubt", "own_figures"),
    ):
        units = [view.scores["unit"][row] for row in rows if view.scores[column][row] == value]
        if units:
            yield f"{title}: {listed(map(unit_name, units[::-1] if value == 'behind' else units))}."


def _cautions(view: View) -> Iterator[str]:
    checks = view.small_table("checks")
    yield from (row["finding"] for row in checks if row["outcome"] == "caution")
    if passed := [_PASSED[row["check"]] for row in checks if row["outcome"] == "passed"]:
        yield f"The verdict passed its checks of {listed(passed)}."
    yield from (row["finding"] for row in checks if row["outcome"] == "skipped")


def _gains(view: View) -> Table | None:
    behind = np.array(view.scores["standing"])[view.order[: view.ranked]] == "behind"
    return gains.in_proportion(
        view, among={"Change in those clearly behind": behind} if behind.any() else None
    )


def _score(_: View) -> str:
    return (
        "A score of 1 is best practice among these units. Rely on a unit's standing, and not on "
        "its exact rank."
    )


def _sentences(_: View, unit: Record) -> Iterator[str]:
    yield _STANDINGS[unit["standing"]]
    if unit["doubt"]:
        yield _DOUBTS[unit["doubt"]]
    if unit["lower"] is not None:
        yield f"Its true efficiency lies between {fixed(unit['lower'])} and {fixed(unit['upper'])}."


def _standings(view: View) -> Iterator[Chart]:
    lines = []
    for unit in view.charted:
        best, worst, tone = unit["best_rank"], unit["worst_rank"], _TONES[unit["standing"]]
        marks = [Mark("range", best, worst, tone), dot(unit["rank"], tone)]
        lines.append(Line(unit_name(unit["unit"]), marks, f"{best:,} – {worst:,}"))
    caption = (
        "The band covers the ranks that a unit could truly have, and the rule parts the better "
        "half from the worse. Only a band wholly on one side gives a standing."
    )
    legend: list[Key] = [("range", tone, name.capitalize()) for name, tone in _TONES.items()]
    legend.append(("dot", BLUE, "Rank by score"))
    caption += stock.selection(view, len(lines))
    middle = (view.ranked + 1) / 2
    yield Bars("Where each unit stands", caption, lines, base=middle, whole=True, legend=legend)


def _intervals(view: View) -> Iterator[Chart]:
    caption = "Better units may exist than these, so a true score is seldom above the one shown."
    band = f"{percent(view.job.analysis['confidence'])} interval"
    yield stock.ranges(view, "How sure each score is", caption, ("lower", "score", "upper"), band)


MEANING = Meaning(
    headline=[_conclusion, _named],
    conclusion=[_conclusion],
    sureness=[_SURENESS],
    gains=_gains,
    caveats=[_cautions],
    score=_score,
    sentences=[_sentences, rank_ranges.sentence],
    panels=[explaining.changes],
    charts=[_standings, _intervals],
    labels={
        "lower": "At least",
        "upper": "At most",
        "best_rank": "Rank at best",
        "worst_rank": "Rank at worst",
        "checks": "Checks of this verdict",
        "check.returns_to_scale": "Does size matter?",
        "check.enough_units": "Are there enough units?",
        "check.outliers": "Do any figures look wrong?",
        "check.second_opinion": "Does another method agree?",
        "check.noise": "Could it be luck?",
    },
    hidden=["scores.doubt", "checks.value"],
)
