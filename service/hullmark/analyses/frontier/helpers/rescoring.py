"""A few units of a `dea` job scored again, without solving the rest."""

from dataclasses import dataclass

import numpy as np

from hullmark.analyses.frontier import dea
from hullmark.analyses.frontier.dea import DeaOptions, Scored
from hullmark.analyses.frontier.helpers import production
from hullmark.analyses.frontier.helpers.restrictions import ShareRestriction
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.arrays import Floats, Ints
from hullmark.numerics.radial import radial_of, super_scores
from hullmark.numerics.ranking import TIE, ranks
from hullmark.numerics.slacks import project
from hullmark.solver.session import Solver

_BULK_FROM_UNITS = 300


@dataclass(frozen=True)
class Finished:
    """What a job found, by dataset row."""

    score: Floats
    rank: Floats
    leaning: Ints | None
    """The rows that had the changed unit as a peer; None where the job kept no peers."""


def rescore(options: DeaOptions, sample: Sample, units: Ints, run: Run, *, targets: bool) -> Scored:
    """Entries for other units than these may be blank."""
    measure = dea.measure_of(options, sample)
    if options.returns_to_scale == "fdh":
        return dea.free_disposal(options, measure, units, run)
    result = radial_of(measure, units, run.solver)
    projection = project(result, units[np.isfinite(result.factor[units]) & targets], run.solver)
    plain = (result.score, result.answers.status)
    beyond = super_scores(result, run.solver) if options.super_efficiency else plain
    return Scored(result.factor, *plain, projection, *beyond)


def merit(sample: Sample, units: Ints, scored: Scored, run: Run) -> Floats:
    """What the job ranks these units by."""
    figures = (scored.score[units], scored.super_score[units], scored.super_status[units])
    return production.super_ranking(run, sample.rows[units], *figures)


def new_rank(options: DeaOptions, sample: Sample, unit: int, own: float, job: Finished) -> float:
    """The rank of a changed unit whose merit is now `own`."""
    merits = np.append(job.score, np.nan)[sample.rows]
    rivals = _rivals(options, sample, own, merits, job.leaning)
    rivals = rivals[rivals != unit]
    if len(rivals):
        solver = Solver(bulk=options.solver == "auto" and len(rivals) > _BULK_FROM_UNITS)
        aside = Run(sample.dataset, dea.METHOD.tables, solver)
        scored = rescore(options, sample, rivals, aside, targets=False)
        merits[rivals] = merit(sample, rivals, scored, aside)
    merits[unit] = own
    return float(ranks(merits, sample.dataset.period_index[sample.rows])[unit])


def _rivals(
    options: DeaOptions, sample: Sample, own: float, before: Floats, leaning: Ints | None
) -> Ints:
    """The units whose old score may no longer show whether they stand above the changed one.

    Taking the old values away can only raise the scores that leaned on them. The new values can
    only lower scores, and only from the frontier, where none but a super score is higher.
    """
    if any(isinstance(rule, ShareRestriction) for rule in options.weight_restrictions):
        return np.arange(len(sample))  # Each unit has restrictions of its own, so neither holds.
    may_rise = np.ones(len(sample), bool) if leaning is None else np.isin(sample.rows, leaning)
    if own < 1 - TIE:
        return np.flatnonzero((may_rise & (before <= own + TIE)) | np.isnan(before))
    return np.flatnonzero((may_rise | (before >= 1 - TIE)) & options.super_efficiency)
