"""The two stages of `drivers`: scores, then Simar and Wilson's (2007) regression of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field

from hullmark.analyses.frontier.helpers.production import score_sample
from hullmark.analyses.frontier.helpers.replications import Intervals, Series
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.schema import Name, listing
from hullmark.analyses.trust.helpers import covariates
from hullmark.analyses.trust.helpers.covariates import Covariates
from hullmark.arrays import Bools, Floats, Ints
from hullmark.numerics import truncated_regression
from hullmark.numerics.bootstrap import distances_against
from hullmark.numerics.calibrated import in_data_order
from hullmark.numerics.design import dependent
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import ranks
from hullmark.numerics.screening import MARGIN

CORRECTIONS = 100
_SMALL_SAMPLE = 150

Outcome = Literal[
    "ok",
    "all_units_efficient",
    "too_few_inefficient",
    "level_all_efficient",
    "collinear_factors",
    "long_tail",
    "not_converged",
]


class DriversOptions(Intervals, RadialOptions):
    """Truncated regression of radial distances on factors, with bootstrap intervals."""

    method: Literal["drivers"]
    frontier: Literal["period", "pooled"] = Field(
        "pooled", description="Compare units across all periods, or within each."
    )
    factors: list[Name] | None = Field(
        None,
        min_length=1,
        max_length=covariates.MOST_TERMS,
        description="Variables, attributes, `group` or `period`. Default: the variables of role "
        "`other`, every attribute, and `group`.",
    )
    base_levels: dict[Name, Name] = Field(
        {},
        description="By category, the level that the others are set against. Default: its first.",
    )
    algorithm: Literal[1, 2] = Field(1, description="2 corrects the scores for bias first.")
    scale: Literal["distance", "log"] = Field(
        "distance", description="Explain 1/score, or its logarithm, which suits a long tail."
    )

    def excess(self, distance: Floats) -> Floats:
        """The response, shifted so that it is truncated at 0."""
        return np.log(distance) if self.scale == "log" else distance - 1

    def distance(self, excess: Floats) -> Floats:
        return np.exp(np.minimum(excess, 100)) if self.scale == "log" else excess + 1


def refit_steps(rows: int) -> int:
    """A refit's work in linear programs. A small job counts few, to stay off the compiled path."""
    return rows // 4 if rows > _SMALL_SAMPLE else 1


