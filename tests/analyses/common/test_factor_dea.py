import json

import numpy as np
import pytest
from scipy.linalg import hadamard

from hullmark.numerics import optimum
from hullmark.solver.single import Optimum
from tests.rankings import assert_same_ranking, described, rescaled, shuffled
from tests.support import (
    ROOT,
    analyse,
    column,
    dataset_from_arrays,
    refusal,
    rows_of,
    synthetic,
    warning,
)

SCORECARD = json.loads((ROOT / "examples" / "factor_dea.json").read_text())["dataset"]
# Eight units whose three inputs are exactly uncorrelated.
UNCORRELATED = described(
    dataset_from_arrays(hadamard(8)[:, [1, 2, 4]] + 3, [3, 1, 4, 1, 5, 9, 2, 6]),
    importance=[0.2, 0.9, 0.5, 1],
)


@pytest.fixture(scope="module")
def scorecard():
    return analyse(SCORECARD, "factor_dea")


def test_two_indicators_worked_by_hand():
    # The inputs' correlation is 0.8, so the first factor is (1, 1) / √2 with λ = 1.8.
    data = described(
        dataset_from_arrays([[1, 1], [2, 3], [3, 2], [4, 4]], [1, 2, 3, 4]),
        ratings=[[5, 5], [2, 3], [4]],
    )
    result = analyse(data, "factor_dea")
    importance = np.array([1.8 * 1.5 / 2**0.5, 0.8])
    assert column(result, "eigenvalue", "factors") == pytest.approx([1.8, 1])
    assert column(result, "importance", "factors") == pytest.approx(importance / importance.sum())
    assert column(result, "loading", "loadings") == pytest.approx([0.9**0.5, 0.9**0.5, 1])
    x, y = 1 + np.array([0, 3, 3, 6]) / 6**0.5, 1 + np.arange(4) / (5 / 3) ** 0.5
    assert column(result, "score", "factor_scores") == pytest.approx(
        np.column_stack([x, y]).ravel()
    )
    assert column(result, "factor_dea_score") == pytest.approx(y / x / (y / x).max())


@pytest.mark.parametrize("role", ["input", "output"])
def test_the_factors_match_a_singular_value_decomposition(scorecard, role):
    variables = [v for v in SCORECARD["variables"] if v["role"] == role]
    values = np.array([[u["values"][v["name"]] for v in variables] for u in SCORECARD["units"]])
    left, singular, right = np.linalg.svd((values - values.mean(0)) / values.std(0, ddof=1))
    kept = int(np.argmax(np.cumsum(singular**2) >= 0.6 * np.sum(singular**2))) + 1
    sign = np.sign(right[:kept] @ [v["importance"] for v in variables])

    def found(table, name):
        return np.array(
            [r[name] for r in rows_of(scorecard, table) if r["factor"].startswith(role)]
        )

    assert found("factor_scores", "raw_score") == pytest.approx(
        (left[:, :kept] * sign).ravel() * 17**0.5
    )
    size = np.abs(right[:kept])
    assert (
        found("loadings", "principal") == (size > 1.5 * size.mean(1, keepdims=True)).ravel()
    ).all()
    financial = [v["perspective"] == "financial" for v in variables]
    shares = found("perspectives", "share")[found("perspectives", "perspective") == "financial"]
    assert shares == pytest.approx((size[:, financial] ** 2).sum(axis=1))


def test_each_stage_tells_more_units_apart(scorecard):
    plain, reduced, common = scorecard.tables["stages"]["efficient"]
    assert plain == 18 > reduced > common >= 1
    assert (column(scorecard, "score") <= column(scorecard, "factor_dea_score") + 1e-9).all()
    assert column(scorecard, "contribution", "perspectives").sum() == pytest.approx(1)
    assert [(row["a"], row["b"], row["lower"]) for row in rows_of(scorecard, "tests")] == [
        ("dea", "factor_dea", 0),
        ("dea", "common_weights", 0),
        ("factor_dea", "common_weights", 0),
    ]


