import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.analyses import engine
from hullmark.analyses.changes.pairs import Scoring
from hullmark.analyses.changes.rows import ChangesRequest, changes
from hullmark.errors import Refusal
from hullmark.intake.requests import check_dataset
from hullmark.limits import Limits
from tests.support import dataset_from_arrays


def scoring(request, method="dea", **options):
    dataset = check_dataset(request, Limits())
    prepared = engine.prepare(engine.parse({"method": method, **options}), dataset, Limits())
    return Scoring.of(prepared, dataset, [engine.execute(prepared, dataset).tables["scores"]])


def ratios(periods, method="dea", **options):
    """One input of 1 and one output, by period and unit."""
    keys = [(period, unit) for period, made in periods.items() for unit in made]
    variables = [{"name": "x", "role": "input"}, {"name": "y", "role": "output"}]
    units = [{"id": u, "period": p, "values": {"x": 1, "y": periods[p][u]}} for p, u in keys]
    return scoring({"variables": variables, "units": units}, method, **options)


def compare(before, after, **asked):
    return changes(before, after, ChangesRequest(**asked), Limits(), seconds=math.inf).rows


def splits(*scorings, **asked):
    return {r.unit: r.reason or (r.own_data, r.others_data) for r in compare(*scorings, **asked)}


# Own-first and others-first, each score being the unit's ratio over the best, its own included:
#   A: 10 → 12 as the others' best goes 8 → 16.  1 → 1 → 3/4, or 1 → 5/8 → 3/4.
#   B:  8 → 16 as it goes 10 → 12.               4/5 → 1 → 1, or 4/5 → 2/3 → 1.
#   C:  5 →  5 as it goes 10 → 16.               D: 2 → 6, likewise.
THEN, NOW = {"A": 10, "B": 8, "C": 5, "D": 2, "E": 1}, {"A": 12, "B": 16, "C": 5, "D": 6, "F": 3}
BY_HAND = {
    "A": pytest.approx((math.sqrt(1 * 6 / 5), math.sqrt(3 / 4 * 5 / 8))),
    "B": pytest.approx((math.sqrt(5 / 4 * 3 / 2), math.sqrt(1 * 5 / 6))),
    "C": (1, pytest.approx(5 / 8)),
    "D": pytest.approx((3, 5 / 8)),
    "E": "gone",
    "F": "new",
}


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("dea", {"super_efficiency": True}),
        ("dea", {"returns_to_scale": "fdh", "orientation": "output"}),
        ("sbm", {}),
        ("directional", {"orientation": "input"}),
    ],
)
def test_a_case_worked_by_hand_between_jobs_and_between_months(method, options):
    before, after = (ratios({None: made}, method, **options) for made in (THEN, NOW))
    assert splits(before, after) == BY_HAND
    assert splits(None, ratios({"Feb 2025": NOW, "Jan 2025": THEN}, method, **options)) == BY_HAND


def test_a_leader_whose_rivals_stand_still_owes_them_nothing():
    found = splits(ratios({None: THEN}), ratios({None: THEN | {"A": 4}}))
    assert found["A"] == (pytest.approx(0.5), 1)
    assert found["C"] == (1, pytest.approx(10 / 8))


def test_a_pooled_frontier_counts_a_units_other_periods_as_its_own():
    both = ratios({"1": THEN, "2": NOW}, frontier="pooled")
    assert splits(None, both)["D"] == (pytest.approx(3), 1)
    found = splits(ratios({"1": THEN}, frontier="pooled"), both, period="1")
    assert found["B"] == pytest.approx((math.sqrt(5 / 8 * 3 / 4), math.sqrt(5 / 6)))


def vrs_score(own, others):
    table = np.vstack([own, *others])
    rows = np.block([[-own[:2, None], table[:, :2].T], [np.zeros((2, 1)), -table[:, 2:].T]])
    cost, convex = np.eye(len(table) + 1)[0], [[0] + [1] * len(table)]
    return linprog(cost, rows, [0, 0, *-own[2:]], convex, [1]).fun


