import numpy as np
import pytest

from benchmarks.coverage import simulate
from hullmark.analyses import engine
from hullmark.analyses.examples import BANKS
from hullmark.analyses.frontier.helpers import replications
from tests.cases.loading import case
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    numbers,
    peer_dataset,
    peer_file,
    prepared,
    refusal,
    rows_of,
    study,
    synthetic,
    warning,
)


@pytest.mark.parametrize(
    ("name", "returns", "side"),
    [
        ("electric_plants", "vrs", "in"),
        ("electric_plants", "vrs", "out"),
        ("electric_plants", "crs", "in"),
        ("charnes1981", "vrs", "in"),
    ],
)
def test_results_agree_with_another_package_within_monte_carlo_error(name, returns, side):
    """Two of its own seeds differ by up to 0.003 and 0.005 on 19 units. This allows double."""
    file = f"{name}__boot_{returns}_{side}_seed1"
    rows, bandwidths = peer_file(f"expected/{file}"), peer_file("expected/boot_bandwidths")
    options = {"returns_to_scale": returns, "orientation": f"{side}put", "seed": 1}
    result = analyse(peer_dataset(name), "bootstrap", **options)
    (bandwidth,) = (float(row["bandwidth"]) for row in bandwidths if row["file"] == f"{file}.csv")
    assert result.summary["bandwidth"] == pytest.approx(bandwidth, rel=1e-9)
    power = 1 if side == "in" else -1
    np.testing.assert_allclose(
        column(result, "corrected"), numbers(rows, "eff_bc") ** power, atol=0.006
    )
    limits = np.sort([numbers(rows, "ci_low") ** power, numbers(rows, "ci_high") ** power], axis=0)
    np.testing.assert_allclose(
        [column(result, "lower"), column(result, "upper")], limits, atol=0.01
    )


def test_correction_lowers_the_error_against_a_known_frontier():
    found = simulate(units=40, samples=12, replications=200)
    assert found.corrected_error < 0.8 * found.original_error


def test_a_job_without_a_seed_draws_one_that_repeats_it():
    first = analyse(BANKS, "bootstrap", replications=20)
    assert (
        analyse(BANKS, "bootstrap", replications=20, seed=first.provenance.seed).tables
        == first.tables
    )
    assert analyse(BANKS, "bootstrap", replications=20).tables != first.tables


@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "bootstrap", "replications": 130, "seed": 4},
        {"method": "bootstrap", "replications": 30, "seed": 4, "solver": "glop"},
        {"method": "sensitivity", "bootstrap": {"replications": 50, "seed": 4}},
    ],
)
def test_any_division_into_parts_gives_the_very_same_numbers(analysis, monkeypatch):
    dataset = dataset_from_arrays(*synthetic(50, 2, 2), periods="12" * 25)
    options, data = prepared(dataset, **analysis)
    whole = engine.execute(options, data)
    for size in (1, 700):
        monkeypatch.setattr(replications, "PROGRAMS_PER_PART", {"auto": size * 3, "glop": size})
        parts = [engine.run_part(options, data, i) for i in range(engine.part_count(options, data))]
        assert len(parts) > 1
        assert engine.execute(options, data, parts=parts).tables == whole.tables


def test_the_bulk_path_and_glop_give_the_same_bootstrap():
    dataset, options = dataset_from_arrays(*synthetic(60)), {"replications": 100, "seed": 2}
    auto, glop = (analyse(dataset, "bootstrap", solver=s, **options) for s in ("auto", "glop"))
    assert auto.provenance.linear_programs["bulk"] > 5900
    for name in ("corrected", "lower", "upper", "std_error"):
        np.testing.assert_allclose(column(auto, name), column(glop, name), atol=1e-7)


def test_correction_can_wait_until_it_is_advised():
    result = analyse(BANKS, "bootstrap", replications=600, seed=1, correction="when_advised")
    assert {row["correction_advised"] for row in rows_of(result)} == {True, False}
    for row in rows_of(result):
        assert row["bias"] == pytest.approx(row["original"] - row["corrected"])
        assert row["correction_advised"] == (row["bias"] > row["std_error"])
        assert row["score"] == row["corrected" if row["correction_advised"] else "original"]


def test_all_units_efficient_is_said_and_not_divided_by():
    result = analyse(dataset_from_arrays([1, 2, 3], [2, 4, 6]), "bootstrap")
    assert warning(result, "all_units_efficient")
    assert {(r["score"], r["corrected"], r["status"]) for r in rows_of(result)} == {(1, None, "ok")}


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_a_least_score_near_zero_keeps_every_figure_inside_the_unit_interval(orientation):
    scores = numbers(study("specification_scores"), "model1")
    dataset = dataset_from_arrays(np.ones(20), scores)
    result = analyse(dataset, "bootstrap", orientation=orientation, replications=300, seed=1)
    lower, corrected, original = (column(result, n) for n in ("lower", "corrected", "original"))
    assert original.min() == pytest.approx(0.004)
    assert ((lower > 0) & (lower <= corrected) & (corrected < original)).all()
    assert (column(result, "upper") <= original).all()


def test_one_unit_near_zero_leaves_the_others_as_output_orientation_has_them():
    """Under crs the distances are the same both ways."""
    dataset, analysis = case("bootstrap_weak_unit")
    inward, outward = (
        analyse(dataset, **analysis | {"orientation": s}) for s in ("input", "output")
    )
    assert column(inward, "score")[0] == pytest.approx(0.977, abs=0.005)
    np.testing.assert_allclose(column(inward, "score"), column(outward, "score"))
    assert warning(inward, "bandwidth_guarded").units == ["u13"]
    assert not warning(outward, "bandwidth_guarded")


def test_insurers_with_almost_no_profit_keep_the_bandwidth_in_bounds():
    dataset, options = peer_dataset("kao_hwang_2008"), {"outputs": ["underwriting_profit"]}
    result = analyse(dataset, "bootstrap", replications=50, seed=1, **options)
    assert result.summary["bandwidth"] < 3


def test_smoothing_that_one_weak_unit_alone_sets_is_warned_of_and_can_be_overridden():
    dataset, options = dataset_from_arrays([1, 2, 3, 4], [1, 2, 3, 0.04]), {"replications": 50}
    wide = analyse(dataset, "bootstrap", seed=1, **options)
    assert warning(wide, "wide_bandwidth").units == ["U3"]
    given = analyse(dataset, "bootstrap", seed=1, bandwidth=0.05, **options)
    assert not warning(given, "wide_bandwidth")
    assert column(given, "score")[0] > column(wide, "score")[0]


def test_a_unit_with_no_output_keeps_its_zero():
    result = analyse(dataset_from_arrays([1, 2, 3, 4], [1, 1, 0, 3]), "bootstrap", replications=20)
    assert (rows_of(result)[2]["score"], rows_of(result)[2]["lower"]) == (0, None)


def test_too_many_replications_are_refused():
    (fault,) = refusal(BANKS, "bootstrap", replications=20_001)
    assert fault.pointer == "/analysis/replications"
