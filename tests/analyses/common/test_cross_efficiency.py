import tracemalloc

import numpy as np
import pytest
from scipy.stats import spearmanr

from hullmark.analyses import engine
from hullmark.analyses.examples import BANKS
from tests import oracle
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    insurer_panel,
    peer_cases,
    peer_dataset,
    peer_file,
    peer_values,
    prepared,
    refusal,
    rows_of,
    study,
    synthetic,
    warning,
)

GOALS = {"M3_agg": "aggressive", "M3_ben": "benevolent"}


def ratings(result):
    return column(result, "score", "matrix").reshape(-1, result.summary["scored"])


@pytest.mark.parametrize(("name", "goal"), peer_cases("cross", skip=("ccr", "M2_agg", "M2_ben")))
def test_scores_agree_with_other_packages(name, goal):
    expected = [peer_values(name, "cross", heading) for heading in (goal, "ccr")]
    result = analyse(peer_dataset(name), "cross_efficiency", secondary_goal=GOALS[goal])
    found = [column(result, "score"), column(result, "self_score")]
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("goal", GOALS)
def test_the_matrix_agrees_with_other_packages(goal):
    rows = peer_file(f"expected/doyle_green_1994__crossmatrix_{goal}")
    expected = [[float(value) for value in list(row.values())[1:]] for row in rows]
    result = analyse(
        peer_dataset("doyle_green_1994"), "cross_efficiency", secondary_goal=GOALS[goal]
    )
    np.testing.assert_allclose(ratings(result), expected, atol=1e-6, rtol=0)


def agreement_with_the_study(axis):
    result = analyse(insurer_panel(), "cross_efficiency", aggregation="entropy", entropy_axis=axis)
    published = {(r["id"], r["period"]): r["rank"] for r in study("insurer_panel_published")}
    unfounded = {("I12", "1393"), ("I03", "1394"), ("I20", "1393")}
    pairs = {year: [] for year in ("1393", "1394", "1395")}
    for row in rows_of(result):
        if (key := (row["unit"], row["period"])) not in unfounded:
            pairs[row["period"]].append((row["rank"], float(published[key])))
    return np.array([spearmanr(year).statistic for year in pairs.values()])


def test_entropy_ranks_follow_the_published_ones_in_each_year():
    assert (agreement_with_the_study("rated") > 0.97).all()


@pytest.mark.parametrize("include_self", [True, False])
@pytest.mark.parametrize("axis", ["rated", "rater"])
def test_aggregates_follow_from_the_matrix_by_the_formulas(axis, include_self, monkeypatch):
    monkeypatch.setattr("hullmark.numerics.cross._CELLS", 20)
    plain = analyse(BANKS, "cross_efficiency", include_self=include_self)
    whole = ratings(plain)
    others = np.ma.masked_where(np.eye(9), whole)
    counted = whole if include_self else others
    np.testing.assert_allclose(column(plain, "score"), counted.mean(axis=0))
    np.testing.assert_allclose(column(plain, "maverick"), np.diag(whole) / others.mean(axis=0) - 1)
    e = counted / counted.sum(axis=1, keepdims=True)
    h, along = -e * np.log(e), 0 if axis == "rated" else 1
    delta = h.std(axis=along) / h.mean(axis=along)
    options = {"aggregation": "entropy", "entropy_axis": axis, "include_self": include_self}
    result = analyse(BANKS, "cross_efficiency", **options)
    np.testing.assert_allclose(column(result, "weight", "raters"), delta / delta.sum())
    np.testing.assert_allclose(column(result, "score"), np.ma.average(counted, 0, delta))


def test_only_efficient_units_rate_when_asked():
    result = analyse(BANKS, "cross_efficiency", among="efficient")
    efficient = [row["id"] for row in study("banks_published") if row["ccr"] == "1"]
    assert result.tables["raters"]["unit"] == efficient
    np.testing.assert_allclose(column(result, "score"), ratings(result).mean(axis=0))


