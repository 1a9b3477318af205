"""All that a link to one unit may show. Whatever is not copied here cannot reach its page.

Of the result, only numbers and fixed words are copied. The one piece of a method's wording, how to
read a score, is made from a job that holds no unit at all.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal, get_origin

import numpy as np

from hullmark.analyses.dataset import NO_DATASET
from hullmark.analyses.meaning import Benchmark
from hullmark.analyses.view import Finished, Record, View
from hullmark.arrays import Floats
from hullmark.numerics.ranking import TIE
from hullmark.report.ranking import score_reading
from hullmark.report.standings import how_sure, standings

# A target is withheld if one peer makes up more of it than this, or has a figure this near to it.
DOMINANT, NEAR = 0.75, 0.01
BANDS = (0.1, 0.25, 0.5)

Span = tuple[float, float]


@dataclass(frozen=True)
class OwnFigure:
    label: str
    side: str
    value: float | None
    direction: int = 0
    """-1 if it should fall, and 1 if it should rise."""
    target: float | None = None
    band: int | None = None
    """In place of a withheld target: how many of `BANDS` the change exceeds."""


@dataclass(frozen=True)
class Disclosure:
    unit: str
    period: str | None
    method: str
    score: float | None
    rank: int | None
    ranked: int
    near_tie: bool
    reading: str
    how_sure: str
    standing: str | None
    interval: Span | None
    ranks: Span | None
    figures: list[OwnFigure]
    has_targets: bool
    peer_count: int
    peers: list[str]
    """Empty unless the sender chose to name them."""
    history: list[Record]
    warned: bool


def disclose(view: View, name_peers: bool) -> Disclosure:
    """Of `view.unit`."""
    (unit,) = view.listed
    own, found, give = unit["unit"], standings(view), view.job.method.meaning.benchmark
    benchmark = give(view, unit) if give and unit["score"] is not None else Benchmark({})
    peers = sorted({peer for peer, _, _ in benchmark.peers} - {own})
    standing = interval = ranks = None
    if found and unit["rank"] is not None:
        place = [view.scores["unit"][row] for row in view.order].index(own)
        standing, ranks = str(found.called[place]), _span(found.ranks[:, place])
        interval = None if found.interval is None else _span(found.interval[:, place])
    notices = [*view.job.result["warnings"], *view.job.dataset_warnings]
    return Disclosure(
        unit=own,
        period=view.period,
        method=view.job.method.title,
        score=unit["score"],
        rank=unit["rank"],
        ranked=view.ranked,
        near_tie=own in view.near_ties,
        reading=score_reading(View(_without_units(view.job))),
        how_sure=how_sure(found),
        standing=standing,
        interval=interval,
        ranks=ranks,
        figures=_figures(view, own, benchmark),
        has_targets=bool(benchmark.targets),
        peer_count=len(peers),
        peers=peers if name_peers else [],
        history=view.history[own],
        warned=any(own in notice["units"] for notice in notices),
    )


def _span(ends: Floats) -> Span | None:
    return (float(ends[0]), float(ends[1])) if np.isfinite(ends).all() else None


def _without_units(job: Finished) -> Finished:
    """No data, no result, and of the options only numbers and fixed choices."""
    analysis = {}
    for option, field in job.method.options.model_fields.items():
        value = job.analysis.get(option, field.default)
        safe = get_origin(field.annotation) is Literal or isinstance(value, int | float)
        analysis[option] = value if safe else None
    result: Record = {"summary": {}, "warnings": [], "tables": {}}
    return Finished(
        "", None, job.finished_at, job.method, analysis, result, NO_DATASET, [], lambda _: ()
    )


def _figures(view: View, own: str, benchmark: Benchmark) -> list[OwnFigure]:
    values = view.figures(own, view.period)
    targets = np.array([benchmark.targets.get(v, np.nan) for v in view.variables], dtype=float)
    withheld = _telling(view, own, benchmark, targets)
    figures = []
    for variable, value, target, hide in zip(
        view.variables, values, targets, withheld, strict=True
    ):
        known = None if np.isnan(value) else float(value)
        figure = OwnFigure(view.label(variable), view.side(variable), known)
        change = float(target - value)
        if abs(change) > TIE * max(abs(target), abs(value)):
            figure = replace(figure, direction=1 if change > 0 else -1)
            if not hide:
                figure = replace(figure, target=float(target))
            elif value > 0:
                figure = replace(figure, band=int(np.searchsorted(BANDS, abs(change) / value)))
        figures.append(figure)
    return figures


def _telling(view: View, own: str, benchmark: Benchmark, targets: Floats) -> list[bool]:
    """For each variable, whether its target would tell another unit's figure.

    A lone peer's figures are the target itself, or the target at another size.
    """
    parts: dict[str, Floats] = defaultdict(lambda: np.zeros(len(targets)))
    telling = np.zeros(len(targets), dtype=bool)
    for peer, period, amount in benchmark.peers:
        if peer != own:
            figures = view.peer_figures(peer, period)
            parts[peer] = parts[peer] + np.abs(amount * figures)
            telling |= ~(np.abs(targets - figures) > NEAR * np.abs(figures))
    if len(parts) < 2:
        return [True] * len(targets)
    shares = np.array(list(parts.values()))
    telling |= shares.max(axis=0) > DOMINANT * shares.sum(axis=0)
    dataset = view.job.dataset
    others = dataset.columns(view.variables, np.flatnonzero([unit != own for unit in dataset.ids]))
    telling |= np.isclose(others, targets, rtol=TIE, atol=0).any(axis=0)
    return [bool(one) for one in telling]
