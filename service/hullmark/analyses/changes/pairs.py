"""Which row of an earlier job each row of a later one is compared with."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.options import Options
from hullmark.analyses.periods import in_order
from hullmark.analyses.results import Columns, Status
from hullmark.analyses.schema import suggestion
from hullmark.errors import Fault, Refusal

Period = str | None


class Score(NamedTuple):
    unit: str
    period: Period
    score: float | None
    rank: int | None
    status: Status


@dataclass(frozen=True)
class Scoring:
    """A finished job: its prepared options, its data, and its scores by period and unit."""

    options: Options
    dataset: Dataset
    scores: dict[Period, dict[str, Score]]

    @classmethod
    def of(cls, options: Options, dataset: Dataset, blocks: Iterable[Columns]) -> Self:
        scores: dict[Period, dict[str, Score]] = {}
        for block in blocks:
            for row in map(Score._make, zip(*(block[n] for n in Score._fields), strict=True)):
                scores.setdefault(row.period, {})[row.unit] = row
        return cls(options, dataset, scores)

    @cached_property
    def periods(self) -> list[Period]:
        """Those that have scores, in order."""
        place = {period: index for index, period in enumerate(self.dataset.period_order)}
        return sorted(self.scores, key=lambda period: place.get(period, -1))


class Pair(NamedTuple):
    """At least one of the two is there."""

    before: Score | None
    after: Score | None
    period_before: Period
    period: Period

    @property
    def unit(self) -> str:
        return next(row.unit for row in (self.after, self.before) if row)


def pairs(
    before: Scoring | None, after: Scoring, period: Period = None, from_period: Period = None
) -> list[Pair]:
    """Without `before`, each period of `after` is compared with the one that precedes it."""
    earlier = before or after
    _require(period, after, "period", "This job")
    _require(from_period, earlier, "from_period", "The earlier job" if before else "This job")
    found = []
    for old, new, old_rows, new_rows in _period_pairs(before, after, period, from_period):
        units = {**new_rows, **old_rows}
        found += [Pair(old_rows.get(unit), new_rows.get(unit), old, new) for unit in units]
    return found


def _period_pairs(
    before: Scoring | None, after: Scoring, period: Period, from_period: Period
) -> Iterator[tuple[Period, Period, dict[str, Score], dict[str, Score]]]:
    earlier = before or after
    matches: dict[Period, list[Period]]
    if from_period is not None:
        matches = {period or after.periods[-1]: [from_period]}
    elif before is None:
        matches = {new: after.periods[:at][-1:] for at, new in enumerate(after.periods) if at}
        if not matches or period == after.periods[0]:
            message = "There is no earlier period to compare with. Give an earlier job as 'from'."
            raise Refusal([Fault("/query/from", message)])
    else:
        matches = _counterparts(before, after)
    for new, olds in matches.items():
        if period in (None, new):
            old = olds[0] if olds else None
            yield old, new, earlier.scores[old] if olds else {}, after.scores[new]
    if before and period is None and from_period is None:
        used = {*after.periods, *(old for olds in matches.values() for old in olds)}
        yield from ((old, old, before.scores[old], {}) for old in before.periods if old not in used)


def _counterparts(before: Scoring, after: Scoring) -> dict[Period, list[Period]]:
    """For each period: itself, or else the earlier job's last before it, or else none."""
    if len(before.periods) == len(after.periods) == 1:
        return {after.periods[0]: before.periods}
    if after.periods == [None]:
        return {None: before.periods[-1:]}
    stated = after.dataset.stated_periods or before.dataset.stated_periods
    last: list[Period] = [None] if None in before.scores else []
    matches: dict[Period, list[Period]] = {}
    for period in in_order([*before.periods, *after.periods], stated):
        last = [period] if period in before.scores else last
        matches[period] = last
    return {period: matches.get(period, []) for period in after.periods}


def _require(period: Period, scoring: Scoring, parameter: str, whose: str) -> None:
    if period is not None and period not in scoring.scores:
        hint = suggestion(period, filter(None, scoring.periods))
        raise Refusal(
            [Fault(f"/query/{parameter}", f"{whose} has no scores for '{period}'. {hint}")]
        )
