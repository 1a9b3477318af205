"""Each unit's change from one period to the next, by radial scores or by Luenberger's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from hullmark.analyses.frontier.helpers.production import score_sample
from hullmark.analyses.frontier.helpers.replications import NO_SERIES, Intervals, Series
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.arrays import Bools, Ints
from hullmark.numerics.malmquist import Scores, adjacent_index, between
from hullmark.numerics.malmquist_bootstrap import Change
from hullmark.numerics.technology import Orientation, Returns, Technology
from hullmark.numerics.undesirable import Luenberger


@dataclass(frozen=True)
class Step:
    """Two periods in a row. `then` and `now` are the units that both have."""

    before: Sample
    after: Sample
    then: Ints
    now: Ints

    @property
    def rows(self) -> Ints:
        return self.after.rows[self.now]

    def in_pool(self, whole: Sample, pooled: Scores) -> Scores:
        """The change against one frontier over all periods (Pastor and Lovell, 2005; Oh, 2010)."""
        then, now = (np.flatnonzero(np.isin(whole.rows, s.rows)) for s in (self.before, self.after))
        return pooled.take(now[self.now]).over(pooled.take(then[self.then]))


@dataclass(frozen=True)
class PeriodChange:
    step: Step
    index: Scores
    catch_up: Scores
    idle: Bools
    """The units that produce nothing in one of the periods."""
    pure: Scores | None = None
    radial: Change | None = None
    """The units that have an index, ready to be resampled."""

    def series(self, settings: Intervals, stream: int, run: Run) -> Series:
        if self.radial is None or not self.radial.can_be_resampled:
            return NO_SERIES
        draw = partial(self.radial.replicate, settings.stream(stream), solver=run.solver)
        return Series(settings.replications, 2 * len(self.radial.now), draw)


def steps(whole: Sample) -> Iterator[Step]:
    dataset = whole.dataset
    for before, after in pairwise(whole.by_period()):
        if dataset.period_index[after.rows[0]] == dataset.period_index[before.rows[0]] + 1:
            ids = [[dataset.ids[row] for row in one.rows] for one in (before, after)]
            _, then, now = np.intersect1d(ids[0], ids[1], return_indices=True)
            yield Step(before, after, then, now)


def radial_changes(
    whole: Sample, returns: Returns, orientation: Orientation, pooling: bool, run: Run
) -> Iterator[PeriodChange]:
    score = partial(score_sample, orientation=orientation, run=run)
    own = variable = {sample.period: score(sample, "vrs") for sample in whole.by_period()}
    if returns != "vrs":
        own = {sample.period: score(sample, returns) for sample in whole.by_period()}
    pooled = Scores.own(score(whole, returns), np.arange(len(whole))) if pooling else None
    for step in steps(whole):
        then, now = step.then, step.now
        before, after = own[step.before.period], own[step.after.period]
        if pooled is None:
            index = adjacent_index(before, then, after, now, run.solver)
        else:
            index = step.in_pool(whole, pooled)
        pure = Scores.own(variable[step.after.period], now).over(
            Scores.own(variable[step.before.period], then)
        )
        catch_up = Scores.own(after, now).over(Scores.own(before, then))
        idle, known = (before.score[then] == 0) | (after.score[now] == 0), ~np.isnan(index.score)
        yield PeriodChange(
            step, index, catch_up, idle, pure, Change(before, after, then[known], now[known])
        )


def luenberger_changes(
    whole: Sample, undesirable: Sequence[str], weak: bool, pooling: bool, run: Run
) -> Iterator[PeriodChange]:
    def scores(frontier: Sample, units: Sample | None = None) -> Scores:
        technology = _with_undesirable(frontier, undesirable)
        points = technology if units is None else _with_undesirable(units, undesirable)
        marked = np.isin([*whole.inputs, *undesirable, *whole.outputs], undesirable)
        return Scores(*Luenberger(technology, marked, weak).scores(points.columns, run.solver))

    own = {sample.period: scores(sample) for sample in whole.by_period()}
    pooled = scores(whole) if pooling else None
    for step in steps(whole):
        then, now = own[step.before.period].take(step.then), own[step.after.period].take(step.now)
        if pooled is None:
            from_before = scores(step.before, step.after.take(step.now)).over(then)
            index = between(from_before, now.over(scores(step.after, step.before.take(step.then))))
        else:
            index = step.in_pool(whole, pooled)
        yield PeriodChange(step, index, now.over(then), (then.score == 0) | (now.score == 0))


def _with_undesirable(sample: Sample, undesirable: Sequence[str]) -> Technology:
    counted = replace(sample, inputs=[*sample.inputs, *undesirable])
    return Technology(counted.x, counted.y, "crs")
