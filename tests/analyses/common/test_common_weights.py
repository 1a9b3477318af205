import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import linprog

from hullmark.analyses.common import common_weights
from hullmark.analyses.examples import BANKS
from hullmark.numerics import optimum
from hullmark.solver.single import Optimum
from tests.rankings import assert_same_ranking, described, rescaled, shuffled
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    insurer_panel,
    numbers,
    refusal,
    rows_of,
    study,
    synthetic,
    warning,
)

MODELS = ["goal_programming", "maximin", "maximin_ratio"]
VALUES = np.array([list(unit["values"].values()) for unit in BANKS["units"]], dtype=float)
BY_MEANS = dataset_from_arrays(*np.split(VALUES / VALUES.mean(axis=0), [3], axis=1))


def solved(data, model, *rules, **options):
    return analyse(data, "common_weights", model=model, weight_restrictions=list(rules), **options)


def refused(data, model, *rules, **options):
    return refusal(data, "common_weights", model=model, weight_restrictions=list(rules), **options)[
        0
    ]


def ratio(numerator, denominator, **bounds):
    return {"kind": "ratio", "numerator": numerator, "denominator": denominator, **bounds}


def bound(kind, variable, **bounds):
    return {"kind": kind, "variable": variable, **bounds}


def with_ties(seed):
    """Small whole numbers and a repeated column, so that many weights are optimal."""
    values = np.random.default_rng(seed).integers(1, 4, (7, 4))
    return dataset_from_arrays(values[:, [0, 1, 1]] * 3, values[:, 2:])


def test_maximin_gives_the_published_bank_figures_and_reports_the_tie():
    result, published = solved(BANKS, "maximin"), study("banks_published")
    assert column(result, "dea_score") == pytest.approx(numbers(published, "ccr"), abs=1e-6)
    weights = [0.6868, 0.2348, 0.0784, 0.0341, 0.9659]
    assert column(result, "weight", "weights") == pytest.approx(weights, abs=5e-5)
    assert column(result, "score") == pytest.approx(numbers(published, "maximin"), abs=0.0005)
    assert result.tables["scores"]["rank"] == [8, 5, 7, 6, 1, 9, 1, 4, 1]
    assert warning(result, "depends_on_units_of_measure")


def test_the_published_ccr_rounds_exactly_once_the_tables_thirds_are_restored():
    # The table prints means of three years to seven digits: 104885.3 stands for 104885⅓.
    values = VALUES.copy()
    values[:, [0, 3]] = np.round(values[:, [0, 3]] * 3) / 3
    result = solved(dataset_from_arrays(values[:, :3], values[:, 3:]), "maximin")
    published = numbers(study("banks_published"), "ccr")
    assert column(result, "dea_score") == pytest.approx(published, abs=5e-7)


def test_maximin_is_infeasible_on_the_banks_divided_by_their_means_and_says_why():
    fault = refused(BY_MEANS, "maximin")
    assert fault.pointer == "/analysis/model"
    for words in ("sum to 1", "no score above 1 for 'U", "maximin_ratio"):
        assert words in fault.message


def test_maximin_ratio_has_neither_fault():
    result = solved(BANKS, "maximin_ratio")
    assert column(solved(BY_MEANS, "maximin_ratio"), "score") == pytest.approx(
        column(result, "score")
    )
    assert result.summary["min_score"] > solved(BANKS, "maximin").summary["min_score"]
    assert not warning(result, "depends_on_units_of_measure")


@pytest.mark.parametrize("scaling", ["none", "mean"])
def test_goal_programming_matches_another_solver(scaling):
    importance = np.array([0.9, 0.2, 0.5, 0.4, 0.7])
    data = described(BANKS, importance=importance.tolist())
    result, axes = solved(data, "goal_programming", scaling=scaling), np.eye(5)
    own = column(analyse(BANKS, "dea"), "weight", "weights").reshape(9, 5)
    means, goal = VALUES.mean(axis=0), (own * VALUES).sum(axis=0) / VALUES.sum(axis=0)
    cost = importance if scaling == "mean" else importance / means * 1e4
    rows = np.block(
        [[VALUES / means * [-1, -1, -1, 1, 1], 0 * VALUES], [axes, -axes], [-axes, -axes]]
    )
    best = linprog(np.r_[np.zeros(5), cost], rows, np.r_[np.zeros(9), goal * means, -goal * means])
    assert column(result, "goal", "weights") == pytest.approx(goal)
    assert column(result, "weight", "weights") * means == pytest.approx(best.x[:5], abs=1e-9)
    assert bool(warning(result, "depends_on_units_of_measure")) == (scaling == "none")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_order_does_not_move_the_answer_even_where_the_program_has_ties(model, seed):
    data = with_ties(seed)
    result, (other, ids) = solved(data, model), shuffled(data, seed)
    assert_same_ranking(result, solved(other, model), ids)
    weights = column(result, "weight", "weights")
    assert weights[1] == pytest.approx(weights[2], abs=1e-9)
    assert not warning(result, "weights_not_unique")


