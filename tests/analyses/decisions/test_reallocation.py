import re

import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.errors import Refusal
from tests.analyses.decisions.references import expected, public
from tests.analyses.decisions.variants import disguised
from tests.support import (
    analyse,
    arrays_of,
    column,
    dataset_from_arrays,
    matrix,
    prepared,
    refusal,
    rows_of,
    synthetic,
    warning,
)


def reallocate(x, y, **options):
    return analyse(dataset_from_arrays(x, y), "reallocation", **options)


def plan(result):
    return matrix(result, "plan", "planned")


@pytest.mark.parametrize("name", ["kao_hwang_2008", "tokyo_libraries"])
def test_reference_results(name):
    dataset = public(name)
    inputs = [each["name"] for each in dataset["variables"] if each["role"] == "input"]
    totals = dict(zip(inputs, arrays_of(dataset)[0].sum(axis=0).tolist(), strict=True))
    for case in expected(name, "reallocation"):
        options = {
            "returns_to_scale": case["rts"],
            "orientation": f"{case['orientation']}put",
            "max_change": float(case["max_change"]) if case["max_change"] else None,
        }
        if case["orientation"] == "out":
            options["budget"] = {n: total * float(case["budget"]) for n, total in totals.items()}
        if case["factor"] == "infeasible":
            faults = refusal(dataset, "reallocation", **options)
            assert {fault.pointer for fault in faults} == {f"/analysis/budget/{n}" for n in inputs}
            continue
        summary = analyse(dataset, "reallocation", **options).summary
        for figure, close in (("factor", 1e-6), ("slack", 1e-5), ("movement", 1e-3)):
            assert summary[figure] == pytest.approx(float(case[figure]), rel=close, abs=close), case


def test_bounds_by_variable_and_by_unit():
    # Best practice is one for one, so the others could shed 10 and 20. No output may move.
    x, y, options = [10, 20, 30], [10, 10, 10], {"max_change": {"x0": 0.4, "y0": 0}}
    result = reallocate(x, y, **options)
    assert plan(result)[:, 0] == pytest.approx([10, 12, 18])
    assert result.summary["factor"] == pytest.approx(40 / 60)
    assert result.summary["movement"] == pytest.approx(20 / 60)
    assert result.summary["unique"]
    result = reallocate(x, y, **options, unit_max_change={"U1": 0, "U2": {"x0": None}})
    assert plan(result)[:, 0] == pytest.approx([10, 20, 10])


def test_a_tie_falls_on_the_larger_unit_and_twins_share_alike():
    # All are efficient, so any of them can turn 3 more into 3 more.
    options = {"returns_to_scale": "crs", "orientation": "output", "budget": {"x0": 63}}
    result = reallocate([10, 20, 30], [10, 20, 30], **options)
    assert plan(result)[:, 0] == pytest.approx([10, 20, 33])
    assert not result.summary["unique"]
    assert warning(result, "plan_not_unique")
    assert plan(reallocate([25, 10, 25], [25, 10, 25], **options))[:, 0] == pytest.approx(
        [26.5, 10, 26.5]
    )


def test_a_zero_stays_zero_under_a_bound_and_a_frozen_variable_leaves_the_totals():
    x, y = [[10, 0], [4, 5], [10, 5]], [10, 10, 10]
    result = reallocate(x, y, max_change=0.9, non_discretionary=["x1"])
    assert plan(result) == pytest.approx(np.array([[10, 0, 10], [4, 5, 10], [4, 5, 10]]))
    assert result.tables["totals"]["variable"] == ["x0", "y0"]
    assert plan(reallocate(x, y, max_change=0.9))[0, 1] == 0


@pytest.mark.parametrize(
    ("returns", "orientation"),
    [("crs", "input"), ("vrs", "output"), ("nirs", "output"), ("ndrs", "input")],
)
def test_the_plan_is_possible_and_free_of_order_names_and_units(returns, orientation):
    x, y = synthetic(14, 2, 2, seed=len(returns))
    options = {"returns_to_scale": returns, "orientation": orientation}
    result = reallocate(x, y, **options)
    planned, today = plan(result), np.hstack([x, y])
    assert (np.abs(planned / today - 1) <= 0.2 + 1e-9).all()
    # A plan beyond the frontier would lower some unit's score.
    both = np.vstack([today, planned])
    scores = [
        column(analyse(dataset_from_arrays(v[:, :2], v[:, 2:]), "dea", **options), "score")[:14]
        for v in (today, both)
    ]
    assert scores[1] == pytest.approx(scores[0], abs=1e-7)
    dataset, ids, variables = disguised(x, y)
    rows = rows_of(analyse(dataset, "reallocation", **options), "plan")
    again = {(row["unit"], row["variable"]): row["planned"] for row in rows}
    found = np.array([[again[unit, name] / times for name, times in variables] for unit in ids])
    assert found == pytest.approx(planned, rel=1e-6)


