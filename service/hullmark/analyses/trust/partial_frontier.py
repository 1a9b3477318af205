"""`partial_frontier`: order-m and order-α scores, which no single outlier can set."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import BLUE, ORANGE, Bars, Chart, Key, Line, bar
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.frontier.helpers import outcomes, production
from hullmark.analyses.frontier.helpers.ranking_checks import (
    warn_if_size_decides,
    warn_of_inversions,
)
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.numbers import counted, fixed, percent
from hullmark.analyses.options import DataOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary
from hullmark.analyses.run import Run
from hullmark.analyses.sample import Sample
from hullmark.analyses.trust.helpers.branches import BRANCHES
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import unit_name
from hullmark.errors import Fault, refuse
from hullmark.limits import Limits
from hullmark.numerics.partial import Rule, order_alpha, order_m, partial_factors
from hullmark.numerics.radial import Measure
from hullmark.numerics.ranking import TIE
from hullmark.numerics.technology import Orientation, Technology
from hullmark.solver.programs import INFEASIBLE, OK

FEW_RIVALS = 5


class PartialOptions(DataOptions):
    """Each unit against a part of the units that match it on the side held."""

    method: Literal["partial_frontier"]
    orientation: Orientation = Field("input", description="Shrink inputs, or expand outputs.")
    model: Literal["order_m", "order_alpha"] = Field(
        "order_m", description="The default is `order_alpha` where only `alpha` is given."
    )
    m: int | None = Field(
        None, ge=1, le=10**9, description="For `order_m`: how many rivals are drawn. Default: 25."
    )
    alpha: float | None = Field(
        None, gt=0, le=1, description="For `order_alpha`: the share of rivals kept. Default: 0.95."
    )


class PartialScore(ScoreRow):
    """A unit's score against the partial frontier. Above 1, it lies beyond that frontier."""

    radial: float | None = Field(description="θ or φ. Null for a unit with no output.")
    compared_with: int | None = Field(description="Its rivals, itself among them.")


class PartialSummary(ScoreSummary):
    beyond_frontier: int = Field(description="Units that score above 1.")
    few_rivals: int = Field(description=f"Units compared with fewer than {FEW_RIVALS}.")


def prepare(options: PartialOptions, dataset: Dataset, _: Limits) -> PartialOptions:
    options = production.prepare_production(options, dataset, "fdh", options.orientation)
    if "model" not in options.model_fields_set and options.alpha and not options.m:
        options.model = "order_alpha"
    own, other, default = ("m", "alpha", 25) if options.model == "order_m" else ("alpha", "m", 0.95)
    if getattr(options, other) is not None:
        message = f"'{other}' has no part in '{options.model}'. Remove it, or change 'model'."
        refuse([Fault(f"/analysis/{other}", message)])
    return options.model_copy(update={own: getattr(options, own) or default})


def _steps(dataset: Dataset) -> int:
    """How many linear programs take as long as one unit's search of all the others."""
    return 1 + len(dataset) // 10_000


def run(options: PartialOptions, _: Dataset, run: Run) -> PartialSummary:
    rule = order_m(options.m) if options.m else order_alpha(options.alpha or 1.0)
    samples = production.frontier_samples(options, run, "fdh")
    counts = [_add_scores(options, rule, sample, run) for sample in samples]
    beyond, few = map(sum, zip(*counts, strict=True))
    return PartialSummary(**run.overview(), beyond_frontier=beyond, few_rivals=few)


