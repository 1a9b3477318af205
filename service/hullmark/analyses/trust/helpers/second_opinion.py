"""Scores by a method that shares few assumptions with DEA."""

from dataclasses import dataclass

import numpy as np

from hullmark.analyses.sample import Sample
from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics import functional_form, sfa
from hullmark.numerics.design import dependent
from hullmark.numerics.partial import order_m, partial_factors
from hullmark.numerics.radial import Measure
from hullmark.numerics.ranking import ranks
from hullmark.numerics.standings import AHEAD, BEHIND, UNDECIDED

_SPARE_ROWS = 4
_RIVALS = 25
_MOST_FOR_SHAPIRO = 5000


@dataclass(frozen=True)
class Opinion:
    source: str
    merit: Floats
    """Higher is better."""
    firm: bool = True
    """Whether it is good enough to take a standing from a unit."""
    signal: float | None = None
    """The share of the units' scatter that a stochastic frontier puts down to inefficiency."""
    significant: bool = False
    """Whether noise alone would seldom give so much."""
    beyond_luck: Ints | None = None
    """The standing that each unit keeps once noise is allowed for, where that can be said."""

    def contradicts(self, called: Ints, periods: Ints) -> Bools:
        """It puts a unit in the far quarter from the half that the unit was called in."""
        rivals = np.bincount(periods)[periods]
        bottom = ranks(self.merit, periods) > 0.75 * rivals
        top = ranks(-self.merit, periods) > 0.75 * rivals
        opposed: Bools = ((called == AHEAD) & bottom) | ((called == BEHIND) & top)
        return opposed & self.firm


def second_opinion(sample: Sample, measure: Measure, periods: Ints, confidence: float) -> Opinion:
    """A smooth function's, where one can be fitted. A partial frontier flatters some sizes."""
    # A standing is a claim on one side, so it takes one end of a two-sided interval.
    fit = _stochastic(sample, measure, max(2 * confidence - 1, 0.0))
    if fit is None or fit.outcome == "exact_fit":
        factor, _ = partial_factors(measure, order_m(_RIVALS))
        return Opinion("a partial frontier", measure.score(factor), firm=False)
    if fit.outcome == "not_converged":
        return Opinion("a regression", fit.residuals)
    if fit.outcome != "ok":
        nobody = np.full(len(sample), UNDECIDED) if _like_noise(fit.residuals) else None
        return Opinion("a regression", fit.residuals, signal=0.0, beyond_luck=nobody)
    spread, noise = fit.estimates[-2:]
    variance = (1 - 2 / np.pi) * spread**2
    middle = np.empty(len(sample))
    for period in np.unique(periods):
        middle[periods == period] = np.median(fit.score[periods == period])
    return Opinion(
        "a stochastic frontier",
        fit.residuals,
        signal=variance / (variance + noise**2),
        significant=sfa.inefficiency_p_value(fit, len(fit.estimates) - 2) <= 1 - confidence,
        beyond_luck=np.select([fit.lower > middle, fit.upper < middle], [AHEAD, BEHIND], UNDECIDED),
    )


def _like_noise(residuals: Floats) -> bool:
    """Inefficiency need not be skewed: two clusters are not, yet they are no normal noise."""
    from scipy import stats  # Slow to import, and few jobs need it.

    test = stats.shapiro if len(residuals) <= _MOST_FOR_SHAPIRO else stats.normaltest
    return bool(test(residuals).pvalue > 0.05)


def _stochastic(sample: Sample, measure: Measure, confidence: float) -> sfa.Fit | None:
    """A distance function in the same orientation: translog where the units allow it."""
    if (sample.values <= 0).any():
        return None
    scaled, held = np.log(sample.x), np.log(sample.y)
    if measure.orientation == "output":
        scaled, held = held, scaled
    size = scaled.mean(axis=1)
    logs = np.hstack([held, (scaled - size[:, None])[:, 1:]])
    for translog, rows_per_term in ((True, 5), (False, 1)):
        terms = 1 + logs.shape[1] + (len(functional_form.pairs(logs.shape[1])) if translog else 0)
        if len(sample) >= rows_per_term * terms + _SPARE_ROWS:
            columns = functional_form.columns(logs, translog)
            if not dependent(columns).any():
                return sfa.fit(sfa.Model(-measure.sense * size, columns), confidence)
    return None
