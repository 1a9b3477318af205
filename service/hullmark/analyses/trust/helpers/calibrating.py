"""The calibrated procedure of `bootstrap`."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hullmark.analyses.frontier.helpers.replications import NO_SERIES, Intervals, Series, gather
from hullmark.analyses.run import Run
from hullmark.analyses.trust.helpers.resampling import Fit, Resampled
from hullmark.arrays import Floats, Ints
from hullmark.numerics import calibrated
from hullmark.numerics.bootstrap import Estimates
from hullmark.numerics.calibrated import WIDE, Pool


def series(fits: Sequence[Fit], settings: Intervals, run: Run) -> list[Series]:
    found = []
    for stream, fit in enumerate(fits):
        if pool := Pool.of(fit.result):
            draw = partial(pool.distances, settings.stream(stream), solver=run.solver)
            found.append(Series(settings.replications, len(fit.sample), draw))
        else:
            found.append(NO_SERIES)
    return found


def calibrate(fits: Sequence[Fit], settings: Intervals, run: Run) -> list[Resampled]:
    replicated = gather(series(fits, settings, run), settings, run)
    return [_one(*pair, settings.confidence, run) for pair in zip(fits, replicated, strict=True)]


def _one(fit: Fit, distances: Floats, confidence: float, run: Run) -> Resampled:
    pool, score, rows = Pool.of(fit.result), fit.result.score, fit.sample.rows
    if pool is None:
        warn_of_no_interval(run, rows)
        blank = np.full(len(rows), np.nan)
        return Resampled(Estimates(blank, blank, blank, blank, blank), None)
    given = score, distances, confidence, pool.widening
    estimates = calibrated.estimate(*given)
    width = (estimates.upper - estimates.lower)[~np.isnan(estimates.lower)]
    if len(width) and width.mean() > WIDE:
        message = (
            f"The intervals are over {WIDE} wide on average, so they tell few units apart. Use "
            "fewer variables, or add units."
        )
        run.warn("wide_intervals", message)
    best, worst = calibrated.rank_range(*given, run.dataset.period_index[rows])
    return Resampled(estimates, pool.bandwidth, best, worst, calibrated.mean_interval(*given))


def warn_of_no_interval(run: Run, rows: Ints) -> None:
    message = (
        "Fewer than two of these units are inefficient, which is too few to show how far off a "
        "score may be. They have no interval. Add units or use fewer variables."
    )
    run.warn("too_few_inefficient", message, rows)