def test_rank_movement_is_against_the_period_before():
    dataset = dataset_from_arrays([1, 2, 3, 3, 2, 1], [1] * 6, "111222", ids="ABCABD")
    scores = analyse(dataset, "cross_efficiency").tables["scores"]
    assert scores["previous_rank"] == [None, None, None, 1, 2, None]
    assert scores["rank_change"] == [None, None, None, -2, 0, None]


@pytest.mark.parametrize("goal", ["balanced", *GOALS.values()])
@pytest.mark.parametrize("kind", oracle.KINDS)
def test_order_and_units_of_measure_move_no_rating(kind, goal):
    x, y = oracle.awkward(kind, 5, units=20)
    rows = np.random.default_rng(0).permutation(20)
    moved = dataset_from_arrays(x[rows, ::-1] * [1e9, 1e-3], y[rows, ::-1] * [1, 1e6, 1e-6])
    first, second = (
        analyse(dataset, "cross_efficiency", secondary_goal=goal, aggregation="entropy")
        for dataset in (dataset_from_arrays(x, y), moved)
    )
    np.testing.assert_allclose(ratings(second), ratings(first)[np.ix_(rows, rows)], atol=1e-6)
    np.testing.assert_allclose(np.diag(ratings(first)), column(first, "self_score"), atol=1e-7)
    np.testing.assert_allclose(column(second, "score"), column(first, "score")[rows], atol=1e-6)


def test_a_rater_that_gives_a_unit_no_input_is_left_out_of_its_average():
    """U2 can only weight x0, where it matches U0 with twice the waste; U1 uses no x0 or y0."""
    dataset = dataset_from_arrays([[1, 1], [0, 1], [1, 2]], [[1, 0], [0, 1], [1, 0]])
    result = analyse(dataset, "cross_efficiency")
    assert warning(result, "zero_weighted_input").units == ["U1"]
    assert np.isnan(ratings(result)[2, 1])
    np.testing.assert_allclose(column(result, "score"), np.nanmean(ratings(result), axis=0))


def test_a_lone_unit_without_its_own_rating_has_a_reason():
    result = analyse(dataset_from_arrays([1], [1]), "cross_efficiency", include_self=False)
    assert result.tables["scores"]["status"] == ["infeasible"]
    assert warning(result, "infeasible")


def test_identical_units_fall_back_on_the_mean():
    result = analyse(
        dataset_from_arrays([2] * 4, [1] * 4), "cross_efficiency", aggregation="entropy"
    )
    assert result.tables["scores"]["score"] == pytest.approx([1] * 4)
    assert warning(result, "no_entropy_spread")


def test_memory_does_not_grow_with_the_square_of_the_units():
    request = prepared(
        dataset_from_arrays(*synthetic(4000, 2, 1)), "cross_efficiency", aggregation="entropy"
    )
    engine.execute(*prepared(dataset_from_arrays(*synthetic(400)), "dea"))  # Loads the kernel.
    tracemalloc.start()
    result = engine.execute(*request)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "matrix" not in result.tables
    assert peak < 4000**2 * 8 / 4


def test_limits_are_enforced_at_submission():
    (fault,) = refusal(dataset_from_arrays(*synthetic(501)), "cross_efficiency", matrix=True)
    assert "HULLMARK_MAX_MATRIX_UNITS" in fault.message
    (fault,) = refusal(dataset_from_arrays(*synthetic(10_001, 1, 1)), "cross_efficiency")
    assert "HULLMARK_MAX_CROSS_EFFICIENCY_UNITS" in fault.message


def test_a_unit_that_outscores_its_dominator_is_named():
    data = dataset_from_arrays([[2, 3], [2, 4], [2, 3], [2, 3], [2, 1]], [3, 3, 4, 6, 8])
    result = analyse(data, "cross_efficiency", aggregation="entropy", include_self=False)
    assert column(result, "score")[1] > column(result, "score")[0]
    assert warning(result, "dominance_inverted").units[:2] == ["U0", "U1"]
