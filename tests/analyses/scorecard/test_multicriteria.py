import numpy as np
import pytest
from scipy.stats import entropy

from hullmark.numerics import cycles
from hullmark.solver.single import Optimum
from tests.rankings import assert_same_ranking, described, judgment, rescaled, shuffled
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    refusal,
    rows_of,
    synthetic,
    warning,
)

every_method = pytest.mark.parametrize("method", ["vikor", "topsis", "saw"])

# One cost and two benefits. The columns' lengths are 3, 7 and 9.
SMALL = described(
    dataset_from_arrays([1, 2, 2], [[2, 4], [6, 1], [3, 8]]),
    importance=[0.5, 0.3, 0.2],
    perspective=["money", "money", "people"],
)


def by_judgments(*judgments, **more):
    return {"source": "fuzzy_ahp", "judgments": list(judgments), **more}


def test_vikor_on_a_case_worked_by_hand():
    # The weighted shortfalls are (0, 0.3, 4/35), (0.5, 0, 0.2) and (0.5, 0.225, 0).
    result = analyse(SMALL, "vikor", v=0.8)
    s = np.array([0.3 + 4 / 35, 0.7, 0.725])
    q = np.array([0, 0.8 * (s[1] - s[0]) / (s[2] - s[0]) + 0.2, 1])
    assert column(result, "s") == pytest.approx(s)
    assert column(result, "r") == pytest.approx([0.3, 0.5, 0.5])
    assert column(result, "score") == pytest.approx(1 - q)
    assert result.tables["scores"]["compromise"] == [True, False, False]
    sweep = [row for row in rows_of(result, "v_sweep") if row["unit"] == "U2"]
    assert [row["v"] for row in sweep] == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
    assert [row["rank"] for row in sweep] == [2] + [3] * 10


def test_topsis_on_a_case_worked_by_hand():
    to_best = np.hypot(0.3 * 4 / 7, 0.2 * 4 / 9)
    to_worst = np.hypot(0.5 / 3, 0.2 * 3 / 9)
    first = rows_of(analyse(SMALL, "topsis"))[0]
    assert (first["to_best"], first["to_worst"]) == pytest.approx((to_best, to_worst))
    assert first["score"] == pytest.approx(to_worst / (to_best + to_worst))


def test_saw_on_a_case_worked_by_hand_overall_and_by_perspective():
    result = analyse(SMALL, "saw")
    assert column(result, "score") == pytest.approx([0.7, 0.575, 0.6])
    assert result.tables["perspectives"]["perspective"] == ["money", "people"] * 3
    by_perspective = [0.6 / 0.8, 0.5, 0.55 / 0.8, 0.125, 0.4 / 0.8, 1]
    assert column(result, "score", "perspectives") == pytest.approx(by_perspective)
    assert result.tables["perspectives"]["rank"] == [1, 2, 2, 3, 3, 1]


def test_strengths_and_weaknesses_put_the_heavier_criterion_first():
    listed = [
        (r["unit"], r["kind"], r["variable"]) for r in rows_of(analyse(SMALL, "saw"), "strengths")
    ]
    assert listed == [
        ("U0", "strength", "x0"),
        ("U0", "weakness", "y0"),
        ("U1", "strength", "y0"),
        ("U1", "weakness", "x0"),
        ("U2", "strength", "y1"),
        ("U2", "weakness", "x0"),
    ]


def test_a_unit_that_is_best_at_everything_has_no_weakness():
    result = analyse(dataset_from_arrays([1, 2], [2, 1]), "vikor")
    kinds = [(row["unit"], row["kind"]) for row in rows_of(result, "strengths")]
    assert kinds == [("U0", "strength"), ("U1", "weakness")]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ({"source": "equal"}, [1 / 3] * 3),
        ({"source": "given", "values": {"x0": 2, "y0": 0, "y1": 6}}, [0.25, 0, 0.75]),
        (by_judgments(judgment("x0", "y0", 2), judgment("y0", "y1", 3)), [0.6, 0.3, 0.1]),
        (by_judgments(judgment("money", "people", 4)), [0.5, 0.3, 0.2]),
        (
            by_judgments(judgment("money", "people", 4), judgment("y0", "x0", 3, parent="money")),
            [0.2, 0.6, 0.2],
        ),
    ],
)
def test_each_source_of_weights(source, expected):
    result = analyse(SMALL, "saw", weights=source)
    assert column(result, "weight", "weights") == pytest.approx(expected)
    assert column(result, "score")[0] == pytest.approx(np.dot(expected, [1, 1 / 3, 0.5]))
    assert ("consistency" in result.tables) == (source["source"] == "fuzzy_ahp")


def test_entropy_weights_match_scipy_with_a_zero_among_the_values():
    x, y = synthetic(8, 2, 2)
    y[0, 0] = 0
    spread = 1 - entropy(np.hstack([x, y]), base=8)
    result = analyse(dataset_from_arrays(x, y), "topsis", weights={"source": "entropy"})
    assert column(result, "weight", "weights") == pytest.approx(spread / spread.sum())


