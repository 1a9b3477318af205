"""Whether weight restrictions leave every unit some weights to choose from."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from hullmark.analyses.frontier.helpers.restrictions import (
    AT,
    Relative,
    ShareRestriction,
    cone_rows,
    conflict,
    restriction_faults,
)
from hullmark.analyses.sample import Sample
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault
from hullmark.numerics.radial import Measure, radial_of
from hullmark.solver.programs import INFEASIBLE, Programs, nonzero
from hullmark.solver.session import Solver

# Submission must stay quick, so it tries this many units. The job itself tries the rest.
_TRIED_AT_SUBMISSION = 300
_SCORED_AT_SUBMISSION = 20
_RULES_AT_ONCE = 50_000


def unit_restriction_faults(
    rules: Sequence[Relative], sample: Sample, tried: int | None = _TRIED_AT_SUBMISSION
) -> Iterator[Fault]:
    faults = list(restriction_faults(rules, sample.names))
    on_shares = [rule.variable for rule in rules if isinstance(rule, ShareRestriction)]
    if faults or not rules:
        yield from faults
        return
    sides = [side for side in (sample.inputs, sample.outputs) if set(side) & set(on_shares)]
    names = [name for side in sides for name in side]
    trouble = "is negative, so its share has no meaning. Restrict ratios of weights instead."
    yield from sample.cell_faults(sample.columns(names) < 0, names, trouble)
    # Without shares, only which values are zero tells one unit's case from another's.
    units = np.unique(sample.values != 0, axis=0, return_index=True)[1]
    if on_shares:
        units = np.concatenate([units, np.setdiff1d(np.arange(len(sample)), units)])
    units = units[:tried]
    batches = np.array_split(units, len(units) * len(rules) // _RULES_AT_ONCE + 1)
    stuck = np.concatenate([_without_weights(rules, sample, batch) for batch in batches])
    if len(stuck):
        yield _explain(rules, sample, stuck, everyone=len(stuck) == len(units))


def data_conflict_faults(
    rules: Sequence[Relative], units: Ints, measure_under: Callable[[list[Relative]], Measure]
) -> Iterator[Fault]:
    """A fault if the rules, though consistent, leave none of a few units a positive score."""
    tried = units[:: len(units) // _SCORED_AT_SUBMISSION + 1]

    def feasible(some: list[Relative]) -> bool:
        status = radial_of(measure_under(some), tried, Solver()).answers.status[tried]
        return bool((status != INFEASIBLE).any())

    if rules and len(tried) and not feasible(list(rules)):
        clash = conflict(list(rules), feasible)
        yield Fault(
            f"{AT}/{rules.index(clash[0])}",
            "Weights that meet these restrictions would put some unit above 1, or leave the "
            f"scores at 0 or less: {_listed(clash, rules)}. Widen or remove one.",
        )


def _listed(clash: list[Relative], rules: Sequence[Relative]) -> str:
    return "; ".join(f"{rule} (restriction {rules.index(rule)})" for rule in clash)


def _explain(rules: Sequence[Relative], sample: Sample, stuck: Ints, everyone: bool) -> Fault:
    feasible = partial(_leaves_weights, sample=sample, unit=stuck[:1])
    clash = conflict(list(rules), feasible)
    whom = "" if everyone else f" for unit {sample.dataset.describe(sample.rows[stuck[0]])}"
    return Fault(
        f"{AT}/{rules.index(clash[0])}",
        f"These restrictions cannot hold{whom} unless a whole side, or each weight that they "
        f"name, counts for nothing: {_listed(clash, rules)}. Widen or remove one.",
    )


def _leaves_weights(rules: list[Relative], sample: Sample, unit: Ints) -> bool:
    return not rules or not len(_without_weights(rules, sample, unit))


def _without_weights(rules: Sequence[Relative], sample: Sample, units: Ints) -> Ints:
    """Units with no weights that meet the rules and leave both sides, and each ratio, non-zero.

    Weights are scale-free, so "non-zero" can be written "at least 1".
    """
    values = sample.values[units]
    sizes = nonzero(np.abs(sample.values).mean(axis=0))
    is_input = np.arange(len(sizes)) < len(sample.inputs)
    needed = [np.abs(values) * is_input, np.abs(values) * ~is_input]
    for rule in rules:
        if not isinstance(rule, ShareRestriction):
            pair = np.isin(sample.names, [rule.numerator, rule.denominator]) * sizes
            needed.append(np.broadcast_to(pair, values.shape))
    cones = cone_rows(rules, sample.inputs, sample.outputs, values)
    rows: Floats = np.concatenate([cones, np.stack(needed, axis=1)], axis=1) / sizes
    lengths = np.abs(rows).max(axis=2)
    rhs = (lengths > 0) * (np.arange(rows.shape[1]) >= cones.shape[1]).astype(float)
    own = (rows / nonzero(lengths)[:, :, None]).transpose(0, 2, 1)
    programs = Programs(
        shared=np.zeros((0, rhs.shape[1])),
        own=own,
        cost=np.zeros(own.shape[:2]),
        rhs=rhs,
        scale=np.ones_like(rhs),
        equal=np.zeros(rhs.shape[1], dtype=bool),
        banned=np.full(len(units), -1, dtype=np.intp),
    )
    return units[~Solver().solve(programs).ok]
