"""What the report says and draws of ranks that resampling leaves open."""

from collections.abc import Iterator

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.view import Record, View


def sentence(view: View, unit: Record) -> Iterator[str]:
    best, worst = unit["best_rank"], unit["worst_rank"]
    if best is not None and best == worst:
        yield f"Its rank of {best:,} among {view.ranked:,} is firm."
    elif best is not None:
        yield f"Its true rank could be anywhere from {best:,} to {worst:,} of {view.ranked:,}."


def chart(view: View) -> Iterator[Chart]:
    caption = "The band covers the ranks that a unit could truly have. Rank 1 is the best."
    columns = ("best_rank", "rank", "worst_rank")
    yield stock.ranges(view, "How sure each rank is", caption, columns, band="Possible ranks")
