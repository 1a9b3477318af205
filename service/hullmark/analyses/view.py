"""A finished job, and the part of it that one page shows.

Only `scores` is held whole. Other tables pass a block at a time, and little of them is kept.
A column or summary field that a stored result lacks reads as null, and an absent table as empty.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.results import Columns
from hullmark.analyses.schema import suggestion
from hullmark.analyses.words import named, spaced, unit_name
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, Refusal
from hullmark.numerics.ranking import TIE

if TYPE_CHECKING:
    from hullmark.analyses.method import Method

Record = dict[str, Any]

ALL_LISTED_UP_TO = 100
LISTED_OF_MANY = 40
MOST_CHARTED = 30
MOST_TRACED = 20
MOST_PERIODS = 60
NEAR_TIE = 0.001


@dataclass(frozen=True)
class Finished:
    id: str
    label: str | None
    finished_at: datetime
    method: "Method[Any]"
    analysis: Record
    result: Record
    """`summary`, `warnings`, `provenance`, and in `tables` each table's number of rows."""
    dataset: Dataset
    dataset_warnings: list[Record]
    blocks: Callable[[str], Iterable[Columns]]
    """Reads a table by its name."""


class UnknownUnit(LookupError):
    def __init__(self, similar: list[str]) -> None:
        self.similar = similar


