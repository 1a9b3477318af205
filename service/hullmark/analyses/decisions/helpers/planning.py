"""What the methods that add units together share: one period's units, and figures that add."""

from collections.abc import Collection, Iterator
from itertools import chain
from typing import TypeVar

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import data_warnings, production
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select, warn_left_out
from hullmark.analyses.schema import Name, suggestion
from hullmark.analyses.variables import with_variables
from hullmark.arrays import Ints
from hullmark.errors import Fault, pointer, refuse


class Planning(RadialOptions):
    period: Name | None = Field(
        None,
        description="Whose figures to start from. Default: the latest. A pooled frontier takes its "
        "benchmarks from every period.",
    )


PlanningT = TypeVar("PlanningT", bound=Planning)


def prepare(options: PlanningT, dataset: Dataset, unadded: Collection[str] = ()) -> PlanningT:
    """Fills in the variables and the period. Ratios are refused unless they are `unadded`."""
    options = with_variables(options, dataset)
    everyone = select(options, dataset)
    periods = [one.period for one in everyone.by_period()]
    if options.period is None:
        options.period = periods[-1]
    elif options.period not in periods:
        remedy = suggestion(options.period, filter(None, periods))
        refuse([Fault("/analysis/period", f"No unit can be scored in that period. {remedy}")])
    sample, _ = units_of(options, dataset)
    refuse(
        chain(
            _ratio_faults(sample, unadded),
            sample.cell_faults(
                sample.values < 0,
                sample.names,
                "is negative, which this method cannot plan with. Use a variable that is not, "
                "such as income in place of profit.",
            ),
            production.no_input_faults(sample, sample.inputs),
        )
    )
    return options


def _ratio_faults(sample: Sample, unadded: Collection[str]) -> Iterator[Fault]:
    for name in sample.names:
        if sample.dataset.variable(name).ratio and name not in unadded:
            yield Fault(
                pointer("dataset", "variables", sample.dataset.position[name], "ratio"),
                f"'{name}' is a ratio, and the ratios of several units do not add up. Use its "
                "numerator and denominator instead, or leave it out.",
            )


def units_of(options: Planning, dataset: Dataset) -> tuple[Sample, Ints]:
    """The units that make the frontier, and the places among them of those of the period."""
    sample = select(options, dataset)
    current = np.array([dataset.periods[row] == options.period for row in sample.rows])
    if options.frontier == "pooled":
        return sample, np.flatnonzero(current)
    return sample.take(current), np.arange(current.sum())


def places(sample: Sample, current: Ints) -> dict[str, int]:
    """Where each id stands among the `current` units."""
    return {sample.dataset.ids[row]: place for place, row in enumerate(sample.rows[current])}


def unknown_unit(options: Planning, dataset: Dataset, unit: str, known: Collection[str]) -> str:
    when = f" in {options.period}" if options.period else ""
    if unit in dataset.ids:
        return f"Unit '{unit}' has no complete figures{when}. Supply them, or leave it out here."
    return f"The dataset has no unit '{unit}'. {suggestion(unit, known)}"


def warn_about_data(options: Planning, sample: Sample, run: Run) -> None:
    periods = run.dataset.periods
    wanted = [
        row for row, p in enumerate(periods) if p == options.period or options.frontier == "pooled"
    ]
    left_out = np.setdiff1d(wanted, sample.rows)
    holes = np.isnan(run.dataset.columns(sample.names, left_out)).any(axis=1)
    warn_left_out(run, left_out[holes], "missing_values", "have a missing value")
    warn_left_out(run, left_out[~holes], "all_zero_unit", "have nothing but zeros")
    _warn_of_lost_periods(options, run)
    data_warnings.warn_about_data(run, sample, options.returns_to_scale, options)
    data_warnings.warn_about_unused_roles(run, sample.names, options)


def _warn_of_lost_periods(options: Planning, run: Run) -> None:
    """The default period is the latest with figures, which need not be the dataset's latest."""
    order = run.dataset.period_order
    usable = {one.period for one in select(options, run.dataset).by_period()}
    later = order[order.index(options.period) + 1 :]
    if later and usable.isdisjoint(later):
        message = (
            f"No unit has complete figures after {options.period}, so this starts from that "
            "period. Supply the later figures to start from them."
        )
        run.warn("earlier_period", message)
