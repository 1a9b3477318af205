"""What `compare` says of the ranks that its methods give."""

from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart, Traces
from hullmark.analyses.common.helpers.paired_tests import TEST_FORMATS, TEST_LABELS
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.numbers import fixed, p_value
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named, unit_name

_CLOSE, _PART = 0.8, 0.5


def _agreement(view: View) -> Iterator[str]:
    rows = view.small_table("correlations")
    between = [r for r in rows if r["b"] != "reference" and r["spearman"] is not None]
    if between:
        least = min(between, key=lambda row: row["spearman"])
        rho, pair = least["spearman"], f"{named(least['a'])} and {named(least['b'])}"
        how = "agree closely" if rho >= _CLOSE else "agree in part" if rho >= _PART else "disagree"
        yield f"The methods {how}: the weakest rank correlation is {fixed(rho, 2)}, of {pair}."


def _sentences(_: View, unit: Record) -> Iterator[str]:
    best, worst = unit["best_rank"], unit["worst_rank"]
    if best != worst:
        yield f"The methods rank it from {best:,} to {worst:,}."
    elif best is not None:
        yield f"Every method ranks it {best:,}."


def _charts(view: View) -> Iterator[Chart]:
    caption = (
        "The band runs from each unit's best rank under any method to its worst. Left is better."
    )
    yield stock.ranges(view, "Best and worst rank", caption, ("best_rank", "rank", "worst_rank"))
    rows = view.by_unit("method_scores")
    labels = list(dict.fromkeys(row["label"] for unit in view.traced for row in rows[unit]))
    paths = {
        unit_name(unit): [(labels.index(r["label"]), r["rank"]) for r in rows[unit] if r["rank"]]
        for unit in view.traced
    }
    caption = "A level line is a rank on which the methods agree."
    caption += stock.selection(view, len(paths))
    yield Traces("Ranks across methods", caption, paths, x_names=[*map(named, labels)])


MEANING = Meaning(
    headline=[_agreement, stock.first_and_last],
    sureness=[
        Sureness(
            "A unit counts as clearly ahead or behind if every method puts it in that half.",
            ranks=("best_rank", "worst_rank"),
            of_chance=False,
        )
    ],
    score=lambda _: "The share of its rivals that a unit beats, on average over the methods.",
    sentences=[_sentences],
    charts=[_charts],
    labels={**TEST_LABELS, "method_scores": "Under each method"},
    formats={**TEST_FORMATS, "spearman_p": p_value, "kendall_p": p_value},
)
