"""What every frontier method asks of its data, and the sets of units that it then compares."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TypeVar

import numpy as np

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import data_warnings, remedies
from hullmark.analyses.options import DataOptions, DataOptionsT, RadialOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.variables import with_variables
from hullmark.errors import Fault, pointer, refuse
from hullmark.limits import Limits
from hullmark.numerics.radial import Measure, Radial, radial
from hullmark.numerics.technology import Orientation, Returns, Technology

RadialOptionsT = TypeVar("RadialOptionsT", bound=RadialOptions)


def prepare_production(
    options: DataOptionsT, dataset: Dataset, returns: str = "crs", orientation: str = "input"
) -> DataOptionsT:
    """Fill in the variables, and refuse data that a radial model of this kind cannot score."""
    options = with_variables(options, dataset)
    sample = select(options, dataset)
    refuse(production_faults(sample, returns, orientation, remedies.for_negatives(sample, options)))
    return options


def prepare_radial(options: RadialOptionsT, dataset: Dataset) -> RadialOptionsT:
    return prepare_production(options, dataset, options.returns_to_scale, options.orientation)


def production_faults(
    sample: Sample, returns: str, orientation: str, remedy: str = ""
) -> Iterator[Fault]:
    """Negative values stand only where a shift changes nothing: vrs or fdh, on the side held.

    The default `remedy` is that of `dea`.
    """
    scaled = sample.inputs if orientation == "input" else sample.outputs
    names = scaled if returns in ("vrs", "fdh") else sample.names
    return chain(
        negative_faults(sample, names, remedy or remedies.for_negatives(sample)),
        no_input_faults(sample, sample.inputs),
    )


def negative_faults(sample: Sample, names: Sequence[str], remedy: str = "") -> Iterator[Fault]:
    trouble = f"is negative, which this model cannot score. {remedy or remedies.any_of()}"
    return sample.cell_faults(sample.columns(names) < 0, names, trouble)


def positive_faults(sample: Sample, names: Sequence[str]) -> Iterator[Fault]:
    trouble = (
        "is not positive, and this model measures each slack against the unit's own value. Add the "
        "variable to a like one, or leave out the variable or the unit."
    )
    return sample.cell_faults(sample.columns(names) <= 0, names, trouble)


def no_input_faults(sample: Sample, inputs: Sequence[str], what: str = "input") -> Iterator[Fault]:
    for row in np.sort(sample.rows[~sample.columns(inputs).any(axis=1)]):
        yield Fault(
            pointer("dataset", "units", row, "values"),
            f"Every {what} of unit {sample.dataset.describe(row)} is zero, so nothing can be "
            f"compared with it. Correct its {what}s, or remove the unit.",
        )


def frontier_samples(
    options: DataOptions, run: Run, returns: str, also: Sequence[str] = ()
) -> list[Sample]:
    """The sets of units to compare, with the exclusions and data warnings recorded."""
    samples = select(options, run.dataset, run, also=also).frontiers(options)
    for sample in samples:
        data_warnings.warn_about_data(run, sample, returns, options, also)
    data_warnings.warn_about_unused_roles(run, [*samples[0].names, *also], options)
    return samples


def score_sample(sample: Sample, returns: Returns, orientation: Orientation, run: Run) -> Radial:
    return radial(Measure(Technology(sample.x, sample.y, returns), orientation), run.solver)


def require_periods(dataset: Dataset, method: str) -> None:
    if len(dataset.period_order) < 2:
        message = f"'{method}' compares periods. Give the units at least two values of 'period'."
        refuse([Fault("/dataset/units/0/period", message)])


def refuse_if_endless(seconds: float, limits: Limits) -> None:
    """`seconds` is the method's own estimate, for one core."""
    what, remedy = "seconds of estimated work", "Use fewer units or variables"
    limits.enforce("max_job_seconds", int(seconds), what, "/dataset/units", remedy)
