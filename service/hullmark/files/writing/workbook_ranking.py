"""The workbook's sheet for a reader: the latest ranking, with everyday headings and a chart."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from hullmark.analyses.periods import in_order
from hullmark.analyses.results import Columns, as_rows

MOST_RANKED, _MOST_BARS = 1000, 40


@dataclass
class Leaders:
    """The best units of the latest period, gathered while `scores` passes."""

    period_order: Sequence[str | None] = ()
    period: str | None = None
    rows: list[dict[str, Any]] = field(default_factory=list)
    ranked: int = 0
    _periods: set[str | None] = field(default_factory=set)

    def watching(self, blocks: Iterable[Columns]) -> Iterator[Columns]:
        known = [period for period in self.period_order if period]
        for block in blocks:
            if new := set(block["period"]) - self._periods:
                self._periods |= new
                latest = next(reversed(in_order([self.period, *new], known)), None)
                if latest != self.period:
                    self.period, self.rows, self.ranked = latest, [], 0
            own = [row for row in as_rows(block) if row["period"] == self.period and row["rank"]]
            self.ranked += len(own)
            self.rows = heapq.nsmallest(MOST_RANKED, self.rows + own, key=lambda row: row["rank"])
            yield block

    @property
    def title(self) -> str:
        title = f"Ranking in {self.period}" if self.period else "Ranking"
        if self.ranked > len(self.rows):
            title += f": the first {len(self.rows):,} of {self.ranked:,}"
        return title


def add_chart(book: Any, sheet: Any, leaders: Leaders, column: int) -> None:
    """The sheet has a heading row, the units in column B and their scores in C."""
    count = len(leaders.rows)
    few = count <= _MOST_BARS
    chart = book.add_chart({"type": "bar" if few else "column"})
    chart.add_series(
        {
            "name": "Score",
            "categories": [sheet.name, 1, 1, count, 1],
            "values": [sheet.name, 1, 2, count, 2],
            "fill": {"color": "#2F6FB0"},
            "gap": 50 if few else 0,
            "data_labels": {"value": few, "num_format": "0.000"},
        }
    )
    # The library takes a title such as 'Ranking in x!A1' for a reference to a cell.
    chart.set_title({"name": leaders.title.replace("!", " "), "name_font": {"size": 13}})
    chart.set_legend({"none": True})
    scores = {"name": "Score", "major_gridlines": {"visible": True, "line": {"color": "#DDE3E9"}}}
    if few:
        chart.set_y_axis({"reverse": True, "interval_unit": 1, "label_position": "low"})
        chart.set_x_axis(scores)
    else:
        chart.set_x_axis({"name": "Units, from first to last", "label_position": "none"})
        chart.set_y_axis(scores)
    chart.set_size({"width": 620, "height": max(260, 110 + 20 * count) if few else 380})
    sheet.insert_chart(1, column, chart, {"description": leaders.title})
