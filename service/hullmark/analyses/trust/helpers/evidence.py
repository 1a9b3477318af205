"""What `verdict` resamples for one frontier: each model in play, with and without outliers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hullmark.analyses.frontier.helpers.replications import NO_SERIES, Intervals, Series
from hullmark.analyses.sample import Sample
from hullmark.arrays import Floats, Ints
from hullmark.numerics import frontier_tests
from hullmark.numerics.radial import Measure
from hullmark.numerics.standings import Ranges, Trial, joint_leads, leads, widest
from hullmark.numerics.technology import Orientation, Returns, Technology
from hullmark.solver.session import Solver

_MOST_LEFT_OUT_ALONE = 3
# The best few units lead the rest by more than any one does, so they must lead by far more.
_FURTHER_TOGETHER = 4
# A trial without outliers only widens the limits, so a part of the replications serves.
_SPARING, _MOST_SPARED = 4, 250


@dataclass(frozen=True)
class Finding:
    """What the replications show."""

    trial: Trial
    """The model that gives the scores, on all the units."""
    p_value: float | None
    """Of constant returns, where they were tested."""
    own: Ranges
    under_any_model: Ranges
    limits: Ranges
    """Under any model in play, and without the outliers too."""


@dataclass(frozen=True)
class Evidence:
    sample: Sample
    lead: Floats
    outliers: Ints
    """Greatest lead first."""
    trials: list[list[Trial]]
    """For each model: on all the units, and then without outliers. Two models are crs and vrs."""

    @classmethod
    def of(
        cls,
        sample: Sample,
        models: Sequence[Returns],
        orientation: Orientation,
        outlier_threshold: float,
        solver: Solver,
    ) -> "Evidence":
        together = joint_leads(sample.x, sample.y, _FURTHER_TOGETHER * outlier_threshold, solver)
        lead = np.fmax(leads(sample.x, sample.y, solver), together)
        outliers = np.argsort(-lead, kind="stable")[: np.sum(lead > outlier_threshold)]
        removals = [[], *([unit] for unit in outliers[:_MOST_LEFT_OUT_ALONE].tolist())]
        if 1 < len(outliers) < len(sample):
            removals.append(outliers.tolist())
        measures = [Measure(Technology(sample.x, sample.y, one), orientation) for one in models]
        trials = [[Trial.of(measure, units, solver) for units in removals] for measure in measures]
        return cls(sample, lead, outliers, trials)

    @property
    def periods(self) -> Ints:
        return self.sample.dataset.period_index[self.sample.rows]

    @property
    def tests_returns(self) -> bool:
        return len(self.trials) > 1 and self.trials[0][0].pool is not None

    def series(self, settings: Intervals, stream: int, solver: Solver) -> list[Series]:
        """One for each trial, in order."""
        found = []
        seed, spared = settings.stream(stream), min(settings.replications // _SPARING, _MOST_SPARED)
        for model, trials in enumerate(self.trials):
            for removal, trial in enumerate(trials):
                count, width = spared if removal else settings.replications, len(trial.kept)
                if trial.pool is None:
                    found.append(NO_SERIES)
                elif self.tests_returns and not (model or removal):
                    # The test's samples are those that the crs intervals need.
                    draw = partial(
                        frontier_tests.scale_replicates, trial.pool, self._variable.result
                    )
                    found.append(Series(count, 1 + width, partial(draw, seed, solver=solver)))
                else:
                    draw = partial(trial.pool.distances, seed, solver=solver)
                    found.append(Series(count, width, draw))
        return found

    def weigh(self, replicated: Iterator[Floats], confidence: float) -> Finding:
        """Takes the replications of its own series.

        A test that fails to reject crs does not prove it, so vrs stays in play beside it.
        """
        distances = [[next(replicated) for _ in trials] for trials in self.trials]
        p_value, first = None, len(self.trials) - 1
        if self.tests_returns:
            observed = frontier_tests.scale_statistic(
                self.trials[0][0].result, self._variable.result
            )
            p_value = frontier_tests.lower_tail(observed, distances[0][0][:, 0])
            distances[0][0] = distances[0][0][:, 1:]
            first = 1 if p_value <= 1 - confidence else 0
        readings = [
            [
                trial.limits(rows, confidence, self.periods)
                for trial, rows in zip(*model, strict=True)
            ]
            for model in zip(self.trials[first:], distances[first:], strict=True)
        ]
        return Finding(
            trial=self.trials[first][0],
            p_value=p_value,
            own=readings[0][0],
            under_any_model=widest([model[0] for model in readings]),
            limits=widest([reading for model in readings for reading in model]),
        )

    @property
    def _variable(self) -> Trial:
        return self.trials[-1][0]
