"""`bootstrap` with the calibrated procedure."""

import numpy as np
import pytest

from benchmarks.processes import PROCESSES
from hullmark.analyses.examples import BANKS
from hullmark.numerics import calibrated
from tests.analyses.frontier.test_remedies import settings_in
from tests.cases.loading import case
from tests.report.making import finished, read
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    numbers,
    peer_dataset,
    reference_file,
    refusal,
    rows_of,
    synthetic,
    warning,
)

CALIBRATED = {"method": "bootstrap", "procedure": "calibrated", "seed": 1}


@pytest.mark.parametrize(
    ("name", "returns", "side", "bandwidth"),
    [
        ("electric_plants", "crs", "in", 0.072970),
        ("electric_plants", "vrs", "out", 0.065761),
        ("kao_hwang_2008", "vrs", "in", 0.329607),
    ],
)
def test_intervals_agree_with_a_longer_run_made_elsewhere(name, returns, side, bandwidth):
    rows = reference_file("inference", f"expected/{name}__interval")
    options = {"returns_to_scale": returns, "orientation": f"{side}put"}
    result = analyse(peer_dataset(name), **CALIBRATED, **options)
    assert result.summary["bandwidth"] == pytest.approx(bandwidth, abs=1e-6)
    for ours, theirs, within in (
        ("upper", "score", 1e-6),
        ("lower", "lower", 0.025),
        ("corrected", "corrected", 0.012),
    ):
        expected = numbers(rows, f"{returns}_{side}_{theirs}")
        np.testing.assert_allclose(column(result, ours), expected, atol=within, rtol=0)


def test_intervals_and_ranges_hold_a_known_truth():
    rng, covered, placed = np.random.default_rng(0), [], []
    for _ in range(6):
        x, y, true = PROCESSES["even"].draw(rng, 50)
        result = analyse(
            dataset_from_arrays(x, y), **CALIBRATED, returns_to_scale="vrs", replications=101
        )
        covered += [*((column(result, "lower") <= true) & (true <= column(result, "upper")))]
        place = 1 + np.argsort(np.argsort(-true))
        placed += [
            *((column(result, "best_rank") <= place) & (place <= column(result, "worst_rank")))
        ]
        assert result.summary["mean_lower"] < true.mean() < result.summary["mean_upper"]
    assert min(np.mean(covered), np.mean(placed)) > 0.88


def test_rank_ranges_worked_by_hand():
    """In the second replication the first unit's error is 2, and it falls to 0.5: a tie."""
    score = np.array([1.0, 0.5, 0.2, 0.0, 0.9])
    distances = np.array([[1, 2, 5, np.nan, 1 / 0.9], [0.5, 2, 5, np.nan, 1 / 0.9]])
    best, worst = calibrated.rank_range(score, distances, 0.95, 1.0, np.array([0, 0, 0, 0, 1]))
    assert (best.tolist(), worst.tolist()) == ([1, 1, 3, 4, 1], [2, 2, 3, 4, 1])


def test_renaming_and_rescaling_move_no_limit():
    x, y = synthetic(14, 2, 2)
    first = analyse(dataset_from_arrays(x, y), **CALIBRATED, replications=30)
    other = dataset_from_arrays(x[:, ::-1] * [1e6, 3], y[:, ::-1], ids="nmlkjihgfedcba")
    second = analyse(other, **CALIBRATED, replications=30)
    for name in ("lower", "score", "best_rank", "worst_rank"):
        np.testing.assert_allclose(column(second, name), column(first, name), atol=1e-8)


def test_one_unit_near_zero_does_not_drag_the_rest():
    dataset, _ = case("bootstrap_weak_unit")
    assert column(analyse(dataset, **CALIBRATED, replications=100), "score")[0] > 0.95


@pytest.mark.parametrize("outputs", [[2, 4, 6], [2, 4, 5]])
def test_too_few_inefficient_units_give_a_reason_and_no_interval(outputs):
    result = analyse(dataset_from_arrays([1, 2, 3], outputs), **CALIBRATED)
    assert warning(result, "too_few_inefficient")
    assert {(r["status"], r["lower"], r["best_rank"]) for r in rows_of(result)} == {
        ("ok", None, None)
    }
    assert result.summary["mean_lower"] is None


def test_the_published_procedure_names_this_one():
    published = analyse(BANKS, "bootstrap", replications=20, seed=1)
    assert published.tables["scores"]["best_rank"] == [None] * 9
    (remedy,) = settings_in(warning(published, "intervals_too_short").message)
    followed = analyse(BANKS, **remedy, replications=20, seed=1)
    assert not warning(followed, "intervals_too_short")
    assert (column(followed, "best_rank") <= column(followed, "rank")).all()


def test_a_bandwidth_would_void_the_calibration():
    assert refusal(BANKS, **CALIBRATED, bandwidth=0.1)[0].pointer == "/analysis/bandwidth"


def test_the_report_shows_the_ranks_that_stay_open():
    text = read(finished(BANKS, **CALIBRATED, replications=20)).text
    for words in (
        "How sure each rank is",
        "Its true rank could be",
        "Mean efficiency lies between",
    ):
        assert words in text
