"""Non-discretionary variables and weight restrictions."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.analyses.examples import BANKS
from tests import oracle
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    matrix,
    peer_dataset,
    peer_values,
    prepared,
    refusal,
    rows_of,
    synthetic,
    warning,
)


def ratio(numerator, denominator, **bounds):
    return {"kind": "ratio", "numerator": numerator, "denominator": denominator, **bounds}


def share(variable, **bounds):
    return {"kind": "share", "variable": variable, **bounds}


RULES = [ratio("x0", "x1", min=0.5, max=2), share("y0", min=0.2, max=0.6)]


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_non_discretionary_scores_agree_with_other_packages(returns):
    expected = peer_values("tokyo_libraries", "nondiscretionary", f"{returns}_in")
    options = {"returns_to_scale": returns, "non_discretionary": ["POPULATION"]}
    result = analyse(peer_dataset("tokyo_libraries"), "dea", **options)
    np.testing.assert_allclose(column(result, "score"), expected, atol=1e-6, rtol=0)
    held = [row for row in rows_of(result, "targets") if row["variable"] == "POPULATION"]
    assert all(row["target"] == row["actual"] for row in held)
    assert not warning(result, "weights_not_balanced")


def test_something_must_be_left_to_change():
    (fault,) = refusal(
        BANKS, "dea", orientation="output", non_discretionary=["deposits", "net_profit"]
    )
    assert fault.pointer == "/analysis/non_discretionary"
    assert "Did you mean 'staff'" in refusal(BANKS, "dea", non_discretionary=["staf"])[0].message


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_restricted_scores_agree_with_the_multiplier_model_on_highs(returns):
    x, y = synthetic(20, 2, 2)
    intercept = (None, None) if returns == "vrs" else (0, 0)

    def best(x0, y0):
        rules = [
            [-1, 0.5, 0, 0, 0],
            [1, -2, 0, 0, 0],
            [0, 0, -0.8 * y0[0], 0.2 * y0[1], 0],
            [0, 0, 0.4 * y0[0], -0.6 * y0[1], 0],
        ]
        rows = np.vstack([np.column_stack([-x, y, np.ones(20)]), rules])
        bounds = [(0, None)] * 4 + [intercept]
        return -linprog([0, 0, *-y0, -1], rows, np.zeros(24), [[*x0, 0, 0, 0]], [1], bounds).fun

    dataset = dataset_from_arrays(x, y)
    result = analyse(dataset, "dea", returns_to_scale=returns, weight_restrictions=RULES)
    np.testing.assert_allclose(column(result, "score"), list(map(best, x, y)), atol=1e-8)


@pytest.mark.parametrize("returns", oracle.RETURNS)
@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
def test_a_restriction_is_obeyed_and_never_raises_a_score(returns, orientation):
    x, y = synthetic(30, 2, 2, seed=2)
    options = {"returns_to_scale": returns, "orientation": orientation}
    free = column(analyse(dataset_from_arrays(x, y), "dea", **options), "score")
    result = analyse(dataset_from_arrays(x, y), "dea", weight_restrictions=RULES, **options)
    assert (column(result, "score") <= free + 1e-9).all()
    assert (column(result, "score") < free - 0.01).any()
    weights = matrix(result, "weights", "weight")
    made = weights[:, 2:] * y
    assert (weights[:, 0] >= 0.5 * weights[:, 1] - 1e-10).all()
    assert (weights[:, 0] <= 2 * weights[:, 1] + 1e-10).all()
    assert (np.abs(made[:, 0] - 0.4 * made.sum(axis=1)) <= 0.2 * made.sum(axis=1) + 1e-9).all()
    for target in matrix(result, "targets", "target")[:8]:
        assert oracle.most_slack(x, y, target[:2], target[2:], returns) == pytest.approx(
            0, abs=1e-6
        )


@pytest.mark.parametrize(
    ("rules", "clash"),
    [
        ([share("staff", min=0.6), share("deposits", min=0.1), share("it_spend", min=0.5)], [0, 2]),
        ([ratio("staff", "it_spend", min=2), ratio("it_spend", "staff", min=1)], [0, 1]),
        (
            [share("staff", max=0.9), share("deposits", max=0.4), share("net_profit", max=0.4)],
            [1, 2],
        ),
    ],
)
def test_conflicting_restrictions_are_named(rules, clash):
    (fault,) = refusal(BANKS, "dea", weight_restrictions=rules)
    assert [i for i in range(len(rules)) if f"(restriction {i})" in fault.message] == clash


def test_a_share_that_one_unit_cannot_have_names_that_unit():
    dataset = dataset_from_arrays([[1, 2], [0, 3], [2, 2]], [1, 1, 1])
    (fault,) = refusal(dataset, "dea", weight_restrictions=[share("x0", min=0.1)])
    assert "for unit 'U1'" in fault.message


@pytest.mark.parametrize(
    ("rule", "at"),
    [
        (share("staff"), ""),
        (share("staf", min=0.1), "/variable"),
        (ratio("staff", "staff", min=1), ""),
    ],
)
def test_a_malformed_restriction_is_located(rule, at):
    (fault,) = refusal(BANKS, "dea", weight_restrictions=[rule])
    assert fault.pointer == f"/analysis/weight_restrictions/0{at}"


@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
def test_a_restriction_that_the_data_rules_out_is_refused(orientation):
    """U3 makes 4 from 1, so an output weight of over a quarter of the input's puts it above 1."""
    dataset, rules = dataset_from_arrays([2, 3, 4, 5], [1, 6, 5, 20]), [ratio("y0", "x0", min=1)]
    (fault,) = refusal(dataset, "dea", orientation=orientation, weight_restrictions=rules)
    assert "(restriction 0)" in fault.message


