"""`interval`: the range of scores that figures which are only estimates allow."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import outcomes, production, remedies
from hullmark.analyses.meaning import Meaning, Sureness
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import counted, fixed
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.schema import Name, Strict
from hullmark.analyses.variables import not_in_model, unknown_variable, with_variables_except
from hullmark.analyses.view import Record, View
from hullmark.arrays import Floats
from hullmark.errors import Fault, pointer, refuse
from hullmark.limits import Limits
from hullmark.numerics.interval import score_range
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Technology

_BASIS = "Each range holds every score that figures within the given bounds could give."
_ON_FRONTIER = {
    "always": "It is on the frontier whatever the true figures are.",
    "possibly": "Whether it is on the frontier depends on the true figures.",
    "never": "No figures within the bounds put it on the frontier.",
}


class Bounds(Strict):
    """The variables that hold another's least and greatest possible values."""

    lower: Name
    upper: Name


class IntervalOptions(RadialOptions):
    """Radial DEA on intervals or triangular fuzzy numbers."""

    method: Literal["interval"]
    relative_error: dict[Name, Annotated[float, Field(ge=0, lt=1)]] = Field(
        {}, description="How far a variable may be off either way, as a fraction of its value."
    )
    bounds: dict[Name, Bounds] = Field({}, description="For variables whose bounds are columns.")
    shape: Literal["triangle", "interval"] = Field(
        "triangle", description="The stated value is the likeliest, or all in the bounds are alike."
    )
    levels: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [0, 0.25, 0.5, 0.75, 1],
        min_length=1,
        max_length=21,
        description="Where triangles are cut: 0 is the bounds, and 1 the stated values.",
    )

    @property
    def ends(self) -> list[str]:
        return sorted({end for one in self.bounds.values() for end in (one.lower, one.upper)})


class IntervalScore(ScoreRow):
    """The middle of the radial scores that a unit's uncertain figures allow."""

    lower: float | None = Field(description="The unit at its worst, and the others at their best.")
    upper: float | None = Field(description="The reverse.")
    on_frontier: Literal["always", "possibly", "never"] | None


class Cut(UnitRow):
    """The range of a unit's score at one level."""

    level: float
    lower: float | None
    upper: float | None


def prepare(options: IntervalOptions, dataset: Dataset, _: Limits) -> IntervalOptions:
    apart = set(options.ends) - set(options.bounds)
    options = with_variables_except(options, dataset, apart)
    refuse(_option_faults(options, dataset))
    options.levels = sorted(set(options.levels))
    sample = select(options, dataset, also=options.ends)
    low, high = _corners(options, sample)
    disordered = (low > sample.values) | (high < sample.values)
    trouble = "is not between its lower and its upper bound. Correct one of the three."
    refuse(sample.cell_faults(disordered, sample.names, trouble))
    values = dataset.values.copy()
    values[sample.rows[:, None], [dataset.position[name] for name in sample.names]] = low
    least = replace(sample, dataset=replace(dataset, values=values))
    model = options.returns_to_scale, options.orientation
    remedy = remedies.for_negatives(least, options)
    faults = production.production_faults(least, *model, remedy)
    refuse(Fault(fault.pointer, f"At the lower bounds: {fault.message}") for fault in faults)
    return options


def _option_faults(options: IntervalOptions, dataset: Dataset) -> Iterator[Fault]:
    if not options.relative_error and not options.bounds:
        message = "No figure is uncertain. Give 'relative_error' or 'bounds', or use 'dea'."
        yield Fault("/analysis/relative_error", message)
    for option in ("relative_error", "bounds"):
        for name in getattr(options, option):
            yield from not_in_model(name, options.variables, pointer("analysis", option, name))
    for name, bounds in options.bounds.items():
        at = pointer("analysis", "bounds", name)
        if name in options.relative_error:
            yield Fault(at, f"'{name}' has a relative error too. Keep one of the two.")
        for end, column in bounds:
            yield from unknown_variable(column, dataset, f"{at}/{end}")