@every_method
@pytest.mark.parametrize("source", ["importance", "entropy"])
def test_order_and_units_of_measure_do_not_move_the_ranking(method, source):
    values = np.random.default_rng(3).integers(1, 4, (20, 4))
    data = described(dataset_from_arrays(values[:, :2], values[:, 2:]), importance=[1, 2, 2, 3])
    options = {"weights": {"source": source}}
    result, (other, ids) = analyse(data, method, **options), shuffled(data)
    assert_same_ranking(result, analyse(other, method, **options), ids)
    assert_same_ranking(result, analyse(rescaled(data), method, **options))


@every_method
@pytest.mark.parametrize("source", ["equal", "entropy"])
@pytest.mark.parametrize("level", [0, 7])
def test_a_constant_or_all_zero_criterion_warns_and_leaves_the_ranks(method, source, level):
    x, y = synthetic(7, 1, 2)
    padded = dataset_from_arrays(*(np.column_stack([side, np.full(7, level)]) for side in (x, y)))
    plain, result = (
        analyse(data, method, weights={"source": source})
        for data in (dataset_from_arrays(x, y), padded)
    )
    assert result.tables["scores"]["rank"] == plain.tables["scores"]["rank"]
    assert warning(result, "constant_column").variables == ["x1", "y2"]


@every_method
@pytest.mark.parametrize("units", [1, 3])
def test_identical_units_tie(method, units):
    data = dataset_from_arrays([2] * units, [5] * units)
    result = analyse(data, method, weights={"source": "entropy"})
    assert [(row["score"], row["rank"]) for row in rows_of(result)] == [(1, 1)] * units
    assert warning(result, "all_tied")


@every_method
def test_two_alternatives(method):
    result = analyse(dataset_from_arrays([1, 2], [[4, 2], [2, 3]]), method)
    assert result.tables["scores"]["rank"] == [1, 2]


def test_vikor_with_all_s_equal_up_to_rounding():
    result = analyse(dataset_from_arrays([0.1, 0.4, 0.7], [1.1, 2.2, 3.3]), "vikor")
    assert column(result, "q") == pytest.approx([0.5, 0, 0.5])
    assert warning(result, "equal_s")


def test_vikor_with_all_r_equal():
    result = analyse(dataset_from_arrays([2, 1, 2], [[1, 1], [0, 1], [1, 0]]), "vikor")
    assert column(result, "q") == pytest.approx([0, 0, 0.5])
    assert result.tables["scores"]["compromise"] == [True, True, False]
    assert warning(result, "equal_r")


def test_a_zero_in_a_saw_cost_column():
    result = analyse(dataset_from_arrays([0, 1, 2], [1, 2, 4]), "saw")
    assert column(result, "score") == pytest.approx([0.625, 0.25, 0.5])
    assert warning(result, "zero_cost").units == ["U0"]


def test_negative_values_are_refused_only_where_they_have_no_meaning():
    data = dataset_from_arrays([-1, 2], [-1, -2])
    faults = refusal(data, "saw")
    assert [fault.pointer[15:] for fault in faults] == ["0/values/x0", "0/values/y0", "1/values/y0"]
    assert "entropy" in refusal(data, "vikor", weights={"source": "entropy"})[0].message
    assert analyse(data, "topsis").tables["scores"]["rank"] == [1, 2]
    assert warning(analyse(dataset_from_arrays([1, 1], [-1, 2]), "saw"), "negative_benefit")


def test_periods_are_scored_apart_unless_pooled():
    data = dataset_from_arrays([1] * 4, [1, 2, 2, 5], periods=["1", "1", "2", "2"], ids="ABAB")
    assert column(analyse(data, "vikor"), "score").tolist() == [0, 1, 0, 1]
    pooled = analyse(data, "vikor", frontier="pooled")
    assert column(pooled, "score") == pytest.approx([0, 0.25, 0.25, 1])
    assert pooled.tables["scores"]["rank"] == [2, 1, 2, 1]


def test_criteria_on_one_side_only_and_an_excluded_unit():
    data = dataset_from_arrays([1, 1, 1], [1, np.nan, 4])
    result = analyse(data, "saw", inputs=[], missing="exclude")
    assert result.tables["scores"]["score"] == [0.25, None, 1]


@pytest.mark.parametrize(
    ("source", "place"),
    [
        ({"source": "given", "values": {"x0": 1, "y0": 1}}, "values"),
        ({"source": "given", "values": {"x0": 0, "y0": 0, "y1": 0}}, "values"),
        ({"source": "given", "values": {"x0": 1, "y0": 1, "y1": 1, "z": 1}}, "values/z"),
        (by_judgments(judgment("x0", "y0", 2)), "judgments"),
        (by_judgments(judgment("money", "peeple", 2)), "judgments/0/b"),
    ],
)
def test_weights_that_do_not_fit_the_criteria_are_refused(source, place):
    assert refusal(SMALL, "vikor", weights=source)[0].pointer == f"/analysis/weights/{place}"


def test_importance_on_only_some_variables_is_refused():
    [fault] = refusal(described(SMALL, importance=[1, None, 1]), "topsis")
    assert fault.pointer == "/dataset/variables/1/importance"


def test_unverified_weights_give_no_scores(monkeypatch):
    failed = Optimum("unverified", np.nan, np.zeros(0), np.zeros(0))
    monkeypatch.setattr(cycles, "minimize", lambda *_: failed)
    result = analyse(SMALL, "vikor", weights=by_judgments(judgment("money", "people", "weak")))
    assert result.tables["scores"]["status"] == ["unverified"] * 3
