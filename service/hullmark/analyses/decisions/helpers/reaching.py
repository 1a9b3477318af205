"""What `closest_targets` and the path of `tiers` share: the way to a frontier, and its doubts."""

from collections.abc import Sequence
from itertools import chain
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import production
from hullmark.analyses.frontier.helpers.unit_parts import Searching
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, flagged, select
from hullmark.analyses.variables import with_variables
from hullmark.arrays import Bools, Floats, Ints
from hullmark.errors import refuse
from hullmark.limits import Limits
from hullmark.numerics.technology import Orientation, Technology

# With more variables than this, a frontier soon has too many faces to list.
_FEW_VARIABLES = 6
_WIDE = 5
_SWAMPING = 100


class Reaching(Searching):
    returns_to_scale: Literal["crs", "vrs"] = "crs"
    orientation: Orientation = Field("input", description="Of the scores. Targets have none.")
    divisors: Literal["own", "mean"] = Field(
        "own", description="A change counts as a fraction of the unit's own value, or of the mean."
    )


ReachingT = TypeVar("ReachingT", bound=Reaching)


def prepare(options: ReachingT, dataset: Dataset) -> tuple[ReachingT, list[Sample]]:
    options = with_variables(options, dataset)
    sample = select(options, dataset)
    negative = production.negative_faults(sample, sample.names)
    refuse(chain(negative, production.no_input_faults(sample, sample.inputs)))
    return options, sample.frontiers(options)


def enforce_size(limits: Limits, samples: Sequence[Sample], *, path: bool = False) -> None:
    weight = _weight(samples[0]) * (2 if path else 1)
    what = "units in one comparison"
    if weight > 1:
        reasons = ["a path"] if path else []
        if _weight(samples[0]) > 1:
            reasons.append(f"more than {_FEW_VARIABLES} variables")
        what += f", each counted {weight} times for {' and '.join(reasons)},"
    size = weight * max(map(len, samples))
    limits.enforce("max_closest_target_units", size, what, "/dataset/units")


def effort(sample: Sample) -> int:
    return 20 * len(sample) * _weight(sample)


def _weight(sample: Sample) -> int:
    return _WIDE if len(sample.names) > _FEW_VARIABLES else 1


def divisors(options: Reaching, technology: Technology, start: Floats) -> Floats:
    """A zero has no fraction of its own, so it takes its variable's mean."""
    own = np.abs(start[..., : technology.variables])
    return np.where((own > 0) & (options.divisors == "own"), own, technology.means)


def warn_of_doubts(run: Run, rows: Ints, proved: Bools, unique: Bools) -> None:
    if not proved.all():
        message = (
            "The targets of these units are efficient and make nothing worse, but closer ones may "
            "exist. Raise 'time_limit', use fewer variables, or look for values many orders of "
            "magnitude apart."
        )
        run.warn("not_proved", message, rows[~proved])
    if not unique.all():
        message = (
            "These units have several targets that are equally close. The one given has the "
            "smallest largest change."
        )
        run.warn("target_not_unique", message, rows[~unique])


def warn_of_divisors(
    run: Run, options: Reaching, sample: Sample, rows: Ints, start: Floats, target: Floats
) -> None:
    """`start` and `target` have the sample's variables, for each of the dataset `rows`."""
    if options.divisors != "own":
        return
    if (zero := (start == 0) & (target > 0)).any():
        message = "These units must raise an output from zero. That counts as a part of its mean."
        run.warn("zero_divisor", message, rows[zero.any(1)], flagged(sample.names, zero.any(0)))
    if (tiny := (start > 0) & (target > _SWAMPING * start)).any():
        message = (
            f"These units must raise an output more than {_SWAMPING}-fold, which swamps the rest "
            'of their distance and decides their target. Consider "divisors": "mean".'
        )
        run.warn("tiny_divisor", message, rows[tiny.any(1)], flagged(sample.names, tiny.any(0)))
