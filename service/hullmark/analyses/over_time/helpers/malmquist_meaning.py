"""What the report says and draws of a Malmquist index."""

from collections.abc import Iterator
from dataclasses import replace

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, GREEN, ORANGE, Bars, Chart, Key, Line, Table, bar, dot
from hullmark.analyses.frontier.helpers import explaining
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.numbers import counted, fixed, percent, signed
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named, unit_name
from hullmark.numerics.ranking import TIE


def _headline(view: View) -> Iterator[str]:
    for row in view.rows("periods"):
        grew = _moved(row["score"], "grew", "fell")
        some = view.ranked < len(view.order)
        among = (
            f", among the {view.ranked:,} of {len(view.order):,} units with an index"
            if some
            else ""
        )
        yield f"Since {named(row['from_period'])}, productivity on average {grew}{among}."
    if view.has("scores", "lower"):
        rose, fell = int((view.numbers("lower") > 1).sum()), int((view.numbers("upper") < 1).sum())
        yield f"It clearly grew in {counted(rose, 'unit')}, and clearly fell in {fell:,}."


def _interval(_: View, unit: Record) -> Iterator[str]:
    lower, upper = unit["lower"], unit["upper"]
    if lower is not None:
        outcome = "it may not have changed" if lower <= 1 <= upper else "the change is no chance"
        yield f"The index lies between {fixed(lower)} and {fixed(upper)}, so {outcome}."


def _intervals(view: View) -> Iterator[Chart]:
    caption = "Where the band lies wholly on one side of 1, the change is more than chance."
    columns = ("lower", "score", "upper")
    chart = stock.ranges(view, "How sure each change is", caption, columns, band="Interval")
    yield replace(chart, base=1)


def _sentences(_: View, unit: Record) -> Iterator[str]:
    grew = _moved(unit["score"], "grew", "fell")
    yield f"Since {named(unit['from_period'])} its productivity {grew}."
    if None not in (unit["efficiency_change"], unit["technical_change"]):
        yield (
            f"Its own efficiency {_moved(unit['efficiency_change'], 'rose', 'fell')}, while best "
            f"practice {_moved(unit['technical_change'], 'advanced', 'fell back')}."
        )


def _moved(index: float, up: str, down: str) -> str:
    if abs(index - 1) <= TIE:
        return "did not change"
    return f"{up if index > 1 else down} by {percent(abs(index - 1))}"


def _both_periods(view: View, unit: Record) -> Iterator[Table]:
    periods = filter(None, (unit["from_period"], unit["period"]))
    columns = {named(period): view.figures(unit["unit"], period) for period in periods}
    yield explaining.noting_targets(view, stock.figures_table(view, columns))


def _sources(view: View) -> Iterator[Chart]:
    parts, lines = {"efficiency_change": ORANGE, "technical_change": GREEN}, []
    for unit in view.charted:
        bars = [bar(unit[c], 1, parts[c], (lane, 2)) for lane, c in enumerate(parts) if unit[c]]
        growth = signed(percent(unit["score"] - 1))
        lines.append(Line(unit_name(unit["unit"]), [*bars, dot(unit["score"])], growth))
    caption = (
        "Right of the rule is growth. A unit grows by catching up with best practice, or because "
        "best practice itself moves on; its index is the product of the two."
    )
    legend: list[Key] = [("dot", BLUE, "Index")]
    legend += [("bar", tone, view.title(column)) for column, tone in parts.items()]
    caption += stock.selection(view, len(lines))
    yield Bars("Where the change came from", caption, lines, base=1, legend=legend)


MEANING = Meaning(
    baseline=1,
    headline=[_headline, stock.first_and_last],
    score=lambda _: "Productivity now, over that of the period before. Above 1 is growth.",
    sureness=[
        Sureness(
            "Each index has a {confidence} interval, found by resampling. Ahead and behind are "
            "about growth, and not about the level of efficiency.",
            interval=("lower", "upper"),
        )
    ],
    sentences=[_sentences, _interval],
    panels=[_both_periods],
    charts=[_sources, _intervals],
    hidden=[
        f"scores.{part}_change_{end}"
        for part in ("efficiency", "technical")
        for end in ("lower", "upper")
    ]
    + ["scores.from_period"],
    labels={
        "efficiency_change": "Catching up",
        "pure_efficiency_change": "Pure efficiency",
        "scale_change": "Scale",
        "technical_change": "Frontier shift",
    },
)