@pytest.mark.parametrize("options", [{"scaling": "mean"}, {"model": "maximin_ratio"}])
@pytest.mark.parametrize("data", [BANKS, with_ties(1), with_ties(2), insurer_panel()])
def test_units_of_measure_do_not_move_the_models_that_give_no_warning(data, options):
    first, second = (analyse(d, "common_weights", **options) for d in (data, rescaled(data)))
    assert_same_ranking(first, second)
    assert not (column(first, "score") > column(first, "dea_score") + 1e-9).any()


@pytest.mark.parametrize("model", MODELS)
def test_every_kind_of_restriction_holds(model):
    rules = [
        ratio("it_spend", "staff", min=4, max=5),
        bound("share", "deposits", max=0.5),
        bound("weight", "fixed_assets", min=2e-5, max=0.6),
    ]
    result = solved(BANKS, model, *rules, epsilon=1e-7)
    w, slack = column(result, "weight", "weights"), 1 + 1e-9
    made = w[3:] * VALUES[:, 3:].mean(axis=0)
    assert 4 / slack <= w[1] / w[2] <= 5 * slack
    assert made[0] / made.sum() <= 0.5 * slack
    assert 2e-5 / slack <= w[0] <= 0.6 * slack
    assert w.min() >= 1e-7 / slack
    assert column(result, "score") == pytest.approx(VALUES[:, 3:] @ w[3:] / (VALUES[:, :3] @ w[:3]))


@pytest.mark.parametrize("model", MODELS)
def test_a_conflict_names_only_the_restrictions_that_take_part(model):
    fault = refused(
        BANKS,
        model,
        ratio("staff", "it_spend", min=2),
        bound("share", "deposits", max=0.9),
        ratio("it_spend", "staff", min=2),
    )
    assert fault.pointer == "/analysis/weight_restrictions/2"
    assert "restriction 0" in fault.message
    assert "restriction 1" not in fault.message
    assert "score above 1" not in fault.message


@pytest.mark.parametrize("model", ["goal_programming", "maximin_ratio"])
def test_a_restriction_that_would_lift_a_unit_above_one_names_the_unit(model):
    fault = refused(dataset_from_arrays([2, 1], [1, 3]), model, ratio("y0", "x0", min=1))
    assert "no score above 1 for 'U1'" in fault.message


def test_an_epsilon_too_large_for_the_sums_is_refused():
    assert refused(BANKS, "maximin", epsilon=0.4).pointer == "/analysis/epsilon"


def test_a_conflict_that_submission_did_not_reach_marks_its_period_infeasible(monkeypatch):
    monkeypatch.setattr(common_weights, "_PERIODS_AT_SUBMISSION", 1)
    data = dataset_from_arrays([2, 4, 2, 4], [1, 1, 3, 1], periods=["1", "1", "2", "2"], ids="ABAB")
    result = solved(data, "maximin")
    assert result.tables["scores"]["score"] == pytest.approx([0.5, 0.25, None, None])
    assert result.tables["scores"]["status"][2:] == ["infeasible"] * 2
    assert "'A' in 2" in warning(result, "infeasible").message


def test_periods_have_their_own_weights_unless_pooled():
    data = dataset_from_arrays([1] * 4, [1, 2, 2, 5], periods=["1", "1", "2", "2"], ids="ABAB")
    apart, pooled = (solved(data, "maximin_ratio", frontier=f) for f in ("period", "pooled"))
    assert column(apart, "score") == pytest.approx([0.5, 1, 0.4, 1])
    assert apart.tables["weights"]["period"] == ["1", "1", "2", "2"]
    assert column(pooled, "score") == pytest.approx([0.2, 0.4, 0.4, 1])


@pytest.mark.parametrize("model", ["goal_programming", "maximin_ratio"])
def test_an_all_zero_variable_and_a_unit_with_no_output(model):
    x, y = synthetic(8, 2, 2)
    y[0] = 0
    result = solved(dataset_from_arrays(np.column_stack([x, np.zeros(8)]), y), model)
    assert column(result, "score") == pytest.approx(
        column(solved(dataset_from_arrays(x, y), model), "score")
    )
    assert rows_of(result)[0]["score"] == 0


def test_a_unit_whose_only_input_has_no_weight_gets_a_reason():
    data = dataset_from_arrays([[1, 0], [1, 1]], [[1, 0], [1, 1]])
    result = solved(data, "goal_programming", bound("weight", "x0", max=0))
    assert result.tables["scores"]["status"] == ["infeasible", "ok"]
    assert warning(result, "no_weighted_input").units == ["U0"]


@pytest.mark.parametrize("model", MODELS)
def test_an_unverified_program_gives_no_scores(model, monkeypatch):
    failed = Optimum("unverified", np.nan, np.zeros(0), np.zeros(0))
    monkeypatch.setattr(optimum, "minimize", lambda *_: failed)
    result = solved(BANKS, model)
    assert {(row["score"], row["status"]) for row in rows_of(result)} == {(None, "unverified")}


def test_options_that_cannot_be_honoured_are_refused():
    assert refused(BANKS, "maximin", scaling="mean").pointer == "/analysis/scaling"
    with pytest.raises(ValidationError, match="returns_to_scale"):
        solved(BANKS, "maximin", returns_to_scale="vrs")
