"""`economic`: cost, revenue or profit efficiency, split into technical and allocative parts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart
from hullmark.analyses.dataset import LARGEST, SMALLEST, Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import (
    explaining,
    outcomes,
    production,
    ranking_checks,
    remedies,
)
from hullmark.analyses.frontier.helpers.benchmarks import TargetRow, add_benchmarks
from hullmark.analyses.frontier.helpers.explaining import ENVELOPMENT
from hullmark.analyses.frontier.helpers.plane import frontier_chart
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import amount
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample, select
from hullmark.analyses.schema import Name, suggestion
from hullmark.analyses.variables import not_in_model, with_variables
from hullmark.analyses.view import Record, View
from hullmark.arrays import Floats, Ints
from hullmark.errors import Fault, pointer, refuse
from hullmark.limits import Limits
from hullmark.numerics.economic import best_margin
from hullmark.numerics.nonradial import directional
from hullmark.numerics.radial import ROUNDING
from hullmark.numerics.ranking import TIE
from hullmark.numerics.screening import frontier
from hullmark.numerics.technology import Returns, Technology
from hullmark.solver.programs import OK


class EconomicOptions(DataOptions):
    """Efficiency at given prices. The objective sets the orientation."""

    method: Literal["economic"]
    returns_to_scale: Returns = Field("crs", description="For profit, the default is vrs.")
    objective: Literal["cost", "revenue", "profit"] = "cost"
    prices: dict[Name, Annotated[float, Field(ge=SMALLEST, le=LARGEST)] | Name] = Field(
        description="For each variable, one price for all units or the name of a price column."
    )
    normaliser: Literal["mean", "own"] | None = Field(
        None,
        description="For profit: what the profit forgone is divided by. Default: the mean unit's "
        "cost plus revenue. `own` takes each unit's own, which rewards waste.",
    )


class EconomicScore(ScoreRow):
    """A unit's economic efficiency, which is `technical` × `allocative`."""

    technical: float | None = Field(description="What it loses by lying inside the frontier.")
    allocative: float | None = Field(description="What it loses by the wrong mix for its prices.")
    actual_value: float | None = Field(description="Its cost, revenue or profit.")
    optimal_value: float | None = Field(description="The best that it could have.")


def prepare(options: EconomicOptions, dataset: Dataset, _: Limits) -> EconomicOptions:
    options = with_variables(options, dataset)
    if options.objective == "profit" and "returns_to_scale" not in options.model_fields_set:
        options.returns_to_scale = "vrs"
    refuse(_option_faults(options, dataset))
    if options.objective == "profit":
        options.normaliser = options.normaliser or "mean"
    columns = _price_columns(options)
    sample = select(options, dataset, also=columns)
    # Profit is a difference, so under vrs it takes negative outputs, as cost does.
    returns = options.returns_to_scale
    side = "output" if options.objective == "revenue" else "input"
    free = sample.cell_faults(
        sample.columns(columns) <= 0, columns, "is a price. Make it positive."
    )
    vrs_serves = ((sample.x if side == "input" else sample.y) >= 0).all()
    remedy = remedies.any_of(remedies.VRS) if vrs_serves else remedies.any_of()
    refuse(chain(production.production_faults(sample, returns, side, remedy), free))
    return options


def _priced(options: EconomicOptions) -> list[str]:
    inputs, outputs = options.inputs or [], options.outputs or []
    return {"cost": inputs, "revenue": outputs, "profit": inputs + outputs}[options.objective]


def _price_columns(options: EconomicOptions) -> list[str]:
    prices = (options.prices[name] for name in _priced(options))
    return sorted({price for price in prices if isinstance(price, str)})


def _option_faults(options: EconomicOptions, dataset: Dataset) -> Iterator[Fault]:
    if options.objective == "profit" and options.returns_to_scale in ("crs", "ndrs"):
        message = "Profit has no maximum where a unit can grow without end. Use vrs or nirs."
        yield Fault("/analysis/returns_to_scale", message)
    if options.normaliser and options.objective != "profit":
        yield Fault("/analysis/normaliser", "Only profit has a normaliser. Remove it.")
    for name in _priced(options):
        if name not in options.prices:
            message = f"'{name}' has no price. Give a number or the name of a price column."
            yield Fault("/analysis/prices", message)
    names = options.variables
    for name, price in options.prices.items():
        at = pointer("analysis", "prices", name)
        if name not in names:
            yield from not_in_model(name, names, at)
        elif isinstance(price, str) and price not in dataset.position:
            columns = dataset.named("other")
            hint = suggestion(price, columns) if columns else "Add it, with the role 'other'."
            hint += " Write one price for all units as a number, without quotation marks."
            yield Fault(at, f"The dataset has no price column '{price}'. {hint}")


def _prices(options: EconomicOptions, sample: Sample) -> Floats:
    prices = np.zeros_like(sample.values)
    for name in _priced(options):
        price = options.prices[name]
        column = sample.columns([price])[:, 0] if isinstance(price, str) else price
        prices[:, sample.names.index(name)] = column
    return prices