def _add_scores(options: PartialOptions, rule: Rule, sample: Sample, run: Run) -> tuple[int, int]:
    measure, rows = Measure(Technology(sample.x, sample.y, "vrs"), options.orientation), sample.rows
    steps = _steps(run.dataset)
    factor, rivals = partial_factors(measure, rule, lambda done: run.solver.advance(done * steps))
    score = np.where(factor == 0, np.nan, measure.score(factor))
    reason = (
        "The rival that sets the mark for these units makes none of some output that they make, so "
        "they have no finite score. Raise 'alpha', or use 'order_m'."
    )
    run.add(
        "scores",
        rows,
        score=score,
        status=outcomes.statuses(run, rows, np.where(factor == 0, INFEASIBLE, OK), reason),
        radial=np.where(np.isinf(factor), np.nan, factor),
        compared_with=rivals,
    )
    outcomes.warn_of_no_output(run, rows[score == 0])
    if (few := rivals < FEW_RIVALS).any():
        message = (
            f"These units are compared with fewer than {FEW_RIVALS} units, themselves included, "
            "so their scores say little: a unit with no rival scores 1 however it performs."
        )
        run.warn("few_rivals", message, rows[few])
    reason = (
        "Each unit has its own set of rivals, and a weaker unit's set holds more weak units. "
        "A larger 'm' or 'alpha' makes this rarer."
    )
    warn_of_inversions(run, sample, score, reason)
    warn_if_size_decides(run, sample, score, "Raise 'm' or 'alpha', or compare units of like size.")
    return int((score > 1 + TIE).sum()), int(few.sum())


def _mark(view: View) -> str:
    """The rival that stands for the rest."""
    analysis = view.job.analysis
    if analysis["m"]:
        return f"the best of {analysis['m']:,} rivals drawn at random"
    return f"the best rival once the top {percent(1 - analysis['alpha'])} are set aside"


def _headline(view: View) -> Iterator[str]:
    if view.ranked > 1:
        score = view.numbers("score")
        yield (
            f"Measured against {_mark(view)}, {int((score < 1 - TIE).sum()):,} of "
            f"{counted(view.ranked, 'unit')} fall short and {int((score > 1 + TIE).sum()):,} do "
            "better."
        )


def _how_to_read(view: View) -> str:
    return f"1 is level with {_mark(view)}. Below 1 a unit falls short; above 1 it does better."


def _sentences(view: View, unit: Record) -> Iterator[str]:
    by_input, others = view.job.analysis["orientation"] == "input", unit["compared_with"] - 1
    held = "at least as much of every output" if by_input else "no more of any input"
    if unit["radial"] is None:
        yield "It produces nothing."
    elif not others:
        yield f"No other unit has {held}, so it scores 1 for want of rivals."
    else:
        yield f"It is compared with {counted(others, 'other unit')} with {held}."
        change = unit["radial"] - 1
        if abs(change) <= TIE:
            yield f"It is level with {_mark(view)}."
        else:
            verb = "use" if by_input else "make"
            amount = f"{percent(abs(change))} {'more' if change > 0 else 'less'}"
            yield f"It would be level with {_mark(view)} if it were to {verb} {amount}."


def _chart(view: View) -> Iterator[Chart]:
    lines = [
        Line(
            unit_name(unit["unit"]),
            [bar(unit["score"], 1, ORANGE if unit["compared_with"] < FEW_RIVALS else BLUE)],
            f"{fixed(unit['score'])} ({unit['compared_with']:,})",
        )
        for unit in view.charted
    ]
    caption = (
        "Bars to the right lie beyond the partial frontier. Each score is followed by the number "
        f"of units compared.{stock.selection(view, len(lines))}"
    )
    legend: list[Key] = [("bar", ORANGE, f"Compared with fewer than {FEW_RIVALS}: says little")]
    yield Bars("Beyond the partial frontier, or short of it", caption, lines, 1, legend=legend)


METHOD = Method(
    title="Partial frontier",
    answers="How does each unit score when no single outlier can set the standard?",
    options=PartialOptions,
    summary=PartialSummary,
    tables={"scores": PartialScore},
    prepare=prepare,
    run=run,
    programs=lambda _, dataset: len(dataset) * _steps(dataset),
    example={"dataset": BRANCHES, "analysis": {"method": "partial_frontier"}},
    meaning=Meaning(
        headline=[stock.first_and_last, _headline],
        score=_how_to_read,
        sentences=[_sentences],
        charts=[_chart],
        labels={"radial": "Factor", "few_rivals": "Units with few rivals"},
    ),
    excused={
        "improving": "A unit that improves on the side held loses its weakest rivals, so its "
        "score can fall."
    },
)
