"""The data as the admissible weights see it: valued along each edge of their cone.

All admissible weights are mixes of the edges, so free weights on these values stand for them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from hullmark.analyses.frontier.helpers.restrictions import (
    AT,
    RatioRestriction,
    Relative,
    cone_rows,
    conflict,
)
from hullmark.analyses.sample import Sample, flagged
from hullmark.analyses.schema import listing
from hullmark.arrays import Floats
from hullmark.errors import Fault, Refusal
from hullmark.numerics.rays import TooManyRays, extreme_rays
from hullmark.solver.programs import nonzero

_MOST_RAYS = 1000


def cross_side_faults(rules: Sequence[Relative], inputs: list[str]) -> Iterator[Fault]:
    for index, rule in enumerate(rules):
        if isinstance(rule, RatioRestriction) and (
            (rule.numerator in inputs) != (rule.denominator in inputs)
        ):
            message = (
                "A ratio between an input and an output changes no rank here, since all the "
                "weights of one side can be scaled together. Remove it."
            )
            yield Fault(f"{AT}/{index}", message)


def cone(rules: Sequence[Relative], sample: Sample) -> Floats:
    """Rows r with r · weights ≥ 0. A share is taken at the mean unit."""
    mean_unit = sample.values.mean(axis=0, keepdims=True)
    rows: Floats = cone_rows(rules, sample.inputs, sample.outputs, mean_unit)[0]
    return rows


def valued(rules: list[Relative], sample: Sample) -> tuple[Floats, Floats]:
    """Inputs and outputs on which free weights act as admissible ones do on the sample's."""
    if not rules:
        return sample.x, sample.y
    if not _can_hold(rules, sample):
        clash = conflict(rules, lambda kept: _can_hold(kept, sample))
        message = (
            f"No weights give the inputs, the outputs and each ratio some weight{sample.when} with "
            f"{'; '.join(map(str, clash))}. Widen or remove one of the bounds."
        )
        raise Refusal([Fault(f"{AT}/{rules.index(clash[-1])}", message)])
    x, y = (sample.values @ side.T for side in _edges(rules, sample))
    if (idle := sample.rows[~x.any(axis=1)]).size:
        message = (
            f"These leave no weight for any input of {listing(map(sample.dataset.describe, idle))}"
            ", so nothing can be compared with that. Widen them."
        )
        raise Refusal([Fault(AT, message)])
    if sample.y.any() and not y.any():
        message = (
            "These leave weight only for outputs that are zero in every unit, so all would score "
            "0. Remove the bounds on those outputs."
        )
        raise Refusal([Fault(AT, message)])
    return x, y


def _can_hold(rules: list[Relative], sample: Sample) -> bool:
    on_inputs, on_outputs = _edges(rules, sample)
    weighed = flagged(sample.names, np.vstack([on_inputs, on_outputs]).any(axis=0))
    ratios = (rule for rule in rules if isinstance(rule, RatioRestriction))
    both_sides = len(on_inputs) > 0 and len(on_outputs) > 0
    return both_sides and all(r.numerator in weighed or r.denominator in weighed for r in ratios)


def _edges(rules: list[Relative], sample: Sample) -> list[Floats]:
    """For the inputs and then the outputs, edges by all variables."""
    means = nonzero(sample.values.mean(axis=0))
    rows, is_input = cone(rules, sample) / means, np.isin(sample.names, sample.inputs)
    try:
        return [
            extreme_rays(rows[:, side], _MOST_RAYS)[0] @ np.diag(1 / means)[side]
            for side in (is_input, ~is_input)
        ]
    except TooManyRays:
        message = (
            f"These leave more than {_MOST_RAYS:,} extreme sets of weights on one side, too many "
            "to search. Restrict fewer variables."
        )
        raise Refusal([Fault(AT, message)], "limit_exceeded") from None
