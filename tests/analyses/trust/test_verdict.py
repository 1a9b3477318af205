import numpy as np
import pytest

from benchmarks.processes import PROCESSES
from hullmark.analyses import engine
from hullmark.analyses.examples import BANKS
from hullmark.limits import Limits
from hullmark.numerics import standings
from tests import oracle
from tests.report.making import finished, read
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    prepared,
    rows_of,
    synthetic,
    warning,
)

QUICK = {"method": "verdict", "replications": 100, "seed": 1}


def drawn(units=60, returns="vrs", process="even", variables=3):
    return PROCESSES[process].draw(np.random.default_rng(1), units, variables, returns)


def checks(result):
    return {row["check"]: row for row in rows_of(result, "checks")}


def said(result):
    return np.array(result.tables["scores"]["standing"])


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_it_finds_the_returns_to_scale_and_calls_many_units_rightly(returns):
    x, y, true = drawn(80, returns)
    result = analyse(dataset_from_arrays(x, y), **QUICK)
    assert result.summary["returns_to_scale"] == returns
    np.testing.assert_allclose(
        column(result, "score"), oracle.radial_scores(x, y, returns, "input")
    )
    assert (true[said(result) == "ahead"] > np.median(true)).all()
    assert (true[said(result) == "behind"] < np.median(true)).all()
    assert result.summary["ahead"] + result.summary["behind"] >= 0.35 * 80
    assert {row["outcome"] for row in checks(result).values()} == {"passed"}
    for row in rows_of(result):
        assert row["lower"] <= row["score"] <= row["upper"]
        assert row["best_rank"] <= row["rank"] <= row["worst_rank"]


def test_a_test_too_weak_to_reject_crs_does_not_narrow_the_verdict():
    x, y, _ = drawn(30, "crs")
    tested, assumed = (
        analyse(dataset_from_arrays(x, y), **QUICK, returns_to_scale=r) for r in ("test", "crs")
    )
    assert tested.tables["scores"]["score"] == assumed.tables["scores"]["score"]
    np.testing.assert_allclose(column(tested, "upper"), oracle.radial_scores(x, y, "vrs", "input"))
    assert "returns_to_scale" in tested.tables["scores"]["doubt"]
    assert checks(assumed)["returns_to_scale"]["outcome"] == "skipped"


def test_no_standing_hangs_on_a_mistyped_unit():
    x, y, true = drawn()
    typo = np.argsort(true)[5]
    y[typo] *= 10
    result = analyse(dataset_from_arrays(x, y), **QUICK)
    assert warning(result, "possible_data_error").units == [f"U{typo}"]
    assert f"'U{typo}'" in checks(result)["outliers"]["finding"]
    assert "check them first" in result.summary["conclusion"]
    row = rows_of(result)[typo]
    assert (row["standing"], row["doubt"], row["worst_rank"]) == ("undecided", "own_figures", 60)
    assert "outlier" in result.tables["scores"]["doubt"]
    assert (true[said(result) == "ahead"] > np.median(true)).all()
    assert (true[said(result) == "behind"] < np.median(true)).all()
    trusting = analyse(dataset_from_arrays(x, y), **QUICK, outlier_threshold=100)
    assert not warning(trusting, "possible_data_error")


def test_mere_luck_gives_few_standings_and_a_caution():
    """Without allowing for noise, over half of these units would be called."""
    rng, called = np.random.default_rng(0), []
    for _ in range(4):
        x, y, _ = PROCESSES["lucky"].draw(rng, 60, 2)
        result = analyse(dataset_from_arrays(x, y), **QUICK, returns_to_scale="vrs")
        assert checks(result)["noise"]["outcome"] == "caution"
        assert "luck" in result.summary["conclusion"]
        called.append(np.mean(said(result) != "undecided"))
    assert np.mean(called) < 0.15


