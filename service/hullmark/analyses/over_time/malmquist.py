"""`malmquist`: each unit's productivity change from one period to the next, and its sources."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import data_warnings, outcomes, production, remedies
from hullmark.analyses.frontier.helpers.disposal import Disposing
from hullmark.analyses.frontier.helpers.replications import Intervals, Series, compute_part, gather
from hullmark.analyses.method import Method, Split
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.over_time.helpers import period_changes
from hullmark.analyses.over_time.helpers.malmquist_meaning import MEANING
from hullmark.analyses.over_time.helpers.period_changes import PeriodChange
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.variables import with_variables
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.malmquist import geometric_mean

_LIMITS = [
    f"{part}{end}"
    for part in ("", "efficiency_change_", "technical_change_")
    for end in ("lower", "upper")
]
_IDLE = "These units produce nothing in one of the two periods, so their change is no ratio."
_OUT_OF_REACH = (
    "These units lie where the other period's frontier does not reach. "
    'Use {"reference": "global"}, which reaches every unit.'
)


class MalmquistOptions(Disposing, RadialOptions):
    """The Malmquist productivity index."""

    method: Literal["malmquist"]
    frontier: Literal["period"] = "period"
    returns_to_scale: Literal["crs", "vrs"] = Field(
        "crs", description="The frontiers of the index. Only crs has a scale change to split off."
    )
    reference: Literal["adjacent", "global"] = Field(
        "adjacent",
        description="The two periods' frontiers, or one over all periods. With undesirable "
        "outputs, the default is global.",
    )
    bootstrap: Intervals | bool | None = Field(
        None, description="Also give intervals: true, or the settings."
    )

    @property
    def resampling(self) -> Intervals | None:
        return self.bootstrap if isinstance(self.bootstrap, Intervals) else None


class MalmquistScore(ScoreRow):
    """A unit's productivity in `period` over that in `from_period`. Above 1 is growth."""

    from_period: str
    technical_change: float | None = Field(description="The frontier's own movement.")
    efficiency_change: float | None = Field(description="Catching up: pure change × scale change.")
    pure_efficiency_change: float | None
    scale_change: float | None
    lower: float | None = Field(None, description="With `bootstrap`: the index's interval.")
    upper: float | None = None
    efficiency_change_lower: float | None = None
    efficiency_change_upper: float | None = None
    technical_change_lower: float | None = None
    technical_change_upper: float | None = None


class MalmquistPeriod(Row):
    """Geometric means over the units that have an index."""

    period: str
    from_period: str
    units: int
    score: float
    technical_change: float
    efficiency_change: float
    pure_efficiency_change: float | None
    scale_change: float | None


class MalmquistSummary(ScoreSummary):
    """Over all units and periods."""

    mean_score: float | None = Field(description="The geometric mean.")


def prepare(options: MalmquistOptions, dataset: Dataset, limits: Limits) -> MalmquistOptions:
    production.require_periods(dataset, "malmquist")
    options = with_variables(options, dataset)
    options.settle_disposal(dataset, options.returns_to_scale)
    if options.undesirable and "reference" not in options.model_fields_set:
        options.reference = "global"
    if options.undesirable and "orientation" not in options.model_fields_set:
        options.orientation = "output"
    refuse(_option_faults(options))
    sample = select(options, dataset, also=options.undesirable)
    remedy = remedies.any_of() if options.undesirable else remedies.for_negatives(sample, options)
    returns, orientation = options.returns_to_scale, options.orientation
    refuse(production.production_faults(sample, returns, orientation, remedy))
    if options.bootstrap is True:
        options.bootstrap = Intervals()
    if settings := options.resampling:
        settings.settle(2 * len(dataset), limits, "/analysis/bootstrap")
    return options


def _option_faults(options: MalmquistOptions) -> Iterator[Fault]:
    if options.undesirable:
        for option, needed in (("returns_to_scale", "crs"), ("orientation", "output")):
            if getattr(options, option) != needed:
                message = f'With undesirable outputs the index needs {{"{option}": "{needed}"}}.'
                yield Fault(f"/analysis/{option}", message)
    if options.bootstrap and options.undesirable:
        message = (
            "The bootstrap resamples radial scores. Remove it, or move the undesirable outputs to "
            "'inputs'."
        )
        yield Fault("/analysis/bootstrap", message)
    elif options.bootstrap and options.reference == "global":
        message = 'The bootstrap draws two periods at a time. Use {"reference": "adjacent"}.'
        yield Fault("/analysis/bootstrap", message)


def _measure(options: MalmquistOptions, whole: Sample, run: Run) -> list[PeriodChange]:
    pooling, weak = options.reference == "global", options.disposal == "weak"
    if options.undesirable:
        return list(
            period_changes.luenberger_changes(whole, options.undesirable, weak, pooling, run)
        )
    returns, orientation = options.returns_to_scale, options.orientation
    return list(period_changes.radial_changes(whole, returns, orientation, pooling, run))


