"""What `network_sbm` and `dynamic_sbm` share: options, limits, warnings and words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses.frontier.helpers import outcomes, production
from hullmark.analyses.numbers import fixed
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable
from hullmark.analyses.view import Record
from hullmark.analyses.words import named
from hullmark.arrays import Bools, Ints
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits
from hullmark.numerics.linked import SAME_SPLIT, Split
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Returns
from hullmark.solver.programs import Answers

MOST_ROWS = 400


class LinkedOptions(DataOptions):
    returns_to_scale: Returns = "vrs"
    orientation: Literal["none", "input", "output"] = Field(
        "none", description="Count the slacks of both sides, or of one."
    )


class LinkedScore(ScoreRow):
    split_unique: bool | None = Field(description="Whether its parts' scores can be only these.")


class PartScore(UnitRow):
    score: float | None
    lowest: float | None = Field(description="As low as the overall score allows.")
    highest: float | None


def enforce_size(
    options: LinkedOptions, units: Sequence[int], parts: int, rows: int, limits: Limits
) -> None:
    """`units` are the sizes of the frontiers, and `rows` counts the variables and the links."""
    rows += parts
    if rows > MOST_ROWS:
        message = (
            f"Each unit's program would have {rows:,} rows, over the limit of {MOST_ROWS}. Use "
            "fewer variables, divisions or periods."
        )
        raise Refusal([Fault("/analysis", message)], "limit_exceeded")
    work = sum(count * rows**2 * (rows + parts * count / 50) for count in units)
    production.refuse_if_endless(work * (4e-8 if options.solver == "auto" else 4e-7), limits)


def add_targets(run: Run, sample: Sample, mix: Answers, ok: Bools, names: list[str]) -> None:
    """What one part's mixes make of these variables, for the units that have a score."""
    values = sample.columns(names)
    target = mix.combine(values)[ok]
    add_by_variable(run, "targets", sample.rows[ok], names, actual=values[ok], target=target)


def split_unique(run: Run, rows: Ints, found: Split, parts: str) -> list[bool | None]:
    """That column of `scores`, with warnings where the answer is not unique."""
    width = (found.highest - found.lowest).max(axis=1)
    several: Bools = width > SAME_SPLIT
    outcomes.warn_unverified(run, rows[np.isnan(width) & ~np.isnan(found.score)], "split")
    if several.any():
        message = (
            f"These units' score splits among the {parts} in more than one way, so their targets "
            "are one choice of several. 'lowest' and 'highest' give the range."
        )
        run.warn("split_not_unique", message, rows[several])
    if (alike := ~found.only_mix & (width <= SAME_SPLIT)).any():
        message = "Other peers and targets may give these units the very same scores."
        run.warn("targets_not_unique", message, rows[alike])
    return [None if np.isnan(one) else bool(one <= SAME_SPLIT) for one in width]


def other_splits(part: Record, key: str) -> Iterator[str]:
    """A sentence about a row of `PartScore` whose score is one of many."""
    if part["highest"] - part["lowest"] > SAME_SPLIT:
        yield (
            f"The split is not unique: {named(part[key])} could score from "
            f"{fixed(part['lowest'])} to {fixed(part['highest'])}."
        )


def weakest_on_average(parts: Iterator[Record], key: str) -> Iterator[str]:
    scores = defaultdict(list)
    for part in parts:
        if part["score"] is not None:
            scores[part[key]].append(part["score"])
    means = {name: fmean(own) for name, own in scores.items()}
    if means and max(means.values()) - min(means.values()) > TIE:
        name = min(means, key=means.__getitem__)
        yield f"The weakest {key} is {named(name)}, with a mean score of {fixed(means[name])}."