def test_the_last_stage_is_common_weights_on_the_factor_scores(scorecard):
    factors = column(scorecard, "score", "factor_scores").reshape(18, -1)
    inputs = scorecard.tables["factors"]["role"].count("input")
    data = described(
        dataset_from_arrays(factors[:, :inputs], factors[:, inputs:]),
        importance=scorecard.tables["factors"]["importance"],
    )
    direct = analyse(data, "common_weights")
    assert column(scorecard, "score") == pytest.approx(column(direct, "score"), abs=1e-9)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (SCORECARD, {}),
        (UNCORRELATED, {}),
        (dataset_from_arrays(*synthetic(12, 2, 2)), {"variance_threshold": 1}),
    ],
    ids=["scorecard", "equal eigenvalues", "importance cancels"],
)
def test_order_and_units_of_measure_do_not_move_the_ranking(data, options):
    result = analyse(data, "factor_dea", **options)
    for seed in range(3):
        other, ids = shuffled(rescaled(data, seed), seed)
        assert_same_ranking(result, analyse(other, "factor_dea", **options), ids)


def test_equal_eigenvalues_are_kept_together_and_point_at_the_indicators():
    result = analyse(UNCORRELATED, "factor_dea")
    assert result.tables["factors"]["principal_indicators"][:3] == ["x1", "x2", "x0"]
    assert warning(result, "equal_eigenvalues")
    assert "Ask for 3" in refusal(UNCORRELATED, "factor_dea", input_factors=2)[0].message


def test_more_indicators_than_units():
    data = dataset_from_arrays(*synthetic(5, 9, 12))
    result = analyse(data, "factor_dea", variance_threshold=1)
    assert result.tables["factors"]["role"] == ["input"] * 4 + ["output"] * 4
    assert result.summary["scored"] == 5
    assert warning(result, "more_indicators_than_units")
    [fault] = refusal(data, "factor_dea", output_factors=5)
    assert fault.pointer == "/analysis/output_factors"


@pytest.mark.parametrize("level", [0, 0.1])
def test_a_constant_or_all_zero_indicator_enters_no_factor(level):
    x, y = synthetic(10)
    result = analyse(dataset_from_arrays(np.column_stack([x, np.full(10, level)]), y), "factor_dea")
    assert_same_ranking(result, analyse(dataset_from_arrays(x, y), "factor_dea"))
    assert warning(result, "constant_column").variables == ["x3"]


def test_a_side_with_nothing_that_varies_is_refused():
    assert (
        refusal(dataset_from_arrays([1, 1], [1, 2]), "factor_dea")[0].pointer == "/analysis/inputs"
    )


def test_negative_indicators_cost_only_the_plain_stage():
    x, y = synthetic(10)
    result = analyse(dataset_from_arrays(x, y - 20), "factor_dea")
    assert_same_ranking(result, analyse(dataset_from_arrays(x, y), "factor_dea"))
    assert set(result.tables["scores"]["dea_score"]) == {None}
    assert warning(result, "plain_dea_skipped")


def test_a_principal_indicator_that_loads_negatively_is_named():
    trend, noise = np.arange(8.0), hadamard(8)[:, [3, 5, 6]]
    y = np.column_stack([trend, -trend, noise]) + 9
    data = described(dataset_from_arrays(trend + 1, y), importance=[1, 0.9, 0.3, 1, 1, 1])
    result = analyse(data, "factor_dea", output_factors=1)
    assert warning(result, "negative_loading").variables == ["y1"]


def test_periods_have_their_own_factors_unless_pooled():
    x, y = synthetic(16)
    data = dataset_from_arrays(x, y, periods=["1"] * 8 + ["2"] * 8)
    for options, rows in (({}, slice(8)), ({"frontier": "pooled"}, slice(16))):
        alone = analyse(dataset_from_arrays(x[rows], y[rows]), "factor_dea")
        found = column(analyse(data, "factor_dea", **options), "score")[rows]
        assert found == pytest.approx(column(alone, "score"))


def test_a_threshold_that_would_be_ignored_is_refused():
    options = {"input_factors": 1, "output_factors": 1, "variance_threshold": 0.7}
    assert refusal(SCORECARD, "factor_dea", **options)[0].pointer == "/analysis/variance_threshold"


def test_an_unverified_program_gives_no_scores(monkeypatch):
    failed = Optimum("unverified", np.nan, np.zeros(0), np.zeros(0))
    monkeypatch.setattr(optimum, "minimize", lambda *_: failed)
    result = analyse(UNCORRELATED, "factor_dea")
    assert {(row["score"], row["status"]) for row in rows_of(result)} == {(None, "unverified")}
