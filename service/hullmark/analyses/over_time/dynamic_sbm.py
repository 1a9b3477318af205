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
from hullmark.analyses.frontier.helpers import linking, production
from hullmark.analyses.frontier.helpers.benchmarks import PeerRow, add_peers
from hullmark.analyses.frontier.helpers.linking import LinkedOptions, LinkedScore, PartScore
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.results import ScoreSummary, UnitRow, as_rows
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable, name_faults, select, with_variables
from hullmark.analyses.schema import Name
from hullmark.analyses.view import Record, View
from hullmark.errors import Fault, Refusal, pointer, refuse
from hullmark.limits import Limits
from hullmark.numerics.linked import Link, Linked, Part, Split
from hullmark.numerics.ranking import ranks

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
    """A unit's efficiency over all periods together, given what it carries from one to the next."""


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
    for side, role in (("inputs", "input"), ("outputs", "output")):
        if getattr(options, side) is None:
            own = [v.name for v in dataset.variables if v.role == role]
            options = options.model_copy(
                update={side: [n for n in own if n not in options.carry_overs]}
            )
    options = with_variables(options, dataset)
    panel, carried = _balanced(options, dataset), options.carried()
    refuse(linking.positive_faults(panel, panel.names + carried))
    periods = len(dataset.period_order)
    rows = periods * (len(panel.names) + 2 * len(carried))
    linking.enforce_size(options, [len(panel) // periods], periods, rows, limits)
    return options


def _carry_over_faults(options: DynamicOptions, dataset: Dataset) -> Iterator[Fault]:
    for name in options.carry_overs:
        at = pointer("analysis", "carry_overs", name)
        yield from (Fault(at, fault.message) for fault in name_faults([name], dataset, at))
        if name in [*(options.inputs or []), *(options.outputs or [])]:
            yield Fault(at, f"'{name}' is already an input or output. Keep it in one place.")


def _balanced(options: DynamicOptions, dataset: Dataset) -> Sample:
    """The rows of the units that can be scored in every period."""
    whole = select(options, dataset, also=options.carried())
    counts = Counter(dataset.ids[row] for row in whole.rows)
    complete = [counts[dataset.ids[row]] == len(dataset.period_order) for row in whole.rows]
    if not any(complete):
        message = "No unit has figures for every period. Supply them, or leave out a period."
        raise Refusal([Fault("/dataset/units", message)])
    return whole.take(np.flatnonzero(complete))


def run(options: DynamicOptions, dataset: Dataset, run: Run) -> ScoreSummary:
    panel, carried = _balanced(options, dataset), options.carried()
    periods = panel.by_period()
    production.warn_about_period_order(run)
    production.warn_about_unused_roles(run, panel.names + carried, options)
    for sample in periods:
        production.warn_about_data(run, sample, options.returns_to_scale, options, carried)
    found = _model(options, periods).measure(range(len(periods))[::-1], run.solver)
    _add_scores(found, periods[-1], run)
    ok, names = ~np.isnan(found.score), panel.names + carried
    for t, (sample, mix) in enumerate(zip(periods, found.mixes, strict=True)):
        lowest, highest = found.lowest[:, t], found.highest[:, t]
        run.add("periods", sample.rows, score=found.parts[:, t], lowest=lowest, highest=highest)
        add_peers(run, sample.rows[ok], sample, mix.take(ok))
        values = sample.columns(names)
        target = mix.combine(values)[ok]
        add_by_variable(run, "targets", sample.rows[ok], names, actual=values[ok], target=target)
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


def _add_scores(found: Split, last: Sample, run: Run) -> None:
    """A row for each unit, with no period, in the order of the dataset."""
    ids = run.dataset.ids
    place = {ids[row]: index for index, row in enumerate(last.rows)}
    if left_out := [row for row, unit in enumerate(ids) if unit not in place]:
        message = "These units lack figures for some period, so they are left out of all."
        run.warn("incomplete_units", message, left_out)
    units = list(dict.fromkeys(ids))
    order = [place.get(unit, -1) for unit in units]
    status = [*production.statuses(run, last.rows, found.status), "excluded"]
    unique = [*linking.warn(run, last.rows, found, "periods"), None]
    score = np.append(found.score, np.nan)[order]
    run.add(
        "scores",
        unit=units,
        score=score,
        rank=ranks(score),
        status=[status[index] for index in order],
        split_unique=[unique[index] for index in order],
    )


def _every_row(view: View, name: str) -> Iterator[Record]:
    """`View.rows` would keep only the rows of one period."""
    return (row for block in view.blocks(name) for row in as_rows(block))


def _headline(view: View) -> Iterator[str]:
    return linking.weakest_on_average(_every_row(view, "periods"), "period")


def _sentences(view: View, unit: Record) -> Iterator[str]:
    return linking.weakest(view.by_unit("periods")[unit["unit"]], "period")


def _by_period(view: View) -> Iterator[Chart]:
    caption = "The score of each unit in each period."
    yield stock.score_heat(view, "When it is lost", caption, view.by_unit("periods"), "period")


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
        sentences=[_sentences],
        panels=[],
        charts=[_by_period],
        unit_columns=["peer"],
    ),
)