def test_random_moves_agree_with_another_solver_and_multiply_out():
    random = np.random.default_rng(7)
    sides = [
        dict(zip(ids, random.uniform(1, 9, (9, 4)), strict=True))
        for ids in ("ABCDEFGHI", "KJIHGFEDC")
    ]
    tables = [(np.array(list(side.values())), list(side)) for side in sides]
    before, after = (
        scoring(dataset_from_arrays(table[:, :2], table[:, 2:], ids=ids), returns_to_scale="vrs")
        for table, ids in tables
    )
    rows = [row for row in compare(before, after) if not row.reason]
    assert len(rows) == 7
    for row in rows:
        (s00, s01), (s10, s11) = (
            [
                vrs_score(own[row.unit], [v for u, v in rest.items() if u != row.unit])
                for rest in sides
            ]
            for own in sides
        )
        assert row.own_data == pytest.approx(math.sqrt(s10 / s00 * s11 / s01))
        assert row.others_data == pytest.approx(math.sqrt(s01 / s00 * s11 / s10))
        product = row.score_before * row.own_data * row.others_data
        assert product == pytest.approx(row.score, rel=1e-15)
    back = splits(after, before)
    assert [back[row.unit][0] * row.own_data for row in rows] == pytest.approx([1] * 7)


def test_a_split_with_no_meaning_is_null_with_its_reason():
    before = ratios({None: THEN})
    after = ratios({None: NOW | {"C": 0, "D": None}}, missing="exclude", details=[])
    assert splits(before, after) == BY_HAND | {"C": "not_positive", "D": "unscored"}
    assert splits(before, ratios({None: NOW}, returns_to_scale="vrs"))["A"] == "analysis_differs"
    row = compare(ratios({None: THEN}, "topsis"), ratios({None: NOW}, "topsis"), unit="B")[0]
    assert (row.rank_before, row.rank, row.own_data, row.reason) == (2, 1, None, "not_frontier")


def test_scores_that_the_sides_figures_alone_do_not_give_are_not_split():
    """Scores against a frontier of all periods, which pass for those of each period's own."""
    pooled = ratios({"1": THEN, "2": NOW}, frontier="pooled")
    posing = replace(pooled, options=pooled.options.model_copy(update={"frontier": "period"}))
    assert splits(None, posing)["C"] == "not_comparable"


def test_which_periods_meet():
    def met(before, after, **asked):
        sides = (periods and ratios(dict.fromkeys(periods, THEN)) for periods in (before, after))
        return [(r.period_before, r.period, r.reason) for r in compare(*sides, unit="A", **asked)]

    assert met("24", "1235") == [
        (None, "1", "new"),
        ("2", "2", None),
        ("2", "3", None),
        ("4", "5", None),
    ]
    assert met("12", "2") == [("2", "2", None), ("1", "1", "gone")]
    assert met("2", "1") == [("2", "1", None)]
    assert met([None], "12") == [(None, "1", None), (None, "2", None)]
    assert met("12", [None], period=None)[0] == ("2", None, None)
    assert met(None, "123") == [("1", "2", None), ("2", "3", None)]
    assert met(None, "123", from_period="1") == [("1", "3", None)]
    with pytest.raises(Refusal, match="no earlier period"):
        met(None, "1")


def test_a_slow_page_ends_early_but_never_empty():
    both = ratios({"1": THEN, "2": NOW})
    page = changes(None, both, ChangesRequest(offset=2), Limits(), seconds=0)
    assert (page.total, [row.unit for row in page.rows]) == (6, ["C"])


FRONTIER = [n for n, m in engine.METHODS.items() if ".frontier." in m.options.__module__]


@pytest.mark.parametrize("name", FRONTIER)
def test_every_frontier_method_splits_its_own_example(name):
    """Two units change, so the split of each needs both scores in between."""
    example = engine.METHODS[name].example
    data, options = example["dataset"], dict(example["analysis"])
    variable = next(v["name"] for v in data["variables"] if v["role"] == "input")
    units = [dict(unit) for unit in data["units"]]
    for unit in units[:2]:
        unit["values"] = unit["values"] | {variable: unit["values"][variable] * 1.1}
    before, after = (
        scoring(data | {"units": [*map(dict, u)]}, **options) for u in (data["units"], units)
    )
    (row,) = compare(before, after, limit=1)
    assert row.reason is None
    assert row.score_before * row.own_data * row.others_data == pytest.approx(row.score)
