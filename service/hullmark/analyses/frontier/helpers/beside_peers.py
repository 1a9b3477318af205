"""A unit's benchmark, and its figures beside its peers'."""

from collections.abc import Iterator
from dataclasses import replace

from hullmark.analyses import stock
from hullmark.analyses.charts import Table
from hullmark.analyses.meaning import Benchmark
from hullmark.analyses.numbers import percent
from hullmark.analyses.view import Record, View
from hullmark.analyses.words import listed
from hullmark.numerics.ranking import TIE

_MOST_PEERS, _MOST_PEERS_ALONE = 3, 6


def beats_its_target(view: View, score: float | None) -> bool:
    """Against a reference set, a unit can lie beyond the frontier."""
    return bool(view.job.analysis.get("reference")) and (score or 0) > 1 + TIE


def benchmark(view: View, unit: Record) -> Benchmark:
    if beats_its_target(view, unit["score"]):
        return Benchmark({})
    targets = {row["variable"]: row["target"] for row in view.by_unit("targets")[unit["unit"]]}
    return Benchmark(targets, _mix(view, unit))


def peers(view: View, unit: Record) -> Iterator[Table]:
    mix = _mix(view, unit)
    itself = None if view.outside_peers else (unit["unit"], view.period)
    if all(peer[:2] == itself for peer in mix):
        return
    most = _MOST_PEERS_ALONE if view.unit else _MOST_PEERS
    columns = {"This unit": view.figures(unit["unit"], view.period)}
    columns |= {view.mention(*peer[:2]): view.peer_figures(*peer[:2]) for peer in mix[:most]}
    parts = [f"{percent(amount)} of {view.mention(peer, period)}" for peer, period, amount in mix]
    note = f"It is measured against {listed(parts, most)}{', added up' if mix[1:] else ''}."
    beats = beats_its_target(view, unit["score"])
    title = "Beside the units that it beats" if beats else "Beside the units to learn from"
    yield replace(stock.figures_table(view, columns), title=title, note=note)


def _mix(view: View, unit: Record) -> list[tuple[str, str | None, float]]:
    """The largest amount comes first."""
    rows = view.by_unit("peers")[unit["unit"]]
    return [(row["peer"], row["peer_period"], row["intensity"]) for row in rows]
