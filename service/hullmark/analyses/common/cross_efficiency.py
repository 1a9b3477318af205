"""`cross_efficiency`: units ranked by how they fare under each other's weights."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart, Heat
from hullmark.analyses.common.helpers import game_rules
from hullmark.analyses.common.helpers.own_terms import own_terms
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.dea import UnitWeight
from hullmark.analyses.frontier.helpers import (
    data_warnings,
    explaining,
    outcomes,
    production,
    ranking_checks,
)
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import fixed
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import Row, ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, add_by_variable, select
from hullmark.analyses.view import MOST_CHARTED, Record, View, ends
from hullmark.analyses.words import unit_name
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits
from hullmark.numerics.cross import Goal, Ratings, rater_weights
from hullmark.numerics.game import Game, play
from hullmark.numerics.radial import Radial
from hullmark.numerics.ranking import TIE, ranks
from hullmark.numerics.weights import shares
from hullmark.solver.programs import INFEASIBLE, OK, UNVERIFIED

_OTHER_RATERS = (
    "They are not rated by the same raters. That comes of leaving out self-ratings, or of zero "
    "inputs."
)


class CrossOptions(DataOptions):
    """Cross-efficiency, under crs: with an intercept, ratings could be negative."""

    method: Literal["cross_efficiency"]
    returns_to_scale: Literal["crs"] = "crs"
    orientation: Literal["input"] = "input"
    secondary_goal: Literal[Goal, "game"] = Field(
        "balanced", description="How a rater picks among its best weights."
    )
    aggregation: Literal["mean", "entropy"] = "mean"
    entropy_axis: Literal["rated", "rater"] = "rated"
    include_self: bool = Field(True, description="Count a unit's rating of itself.")
    among: Literal["all", "efficient"] = Field("all", description="Which units rate.")
    matrix: bool | None = Field(None, description="Return every rating. Default: up to 500 units.")


class CrossScore(ScoreRow):
    """A unit's average rating."""

    self_score: float | None = Field(description="Its crs score, under its own weights.")
    maverick: float | None = Field(
        description="How far that exceeds the others' mean rating of it."
    )
    previous_rank: int | None = Field(description="Its rank in the period before.")
    rank_change: int | None = Field(description="Places gained since then.")
    lower: float | None = Field(description="If the game does not settle: the least it may give.")
    upper: float | None


class CrossRating(Row):
    """One unit's efficiency under one rater's weights."""

    rater: str
    rater_period: str | None
    unit: str
    period: str | None
    score: float | None = Field(description="Null where the weights give the unit no input.")


class CrossRater(UnitRow):
    """A unit as a rater."""

    weight: float = Field(description="Its say in the averages.")
    mean_given: float = Field(description="Its mean rating of all units.")


class CrossSummary(ScoreSummary):
    """`raters` counts the units whose weights were used."""

    raters: int


def prepare(options: CrossOptions, dataset: Dataset, limits: Limits) -> CrossOptions:
    options = production.prepare_production(options, dataset)
    if options.aggregation == "mean" and options.entropy_axis != "rated":
        message = 'The mean has no entropy axis. Remove it, or set "aggregation": "entropy".'
        raise Refusal([Fault("/analysis/entropy_axis", message)])
    whole = select(options, dataset)
    if options.secondary_goal == "game":
        game_rules.check(options, whole, limits)
    sizes = [len(sample) for sample in whole.frontiers(options)]
    cells, at = sum(size**2 for size in sizes), "/analysis/matrix"
    limits.enforce(
        "max_cross_efficiency_units", max(sizes), "units to cross-rate", "/dataset/units"
    )
    if options.matrix is None:
        options.matrix = max(sizes) <= limits.max_matrix_units and cells <= limits.max_cells
    if options.matrix:
        limits.enforce("max_matrix_units", max(sizes), "units in a returned matrix", at)
        limits.enforce("max_cells", cells, "matrix cells", at)
    return options


