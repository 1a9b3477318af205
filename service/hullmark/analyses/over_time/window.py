"""`window`: radial scores against moving windows of periods (Charnes and others, 1985)."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Literal

import numpy as np
from pydantic import Field

from hullmark.analyses import stock
from hullmark.analyses.charts import Chart, Traces
from hullmark.analyses.dataset import Dataset
from hullmark.analyses.examples import insurers
from hullmark.analyses.frontier.helpers import data_warnings, explaining, outcomes, production
from hullmark.analyses.meaning import Meaning
from hullmark.analyses.method import Method
from hullmark.analyses.options import RadialOptions
from hullmark.analyses.results import ScoreRow, ScoreSummary, UnitRow
from hullmark.analyses.run import Run
from hullmark.analyses.sample import select
from hullmark.analyses.view import View
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits


class WindowOptions(RadialOptions):
    """Window analysis: each run of `width` periods is pooled into one frontier."""

    method: Literal["window"]
    frontier: Literal["period"] = "period"
    width: int = Field(3, ge=1, description="Periods in a window. Default: 3, or all if fewer.")


class WindowMean(ScoreRow):
    """A unit's mean score in one period, over the windows that hold that period."""

    lowest: float | None
    highest: float | None


class WindowScore(UnitRow):
    """A unit's score in one period, against one window."""

    first_period: str
    last_period: str
    score: float | None


def prepare(options: WindowOptions, dataset: Dataset, limits: Limits) -> WindowOptions:
    production.require_periods(dataset, "window")
    periods = len(dataset.period_order)
    if "width" in options.model_fields_set and options.width > periods:
        message = f"The dataset has only {periods} periods. Use a width of at most {periods}."
        raise Refusal([Fault("/analysis/width", message)])
    options = production.prepare_radial(options, dataset)
    options.width = min(options.width, periods)
    place, starts = dataset.period_index, periods - options.width + 1
    windows = np.minimum(place + 1, starts) - np.maximum(place - options.width + 1, 0)
    rows, remedy = len(dataset) + int(windows.sum()), "Use a narrower window"
    limits.enforce("max_result_rows", rows, "result rows", "/analysis/width", remedy)
    return options


def run(options: WindowOptions, dataset: Dataset, run: Run) -> ScoreSummary:
    whole, periods = select(options, dataset, run), dataset.period_order
    data_warnings.warn_about_period_order(run)
    data_warnings.warn_about_unused_roles(run, whole.names, options)
    place = dataset.period_index[whole.rows]
    total, count, highest = np.zeros((3, len(whole)))
    lowest = np.ones(len(whole))
    for first in range(len(periods) - options.width + 1):
        last = first + options.width - 1
        inside = (first <= place) & (place <= last)
        if not inside.any():
            continue
        sample = whole.take(inside)
        data_warnings.warn_about_data(run, sample, options.returns_to_scale, options)
        score = production.score_sample(
            sample, options.returns_to_scale, options.orientation, run
        ).score
        run.add(
            "windows",
            sample.rows,
            first_period=periods[first],
            last_period=periods[last],
            score=score,
        )
        total[inside] += score
        count[inside] += 1
        lowest[inside] = np.minimum(lowest[inside], score)
        highest[inside] = np.maximum(highest[inside], score)
    outcomes.warn_of_no_output(run, whole.rows[total == 0])
    status = outcomes.statuses_of(run, whole.rows, total)
    run.add(
        "scores", whole.rows, score=total / count, status=status, lowest=lowest, highest=highest
    )
    return ScoreSummary(**run.overview())


def _by_window(view: View) -> Iterator[Chart]:
    scores: dict[str, dict[str, list[float]]] = {u["unit"]: defaultdict(list) for u in view.charted}
    place = {period: index for index, period in enumerate(view.job.dataset.period_order)}
    starts: dict[str, int] = {}
    for block in view.blocks("windows"):
        columns = (block[column] for column in ("unit", "first_period", "last_period", "score"))
        for unit, first, last, score in zip(*columns, strict=True):
            if unit in scores and score is not None:
                scores[unit][f"{first} – {last}"].append(score)
                starts[f"{first} – {last}"] = place[first]
    names = sorted(starts, key=starts.__getitem__)
    means = {
        unit: [{"window": w, "score": fmean(own[w]) if w in own else None} for w in names]
        for unit, own in scores.items()
    }
    caption = "Each unit's mean score within each run of periods."
    yield stock.score_heat(view, "Scores in each window", caption, means, "window")


def _by_period(view: View) -> Iterator[Chart]:
    periods, paths = view.paths("score")
    caption = "Each unit's mean over the windows, period by period."
    caption += stock.selection(view, len(paths))
    yield Traces("Scores across periods", caption, paths, x_names=periods, y_title="Score")


METHOD = Method(
    title="Window analysis",
    answers="How does each unit's efficiency move over time, when units are few?",
    options=WindowOptions,
    summary=ScoreSummary,
    tables={"scores": WindowMean, "windows": WindowScore},
    prepare=prepare,
    run=run,
    programs=lambda options, dataset: options.width * len(dataset),
    example={"dataset": insurers((2022, 2023)), "analysis": {"method": "window", "width": 2}},
    meaning=Meaning(
        sentences=[explaining.mean_of_range],
        panels=[explaining.changes],
        charts=[explaining.range_chart, _by_window, _by_period],
    ),
)