@pytest.mark.parametrize("super_efficiency", [False, True])
def test_a_unit_left_no_positive_score_is_infeasible_and_not_zero(super_efficiency):
    """By the multiplier model the other three score −3.5, −0.53 and −3.2."""
    dataset = dataset_from_arrays([[2, 1], [2, 10], [3, 4], [3, 12]], [5, 5, 4, 4])
    options = {"non_discretionary": ["x1"], "weight_restrictions": [ratio("x1", "x0", min=1)]}
    result = analyse(dataset, "dea", super_efficiency=super_efficiency, **options)
    assert result.tables["scores"]["rank"] == [1, None, None, None]
    assert warning(result, "infeasible").units == ["U1", "U2", "U3"]


def test_a_traded_non_discretionary_variable_shows_in_the_target():
    options = {"non_discretionary": ["x1"], "weight_restrictions": [ratio("x1", "x0", max=1)]}
    result = analyse(dataset_from_arrays([[10, 2], [2, 4]], [1, 1]), "dea", **options)
    assert rows_of(result)[0]["score"] == pytest.approx(0.4)
    np.testing.assert_allclose(matrix(result, "targets", "target")[0], [2, 4, 1])


def test_gains_and_losses_that_cancel_in_a_mix_leave_its_target_verified():
    values = np.random.default_rng(1).integers(1, 6, (330, 4))
    dataset = dataset_from_arrays(values[:, :2], values[:, 2:] - [3.5, 0])
    options = {"returns_to_scale": "vrs", "non_discretionary": ["y1"]}
    assert not warning(
        analyse(dataset, "dea", weight_restrictions=RULES[:1], **options), "unverified"
    )


def test_a_unit_with_no_discretionary_output_is_told_why_it_scores_zero():
    dataset = dataset_from_arrays([1, 2, 4], [[0, 5], [1, 1], [4, 1]])
    result = analyse(dataset, "dea", orientation="output", non_discretionary=["y1"])
    assert (rows_of(result)[0]["score"], warning(result, "zero_score").units) == (0, ["U0"])


def test_restrictions_are_never_held_for_all_units_at_once():
    units, rule = 4000, {"kind": "ratio", "numerator": "x0", "denominator": "x1"}
    rules = [{**rule, "min": 0.1 + step / 1000, "max": 10} for step in range(100)]
    dataset = dataset_from_arrays(*synthetic(units))
    tracemalloc.start()
    prepared(dataset, "dea", weight_restrictions=rules)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < units * 200 * 6 * 8 / 2