def test_it_plans_the_latest_period_and_may_learn_from_all():
    dataset = dataset_from_arrays([5, 10, 10, 20], [1, 1, 1, 1], list("1122"), ids=list("ABAB"))
    for options, period, factor in (
        ({}, "2", 20 / 30),
        ({"frontier": "pooled"}, "2", 10 / 30),
        ({"period": "1"}, "1", 10 / 15),
    ):
        summary = analyse(dataset, "reallocation", max_change=None, **options).summary
        assert (summary["period"], summary["factor"]) == (period, pytest.approx(factor))


def test_a_unit_with_a_missing_value_is_left_out_with_a_warning():
    result = reallocate([1, 2, np.nan], [1, 1, 1], missing="exclude")
    assert (result.summary["units"], warning(result, "missing_values").units) == (2, ["U2"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        # Under vrs no unit can use less than the smallest does.
        ({"orientation": "output", "max_change": 0.9, "budget": {"x0": 15}}, "budgets needs 20."),
        ({"orientation": "output", "budget": {"x0": 15}}, "budgets needs 26."),
        ({"budget": {"x0": 30}}, '"orientation": "output"'),
        ({"orientation": "output", "budget": {"y0": 30}}, "not an input"),
        ({"max_change": {"z": 0.1}}, "'z' is not a variable"),
        ({"unit_max_change": {"U9": 0.1}}, "no unit 'U9'"),
        ({"non_discretionary": ["x0"]}, "No input is left"),
        ({"period": "2020"}, "in that period"),
    ],
)
def test_refusals(options, words):
    dataset = dataset_from_arrays([10, 20], [1, 2])
    assert words in refusal(dataset, "reallocation", **options)[0].message


def test_a_size_that_cannot_finish_is_refused():
    fault = refusal(dataset_from_arrays(*synthetic(1001)), "reallocation")[0]
    assert "MAX_REALLOCATION_UNITS" in fault.message


@pytest.mark.parametrize("max_change", [0.2, {"y0": 0.0, "y1": 0.0}])
def test_the_budget_that_a_refusal_quotes_gets_a_plan(max_change):
    dataset = dataset_from_arrays(*synthetic(12, 2, 2, seed=1))
    options = {"orientation": "output", "max_change": max_change}
    (fault,) = refusal(dataset, "reallocation", budget={"x0": 1.0}, **options)
    quoted = float(re.search(r"needs ([\d.]+)\. ", fault.message)[1])
    assert analyse(dataset, "reallocation", budget={"x0": quoted}, **options).summary["factor"]
    assert refusal(dataset, "reallocation", budget={"x0": quoted * 0.9999}, **options)


def test_a_budget_that_is_short_only_by_rounding_gets_a_plan():
    dataset, options = dataset_from_arrays([10, 30], [1, 1]), {"orientation": "output"}
    result = analyse(dataset, "reallocation", budget={"x0": 34 * (1 - 2e-10)}, **options)
    assert column(result, "planned", "totals")[0] == pytest.approx(34)


def test_among_many_units_a_budget_is_held_against_the_bounds_at_submission():
    dataset = dataset_from_arrays([10] * 200, [1] * 200)
    (fault,) = refusal(dataset, "reallocation", orientation="output", budget={"x0": 5})
    assert "cannot fall below 1,600." in fault.message


def test_among_many_units_the_job_itself_refuses_a_budget_that_the_frontier_rules_out():
    # The small units are efficient and stay at 10. The large ones can fall from 30 to 24.
    dataset = dataset_from_arrays([10, 30] * 100, [1] * 200)
    job = prepared(dataset, "reallocation", orientation="output", budget={"x0": 3300})
    with pytest.raises(Refusal, match="nearest to the budgets needs 3,400") as caught:
        engine.execute(*job)
    assert [fault.pointer for fault in caught.value.faults] == ["/analysis/budget/x0"]