@dataclass(frozen=True)
class Regression:
    """Arrays have a row for each of the sample's. Unless `outcome` is `ok`, `reason` says why."""

    options: DriversOptions
    design: Covariates
    excess: Floats
    """NaN for a unit with no finite distance."""
    used: Bools
    order: Ints
    """The order in which rows get their random draws, which no name changes."""
    outcome: Outcome = "ok"
    reason: str = ""

    @cached_property
    def rows(self) -> Ints:
        return self.order[self.used[self.order]]

    @cached_property
    def columns(self) -> Floats:
        return self.design.columns[self.rows]

    @cached_property
    def found(self) -> truncated_regression.Regressions:
        return truncated_regression.regress(self.columns, self.excess[None, self.rows])

    @property
    def estimates(self) -> Floats:
        return np.asarray(self.found.estimates[0])

    def checked(self) -> Self:
        outcome, reason = self._obstacle()
        return self if outcome == "ok" else replace(self, outcome=outcome, reason=reason)

    def _obstacle(self) -> tuple[Outcome, str]:
        rows, needed = len(self.columns), len(self.design.terms) + 3
        if not rows:
            return (
                "all_units_efficient",
                "No unit is inefficient. Add units or use fewer variables.",
            )
        if rows < needed:
            return "too_few_inefficient", (
                f"These factors need at least {needed} inefficient units, and the data have "
                f"{rows}. Add units, or use fewer factors or variables."
            )
        if levels := self._levels_unseen():
            return "level_all_efficient", (
                f"No unit with {listing(levels)} is inefficient, so that effect has no finite "
                "size. Merge the level with another, or remove the factor."
            )
        if (twins := dependent(self.columns)).any():
            words = covariates.collinear_words(self.design.factors(twins))
            return "collinear_factors", f"Among the inefficient units, {words}"
        if self.found.long_tail[0]:
            other = 'use "scale": "log"' if self.options.scale == "distance" else "add factors"
            return "long_tail", (
                "A few units are so much further from the frontier than the rest that no truncated "
                f"normal fits them. Check the lowest scores for errors, or {other}."
            )
        if np.isnan(self.estimates).any():
            return "not_converged", (
                "The likelihood has no maximum that could be found, as when the factors fit the "
                "scores exactly. Remove any factor that was computed from the scores."
            )
        return "ok", ""

    def _levels_unseen(self) -> list[str]:
        unseen = []
        for term, column in zip(self.design.terms, self.columns.T, strict=True):
            if term.level and not column.any():
                unseen.append(f"'{term.name}'")
            if term.level and self.columns[:, self.design.of(term.factor)].any(axis=1).all():
                unseen.append(f"'{term.factor}={term.base}'")
        return list(dict.fromkeys(unseen))

    def refits(self, run: Run) -> Series:
        steps, seed = refit_steps(len(self.used)), self.options.stream(0)

        def compute(replications: range) -> Floats:
            return truncated_regression.refit(
                self.columns,
                self.estimates,
                seed,
                replications,
                lambda done: run.solver.advance(done * steps),
            )

        return Series(self.options.replications, len(self.estimates), compute)


@dataclass(frozen=True)
class FirstStage:
    score: Floats
    results: list[Radial]
    """One for each frontier. Their units, end to end, are the sample's."""
    regression: Regression

    def redrawn(self, run: Run) -> Series:
        """Each unit's excess against the frontier of a sample drawn from the fitted model."""
        fitted, options = self.regression, self.regression.options
        ends = np.cumsum([len(result.score) for result in self.results])[:-1]

        def compute(replications: range) -> Floats:
            streams = (np.random.default_rng(options.stream(1, one)) for one in replications)
            uniform = np.empty((len(replications), len(self.score)))
            uniform[:, fitted.order] = [rng.random(len(self.score)) for rng in streams]
            columns = fitted.design.columns
            drawn = [truncated_regression.draw(columns, fitted.estimates, one) for one in uniform]
            moves = np.where(self.score > 0, options.distance(np.array(drawn)) * self.score, 1.0)
            pairs = zip(self.results, np.split(moves, ends, axis=1), strict=True)
            return options.excess(np.hstack([distances_against(*p, run.solver) for p in pairs]))

        return Series(CORRECTIONS, len(self.score), compute)

    def corrected(self, redrawn: Floats) -> Regression:
        """Algorithm 2's regression, of every unit's excess less its bias."""
        excess = np.maximum(2 * self.regression.excess - redrawn.mean(axis=0), 0.0)
        return replace(self.regression, excess=excess, used=~np.isnan(excess)).checked()


def _places(result: Radial) -> Ints:
    order, places = in_data_order(result), np.zeros(len(result.score), dtype=np.intp)
    places[order] = np.arange(len(order))
    return places


def first_stage(options: DriversOptions, sample: Sample, run: Run) -> FirstStage:
    returns, orientation = options.returns_to_scale, options.orientation
    results = [score_sample(one, returns, orientation, run) for one in sample.frontiers(options)]
    score = np.concatenate([result.score for result in results])
    distance = 1 / np.where(score > 0, score, np.nan)
    design = covariates.covariates(sample, options.factors or [], options.base_levels)
    order = np.lexsort((np.concatenate([*map(_places, results)]), *design.columns.T, ranks(score)))
    regression = Regression(options, design, options.excess(distance), distance > 1 + MARGIN, order)
    return FirstStage(score, results, regression.checked())
