"""What the report says and draws of a plan from `reallocation`."""

from collections import defaultdict
from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import Bars, Chart, Line, Table, bar
from hullmark.analyses.decisions.helpers.wording import moves
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.numbers import amount, percent, signed
from hullmark.analyses.results import as_rows
from hullmark.analyses.view import MOST_CHARTED, Record, View, ends
from hullmark.analyses.words import named, unit_name
from hullmark.numerics.ranking import TIE

_MOST_VARIABLES = 8


def _headline(view: View) -> Iterator[str]:
    factor, totals = view.summary["factor"], view.small_table("totals")
    if factor is None:
        yield "No plan passed its check."
        return
    if not view.summary["movement"]:
        yield "No plan within the bounds does better than today's figures."
        return
    free = " that may change" if view.job.analysis["non_discretionary"] else ""
    if view.job.analysis["orientation"] == "input":
        if factor < 1 - TIE:
            less = percent(1 - factor)
            yield f"Together the units could make as much with {less} less of every input{free}."
    elif abs(factor - 1) > TIE:
        means = "On this budget" if view.job.analysis["budget"] else "With today's inputs"
        change = f"{percent(abs(factor - 1))} {'more' if factor > 1 else 'less'}"
        yield f"{means} the units could together make {change} of every output{free}."
    changed = [(row["variable"], row["actual"], row["planned"]) for row in totals if row["change"]]
    if changed and (view.summary["slack"] or view.job.analysis["budget"]):
        yield f"In all, the plan would {moves(view, changed)}."
    if not view.summary["unique"]:
        yield "Other plans would do as well."


def _totals(view: View) -> Iterator[Chart]:
    lines = [
        Line(
            named(view.label(row["variable"])),
            [bar(100 * row["change"] / row["actual"], tone=_tone(view, row))],
            signed(percent(row["change"] / row["actual"])),
        )
        for row in view.small_table("totals")
        if row["actual"]
    ]
    caption = "The change in each total, in per cent."
    yield Bars("What the plan changes in all", caption, lines, base=0, legend=stock.SIDES)


def _amounts(view: View) -> Table | None:
    totals = {
        row["variable"]: (row["actual"], row["planned"]) for row in view.small_table("totals")
    }
    return stock.gains_table(view, totals, "If every unit followed the plan.")


def _by_unit(view: View) -> Iterator[Chart]:
    changed = defaultdict(list)
    for block in view.blocks("plan"):
        for row in as_rows(block):
            if row["change"]:
                changed[row["variable"]].append(row)
    for variable in [name for name in view.variables if name in changed][:_MOST_VARIABLES]:
        rows = sorted(changed[variable], key=lambda row: (row["change"], row["unit"]))
        lines = [
            Line(
                unit_name(row["unit"]),
                [bar(row["change"], tone=_tone(view, row))],
                f"{amount(row['actual'])} → {amount(row['planned'])}",
            )
            for row in ends(rows, MOST_CHARTED)
        ]
        caption = "Each unit's change, with its figure today and in the plan."
        if len(rows) > len(lines):
            caption += f" Shown: {len(lines)} from both ends of the {len(rows):,} that change."
        elif len(rows) < view.summary["units"]:
            caption += " The others stay as they are."
        yield Bars(f"The plan for {named(view.label(variable))}", caption, lines, base=0)


def _tone(view: View, row: Record) -> int:
    return stock.side_tone(view.side(row["variable"]))


MEANING = Meaning(
    headline=[_headline],
    gains=_amounts,
    charts=[_totals, _by_unit],
    labels={"actual": "Today", "unique": "Only such plan"},
    formats=dict.fromkeys(("actual", "planned", "change"), amount),
)