def run(options: CrossOptions, dataset: Dataset, run: Run) -> CrossSummary:
    score, own, maverick, lower, upper = np.full((5, len(dataset)), np.nan)
    status, raters = np.full(len(dataset), OK), 0
    samples = production.frontier_samples(options, run, "crs")
    for sample in samples:
        result = production.score_sample(sample, "crs", "input", run)
        ratings = _ratings(options, result, sample, run)
        if isinstance(ratings, Game) and np.isnan(ratings.rounds).any():
            status[sample.rows] = UNVERIFIED  # Every score rests on every rating.
            continue
        say = _say(options, ratings, sample, run)
        _add_ratings(options, ratings, say, sample, run)
        by_others = ratings.average(np.ones_like(say), include_self=False)
        rows, raters = sample.rows, raters + len(say)
        score[rows], own[rows] = ratings.average(say, options.include_self), result.score
        maverick[rows] = result.score / np.where(by_others > 0, by_others, np.nan) - 1
        ranking_checks.warn_of_inversions(run, sample, score[rows], _OTHER_RATERS)
        status[rows] = np.maximum(result.answers.status, np.isnan(score[rows]) * INFEASIBLE)
        if isinstance(ratings, Game) and game_rules.warn_if_unsettled(run, sample, ratings):
            lower[rows], upper[rows] = ratings.bracket
    score[status != OK] = np.nan
    rows = np.concatenate([sample.rows for sample in samples])
    rank = ranks(score, dataset.period_index)
    data_warnings.warn_about_period_order(run)
    before = _previous(dataset, rank)
    unrated = "No rater with a say can rate these units. Add units, or set 'include_self'."
    run.add(
        "scores",
        rows,
        score=score[rows],
        status=outcomes.statuses(run, rows, status[rows], unrated),
        self_score=own[rows],
        maverick=maverick[rows],
        previous_rank=before[rows],
        rank_change=(before - rank)[rows],
        lower=lower[rows],
        upper=upper[rows],
    )
    return CrossSummary(**run.overview(), raters=raters)


def _ratings(options: CrossOptions, result: Radial, sample: Sample, run: Run) -> Ratings:
    barren = ~sample.y.any(axis=1)
    if options.secondary_goal == "game":
        outcomes.warn_of_no_output(run, sample.rows[barren])
        return play(result, run.solver)
    if barren.any():
        message = "These units produce nothing, so they score 0 and have no weights to rate with."
        run.warn("no_output", message, sample.rows[barren])
    able = result.score >= 1 - TIE if options.among == "efficient" else result.answers.ok
    raters: Ints = np.flatnonzero(able & ~barren)
    weights, missed = rater_weights(result, raters, options.secondary_goal, run.solver)
    outcomes.warn_of_unbalanced(run, sample.rows[raters[~weights.balanced]])
    if missed.any():
        message = (
            "For these raters the secondary goal has no optimum that keeps their own inputs "
            "weighted, as happens with zero inputs. They rate with their balanced weights."
        )
        run.warn("secondary_goal_missed", message, sample.rows[raters[missed]])
    share = shares(sample.values[raters], weights.values, len(sample.inputs))
    rows = sample.rows[raters]
    add_by_variable(run, "weights", rows, sample.names, weight=weights.values, share=share)
    return Ratings(sample.x, sample.y, raters, weights.values)


def _say(options: CrossOptions, ratings: Ratings, sample: Sample, run: Run) -> Floats:
    say = np.ones(len(ratings.raters))
    if options.aggregation == "entropy":
        spread = ratings.entropy_spread(options.entropy_axis, options.include_self)
        if spread.any():
            say = spread
        else:
            message = "The ratings do not vary, so entropy prefers no rater. The mean is used."
            run.warn("no_entropy_spread", message, sample.rows)
    return say / (say.sum() or 1.0)


