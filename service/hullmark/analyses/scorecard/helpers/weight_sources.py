"""Where `vikor`, `topsis` and `saw` take their weights from."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.common.helpers.importance import importance_faults, importance_of
from hullmark.analyses.dataset import LARGEST, Dataset
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import Name, Strict, listing, suggestion
from hullmark.analyses.scorecard.helpers import priorities
from hullmark.analyses.scorecard.helpers.judgments import leaves
from hullmark.analyses.variables import not_in_model
from hullmark.arrays import Floats
from hullmark.errors import Fault, pointer
from hullmark.limits import Limits
from hullmark.numerics.criteria import divergence

AT = "/analysis/weights"


class DerivedWeights(Strict):
    """From the variables' importance (equal if none has any), equal, or from the data's entropy."""

    source: Literal["importance", "equal", "entropy"]


class GivenWeights(Strict):
    """A weight for each criterion. Only their ratios matter."""

    source: Literal["given"]
    values: dict[Name, Annotated[float, Field(ge=0, le=LARGEST)]]


class JudgedWeights(priorities.Judged):
    """Fuzzy AHP in the same job. Each leaf is a variable, or a perspective that some share."""

    source: Literal["fuzzy_ahp"]


WeightSource = Annotated[
    DerivedWeights | GivenWeights | JudgedWeights, Field(discriminator="source")
]


def source_faults(
    source: WeightSource, sample: Sample, limits: Limits, at: str = AT
) -> Iterator[Fault]:
    """`at` points to what holds the judgments."""
    if isinstance(source, GivenWeights):
        yield from _given_faults(source, sample)
    elif isinstance(source, JudgedWeights):
        ends = leaves(priorities.checked_hierarchy(source, limits, at))
        yield from _leaf_faults(source, ends, sample, at)
    elif source.source == "importance":
        yield from importance_faults(sample.dataset, sample.names)
    elif source.source == "entropy":
        trouble = "is negative, so it has no entropy. Take the weights from another source."
        yield from sample.cell_faults(sample.values < 0, sample.names, trouble)


def _given_faults(source: GivenWeights, sample: Sample) -> Iterator[Fault]:
    for name in source.values:
        yield from not_in_model(name, sample.names, AT + pointer("values", name))
    if absent := [name for name in sample.names if name not in source.values]:
        message = f"There is no weight for {listing(absent, 20)}. Give each one; 0 is allowed."
        yield Fault(f"{AT}/values", message)
    elif not any(source.values.values()):
        yield Fault(f"{AT}/values", "Every weight is zero. Make at least one positive.")


def _leaf_faults(
    source: JudgedWeights, ends: list[str], sample: Sample, holder: str
) -> Iterator[Fault]:
    dataset = sample.dataset
    members = _members(ends, dataset, sample.names)
    perspectives = {variable.perspective for variable in dataset.variables}
    known = sorted({*dataset.position, *filter(None, perspectives)})
    for leaf in ends:
        index, one = next((i, j) for i, j in enumerate(source.judgments) if leaf in (j.a, j.b))
        at = f"{holder}/judgments/{index}/{'a' if one.a == leaf else 'b'}"
        if leaf not in known:
            message = f"'{leaf}' is neither a variable nor a perspective. {suggestion(leaf, known)}"
            yield Fault(at, message)
        elif not members[leaf]:
            message = (
                f"The weight of '{leaf}' would go to none of the criteria here. Remove its "
                "judgments, or add it to 'inputs' or 'outputs'."
            )
            yield Fault(at, message)
        yield from importance_faults(dataset, members[leaf])
    covered = {name for names in members.values() for name in names}
    if absent := [name for name in sample.names if name not in covered]:
        message = (
            f"No judgment gives a weight to {listing(absent, 20)}. Compare each, or its "
            "perspective, or leave it out of 'inputs' and 'outputs'."
        )
        yield Fault(f"{holder}/judgments", message)


def _members(ends: list[str], dataset: Dataset, names: Sequence[str]) -> dict[str, list[str]]:
    """The criteria that each leaf stands for: itself, or else those of its perspective."""
    members: dict[str, list[str]] = {leaf: [] for leaf in ends}
    for name in names:
        leaf = name if name in members else dataset.variable(name).perspective
        if leaf is not None and leaf in members:
            members[leaf].append(name)
    return members


def weigher(source: WeightSource, names: list[str], run: Run) -> Callable[[Sample], Floats]:
    """Gives a sample's weights, which sum to 1. They are NaN where fuzzy AHP is unverified."""
    if isinstance(source, GivenWeights):
        weights = np.array([source.values[name] for name in names])
    elif isinstance(source, JudgedWeights):
        weights = _from_judgments(source, names, run)
    elif source.source == "entropy":
        return partial(_from_entropy, run=run)
    elif source.source == "importance":
        weights = importance_of(run.dataset, names)
        _warn_if_unstated(names, run)
    else:
        weights = np.ones(len(names))
    return lambda _: weights / weights.sum()


def _warn_if_unstated(names: list[str], run: Run) -> None:
    if len(names) > 1 and not any(run.dataset.variable(n).stated_importance() for n in names):
        message = (
            "No criterion has an importance, so all count equally. Give the variables "
            "'importance' or 'ratings', or take the weights from judgments; or say that they are "
            'meant to be equal, with "weights": {"source": "equal"}.'
        )
        run.warn("no_importance", message, variables=names)


def _from_judgments(source: JudgedWeights, names: list[str], run: Run) -> Floats:
    weighed = priorities.weigh(source, run, "hierarchy")
    weights: dict[str, float] = {}
    for leaf, members in _members(leaves(weighed.groups), run.dataset, names).items():
        importance = importance_of(run.dataset, members)
        shares = weighed.weights[leaf] * importance / importance.sum()
        weights.update(zip(members, shares, strict=True))
    return np.array([weights[name] for name in names])


def _from_entropy(sample: Sample, run: Run) -> Floats:
    spread = divergence(sample.values)
    if not spread.any():
        run.warn("no_entropy", "No criterion varies, so the weights are equal.", sample.rows)
        spread = np.ones(len(spread))
    return np.asarray(spread / spread.sum())