@dataclass
class View:
    """One period: the one asked for, or else the latest that has the unit, or that has a rank."""

    job: Finished
    unit: str | None = None
    asked_period: str | None = None
    limit: int | None = None
    _by_unit: dict[tuple[str, float], dict[str, list[Record]]] = field(default_factory=dict)
    _small: dict[str, list[Record]] = field(default_factory=dict)

    def has(self, table: str, *filled: str) -> bool:
        """Whether the job gave this table. For `scores`, `filled` columns must hold something."""
        given = bool(self.job.result["tables"].get(table))
        return given and all(column in self.filled_columns for column in filled)

    def blocks(self, table: str) -> Iterator[Columns]:
        """A table of all periods, some rows at a time."""
        for block in self.job.blocks(table) if self.has(table) else ():
            size = len(next(iter(block.values())))
            columns = self.job.method.tables[table].model_fields
            yield {c: block[c] if c in block else [None] * size for c in columns}

    @cached_property
    def summary(self) -> Record:
        return {**dict.fromkeys(self.job.method.summary.model_fields), **self.job.result["summary"]}

    @cached_property
    def scores(self) -> Columns:
        joined: Columns = defaultdict(list)
        for block in self.blocks("scores"):
            for column, values in block.items():
                joined[column] += values
        return joined

    @cached_property
    def periods(self) -> list[str]:
        scored = set(self.scores["period"])
        return [p for p in self.job.dataset.period_order if p and p in scored]

    @cached_property
    def period(self) -> str | None:
        if self.asked_period is not None and self.asked_period not in self.periods:
            message = f"No score is of that period. {suggestion(self.asked_period, self.periods)}"
            raise Refusal([Fault("/query/period", message)])
        keys = zip(self.scores["unit"], self.scores["period"], strict=True)
        own = {period for unit, period in keys if unit == self.unit}
        candidates = [period for period in self.periods if period in own]
        if not candidates:
            ranks = zip(self.scores["period"], self.scores["rank"], strict=True)
            ranked = {period for period, rank in ranks if rank is not None}
            candidates = [period for period in self.periods if period in ranked] or self.periods
        return self.asked_period or (candidates[-1] if candidates else None)

    @cached_property
    def order(self) -> Ints:
        """The period's rows of `scores`, best first and the unranked last."""
        rows = np.flatnonzero([period == self.period for period in self.scores["period"]])
        ranks = np.array(self.scores["rank"], dtype=float)[rows]
        return rows[np.argsort(ranks, kind="stable")]

    @cached_property
    def ranked(self) -> int:
        return int(np.isfinite(self.numbers("rank")).sum())

    @cached_property
    def filled_columns(self) -> list[str]:
        rows = self.order.tolist()
        return [c for c, cells in self.scores.items() if any(cells[r] is not None for r in rows)]

    @cached_property
    def listed(self) -> list[Record]:
        """The units that get a line in the ranking and an explanation."""
        if self.unit is not None:
            return [self._asked_unit(self.unit)]
        most = self.limit or (
            ALL_LISTED_UP_TO if len(self.order) <= ALL_LISTED_UP_TO else LISTED_OF_MANY
        )
        unranked = self.order[self.ranked :][: max(most - self.ranked, most // 4)]
        return self.records([*ends(self.order[: self.ranked].tolist(), most), *unranked])

    @cached_property
    def charted(self) -> list[Record]:
        """The listed units that get a line in a chart."""
        return ends([unit for unit in self.listed if unit["rank"] is not None], MOST_CHARTED)

    @cached_property
    def traced(self) -> list[str]:
        """The units that get a path of their own across a plot."""
        return [unit["unit"] for unit in ends(self.charted, MOST_TRACED)]

    @cached_property
    def near_ties(self) -> set[str]:
        """The units whose score differs from another's, but by less than `NEAR_TIE`."""
        scores = self.numbers("score")[: self.ranked]
        ordered = np.sort(scores)

        def within(gap: float) -> Ints:
            return np.searchsorted(ordered, scores + gap) - np.searchsorted(ordered, scores - gap)

        near = self.order[: self.ranked][within(NEAR_TIE - TIE) > within(TIE)]
        return {self.scores["unit"][row] for row in near}

    @cached_property
    def dataset_rows(self) -> dict[tuple[str, str | None], int]:
        """Where each unit's figures for each period stand in the dataset."""
        keys = zip(self.job.dataset.ids, self.job.dataset.periods, strict=True)
        return {key: row for row, key in enumerate(keys)}

    @cached_property
    def variables(self) -> list[str]:
        """Those that the analysis used, in the dataset's order."""
        options = ("inputs", "outputs", "intermediates", "undesirable_outputs")
        used = {name for option in options for name in self.job.analysis.get(option) or ()}
        used.update(self.job.analysis.get("carry_overs") or ())
        used.update(link["variable"] for link in self.job.analysis.get("links") or ())
        every = self.job.dataset.variables
        return [v.name for v in every if v.name in used or (not used and v.role != "other")]

    @cached_property
    def history(self) -> dict[str, list[Record]]:
        """The listed units' scores in every period, earliest first."""
        found: dict[str, list[Record]] = {unit["unit"]: [] for unit in self.listed}
        place = {period: index for index, period in enumerate(self.periods)}
        for row, unit in enumerate(self.scores["unit"]):
            if unit in found:
                found[unit].append({c: self.scores[c][row] for c in ("period", "score", "rank")})
        return {u: sorted(own, key=lambda r: place.get(r["period"], 0)) for u, own in found.items()}

    @cached_property
    def medians(self) -> Floats:
        """Of `variables`, among the period's ranked units."""
        units = (self.scores["unit"][row] for row in self.order[: self.ranked])
        ranked = [self.dataset_rows[unit, self.period] for unit in units]
        columns = self.job.dataset.columns(self.variables, np.array(ranked, dtype=np.intp)).T
        known = (column[~np.isnan(column)] for column in columns)
        return np.array([np.median(column) if len(column) else np.nan for column in known])

    def figures(self, unit: str, period: str | None) -> Floats:
        """A unit's values of `variables`. Those that it lacks are NaN."""
        if (row := self.dataset_rows.get((unit, period))) is None:
            return np.full(len(self.variables), np.nan)
        return self.job.dataset.columns(self.variables, np.array([row])).ravel()

    @cached_property
    def outside_peers(self) -> dict[tuple[str, str | None], Record] | None:
        """The values of another dataset's units, where those are the peers."""
        reference = self.job.analysis.get("reference")
        copied = reference.get("copied") if isinstance(reference, dict) else None
        return copied and {(u["id"], u.get("period")): u["values"] for u in copied["units"]}

    def peer_figures(self, peer: str, period: str | None) -> Floats:
        if self.outside_peers is None:
            return self.figures(peer, period)
        values = self.outside_peers.get((peer, period), {})
        return np.array([values.get(name) for name in self.variables], dtype=float)

    def paths(self, column: str) -> tuple[list[str], dict[str, list[tuple[float, float]]]]:
        """The latest periods, and each traced unit's `score` or `rank` at their places."""
        place = {period: index for index, period in enumerate(self.periods[-MOST_PERIODS:])}
        return [*map(named, place)], {
            unit_name(unit): [
                (place[row["period"]], row[column])
                for row in self.history[unit]
                if row[column] is not None and row["period"] in place
            ]
            for unit in self.traced
        }

    def numbers(self, column: str) -> Floats:
        """A column of `scores` for the period, best unit first. Nulls are NaN."""
        return np.array(self.scores[column], dtype=float)[self.order]

    def records(self, rows: Iterable[int]) -> list[Record]:
        return [{column: cells[row] for column, cells in self.scores.items()} for row in rows]

    def rows(self, table: str, units: Collection[str] | None = None) -> Iterator[Record]:
        """A table's rows that are of the period or of none; only of `units`, if given."""
        for block in self.blocks(table):
            if units is not None and not any(unit in units for unit in set(block["unit"])):
                continue
            for cells in zip(*block.values(), strict=True):
                row = dict(zip(block, cells, strict=True))
                if row.get("period") in (None, self.period) and (not units or row["unit"] in units):
                    yield row

    def small_table(self, table: str) -> list[Record]:
        """`rows`, read once and kept. Only for a table that does not grow with the units."""
        if table not in self._small:
            self._small[table] = list(self.rows(table))
        return self._small[table]

    def by_unit(self, table: str, most: float = np.inf) -> dict[str, list[Record]]:
        """Each listed unit's rows of a table, or the first so many."""
        if (table, most) not in self._by_unit:
            found: dict[str, list[Record]] = {unit["unit"]: [] for unit in self.listed}
            for row in self.rows(table, found):
                if len(found[row["unit"]]) < most:
                    found[row["unit"]].append(row)
            self._by_unit[table, most] = found
        return self._by_unit[table, most]

    def warns_of(self, code: str) -> bool:
        return any(notice["code"] == code for notice in self.job.result["warnings"])

    def title(self, column: str) -> str:
        return self.job.method.meaning.labels.get(column) or spaced(column)

    def label(self, variable: str) -> str:
        dataset = self.job.dataset
        return (variable in dataset.position and dataset.variable(variable).label) or variable

    def side(self, variable: str) -> str:
        """A variable's role in the analysis, which may not be its role in the dataset."""
        for role in ("input", "output", "intermediate", "undesirable_output"):
            if variable in (self.job.analysis.get(f"{role}s") or ()):
                return role
        if (kind := (self.job.analysis.get("carry_overs") or {}).get(variable)) in ("good", "bad"):
            return "output" if kind == "good" else "input"
        dataset = self.job.dataset
        return dataset.variable(variable).role if variable in dataset.position else "other"

    def mention(self, unit: str, period: str | None) -> str:
        """A unit's marked name, with its period if that is not the page's."""
        if period is None or period == self.period:
            return unit_name(unit)
        return f"{unit_name(unit)} ({named(period)})"

    def _asked_unit(self, unit: str) -> Record:
        names = [self.scores["unit"][row] for row in self.order]
        if unit not in names:
            typed = unit.strip().casefold()
            raise UnknownUnit(sorted((n for n in names if typed in n.casefold()), key=len)[:30])
        return self.records([self.order[names.index(unit)]])[0]


def ends(items: list[Any], most: int) -> list[Any]:
    """All of them, or the first and the last few."""
    if len(items) <= most:
        return items
    return items[: most - most // 2] + items[len(items) - most // 2 :]
