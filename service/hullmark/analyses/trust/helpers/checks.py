"""The checks that `verdict` makes of its own result, in words for a board."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.numbers import counted, fixed, p_in_words
from hullmark.analyses.results import Row
from hullmark.analyses.sample import Sample
from hullmark.analyses.trust.helpers.evidence import Evidence, Finding
from hullmark.analyses.trust.helpers.second_opinion import Opinion
from hullmark.analyses.words import RETURNS_IN_WORDS, listed
from hullmark.numerics.agreement import correlate
from hullmark.numerics.calibrated import WIDE
from hullmark.numerics.ranking import TIE, ranks

Name = Literal["returns_to_scale", "enough_units", "outliers", "second_opinion", "noise"]
Outcome = Literal["passed", "caution", "skipped"]

LEAST_AGREEMENT = 0.5
_LEAST_SIGNAL = 0.5


class CheckRow(Row):
    """One check of the verdict on one frontier."""

    period: str | None
    check: Name
    outcome: Outcome
    finding: str
    value: float | None = Field(
        description="In the order of the checks: the p-value, the intervals' mean width, the "
        "greatest lead, the rank correlation, and inefficiency's share of the scatter."
    )


@dataclass(frozen=True)
class Check:
    check: Name
    outcome: Outcome
    finding: str
    value: float | None = None


def returns_to_scale(finding: Finding, untested: str | None) -> Check:
    """`untested` is the reason, if the options or the data rule the test out."""
    p_value, returns = finding.p_value, finding.trial.returns
    if p_value is None:
        reason = untested or "Too few units are inefficient to test whether size matters."
        words = f"{reason} The scores assume {RETURNS_IN_WORDS[returns]} returns to scale."
        return Check("returns_to_scale", "skipped", words)
    if returns == "vrs":
        words = (
            f"Size affects what a unit can do ({p_in_words(p_value)}), so each is compared with "
            "units of like size."
        )
    else:
        words = (
            f"There is no sign that size affects what a unit can do ({p_in_words(p_value)}), so "
            "the scores compare units of all sizes. That is no proof, so each interval and "
            "standing also has to hold among units of like size."
        )
    return Check("returns_to_scale", "passed", words, p_value)


def enough_units(sample: Sample, finding: Finding) -> Check:
    width = finding.under_any_model.upper - finding.under_any_model.lower
    known = width[~np.isnan(width)]
    mean = float(known.mean()) if len(known) else None
    on_frontier = int((finding.trial.result.score >= 1 - TIE).sum())
    words = (
        f"With {counted(len(sample), 'unit')} and {len(sample.names)} variables, the frontier "
        f"holds {on_frontier:,}, and "
    )
    if mean is None:
        words += "too few lie inside it to give every score an interval."
    else:
        words += f"the intervals are {fixed(mean, 2)} wide on average."
    if mean is not None and mean <= WIDE and len(sample) >= 3 * len(sample.names):
        return Check("enough_units", "passed", words, mean)
    return Check("enough_units", "caution", f"{words} {what_would_help(len(sample.names))}", mean)


def what_would_help(variables: int) -> str:
    if variables <= 2:
        return "More units would help."
    return "More units would help, and so would fewer variables: drop some, or add like ones up."


def outliers(evidence: Evidence, threshold: float, withdrawn: int) -> Check:
    sample, lead = evidence.sample, evidence.lead
    if np.isnan(lead).all():
        return Check("outliers", "skipped", "No unit can be set against a mix of the others.")
    greatest = float(np.nanmax(lead))
    if not len(evidence.outliers):
        words = f"No unit does over {threshold:g} times as well as a mix of the others."
        return Check("outliers", "passed", words, greatest)
    names = listed(sample.dataset.describe(row) for row in sample.rows[evidence.outliers])
    words = (
        f"Check the figures of {names}: over {threshold:g} times as good as any mix of the "
        f"others. Until then, {counted(withdrawn, 'standing')} that would rest on them "
        f"{'is' if withdrawn == 1 else 'are'} left undecided."
    )
    return Check("outliers", "caution", words, greatest)


def agreement(finding: Finding, opinion: Opinion, withdrawn: int) -> Check:
    rho = correlate(ranks(finding.trial.result.score), ranks(opinion.merit)).spearman
    if np.isnan(rho):
        words = f"There is no order to compare with that of {opinion.source}: all units tie in one."
        return Check("second_opinion", "skipped", words)
    agrees = rho >= LEAST_AGREEMENT
    words = (
        f"A method of another kind, {opinion.source}, ranks the units "
        f"{'alike' if agrees else 'differently'}: the rank correlation is {fixed(rho, 2)}."
    )
    if not (agrees or opinion.firm):
        words += " That method flatters units of some sizes, so this is weak evidence."
    if withdrawn:
        words += f" It contradicts {counted(withdrawn, 'standing')}, left undecided."
    return Check("second_opinion", "passed" if agrees else "caution", words, rho)


def noise(opinion: Opinion, withdrawn: int) -> Check:
    if opinion.signal is None:
        words = (
            "Luck and errors of measurement count as inefficiency. A stochastic frontier could "
            "tell them apart, but none can be fitted to these figures."
        )
        return Check("noise", "skipped", words)
    words = (
        f"A stochastic frontier puts {opinion.signal:.0%} of the differences between units down "
        "to efficiency rather than to luck or errors of measurement."
    )
    if opinion.signal and not opinion.significant:
        words += " Luck alone could also give that figure."
    if withdrawn:
        words += f" Luck could explain {counted(withdrawn, 'standing')}, left undecided."
    if opinion.significant and opinion.signal >= _LEAST_SIGNAL:
        return Check("noise", "passed", words, opinion.signal)
    words += " Figures summed over several periods would hold less luck."
    return Check("noise", "caution", words, opinion.signal)
