"""Who is clearly ahead or behind, from the columns that a method's `Sureness` names."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hullmark.analyses.charts import GREEN, GREY, ORANGE
from hullmark.analyses.meaning import CHANCE_NOT_MEASURED, NOT_MEASURED, Sureness
from hullmark.analyses.numbers import percent
from hullmark.analyses.view import View
from hullmark.arrays import Floats
from hullmark.numerics.ranking import TIE

TONES = {"ahead": GREEN, "undecided": GREY, "behind": ORANGE}


@dataclass(frozen=True)
class Standings:
    """The arrays follow `view.order`, and hold the ranked units."""

    sureness: Sureness
    basis: str
    called: NDArray[np.str_]
    """One of `TONES`."""
    ranks: Floats
    """Two rows: the best and the worst."""
    interval: Floats | None
    """Two rows: the lower ends and the upper, which are NaN where a unit has none."""


def standings(view: View) -> Standings | None:
    """None where the result does not say how sure it is."""
    declared = view.job.method.meaning.sureness if view.ranked else ()
    sure = next((one for one in declared if view.has("scores", *_columns(one))), None)
    if sure is None or any(map(view.warns_of, sure.void_with)):
        return None
    interval = _pair(view, sure.interval) if sure.interval else None
    if sure.ranks:
        ranks = _pair(view, sure.ranks)
    else:
        assert interval is not None
        ranks = _ranks_left_open(interval)
    rivals = view.ranked
    if sure.across_periods and view.job.analysis.get("frontier") == "pooled":
        rivals = sum(rank is not None for rank in view.scores["rank"])
    if sure.standing:
        given = np.array(view.scores[sure.standing])[view.order[: view.ranked]]
        ahead, behind = given == "ahead", given == "behind"
    else:
        ahead, behind = ranks[1] < (rivals + 1) / 2, ranks[0] > (rivals + 1) / 2
    called = np.select([ahead, behind], ["ahead", "behind"], "undecided")
    basis = sure.basis.format(confidence=percent(view.job.analysis.get("confidence") or 0))
    return Standings(sure, basis, called, ranks, interval)


def how_sure(found: Standings | None) -> str:
    if found is None:
        return NOT_MEASURED
    return found.basis if found.sureness.of_chance else f"{found.basis} {CHANCE_NOT_MEASURED}"


def _columns(sureness: Sureness) -> list[str]:
    """Those without which it says nothing."""
    if sureness.standing:
        return [sureness.standing]
    return [*(sureness.interval or ()), *(sureness.ranks or ())]


def _pair(view: View, columns: tuple[str, str]) -> Floats:
    return np.array([view.numbers(column)[: view.ranked] for column in columns])


def _ranks_left_open(interval: Floats) -> Floats:
    """A unit is sure to be behind those whose interval lies wholly above its own."""
    lower, upper = np.nan_to_num(interval[0], nan=-np.inf), np.nan_to_num(interval[1], nan=np.inf)
    above = len(lower) - np.searchsorted(np.sort(lower), upper + TIE, "right")
    below = np.searchsorted(np.sort(upper), lower - TIE)
    return np.array([1 + above, len(lower) - below], dtype=float)
