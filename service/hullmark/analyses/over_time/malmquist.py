"""`malmquist`: each unit's productivity change from one period to the next, and its sources."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, GREEN, ORANGE, Bars, Chart, Key, Line, Table, bar, dot
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import explaining, production
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import percent, signed
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named, unit_name
from hullmark.arrays import Ints
from hullmark.limits import Limits
from hullmark.numerics.malmquist import Scores, adjacent_index, geometric_mean
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import TIE

_IDLE = "These units produce nothing in one of the two periods, so their change is no ratio."
_OUT_OF_REACH = (
    "These units lie where the other period's frontier does not reach. "
    'Use {"reference": "global"}, which reaches every unit.'
)


class MalmquistOptions(RadialOptions):
    """The Malmquist productivity index."""

    method: Literal["malmquist"]
    frontier: Literal["period"] = "period"
    returns_to_scale: Literal["crs", "vrs"] = Field(
        "crs", description="The frontiers of the index. Only crs has a scale change to split off."
    )
    reference: Literal["adjacent", "global"] = Field(
        "adjacent", description="The two periods' frontiers, or one over all periods."
    )


class MalmquistScore(ScoreRow):
    """A unit's productivity in `period` over that in `from_period`. Above 1 is growth."""

    from_period: str
    technical_change: float | None = Field(description="The frontier's own movement.")
    efficiency_change: float | None = Field(description="Catching up: pure change × scale change.")
    pure_efficiency_change: float | None
    scale_change: float | None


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


@dataclass(frozen=True)
class Period:
    sample: Sample
    result: Radial
    variable_returns: Radial
    in_pool: Ints
    """Where its units stand in the sample of all periods."""


def prepare(options: MalmquistOptions, dataset: Dataset, _: Limits) -> MalmquistOptions:
    production.require_periods(dataset, "malmquist")
    returns, orientation = options.returns_to_scale, options.orientation
    return production.prepare_production(options, dataset, returns, orientation)


def run(options: MalmquistOptions, dataset: Dataset, run: Run) -> MalmquistSummary:
    whole, returns = select(options, dataset), options.returns_to_scale
    production.warn_about_period_order(run)
    production.warn_about_unused_roles(run, whole.names)
    periods = {s.period: _period(options, s, whole, run) for s in whole.by_period()}
    pooled = None
    if options.reference == "global":
        pooled = production.score_sample(whole, returns, options.orientation, run)
    for place, (earlier, later) in enumerate(pairwise(dataset.period_order), start=1):
        unmatched = np.flatnonzero(dataset.period_index == place)
        if earlier in periods and later in periods:
            matched = _add_change(periods[earlier], periods[later], pooled, run)
            unmatched = np.setdiff1d(unmatched, matched)
        run.add("scores", unmatched, status="excluded", from_period=earlier)
        if len(unmatched):
            message = (
                "These units are absent from the period before, or have missing values or only "
                "zeros in one of the two, so they have no change to measure there."
            )
            run.warn("unmatched_units", message, unmatched)
    return MalmquistSummary(**run.overview(geometric_mean))


def _period(options: MalmquistOptions, sample: Sample, whole: Sample, run: Run) -> Period:
    production.warn_about_data(run, sample, "vrs")
    result = variable = production.score_sample(sample, "vrs", options.orientation, run)
    if options.returns_to_scale == "crs":
        result = production.score_sample(sample, "crs", options.orientation, run)
    return Period(sample, result, variable, np.flatnonzero(np.isin(whole.rows, sample.rows)))


