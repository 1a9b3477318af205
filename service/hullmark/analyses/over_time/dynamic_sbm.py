"""`dynamic_sbm`: one score for all periods, which are linked by what a unit carries over."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import table
from hullmark.analyses.frontier.helpers import (
    beside_peers,
    data_warnings,
    explaining,
    gains,
    linking,
    outcomes,
    production,
)
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, add_peers
from hullmark.analyses.frontier.helpers.linking import LinkedOptions, LinkedScore, PartScore
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import fixed
from hullmark.analyses.results import ScoreSummary, UnitRow, as_rows
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, exclude, select
from hullmark.analyses.schema import Name
from hullmark.analyses.variables import unknown_variable, with_variables_except
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import named
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.limits import Limits
from hullmark.numerics.linked import Link, Linked, Part

Kind = Literal["good", "bad", "free", "fixed"]


class DynamicOptions(LinkedOptions):
    """Tone and Tsutsui's dynamic SBM."""

    method: Literal["dynamic_sbm"]
    frontier: Literal["period"] = "period"
    carry_overs: dict[Name, Kind] = Field(
        min_length=1,
        description="`good` counts as an output, `bad` as an input. `fixed` may not change, and "
        "`free` may, unscored.",
    )

    def carried(self, *kinds: Kind) -> list[str]:
        return sorted(name for name, kind in self.carry_overs.items() if not kinds or kind in kinds)


class DynamicScore(LinkedScore):
    """A unit's efficiency over all periods together. It stands in the row of each period."""

    period_score: float | None = Field(description="This period's part of it.")


class PeriodScore(PartScore):
    """One period of a unit."""


class PeriodTarget(UnitRow):
    """What one variable or carry-over of a unit would be on the frontier."""

    variable: str
    actual: float
    target: float


