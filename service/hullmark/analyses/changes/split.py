"""A move in a frontier score, as what the unit's own figures did times what the others' did.

Write s(a, b) for the score that the method gives the unit's figures of side a among the other
units' figures of side b. The move s(1, 1) / s(0, 0) can be taken by changing the unit first or the
others first, and each factor is the geometric mean of the two ways, as in Fisher's ideal index.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from hullmark.analyses import engine, frontier
from hullmark.analyses.changes.pairs import Pair, Period, Scoring
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier import dea
from hullmark.analyses.frontier.dea import DeaOptions
from hullmark.analyses.frontier.helpers.rescoring import rescore
from hullmark.analyses.options import Options
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.stacking import stack
from hullmark.arrays import Ints
from hullmark.errors import Refusal
from hullmark.limits import Limits
from hullmark.solver.session import Solver

Reason = Literal[
    "new", "gone", "unscored", "not_frontier", "analysis_differs", "not_positive", "not_comparable"
]
REASONS: dict[Reason, str] = {
    "new": "The unit has no earlier row to compare with.",
    "gone": "The unit has no later row.",
    "unscored": "The unit has no score on one side.",
    "not_frontier": "Only the frontier methods' moves are split.",
    "analysis_differs": "The two jobs differ in method or options, so the move is not the data's.",
    "not_positive": "A score is zero or less, so the move is not a ratio.",
    "not_comparable": "The method cannot score the unit from the two sides' figures alone.",
}

_MOVE_NO_SCORE = {"details", "missing", "seed", "solver", "super_efficiency", "test"}
# `rescore` honours these. A `dea` job with any other option set is run whole.
_RESCORED = _MOVE_NO_SCORE | {"method", "inputs", "outputs", "frontier", "returns_to_scale"}
_RESCORED |= {"orientation", "non_discretionary", "weight_restrictions"}
_ROUNDING, _AGREEMENT = 1e-9, 1e-6


class Split(NamedTuple):
    own_data: float | None = None
    others_data: float | None = None
    reason: Reason | None = None


@dataclass(frozen=True)
class _Side:
    """The rows that one frontier is made of, as rows of both jobs' data together."""

    rows: Ints
    by_unit: dict[str, dict[Period, int]]