def run(options: EconomicOptions, _: Dataset, run: Run) -> ScoreSummary:
    returns = options.returns_to_scale
    for sample in production.frontier_samples(options, run, returns, _price_columns(options)):
        technology, prices = Technology(sample.x, sample.y, returns), _prices(options, sample)
        technical, status, spanning = _technical(options, sample, technology, run)
        best = best_margin(technology, prices, spanning, run.solver)
        actual = (sample.values * prices) @ technology.signs
        score = _score(options, actual, best.value, (_bundle(options, sample) * prices).sum(axis=1))
        status = np.maximum(status, best.status)
        score = np.where(score > technical * (1 - ROUNDING), technical, score)
        outcomes.warn_of_no_output(run, sample.rows[technical == 0])
        sign = -1.0 if options.objective == "cost" else 1.0
        run.add(
            "scores",
            sample.rows,
            score=np.where(status == OK, score, np.nan),
            status=outcomes.statuses(run, sample.rows, status),
            technical=technical,
            allocative=score / np.where(technical > 0, technical, np.nan),
            actual_value=sign * actual,
            optimal_value=sign * best.value,
        )
        add_benchmarks(run, sample, best.projection, ["targets"])
        _check_ranking(options, sample, score, run)
    return ScoreSummary(**run.overview())


def _bundle(options: EconomicOptions, sample: Sample) -> Floats:
    """The quantities whose value is the unit of profit forgone, and the technical direction."""
    own = np.abs(sample.values)
    return own if options.normaliser == "own" else np.broadcast_to(own.mean(axis=0), own.shape)


def _check_ranking(options: EconomicOptions, sample: Sample, score: Floats, run: Run) -> None:
    if options.normaliser == "own":
        reason = (
            "Each unit's profit forgone is divided by its own cost plus revenue, so waste and "
            'losses can raise its score. Use {"normaliser": "mean"} to rank by.'
        )
        run.warn("own_normaliser", reason)
        ranking_checks.warn_of_inversions(run, sample, score, reason)
    elif _price_columns(options):
        reason = (
            "Each is judged at its own prices, which suit some mixes better than others. To "
            "compare on equal terms, give one price for all units."
        )
        ranking_checks.warn_of_inversions(run, sample, score, reason)
    if options.objective == "profit":
        remedy = (
            "Profit is an amount, and every unit is held to the most profitable size. To take "
            'size as given, use the objective "cost" or "revenue".'
        )
        ranking_checks.warn_if_size_decides(run, sample, score, remedy)


def _technical(
    options: EconomicOptions, sample: Sample, technology: Technology, run: Run
) -> tuple[Floats, Ints, Ints]:
    """Technical scores, their statuses, and units that span the technology."""
    if options.objective == "profit":
        found = directional(technology, _bundle(options, sample), run.solver)
        return 1 / (1 + found.value), found.status, frontier(technology, run.solver)
    side: Literal["input", "output"] = "input" if options.objective == "cost" else "output"
    result = production.score_sample(sample, technology.returns, side, run)
    return result.score, result.answers.status, result.frontier


def _score(options: EconomicOptions, actual: Floats, best: Floats, turnover: Floats) -> Floats:
    """Farrell's (1957) ratios; for profit, from the Nerlovian gap, since profit may be negative."""
    if options.objective == "cost":
        return best / actual
    if options.objective == "revenue":
        return np.divide(actual, best, out=np.zeros_like(actual), where=actual != 0)
    return 1 / (1 + (best - actual) / turnover)


def _sentences(view: View, unit: Record) -> Iterator[str]:
    parts = {"technical": "to waste", "allocative": "to a mix that does not suit its prices"}
    yield from explaining.losses(unit, parts)
    if unit["score"] < 1 - TIE:
        actual, best = amount(unit["actual_value"]), amount(unit["optimal_value"])
        yield f"Its {view.job.analysis['objective']} is {actual}, and could be {best}."


def _parts(view: View) -> Iterator[Chart]:
    caption = (
        "The score is the product of the two. A unit above the diagonal loses more to waste; one "
        "below it loses more to a mix that does not suit its prices."
    )
    axes = {"technical": "Technical efficiency", "allocative": "Allocative efficiency"}
    yield stock.two_parts(view, "Waste against the wrong mix", caption, axes)


METHOD = Method(
    title="Cost, revenue and profit efficiency",
    answers="At its prices, how much does each unit lose to waste and how much to the wrong mix?",
    options=EconomicOptions,
    summary=ScoreSummary,
    tables={"scores": EconomicScore, "targets": TargetRow},
    prepare=prepare,
    run=run,
    example={
        "dataset": insurers(),
        "analysis": {"method": "economic", "prices": {"staff": 0.06, "expenses": 1}},
    },
    meaning=replace(
        ENVELOPMENT,
        score=lambda _: (
            "1 is the best possible at the unit's prices, with no waste and the right mix."
        ),
        sentences=[_sentences],
        charts=[frontier_chart, _parts, explaining.gains],
        labels={"actual_value": "Actual", "optimal_value": "Best possible"},
        formats={"actual_value": amount, "optimal_value": amount},
    ),
)