def _series(measured: list[PeriodChange], settings: Intervals, run: Run) -> list[Series]:
    return [one.series(settings, stream, run) for stream, one in enumerate(measured)]


def part_count(options: MalmquistOptions, dataset: Dataset) -> int:
    settings = options.resampling
    return settings.part_count(2 * len(dataset), options.solver) if settings else 0


def run_part(options: MalmquistOptions, dataset: Dataset, run: Run, index: int) -> Floats:
    assert options.resampling is not None
    series = _series(_measure(options, select(options, dataset), run), options.resampling, run)
    return compute_part(series, index, part_count(options, dataset))


def programs(options: MalmquistOptions, dataset: Dataset) -> int:
    replications = options.resampling.replications if options.resampling else 0
    later = int(np.count_nonzero(dataset.period_index))
    return 4 * len(dataset) + 4 * later * replications


def run(options: MalmquistOptions, dataset: Dataset, run: Run) -> MalmquistSummary:
    whole = select(options, dataset, also=options.undesirable)
    data_warnings.warn_about_period_order(run)
    data_warnings.warn_about_unused_roles(run, whole.names + options.undesirable, options)
    returns = "vrs" if options.returns_to_scale == "vrs" else data_warnings.CRS_AND_VRS
    for sample in whole.by_period():
        data_warnings.warn_about_data(run, sample, returns, options, options.undesirable)
    measured = _measure(options, whole, run)
    intervals: list[dict[str, Floats]] = [{} for _ in measured]
    if settings := options.resampling:
        replicated = zip(
            measured, gather(_series(measured, settings, run), settings, run), strict=True
        )
        intervals = [_intervals(one, drawn, settings.confidence, run) for one, drawn in replicated]
    unmatched = dataset.period_index > 0
    for one, limits in zip(measured, intervals, strict=True):
        _add_change(one, limits, run)
        unmatched[one.step.rows] = False
    _exclude(np.flatnonzero(unmatched), run)
    return MalmquistSummary(**run.overview(geometric_mean))


def _exclude(rows: Ints, run: Run) -> None:
    earlier = [run.dataset.period_order[place - 1] for place in run.dataset.period_index[rows]]
    run.add("scores", rows, status="excluded", from_period=earlier)
    if len(rows):
        message = (
            "These units are absent from the period before, or have missing values or only "
            "zeros in one of the two, so they have no change to measure there."
        )
        run.warn("unmatched_units", message, rows)


def _intervals(
    one: PeriodChange, replicated: Floats, confidence: float, run: Run
) -> dict[str, Floats]:
    known, rows = ~np.isnan(one.index.score), one.step.rows
    if one.radial is None or not replicated.size:
        message = (
            "On average fewer than two of these units are inefficient in the two periods, which "
            "is too few to resample, so they have no interval. Add units or use fewer variables."
        )
        if known.any():
            run.warn("too_few_inefficient", message, rows[known])
        return {}
    limits = np.full((len(_LIMITS), len(rows)), np.nan)
    estimates = one.index.score[known], one.catch_up.score[known]
    limits[:, known] = np.vstack(one.radial.limits(*estimates, replicated, confidence))
    if (failed := known & np.isnan(limits[0])).any():
        message = "Some replications gave these units no index, so they have no interval."
        run.warn("no_interval", message, rows[failed])
    return dict(zip(_LIMITS, limits, strict=True))


def _add_change(one: PeriodChange, limits: dict[str, Floats], run: Run) -> None:
    index, catch_up, rows = one.index, one.catch_up.score, one.step.rows
    parts = {
        "score": index.score,
        "technical_change": index.score / catch_up,
        "efficiency_change": catch_up,
    }
    if one.pure is not None:
        parts |= {
            "pure_efficiency_change": one.pure.score,
            "scale_change": catch_up / one.pure.score,
        }
    status = np.empty(len(rows), dtype=object)
    for chosen, reason in ((one.idle, _IDLE), (~one.idle, _OUT_OF_REACH)):
        status[chosen] = outcomes.statuses(run, rows[chosen], index.status[chosen], reason)
    unsplit = ~np.isnan(index.score) & np.isnan(list(parts.values())).any(axis=0)
    outcomes.warn_unverified(run, rows[unsplit], "split")
    period, since = one.step.after.period, one.step.before.period
    run.add("scores", rows, status=status, from_period=since, **parts, **limits)
    if (complete := ~np.isnan(parts["technical_change"])).any():
        means = {name: geometric_mean(values[complete]) for name, values in parts.items()}
        run.add("periods", period=period, from_period=since, units=complete.sum(), **means)


METHOD = Method(
    title="Malmquist productivity index",
    answers="Did each unit's productivity grow, and by catching up or with the frontier?",
    options=MalmquistOptions,
    summary=MalmquistSummary,
    tables={"scores": MalmquistScore, "periods": MalmquistPeriod},
    prepare=prepare,
    run=run,
    programs=programs,
    split=Split(part_count, run_part),
    example={"dataset": insurers((2022, 2023)), "analysis": {"method": "malmquist"}},
    meaning=MEANING,
)
