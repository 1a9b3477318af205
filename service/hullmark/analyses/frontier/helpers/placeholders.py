"""The warning about cells that look like a stand-in for zero, or for a missing figure."""

from collections.abc import Sequence

import numpy as np

from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged
from hullmark.numerics.diagnostics import placeholders

_NAMED_CELLS = 5


def warn_of_placeholders(run: Run, sample: Sample, also: Sequence[str] = ()) -> None:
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