def test_two_clear_clusters_are_called_though_they_are_not_skewed():
    x = np.random.default_rng(0).uniform(10, 100, 41)
    good = np.arange(41) < 18
    y = x * np.where(good, 1, 0.5) * np.linspace(1, 0.95, 41)
    result = analyse(dataset_from_arrays(x, y), **QUICK, returns_to_scale="crs")
    assert set(said(result)[good]) == {"ahead"}


def test_too_little_data_is_said_with_what_would_help():
    result = analyse(BANKS, **QUICK)
    assert set(said(result)) == {"undecided"}
    assert "fewer variables" in result.summary["conclusion"]
    assert checks(result)["enough_units"]["outcome"] == "caution"


@pytest.mark.parametrize("outputs", [[2], [2, 4], [2, 4, 6], [2, 4, 5]])
def test_with_nothing_to_resample_it_gives_a_reason(outputs):
    result = analyse(dataset_from_arrays([1, 2, 3][: len(outputs)], outputs), **QUICK)
    assert set(said(result)) == {"undecided"}
    assert result.summary["conclusion"].startswith("There is too little data to tell")
    assert warning(result, "too_few_inefficient")
    assert result.tables["scores"]["worst_rank"] == [len(outputs)] * len(outputs)


def test_a_unit_that_produces_nothing_is_never_ahead():
    result = analyse(dataset_from_arrays([1, 2, 3], [0, 0, 0]), **QUICK)
    assert (said(result)[0], result.tables["scores"]["doubt"][0]) == ("undecided", "no_output")


def test_losses_are_scored_under_vrs_with_a_partial_frontier_as_the_second_opinion():
    x, y, _ = drawn(30)
    result = analyse(dataset_from_arrays(x, y - np.median(y)), **QUICK)
    assert result.summary["returns_to_scale"] == "vrs"
    assert "Negative" in checks(result)["returns_to_scale"]["finding"]
    assert "partial frontier" in checks(result)["second_opinion"]["finding"]


@pytest.mark.parametrize("frontier", ["period", "pooled"])
def test_halves_are_those_of_each_period(frontier):
    x, y, _ = drawn(50, variables=2)
    result = analyse(dataset_from_arrays(x, y, "1" * 20 + "2" * 30), **QUICK, frontier=frontier)
    assert result.summary["conclusion"].startswith("Of 30 units")
    for row in rows_of(result):
        half = {"1": 10, "2": 15}[row["period"]]
        assert row["standing"] != "ahead" or row["worst_rank"] <= half
        assert row["standing"] != "behind" or row["best_rank"] > half


def test_the_middle_rank_is_in_neither_half():
    places = np.arange(1.0, 6)
    found = standings.Ranges(places, places, places, places).standings(np.full(5, 5))
    assert found.tolist() == [1, 1, 0, -1, -1]


def test_the_default_replications_yield_to_the_limits():
    _, dataset = prepared(BANKS, "verdict")
    limits = Limits(max_bootstrap_scores=9 * 4 * 300)
    assert engine.prepare(engine.parse({"method": "verdict"}), dataset, limits).replications == 300


def test_the_report_opens_with_the_conclusion_and_names_the_units():
    x, y, _ = drawn()
    job = finished(dataset_from_arrays(x, y), **QUICK)
    text = read(job).text
    for words in (job.result["summary"]["conclusion"], "Ahead: U", "Where each unit stands"):
        assert words in text


@pytest.mark.parametrize("slipped", [2, 5])
def test_units_with_the_same_slip_do_not_hide_each_other(slipped):
    x, y = synthetic(40, 2, 1, seed=4)
    x[1], y[1] = x[0] * 1.05, y[0]
    y[:slipped] *= 1000
    result = analyse(dataset_from_arrays(x, y), "verdict", replications=100, seed=1)
    assert warning(result, "possible_data_error").units == [f"U{k}" for k in range(slipped)]
    assert set(result.tables["scores"]["standing"][:slipped]) == {"undecided"}
