"""What `compare` says of the ranks that its methods give."""

from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart, Traces
from hullmark.analyses.common.helpers.paired_tests import TEST_FORMATS, TEST_LABELS
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.numbers import p_value
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named, unit_name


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


CONSENSUS = Meaning(
    sentences=[_sentences],
    charts=[_charts],
    labels={**TEST_LABELS, "method_scores": "Under each method"},
    formats={**TEST_FORMATS, "spearman_p": p_value, "kendall_p": p_value},
)
