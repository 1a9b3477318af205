"""A few units of a `dea` job scored again, without solving the rest."""

from dataclasses import dataclass, replace

import numpy as np

from hullmark.analyses.frontier import dea
from hullmark.analyses.frontier.dea import DeaOptions
from hullmark.analyses.frontier.helpers.comparisons import Comparison, comparisons
from hullmark.analyses.frontier.helpers.radial_scores import Scored
from hullmark.analyses.frontier.helpers.restrictions import ShareRestriction
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.arrays import Floats, Ints
from hullmark.numerics.radial import radial_of, super_scores
from hullmark.numerics.ranking import TIE, ranks
from hullmark.numerics.slacks import project
from hullmark.solver.session import Solver

_BULK_FROM_UNITS = 300


@dataclass(frozen=True)
class Recalled:
    """What a job found, by dataset row."""

    score: Floats
    rank: Floats
    leaning: Ints | None
    """The rows that had the changed unit as a peer; None where the job kept no peers."""


def rescore(options: DeaOptions, sample: Sample, units: Ints, run: Run, *, targets: bool) -> Scored:
    """Entries for other units than these may be blank."""
    if options.returns_to_scale == "fdh":
        return dea.score(options, replace(Comparison.of_all(sample), units=units), run, targets)
    result = radial_of(dea.measure_of(options, sample), units, run.solver)
    projection = project(result, units[np.isfinite(result.factor[units]) & targets], run.solver)
    plain = (result.score, result.answers.status)
    beyond = super_scores(result, run.solver) if options.super_efficiency else plain
    return Scored(result.factor, *plain, projection, *beyond, np.zeros(len(sample), dtype=bool))


def rescore_row(
    options: DeaOptions, sample: Sample, row: int, run: Run, *, targets: bool
) -> tuple[Comparison, Scored]:
    """One row of a frontier's sample, against the units that it may be compared with."""
    if not options.limits_peers:
        alone = replace(Comparison.of_all(sample), units=np.flatnonzero(sample.rows == row))
        return alone, rescore(options, sample, alone.units, run, targets=targets)
    every = comparisons(options, select(options, sample.dataset), [sample])
    found = next(one for one in every if row in one.rows)
    alone = replace(found, units=np.flatnonzero(found.sample.rows == row))
    return alone, dea.score(options, alone, run, targets)


def new_rank(options: DeaOptions, sample: Sample, unit: int, own: float, job: Recalled) -> float:
    """The rank of a changed unit whose merit is now `own`."""
    if options.limits_peers:
        return _rank_afresh(options, sample, sample.rows[unit])
    merits = np.append(job.score, np.nan)[sample.rows]
    rivals = _rivals(options, sample, own, merits, job.leaning)
    rivals = rivals[rivals != unit]
    if len(rivals):
        aside = _aside(options, sample, len(rivals))
        scored = rescore(options, sample, rivals, aside, targets=False)
        merits[rivals] = scored.merit(rivals, sample.rows[rivals], aside)
    merits[unit] = own
    return float(ranks(merits, sample.dataset.period_index[sample.rows])[unit])


def _aside(options: DeaOptions, sample: Sample, units: int) -> Run:
    solver = Solver(bulk=options.solver == "auto" and units > _BULK_FROM_UNITS)
    return Run(sample.dataset, dea.METHOD.tables, solver)


def _rank_afresh(options: DeaOptions, sample: Sample, row: int) -> float:
    """Where units have different frontiers, no old score bounds a new one."""
    dataset, aside = sample.dataset, _aside(options, sample, len(sample))
    merits = np.full(len(dataset), np.nan)
    for one in comparisons(options, select(options, dataset), [sample]):
        merits[one.rows] = dea.score(options, one, aside, False).merit(one.units, one.rows, aside)
    return float(ranks(merits, dataset.period_index)[row])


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
