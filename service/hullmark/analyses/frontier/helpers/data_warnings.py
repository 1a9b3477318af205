"""Warnings about data that can be scored, but may not be what its author meant."""

from collections.abc import Sequence

import numpy as np

from hullmark.analyses.frontier.helpers import remedies
from hullmark.analyses.options import DataOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged
from hullmark.arrays import Floats
from hullmark.numerics.diagnostics import collinear_pairs, odd_magnitudes, placeholders

CRS_AND_VRS = "crs and vrs"
_NAMED_CELLS = 5


def warn_about_data(
    run: Run,
    sample: Sample,
    returns: str,
    options: DataOptions,
    also: Sequence[str] = (),
) -> None:
    """`returns` are those that the scores assume, or `CRS_AND_VRS`."""
    names, values = sample.names, sample.values
    # Where peers are limited, each comparison counts its own.
    if len(sample) < 3 * len(names) and not getattr(options, "limits_peers", False):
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
    _warn_of_placeholders(run, sample, also)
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
    message = "Some of these variables {}, so their separate weights mean little.".format
    if twins := flagged(names, duplicate):
        words = message("are copies or multiples of each other")
        run.warn("duplicate_columns", words, variables=twins)
    if twins := flagged(names, collinear):
        run.warn("collinear_columns", message("move almost as one"), variables=twins)


def _warn_of_placeholders(run: Run, sample: Sample, also: Sequence[str]) -> None:
    """`also` names variables that the model uses beside the inputs and outputs."""
    names = [*sample.names, *also]
    values = sample.columns(names)
    found = placeholders(values)
    cells = sorted(np.argwhere(found).tolist(), key=lambda cell: sample.rows[cell[0]])
    if not cells:
        return
    named = "; ".join(
        f"{values[unit, at]:g} for '{names[at]}' of {run.dataset.describe(sample.rows[unit])}"
        for unit, at in cells[:_NAMED_CELLS]
    )
    more = f"; and {len(cells) - _NAMED_CELLS:,} more" if len(cells) > _NAMED_CELLS else ""
    message = (
        f"Some values are so small beside the rest that they look like placeholders: {named}"
        f"{more}. They are scored as given, and can decide a score or a weight. Write 0 for a "
        "true zero, and null for a missing figure."
    )
    rows, variables = sample.rows[found.any(axis=1)], flagged(names, found.any(axis=0))
    run.warn("placeholder_values", message, rows, variables)


def warn_about_period_order(run: Run) -> None:
    if message := run.dataset.period_doubt:
        run.warn("period_order", message)


def warn_about_unused_roles(run: Run, used: Sequence[str], options: DataOptions) -> None:
    unused = [name for name in run.dataset.named("undesirable_output") if name not in used]
    if unused:
        message = (
            f"These undesirable outputs play no part. {remedies.for_undesirable_outputs(options)}"
        )
        run.warn("undesirable_outputs_unused", message, variables=unused)