def _add_ratings(
    options: CrossOptions, ratings: Ratings, say: Floats, sample: Sample, run: Run
) -> None:
    given, unrated = ratings.given()
    run.add("raters", sample.rows[ratings.raters], weight=say, mean_given=given)
    if unrated.any():
        message = (
            "Some raters weight only inputs that these units do not use, which gives 0/0. Those "
            "ratings are left out of the units' averages."
        )
        run.warn("zero_weighted_input", message, sample.rows[unrated])
    if not options.matrix or not len(say):
        return
    across, down = np.argsort(sample.rows), np.argsort(sample.rows[ratings.raters])
    matrix = np.vstack([block for _, block in ratings.blocks(include_self=True)])
    raters = np.repeat(sample.rows[ratings.raters][down], len(across))
    rated = np.tile(sample.rows[across], len(down))
    ids, periods = np.array(run.dataset.ids, object), np.array(run.dataset.periods, object)
    run.add(
        "matrix",
        rater=ids[raters],
        rater_period=periods[raters],
        unit=ids[rated],
        period=periods[rated],
        score=matrix[np.ix_(down, across)].ravel(),
    )


def _previous(dataset: Dataset, rank: Floats) -> Floats:
    """Each row's rank in the period before its own."""
    keys = list(zip(dataset.ids, dataset.period_index.tolist(), strict=True))
    known = dict(zip(keys, rank, strict=True))
    return np.array([known.get((unit, period - 1), np.nan) for unit, period in keys])


def _programs(options: CrossOptions, dataset: Dataset) -> int:
    if options.secondary_goal != "game":
        return 2 * len(dataset)
    return game_rules.programs([len(part) for part in select(options, dataset).frontiers(options)])


def _sentences(_: View, unit: Record) -> Iterator[str]:
    if unit["self_score"] is not None:
        yield (
            f"With the weights that suit it best it scores {fixed(unit['self_score'])}; averaged "
            f"over the raters' weights, {fixed(unit['score'])}."
        )


def _ratings_chart(view: View) -> Iterator[Chart]:
    if not (units := [unit["unit"] for unit in view.charted]):
        return
    given: dict[str, dict[tuple[str, str], float | None]] = {unit: {} for unit in units}
    for rating in view.rows("matrix", given):
        given[rating["unit"]][rating["rater"], rating["rater_period"]] = rating["score"]
    place = {view.scores["unit"][row]: index for index, row in enumerate(view.order)}
    every = sorted(given[units[0]], key=lambda r: (r[1] != view.period, place.get(r[0], 0), r[1]))
    raters = ends(every, MOST_CHARTED)
    heads = [view.mention(*rater) for rater in raters]
    cells = [[given[unit].get(rater) for rater in raters] for unit in units]
    caption = (
        "Each row is a unit, scored with the weights of the unit that heads each column. Darker "
        "is better. A row that is dark throughout does well by everyone's standards."
    )
    caption += stock.selection(view, len(units))
    yield Heat("How the units rate each other", caption, [*map(unit_name, units)], heads, cells)


METHOD = Method(
    title="Cross-efficiency",
    answers="Which units do well under everyone's weights, not just their own?",
    options=CrossOptions,
    summary=CrossSummary,
    tables={
        "scores": CrossScore,
        "matrix": CrossRating,
        "raters": CrossRater,
        "weights": UnitWeight,
    },
    prepare=prepare,
    run=run,
    programs=_programs,
    excused={
        "improving": "A unit that improves changes the weights that the raters choose, and the "
        "new weights may suit it less."
    },
    example={"dataset": BANKS, "analysis": {"method": "cross_efficiency"}},
    meaning=Meaning(
        score=lambda _: "How well a unit does under all the units' weights, and not only its own.",
        sentences=[_sentences],
        panels=[
            explaining.changes,
            partial(explaining.own_shares, title="The weights that suit it"),
        ],
        charts=[_ratings_chart, lambda view: [own_terms(view, ["self_score"])]],
        labels={"self_score": "Own rating"},
        hidden=["matrix", "raters", "weights"],
        unit_columns=["rater"],
    ),
)
