"""The tests of `scale` and `metafrontier`, and the division of resampling among workers."""

import numpy as np
import pytest

from benchmarks.processes import PROCESSES
from hullmark.analyses import engine
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import replications
from hullmark.numerics.frontier_tests import both_tails, lower_tail
from tests.report.making import finished, read
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    peer_dataset,
    prepared,
    reference_file,
    rows_of,
    synthetic,
    warning,
)

TEST = {"test": True, "seed": 1}


@pytest.mark.parametrize("name", ["electric_plants", "kao_hwang_2008"])
def test_returns_to_scale_agree_with_the_reference(name):
    rows = reference_file("inference", f"expected/{name}__rts")
    expected = {row["null"]: row for row in rows if row["orientation"] == "input"}
    tests = rows_of(analyse(peer_dataset(name), "scale", **TEST), "tests")
    assert [row["null"] for row in tests] == ["crs", "nirs"]
    for row in tests:
        statistic, p = (float(expected[row["null"]][c]) for c in ("mean_of_ratios", "own_p_value"))
        assert row["statistic"] == pytest.approx(statistic, abs=1e-6)
        assert row["p_value"] == pytest.approx(p, abs=4 * (p * (1 - p) / 1600) ** 0.5 + 0.002)


def test_p_values_worked_by_hand():
    drawn = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
    assert [lower_tail(value, drawn) for value in (0, 0.2, 1)] == [0.1, 0.3, 1]
    assert [both_tails(value, drawn) for value in (0, 0.5, 0.85)] == [0.2, 1, 0.4]
    assert lower_tail(0, np.array([np.nan, 1, 1])) == 0.5


def test_decreasing_returns_reject_crs_but_not_nirs():
    x, y, _ = PROCESSES["uneven"].draw(np.random.default_rng(0), 40)
    options = {"orientation": "output", "replications": 99, **TEST}
    job = finished(dataset_from_arrays(x, y), "scale", **options)
    crs, nirs = next(job.blocks("tests"))["p_value"]
    assert crs == 0.01
    assert nirs > 0.05
    assert "Size matters" in read(job).text


def test_only_the_group_that_wastes_more_differs():
    x, y, _ = PROCESSES["even"].draw(np.random.default_rng(0), 60, returns="crs")
    x[2::3] *= 1.6
    dataset = dataset_from_arrays(x, y, groups="abc" * 20)
    options = {"replications": 299, **TEST}
    result = analyse(dataset, "metafrontier", **options)
    tests = rows_of(result, "tests")
    assert [(t["a"], t["b"]) for t in tests if t["p_holm"] <= 0.05] == [("a", "c"), ("b", "c")]
    score = column(result, "score")
    assert tests[1]["statistic"] == pytest.approx(score[::3].mean() - score[2::3].mean())
    assert "a scores above c" in read(finished(dataset, "metafrontier", **options)).text


@pytest.mark.parametrize("method", ["scale", "metafrontier"])
def test_no_inefficient_unit_gives_a_reason_and_no_p_value(method):
    result = analyse(dataset_from_arrays([1, 2, 3], [2, 4, 6], groups="aab"), method, **TEST)
    assert set(result.tables["tests"]["p_value"]) == {None}
    assert warning(result, "no_test")


def test_one_group_has_nothing_to_be_tested_against():
    result = analyse(
        dataset_from_arrays([1, 2, 3], [2, 1, 1], groups="aaa"), "metafrontier", **TEST
    )
    assert "two groups" in warning(result, "no_test").message


def test_without_the_test_nothing_is_drawn():
    result = analyse(BANKS, "scale")
    assert (result.provenance.seed, list(result.tables)) == (None, ["scores"])


@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "scale", "replications": 53, **TEST},
        {"method": "metafrontier", "replications": 131, **TEST},
        {"method": "bootstrap", "procedure": "calibrated", "replications": 131, "seed": 1},
        {"method": "malmquist", "bootstrap": {"replications": 71, "seed": 1}},
        {"method": "verdict", "replications": 101, "seed": 1},
    ],
    ids=lambda analysis: analysis["method"],
)
def test_workers_parts_give_the_very_same_tables_as_one_run(analysis, monkeypatch):
    x, y = synthetic(40, 2, 1)
    y[3] *= 10
    ids = [f"U{unit}" for unit in range(20)] * 2
    dataset = dataset_from_arrays(x, y, "1" * 20 + "2" * 20, "ab" * 20, ids)
    options, data = prepared(dataset, **analysis)
    reported = []
    whole = engine.execute(options, data, reported.append)
    assert reported == sorted(reported)
    assert reported[-1] > 0.8
    monkeypatch.setitem(replications.PROGRAMS_PER_PART, "auto", 1500)
    parts = [engine.run_part(options, data, i) for i in range(engine.part_count(options, data))]
    assert len(parts) > 1
    joined = engine.execute(options, data, parts=parts)
    assert (joined.tables, joined.provenance.seed) == (whole.tables, 1)