def prepare(options: DynamicOptions, dataset: Dataset, limits: Limits) -> DynamicOptions:
    production.require_periods(dataset, "dynamic_sbm")
    refuse(_carry_over_faults(options, dataset))
    options = with_variables_except(options, dataset, options.carry_overs)
    panel, carried = _balanced(options, dataset), options.carried()
    refuse(production.positive_faults(panel, panel.names + carried))
    periods = len(dataset.period_order)
    rows = periods * (len(panel.names) + 2 * len(carried))
    linking.enforce_size(options, [len(panel) // periods], periods, rows, limits)
    return options


def _carry_over_faults(options: DynamicOptions, dataset: Dataset) -> Iterator[Fault]:
    for name in options.carry_overs:
        at = pointer("analysis", "carry_overs", name)
        yield from unknown_variable(name, dataset, at)
        if name in options.variables:
            yield Fault(at, f"'{name}' is already an input or output. Keep it in one place.")


def _balanced(options: DynamicOptions, dataset: Dataset, run: Run | None = None) -> Sample:
    """The rows of the units that can be scored in every period."""
    whole = select(options, dataset, run, also=options.carried())
    counts = Counter(dataset.ids[row] for row in whole.rows)
    complete = [counts[dataset.ids[row]] == len(dataset.period_order) for row in whole.rows]
    if not any(complete):
        message = "No unit has figures for every period. Supply them, or leave out a period."
        raise Refusal([Fault("/dataset/units", message)])
    if run is not None:
        exclude(run, whole.rows[~np.array(complete)], "incomplete_units", "lack some period")
    return whole.take(np.flatnonzero(complete))


def run(options: DynamicOptions, dataset: Dataset, run: Run) -> ScoreSummary:
    panel, carried = _balanced(options, dataset, run), options.carried()
    periods = panel.by_period()
    data_warnings.warn_about_period_order(run)
    data_warnings.warn_about_unused_roles(run, panel.names + carried, options)
    for sample in periods:
        data_warnings.warn_about_data(run, sample, options.returns_to_scale, options, carried)
    found = _model(options, periods).measure(range(len(periods))[::-1], run.solver)
    status = outcomes.statuses(run, periods[-1].rows, found.status)
    unique = linking.split_unique(run, periods[-1].rows, found, "periods")
    ok, names = ~np.isnan(found.score), panel.names + carried
    for t, (sample, mix) in enumerate(zip(periods, found.mixes, strict=True)):
        part, lowest, highest = (of[:, t] for of in (found.parts, found.lowest, found.highest))
        run.add(
            "scores",
            sample.rows,
            score=found.score,
            status=status,
            split_unique=unique,
            period_score=part,
        )
        run.add("periods", sample.rows, score=part, lowest=lowest, highest=highest)
        add_peers(run, sample.rows[ok], sample, mix.take(ok))
        linking.add_targets(run, sample, mix, ok, names)
    return ScoreSummary(**run.overview())


def _model(options: DynamicOptions, periods: list[Sample]) -> Linked:
    parts = [
        Part(
            sample.columns(sample.inputs + options.carried("bad")),
            sample.columns(sample.outputs + options.carried("good")),
            sample.columns(options.carried("fixed")),
            weight=1.0,
        )
        for sample in periods
    ]
    links = [
        Link(values, t, t + 1)
        for t, sample in enumerate(periods[:-1])
        for values in sample.columns(options.carried()).T
    ]
    return Linked(parts, links, options.returns_to_scale, options.orientation)


def _every_period(view: View) -> Iterator[Record]:
    """`View.rows` would keep only the rows of one period."""
    return (row for block in view.blocks("periods") for row in as_rows(block))


def _headline(view: View) -> Iterator[str]:
    yield "A unit's score and rank cover all periods together."
    yield from linking.weakest_on_average(_every_period(view), "period")


def _sentences(view: View, unit: Record) -> Iterator[str]:
    for own in view.by_unit("periods")[unit["unit"]]:
        if own["score"] is not None:
            when, score = named(own["period"]), fixed(own["score"])
            yield f"It scores {fixed(unit['score'])} over all periods, and {score} in {when}."
            yield from linking.other_splits(own, "period")


def _by_period(view: View) -> Iterator[Chart]:
    rows: dict[str, list[Record]] = {unit["unit"]: [] for unit in view.charted}
    for row in _every_period(view):
        if row["unit"] in rows:
            rows[row["unit"]].append(row)
    for own in rows.values():
        own.sort(key=lambda row: view.periods.index(row["period"]))
    caption = "The score of each unit in each period."
    yield stock.score_heat(view, "When it is lost", caption, rows, "period")


_BANKS = {
    "Amber": ((42, 310, 55), (44, 345, 61), (45, 380, 68)),
    "Basalt": ((65, 400, 90), (70, 405, 84), (69, 430, 80)),
    "Coral": ((28, 150, 24), (27, 172, 29), (29, 205, 35)),
    "Flint": ((51, 300, 47), (55, 390, 41), (58, 340, 38)),
    "Garnet": ((19, 125, 20), (22, 128, 22), (23, 131, 23)),
    "Jasper": ((36, 205, 52), (35, 240, 55), (38, 250, 60)),
    "Onyx": ((47, 260, 38), (46, 275, 40), (44, 300, 46)),
}

METHOD = Method(
    title="Dynamic slacks-based measure",
    answers="How efficient is each unit over the years, counting what it carries into the next?",
    options=DynamicOptions,
    summary=ScoreSummary,
    tables={
        "scores": DynamicScore,
        "periods": PeriodScore,
        "peers": PeerRow,
        "targets": PeriodTarget,
    },
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: 3 * len(dataset),
    example={
        "dataset": table(
            "Seven synthetic banks",
            {"costs": "input", "loans": "output", "equity": "intermediate"},
            [
                ({"id": bank, "period": str(2021 + t)}, *years[t])
                for t in range(3)
                for bank, years in _BANKS.items()
            ],
        ),
        "analysis": {"method": "dynamic_sbm", "carry_overs": {"equity": "good"}},
    },
    meaning=Meaning(
        headline=[stock.first_and_last, _headline],
        score=lambda _: "1 is best practice in every period; the score covers them all.",
        gains=gains.at_targets,
        benchmark=beside_peers.benchmark,
        sentences=[_sentences],
        panels=[explaining.changes, beside_peers.peers],
        charts=[_by_period, explaining.gains],
        labels={"period_score": "In this period"},
        hidden=["periods", "peers", "targets"],
        unit_columns=["peer"],
    ),
)
