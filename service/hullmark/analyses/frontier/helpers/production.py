"""What every frontier method asks of its data: the refusals, the warnings, the failed programs."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import remedies
from hullmark.analyses.frontier.helpers.placeholders import warn_of_placeholders
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import DataOptionsT, Sample, flagged, select, with_variables
from hullmark.arrays import Bools, Floats, Ints
from hullmark.errors import Fault, pointer, refuse
from hullmark.numerics.diagnostics import collinear_pairs, odd_magnitudes
from hullmark.numerics.radial import Measure, Radial, radial
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Orientation, Returns, Technology
from hullmark.solver.programs import INFEASIBLE, STATUS_NAMES, UNVERIFIED


def prepare_production(
    options: DataOptionsT, dataset: Dataset, returns: str = "crs", orientation: str = "input"
) -> DataOptionsT:
    """Fill in the variables, and refuse data that a radial model of this kind cannot score."""
    options = with_variables(options, dataset)
    sample = select(options, dataset)
    refuse(production_faults(sample, returns, orientation, remedies.for_negatives(sample, options)))
    return options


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


def with_variables_except(
    options: DataOptionsT, dataset: Dataset, apart: Collection[str]
) -> DataOptionsT:
    """`with_variables`, where those set `apart` are no inputs or outputs by their role alone."""
    sides = {"inputs": dataset.named("input"), "outputs": dataset.named("output")}
    chosen = {
        side: [name for name in names if name not in apart]
        for side, names in sides.items()
        if getattr(options, side) is None
    }
    return with_variables(options.model_copy(update=chosen), dataset)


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
        warn_about_data(run, sample, returns, options, also)
    warn_about_unused_roles(run, [*samples[0].names, *also], options)
    return samples


def score_sample(sample: Sample, returns: Returns, orientation: Orientation, run: Run) -> Radial:
    return radial(Measure(Technology(sample.x, sample.y, returns), orientation), run.solver)


def require_periods(dataset: Dataset, method: str) -> None:
    if len(dataset.period_order) < 2:
        message = f"'{method}' compares periods. Give the units at least two values of 'period'."
        refuse([Fault("/dataset/units/0/period", message)])


def warn_about_period_order(run: Run) -> None:
    if message := run.dataset.period_doubt:
        run.warn("period_order", message)


def warn_about_unused_roles(
    run: Run, used: Sequence[str], options: DataOptions | None = None
) -> None:
    unused = [name for name in run.dataset.named("undesirable_output") if name not in used]
    if unused:
        message = (
            f"These undesirable outputs play no part. {remedies.for_undesirable_outputs(options)}"
        )
        run.warn("undesirable_outputs_unused", message, variables=unused)


def warn_about_data(
    run: Run,
    sample: Sample,
    returns: str,
    options: DataOptions | None = None,
    also: Sequence[str] = (),
) -> None:
    names, values = sample.names, sample.values
    if len(sample) < 3 * len(names):
        run.warn(
            "few_units",
            f"There are fewer than {3 * len(names)} units to compare, three for each variable, so "
            "some will look efficient for want of rivals. Add units or use fewer variables.",
        )
    ratios = [name for name in names if sample.dataset.variable(name).ratio]
    if ratios and returns not in ("vrs", "fdh"):
        message = "Ratios do not grow with a unit's size, as this model assumes."
        run.warn("ratio_without_vrs", f"{message} {remedies.for_ratios(options)}", variables=ratios)
    constant = flagged(names, np.ptp(values, axis=0) == 0)
    if constant and len(sample) > 1:
        message = (
            "These variables are the same for every unit. They tell no units apart, and a constant "
            "acts like a change in the returns to scale. Consider removing them."
        )
        run.warn("constant_column", message, variables=constant)
    warn_of_placeholders(run, sample, also)
    _warn_about_twins(run, sample.inputs, sample.x)
    _warn_about_twins(run, sample.outputs, sample.y)
    if (odd := odd_magnitudes(values)).any():
        effect = (
            "Scores under crs are unaffected, but peers' intensities and any vrs score are."
            if returns == "crs"
            else "That distorts these scores. Bring all rows to one unit of measure."
        )
        message = (
            "These units differ from the rest by thousands of times in every variable, as when "
            f"some rows are in millions and some are not. {effect}"
        )
        run.warn("mixed_magnitudes", message, sample.rows[odd])


def _warn_about_twins(run: Run, names: list[str], values: Floats) -> None:
    duplicate, collinear = collinear_pairs(values)
    for code, twins, words in (
        ("duplicate_columns", duplicate, "are copies or multiples of each other"),
        ("collinear_columns", collinear, "move almost as one"),
    ):
        if twins.any():
            message = f"Some of these variables {words}, so their separate weights mean little."
            run.warn(code, message, variables=flagged(names, twins))


def warn_if_most_efficient(run: Run, score: Floats) -> None:
    if len(score) > 1 and np.mean(score >= 1 - TIE) > 0.5:
        run.warn(
            "most_units_efficient",
            "More than half of the units score 1, so the score hardly ranks them. Use fewer "
            'variables, or rank those units too with {"super_efficiency": true}.',
        )


def warn_of_no_output(run: Run, rows: Ints) -> None:
    if len(rows):
        run.warn("no_output", "These units produce nothing, so they score 0.", rows)


def statuses(run: Run, rows: Ints, status: Ints, infeasible: str = "") -> list[str]:
    """The names of solver statuses, with a warning for each kind of failure.

    Give the reason in `infeasible` for a model that can be. Elsewhere it is a numerical failure.
    """
    status = status if infeasible else np.where(status == INFEASIBLE, UNVERIFIED, status)
    if (status == INFEASIBLE).any():
        run.warn("infeasible", infeasible, rows[status == INFEASIBLE])
    warn_unverified(run, rows, status == UNVERIFIED, "score")
    names: list[str] = STATUS_NAMES[status].tolist()
    return names


def warn_unverified(run: Run, rows: Ints, failed: Bools, what: str) -> None:
    if failed.any():
        message = (
            f"No {what} of these units passed the optimality check, so none is given. Look for "
            "values many orders of magnitude apart within one unit or one variable."
        )
        run.warn("unverified", message, rows[failed])


def warn_of_unbalanced(run: Run, rows: Ints) -> None:
    if len(rows):
        message = (
            "The weights of these units are optimal but could not be balanced, so other weights "
            "may give them the same score."
        )
        run.warn("weights_not_balanced", message, rows)


def super_ranking(run: Run, rows: Ints, score: Floats, beyond: Floats, status: Ints) -> Floats:
    """What to rank by under super-efficiency. Units that nothing compares with come first."""
    alone = (status == INFEASIBLE) & ~np.isnan(score)
    if alone.any():
        message = (
            "Without these units themselves, no mix of the others can match them, so they have no "
            "super-efficiency score. They keep their score and share first place."
        )
        run.warn("super_efficiency_infeasible", message, rows[alone])
    unverified = (status == UNVERIFIED) & ~np.isnan(score)
    warn_unverified(run, rows, unverified, "super-efficiency score")
    return np.where(alone, np.inf, np.where(unverified, score, beyond))