def _add_change(before: Period, after: Period, pooled: Radial | None, run: Run) -> Ints:
    """Adds the units that are in both periods, and returns their rows in the later one."""
    ids = [[run.dataset.ids[row] for row in one.sample.rows] for one in (before, after)]
    _, then, now = np.intersect1d(ids[0], ids[1], return_indices=True)
    if pooled is None:
        index = adjacent_index(before.result, then, after.result, now, run.solver)
    else:  # Pastor and Lovell (2005)
        index = Scores.own(pooled, after.in_pool[now]).over(
            Scores.own(pooled, before.in_pool[then])
        )
    catch_up = Scores.own(after.result, now).over(Scores.own(before.result, then))
    pure = Scores.own(after.variable_returns, now).over(Scores.own(before.variable_returns, then))
    changes = {
        "score": index.score,
        "technical_change": index.score / catch_up.score,
        "efficiency_change": catch_up.score,
        "pure_efficiency_change": pure.score,
        "scale_change": catch_up.score / pure.score,
    }
    rows, since = after.sample.rows[now], before.sample.period
    idle = (before.result.score[then] == 0) | (after.result.score[now] == 0)
    status = np.empty(len(rows), dtype=object)
    status[idle] = production.statuses(run, rows[idle], index.status[idle], _IDLE)
    status[~idle] = production.statuses(run, rows[~idle], index.status[~idle], _OUT_OF_REACH)
    known = ~np.isnan(index.score)
    production.warn_unverified(run, rows, known & np.isnan(changes["scale_change"]), "split")
    run.add("scores", rows, status=status, from_period=since, **changes)
    if (complete := ~np.isnan(changes["technical_change"])).any():
        means = {name: geometric_mean(values[complete]) for name, values in changes.items()}
        run.add(
            "periods", period=after.sample.period, from_period=since, units=complete.sum(), **means
        )
    return rows


def _sentences(_: View, unit: Record) -> Iterator[str]:
    grew = _moved(unit["score"], "grew", "fell")
    yield f"Since {named(unit['from_period'])} its productivity {grew}."
    if None not in (unit["efficiency_change"], unit["technical_change"]):
        yield (
            f"Its own efficiency {_moved(unit['efficiency_change'], 'rose', 'fell')}, while best "
            f"practice {_moved(unit['technical_change'], 'advanced', 'fell back')}."
        )


def _moved(index: float, up: str, down: str) -> str:
    if abs(index - 1) <= TIE:
        return "did not change"
    return f"{up if index > 1 else down} by {percent(abs(index - 1))}"


def _both_periods(view: View, unit: Record) -> Iterator[Table]:
    periods = filter(None, (unit["from_period"], unit["period"]))
    columns = {named(period): view.figures(unit["unit"], period) for period in periods}
    yield explaining.noting_targets(view, stock.figures_table(view, columns))


def _sources(view: View) -> Iterator[Chart]:
    parts, lines = {"efficiency_change": ORANGE, "technical_change": GREEN}, []
    for unit in view.charted:
        bars = [bar(unit[c], 1, parts[c], (lane, 2)) for lane, c in enumerate(parts) if unit[c]]
        growth = signed(percent(unit["score"] - 1))
        lines.append(Line(unit_name(unit["unit"]), [*bars, dot(unit["score"])], growth))
    caption = (
        "Right of the rule is growth. A unit grows by catching up with best practice, or because "
        "best practice itself moves on; its index is the product of the two."
    )
    legend: list[Key] = [("dot", BLUE, "Index")]
    legend += [("bar", tone, view.title(column)) for column, tone in parts.items()]
    caption += stock.selection(view, len(lines))
    yield Bars("Where the change came from", caption, lines, base=1, legend=legend)


METHOD = Method(
    title="Malmquist productivity index",
    answers="Did each unit's productivity grow, and by catching up or with the frontier?",
    options=MalmquistOptions,
    summary=MalmquistSummary,
    tables={"scores": MalmquistScore, "periods": MalmquistPeriod},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: 4 * len(dataset),
    example={"dataset": insurers((2022, 2023)), "analysis": {"method": "malmquist"}},
    meaning=Meaning(
        baseline=1,
        sentences=[_sentences],
        panels=[_both_periods],
        charts=[_sources],
        labels={
            "efficiency_change": "Catching up",
            "pure_efficiency_change": "Pure efficiency",
            "scale_change": "Scale",
            "technical_change": "Frontier shift",
        },
    ),
)