def _corners(options: IntervalOptions, sample: Sample) -> tuple[Floats, Floats]:
    error = np.abs(sample.values) * [options.relative_error.get(name, 0) for name in sample.names]
    low, high = sample.values - error, sample.values + error
    for name, bounds in options.bounds.items():
        at = sample.names.index(name)
        low[:, at], high[:, at] = sample.columns([bounds.lower, bounds.upper]).T
    return low, high


def run(options: IntervalOptions, _: Dataset, run: Run) -> ScoreSummary:
    for sample in production.frontier_samples(options, run, options.returns_to_scale, options.ends):
        found = {level: _cut(options, sample, level, run) for level in _distinct_levels(options)}
        cuts = np.stack([found.get(level, found[0]) for level in options.levels])
        (lower, upper), rows = found[0], sample.rows
        score = np.where(np.isnan(lower + upper), np.nan, cuts.mean(axis=(0, 1)))
        outcomes.warn_of_no_output(run, rows[(upper == 0) & ~sample.y.any(axis=1)])
        cases = [lower >= 1 - TIE, upper >= 1 - TIE, upper < 1 - TIE]
        run.add(
            "scores",
            rows,
            score=score,
            status=outcomes.statuses_of(run, rows, score),
            lower=lower,
            upper=upper,
            on_frontier=[str(word) or None for word in np.select(cases, list(_ON_FRONTIER), "")],
        )
        for level, (low, high) in zip(options.levels, cuts, strict=True):
            run.add("cuts", rows, level=level, lower=low, upper=high)
    return ScoreSummary(**run.overview())


def _distinct_levels(options: IntervalOptions) -> list[float]:
    return sorted({0, *options.levels}) if options.shape == "triangle" else [0]


def _cut(options: IntervalOptions, sample: Sample, level: float, run: Run) -> Floats:
    stated, inputs = sample.values, len(sample.inputs)
    low, high = (
        np.where(end == stated, stated, (1 - level) * end + level * stated)
        for end in _corners(options, sample)
    )
    worst = Technology(high[:, :inputs], low[:, inputs:], options.returns_to_scale)
    best = Technology(low[:, :inputs], high[:, inputs:], options.returns_to_scale)
    return score_range(worst, best, options.orientation, run.solver)


def _headline(view: View) -> Iterator[str]:
    words = [view.scores["on_frontier"][row] for row in view.order]
    always, possibly = (words.count(word) for word in ("always", "possibly"))
    if always:
        more = f"; it may hold {possibly:,} more" if possibly else " and no other"
        yield f"Whatever the true figures, the frontier holds {counted(always, 'unit')}{more}."
    elif possibly:
        yield f"No unit is sure to be on the frontier, and {possibly:,} may be."


def _sentences(_: View, unit: Record) -> Iterator[str]:
    if fixed(unit["lower"]) != fixed(unit["upper"]):
        yield f"Its score could be anywhere from {fixed(unit['lower'])} to {fixed(unit['upper'])}."
    yield _ON_FRONTIER[unit["on_frontier"]]


def _ranges(view: View) -> Iterator[Chart]:
    caption = (
        "A band holds every score that figures within the bounds could give. Where two bands do "
        "not meet, the order of those units is certain."
    )
    yield stock.ranges(view, "What the estimates allow", caption, ("lower", "score", "upper"))


METHOD = Method(
    title="Interval and fuzzy data",
    answers="What can be said of each unit's efficiency when some figures are only estimates?",
    options=IntervalOptions,
    summary=ScoreSummary,
    tables={"scores": IntervalScore, "cuts": Cut},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: 4 * len(dataset) * len(_distinct_levels(options)),
    example={
        "dataset": insurers(),
        "analysis": {
            "method": "interval",
            "relative_error": {"expenses": 0.05, "premiums": 0.02},
            "levels": [0, 1],
        },
    },
    meaning=Meaning(
        headline=[stock.first_and_last_by_intervals, _headline],
        sureness=[Sureness(_BASIS, interval=("lower", "upper"), of_chance=False)],
        sentences=[_sentences],
        charts=[_ranges],
        labels={"lower": "At least", "upper": "At most", "cuts": "Range at each level"},
    ),
)
