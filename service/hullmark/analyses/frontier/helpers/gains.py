"""What all units together could gain, as amounts."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from hullmark.analyses import stock
from hullmark.analyses.charts import Table
from hullmark.analyses.frontier.helpers.beside_peers import beats_its_target
from hullmark.analyses.view import View
from hullmark.arrays import Bools, Floats

LEFT_OUT = " Ratios and variables with negative values are left out."
_CAUTION = " This counts every difference between units as one that they can mend."


def target_totals(view: View) -> tuple[dict[str, tuple[float, float]], bool]:
    """Each variable's total today and at the targets, and whether any is left out.

    Ratios cannot be added up, and a change is no percentage of a total that mixes signs.
    """
    actual: dict[str, float] = defaultdict(float)
    target: dict[str, float] = defaultdict(float)
    unfit = {variable.name for variable in view.job.dataset.variables if variable.ratio}
    scores = ((view.scores["unit"][row], view.scores["score"][row]) for row in view.order)
    ahead = {unit for unit, score in scores if beats_its_target(view, score)}
    for block in view.blocks("targets"):
        columns = (block[column] for column in ("unit", "period", "variable", "actual", "target"))
        for unit, period, variable, now, then in zip(*columns, strict=True):
            if period == view.period:
                actual[variable] += now
                target[variable] += now if unit in ahead else then
                if now < 0:
                    unfit.add(variable)
    totals = {v: (actual[v], target[v]) for v in actual if actual[v] > 0 and v not in unfit}
    return totals, bool(unfit & actual.keys())


def at_targets(view: View) -> Table | None:
    totals, some_unfit = target_totals(view)
    note = f"If every unit reached its targets.{_CAUTION}{LEFT_OUT if some_unfit else ''}"
    return stock.gains_table(view, totals, note)


def in_proportion(
    view: View, column: str = "score", among: Mapping[str, Bools] | None = None
) -> Table | None:
    """For a method without targets, whose `column` is a radial score.

    `among` names sets of the ranked units, whose part of the change gets a column.
    """
    scores = view.numbers(column)[: view.ranked]
    totals, parts = _radial_totals(view, scores), {}
    for title, members in (among or {}).items():
        theirs = _radial_totals(view, np.where(members, scores, 1))
        parts[title] = {variable: then - now for variable, (now, then) in theirs.items()}
    verb = "raised its outputs" if _raises(view) else "cut its inputs"
    note = f"If every unit {verb} to best practice.{_CAUTION}"
    if len(totals) < len(_moving(view)):
        note += LEFT_OUT
    return stock.gains_table(view, totals, note, parts)


def _radial_totals(view: View, scores: Floats) -> dict[str, tuple[float, float]]:
    """`scores` are the ranked units'. One of 0 or NaN leaves its unit as it is."""
    dataset, names = view.job.dataset, _moving(view)
    units = (view.scores["unit"][row] for row in view.order[: view.ranked])
    rows = np.array([view.dataset_rows[unit, view.period] for unit in units], dtype=np.intp)
    factor = np.where(scores > 0, np.minimum(scores, 1), 1) ** (-1 if _raises(view) else 1)
    return {
        name: (float(values.sum()), float((values * factor).sum()))
        for name, values in zip(names, dataset.columns(names, rows).T, strict=True)
        if values.sum() > 0 and values.min() >= 0 and not dataset.variable(name).ratio
    }


def _raises(view: View) -> bool:
    return view.job.analysis.get("orientation") == "output"


def _moving(view: View) -> list[str]:
    side = "output" if _raises(view) else "input"
    fixed = view.job.analysis.get("non_discretionary") or ()
    return [name for name in view.variables if view.side(name) == side and name not in fixed]