class Splitter:
    def __init__(self, before: Scoring, after: Scoring, limits: Limits) -> None:
        self._scorings, self._limits, self._options = (before, after), limits, after.options
        self._pooled = getattr(after.options, "frontier", "period") == "pooled"
        self._sides: dict[tuple[int, Period], _Side] = {}
        self._closed: dict[tuple[int, Period], bool] = {}
        self._movers: dict[tuple[Period, Period], set[str]] = {}

    def split(self, pair: Pair) -> Split:
        if pair.before is None or pair.after is None:
            return Split(reason="new" if pair.before is None else "gone")
        was, now = pair.before.score, pair.after.score
        if was is None or now is None:
            return Split(reason="unscored")
        if self._obstacle or min(was, now) <= 0:
            return Split(reason=self._obstacle or "not_positive")
        return self._of_ratio(pair, was, now)

    def _of_ratio(self, pair: Pair, was: float, now: float) -> Split:
        unit, move = pair.unit, now / was
        old, new = self._side(0, pair.period_before), self._side(1, pair.period)
        movers = self._who_moved(pair.period_before, pair.period)
        if not movers and move == 1:
            return Split(1.0, 1.0)
        closed = self._is_closed(0, pair.period_before) and self._is_closed(1, pair.period)
        if not closed or (pair.period != pair.period_before and self._reference_has_periods):
            return Split(reason="not_comparable")
        if len(movers) == (unit in movers):
            return Split(move, 1.0)
        if unit not in movers and (not self._pooled or pair.period == pair.period_before):
            return Split(1.0, move)
        own_first = self._score(unit, pair.period, new, among=old)
        others_first = self._score(unit, pair.period_before, old, among=new)
        if math.isnan(own_first) or math.isnan(others_first):
            return Split(reason="not_comparable")
        if min(own_first, others_first) <= 0:
            return Split(reason="not_positive")
        own = math.sqrt(own_first / was * now / others_first)
        if abs(own - 1) < _ROUNDING:
            return Split(1.0, move)
        return Split(move, 1.0) if abs(move / own - 1) < _ROUNDING else Split(own, move / own)

    @cached_property
    def _obstacle(self) -> Reason | None:
        before, after = (scoring.options for scoring in self._scorings)
        if _what_scores(before) != _what_scores(after):
            return "analysis_differs"
        return None if after.__module__.startswith(f"{frontier.__name__}.") else "not_frontier"

    @cached_property
    def _reference_has_periods(self) -> bool:
        """Each period then has a frontier that is in neither job's data."""
        copied = getattr(getattr(self._options, "reference", None), "copied", None)
        periods = {unit.get("period") for unit in copied.units} if copied else set()
        return len(periods) > 1 and not self._pooled

    @cached_property
    def _both(self) -> Dataset:
        before, after = (scoring.dataset for scoring in self._scorings)
        return stack([before, after], [v for v in after.variables if v.name in before.position])

    def _side(self, which: int, period: Period) -> _Side:
        key = (which, None if self._pooled else period)
        if key not in self._sides:
            scoring, start = self._scorings[which], which * len(self._scorings[0].dataset)
            by_unit: dict[str, dict[Period, int]] = {}
            keys = zip(scoring.dataset.ids, scoring.dataset.periods, strict=True)
            for row, (unit, own) in enumerate(keys, start):
                scored = scoring.scores.get(own, {}).get(unit)
                if (self._pooled or own == period) and scored and scored.status != "excluded":
                    by_unit.setdefault(unit, {})[own] = row
            rows = [row for unit in sorted(by_unit) for row in by_unit[unit].values()]
            self._sides[key] = _Side(np.array(rows, dtype=np.intp), by_unit)
        return self._sides[key]

    def _is_closed(self, which: int, period: Period) -> bool:
        """Whether a side's rows alone give its lowest score. If not, other data bears on it."""
        if (which, period) not in self._closed:
            side, rows = self._side(which, period), self._scorings[which].scores[period].values()
            score, unit = min((row.score, row.unit) for row in rows if row.score and row.score > 0)
            self._closed[which, period] = period in side.by_unit.get(unit, {}) and math.isclose(
                self._score(unit, period, side, among=side), score, rel_tol=_AGREEMENT
            )
        return self._closed[which, period]

    def _who_moved(self, period_before: Period, period: Period) -> set[str]:
        """The units that came, went, or have other figures."""
        key = (None, None) if self._pooled else (period_before, period)
        if key not in self._movers:
            sides = self._side(0, period_before), self._side(1, period)
            old, new = ({self._content(row) for row in side.rows.tolist()} for side in sides)
            self._movers[key] = {content[0] for content in old ^ new}
        return self._movers[key]

    def _content(self, row: int) -> tuple[Any, ...]:
        both = self._both
        period = both.periods[row] if self._pooled else None
        attributes = (own[row] for own in both.attributes.values())
        return (both.ids[row], period, both.groups[row], both.values[row].tobytes(), *attributes)

    def _score(self, unit: str, period: Period, own: _Side, among: _Side) -> float:
        """What a job would give the unit's rows of `own` beside the other units' of `among`."""
        others = among.rows[~np.isin(among.rows, list(among.by_unit[unit].values()))]
        rows = np.append(others, list(own.by_unit[unit].values()))
        place = np.flatnonzero(rows == own.by_unit[unit][period])
        options = self._options
        if isinstance(options, DeaOptions) and self._can_rescore:
            options = options.model_copy(update={"super_efficiency": False})
            sample = Sample.of(options, self._both, rows)
            run = Run(self._both, dea.METHOD.tables, Solver())
            scored = rescore(options, sample, place, run, targets=False)
            return float(scored.score[place[0]])
        return self._run_whole(self._both.take(rows), int(place[0]))

    @cached_property
    def _can_rescore(self) -> bool:
        return not self._options.model_dump(exclude=_RESCORED, exclude_defaults=True)

    def _run_whole(self, dataset: Dataset, row: int) -> float:
        if not self._pooled:
            dataset = replace(dataset, periods=[dataset.periods[row]] * len(dataset))
        options = self._options
        spared = {name: False for name in ("super_efficiency", "test") if hasattr(options, name)}
        try:
            options = engine.prepare(options.model_copy(update=spared), dataset, self._limits)
            table = engine.execute(options, dataset, limits=self._limits).tables["scores"]
        except Refusal:
            return math.nan
        scores = Scoring.of(options, dataset, [table]).scores
        score = scores[dataset.periods[row]][dataset.ids[row]].score
        return math.nan if score is None else score


def _what_scores(options: Options) -> dict[str, Any]:
    """The options that bear on a score, with lists of variables in one order."""
    chosen = options.model_dump(exclude=_MOVE_NO_SCORE)
    for name in ("inputs", "outputs", "undesirable_outputs", "non_discretionary"):
        chosen[name] = sorted(chosen.get(name) or [])
    return chosen
