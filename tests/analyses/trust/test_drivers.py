"""`drivers` against R's truncreg and rDEA, SciPy's truncated normal, and simulated truth."""

import copy

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from hullmark.analyses import engine
from hullmark.analyses.frontier.helpers import replications
from hullmark.analyses.trust.helpers.branches import BRANCHES
from hullmark.numerics import truncated_normal, truncated_regression
from tests.support import (
    PEER_VARIABLES,
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    numbers,
    peer_file,
    prepared,
    reference_file,
    refusal,
    rows_of,
    warning,
)

QUICK = {"replications": 100, "seed": 1}


def schools():
    return dataset_from_rows(
        peer_file("data/charnes1981"), *PEER_VARIABLES["charnes1981"], other="pft"
    )


def terms(result):
    return {row["term"]: row for row in rows_of(result, "coefficients")}


def with_distances(distance, z=None, **attributes):
    """One input, one output and a first unit on the frontier: the distances are exactly these."""
    dataset = dataset_from_arrays(distance, np.ones(len(distance)))
    if z is not None:
        dataset["variables"].append({"name": "z", "role": "other"})
    for row, unit in enumerate(dataset["units"]):
        unit["values"] |= {} if z is None else {"z": float(z[row])}
        unit["attributes"] = {name: levels[row] for name, levels in attributes.items()}
    return dataset


def simulated(units=150):
    """δ = 1.1 + 0.4 z + 0.3 in the south + an error of σ = 0.2, truncated at 1."""
    rng = np.random.default_rng(5)
    z, region = rng.random(units), rng.choice(["east", "north", "south"], units)
    mean = 1.1 + 0.4 * z + 0.3 * (region == "south")
    distance = stats.truncnorm.rvs((1 - mean) / 0.2, np.inf, mean, 0.2, random_state=rng)
    distance[0] = 1
    return with_distances(distance, z, region=region.tolist()), distance, z, region


@pytest.mark.parametrize("scale", ["distance", "log"])
@pytest.mark.parametrize("side", ["in", "out"])
@pytest.mark.parametrize("name", ["charnes1981", "rice_philippines"])
def test_it_agrees_with_truncreg(name, side, scale):
    rows = reference_file("inference", f"expected/{name}__truncreg")
    model = f"vrs_{side}_{scale}"
    expected = {r["term"]: float(r["estimate"]) for r in rows if r["model"] == model}
    dataset, factors = schools(), ["pft"]
    if name == "rice_philippines":
        farms, factors = reference_file("inference", f"data/{name}"), ["EDYRS", "BANRAT", "period"]
        dataset = dataset_from_rows(farms, "AREA LABOR NPK", "PROD", "year", other="EDYRS BANRAT")
    options = {"returns_to_scale": "vrs", "orientation": f"{side}put", "scale": scale}
    result = analyse(dataset, "drivers", factors=factors, replications=10, solver="glop", **options)
    found = {t.replace("period", "year"): row["estimate"] for t, row in terms(result).items()}
    found |= {"loglik": result.summary["log_likelihood"], "rows_used": result.summary["rows_used"]}
    assert found == pytest.approx(expected, abs=1e-4)
    distances = numbers(
        reference_file("inference", f"expected/{name}__truncreg_units"), f"vrs_{side}"
    )
    assert 1 / column(result, "score") == pytest.approx(distances, abs=1e-6)


def test_algorithm_2_agrees_with_rdea():
    result = analyse(schools(), "drivers", returns_to_scale="vrs", algorithm=2, seed=1)
    for row in reference_file("inference", "expected/charnes1981__sw2007"):
        ours = terms(result)[row["term"]]
        assert ours["estimate"] == pytest.approx(float(row["estimate"]), abs=0.004)
        limits = [float(row["ci_low"]), float(row["ci_high"])]
        assert [ours["lower"], ours["upper"]] == pytest.approx(limits, abs=0.01)
    units = reference_file("inference", "expected/charnes1981__sw2007_units")
    theirs = numbers(units, "delta_corrected_seed1")
    assert 1 / column(result, "corrected") == pytest.approx(theirs, abs=0.02)


@pytest.mark.parametrize("mean", [-300, -8.1, -7.9, -1, 0, 3, 9])
def test_the_moments_are_their_integrals_far_into_the_tail(mean):
    grid = np.linspace(0, mean + 12 if mean >= 0 else 60 / (3 - mean), 20001)
    raw = [integrate.simpson(grid**k * np.exp(mean * grid - grid**2 / 2), x=grid) for k in range(5)]
    t = np.array([float(mean)])
    assert truncated_normal.log_mass(t)[0] == pytest.approx(np.log(raw[0]), abs=1e-8)
    assert np.ravel(truncated_normal.moments(t, 4)) == pytest.approx(raw[1:] / raw[0], rel=1e-7)


def test_draws_are_scipys_quantiles():
    uniform = np.array([0.0, 0.01, 0.5, 0.99])
    for mean in (-20.0, -1.0, 4.0):
        found = truncated_regression.draw(np.ones((4, 1)), np.array([mean, 2.0]), uniform)
        assert found == pytest.approx(
            stats.truncnorm.ppf(uniform, -mean / 2, np.inf, mean, 2), abs=1e-9
        )


def test_estimates_effects_and_tests_on_a_known_model():
    dataset, distance, z, region = simulated()
    result = analyse(dataset, "drivers", replications=300, seed=1)
    found = terms(result)
    columns = np.column_stack([np.ones(150), z, region == "north", region == "south"])[1:]

    def model(rows, estimates):
        mean, sigma = rows @ estimates[:-1], estimates[-1]
        return stats.truncnorm((1 - mean) / sigma, np.inf, mean, sigma)

    true = np.array([1.1, 0.4, 0, 0.3, 0.2])
    best = optimize.minimize(
        lambda at: -model(columns, at).logpdf(distance[1:]).sum(),
        true,
        method="SLSQP",
        bounds=[(-3, 3)] * 4 + [(0.05, 1)],
        tol=1e-10,
    )
    assert column(result, "estimate", "coefficients") == pytest.approx(best.x, abs=1e-5)
    assert result.summary["log_likelihood"] == pytest.approx(-best.fun)
    assert all(row["lower"] < v < row["upper"] for row, v in zip(found.values(), true, strict=True))
    assert found["z"]["lower"] > 0
    assert rows_of(result, "tests")[0]["p_value"] < 1e-6

    east = columns * [1, 1, 0, 0]
    for term, before, step in (
        ("z", columns, [0, 1e-6, 0, 0]),
        ("region=south", east, [0, 0, 0, 1]),
    ):
        low, high = (model(rows, best.x).mean() for rows in (before, before + step))
        assert found[term]["effect"] == pytest.approx(np.mean(high - low) / sum(step), abs=1e-4)
        in_score = np.mean(1 / high - 1 / low) / sum(step)
        assert found[term]["score_effect"] == pytest.approx(in_score, abs=1e-4)


def test_another_base_level_changes_the_terms_but_not_the_test():
    usual, other = (
        analyse(simulated()[0], "drivers", base_levels=given, **QUICK)
        for given in ({}, {"region": "south"})
    )
    south, east = terms(usual)["region=south"], terms(other)["region=east"]
    assert (east["base"], east["effect"]) == ("south", pytest.approx(-south["effect"]))
    statistics = [column(result, "statistic", "tests") for result in (usual, other)]
    assert statistics[0] == pytest.approx(statistics[1])


@pytest.mark.parametrize("algorithm", [1, 2])
def test_parts_give_the_very_numbers_of_one_run(algorithm, monkeypatch):
    monkeypatch.setitem(replications.PROGRAMS_PER_PART, "auto", 100)
    dataset = {**BRANCHES, "units": BRANCHES["units"][:16]}
    analysis = {"factors": ["rivals"], "algorithm": algorithm, "replications": 350, "seed": 2}
    options, data = prepared(dataset, "drivers", **analysis)
    parts = [engine.run_part(options, data, i) for i in range(engine.part_count(options, data))]
    progress = []
    whole = engine.execute(options, data, progress.append)
    assert len(parts) > 2
    assert whole.summary["outcome"] == "ok"
    assert progress[-1] > 0.9
    assert engine.execute(options, data, parts=parts).tables == whole.tables


@pytest.mark.parametrize("algorithm", [1, 2])
def test_names_move_no_interval(algorithm):
    dataset = {**BRANCHES, "units": BRANCHES["units"][:16]}
    renamed = {
        **dataset,
        "units": [u | {"id": f"{99 - i}"} for i, u in enumerate(dataset["units"])],
    }
    one, other = (analyse(d, "drivers", algorithm=algorithm, **QUICK) for d in (dataset, renamed))
    limits = [column(result, "upper", "coefficients") for result in (one, other)]
    assert limits[0] == pytest.approx(limits[1])


def test_a_long_tail_is_named_and_the_log_scale_fits_it():
    rng = np.random.default_rng(0)
    dataset = with_distances(np.r_[1, np.exp(np.abs(rng.normal(0, 1.2, 80)))], rng.random(81))
    result = analyse(dataset, "drivers", **QUICK)
    assert '"scale": "log"' in warning(result, "long_tail").message
    assert "coefficients" not in result.tables
    assert result.summary["scored"] == 81
    assert terms(analyse(dataset, "drivers", scale="log", **QUICK))["sigma"]["lower"] > 0


def test_failed_refits_are_counted():
    rng = np.random.default_rng(0)
    distance = 1 + stats.expon.ppf(np.arange(25) / 25)
    result = analyse(with_distances(distance, rng.random(25)), "drivers", **QUICK)
    assert f"{result.summary['failed_refits']} of 100" in warning(result, "failed_refits").message


@pytest.mark.parametrize(
    ("code", "distance", "factor"),
    [
        ("all_units_efficient", [1] * 8, {"z": range(8)}),
        ("too_few_inefficient", [1] * 6 + [2, 3], {"z": range(8)}),
        ("level_all_efficient", [1, 1, 2, 3, 2, 4, 3, 2], {"kind": "aabbbccc"}),
        ("level_all_efficient", [1, 1, 2, 3, 2, 4, 3, 2], {"kind": "ccbbbaaa"}),
        ("collinear_factors", [1, 1, 2, 3, 2, 4, 3, 2], {"z": [1, 2, 5, 5, 5, 5, 5, 5]}),
        ("not_converged", range(1, 9), {"z": range(8)}),
    ],
)
def test_scores_that_cannot_be_explained_stand_with_a_reason(code, distance, factor):
    result = analyse(with_distances(list(distance), **factor), "drivers", algorithm=2, **QUICK)
    assert result.summary["outcome"] == code
    assert warning(result, code)
    assert column(result, "score") == pytest.approx(1 / np.array(distance))


@pytest.mark.parametrize(
    ("factors", "options", "words"),
    [
        ({}, {}, "Name 1 to 100"),
        ({"z": [3] * 8}, {}, "'z' does not vary"),
        ({"z": [0, 1] * 4, "kind": "ab" * 4}, {}, "'z', 'kind' are collinear"),
        ({"kind": "abcdefgh"}, {}, "Too few units"),
        ({"kind": "a" * 8}, {}, "same for every unit"),
        ({"kind": [None, *"abababa"]}, {}, "Unit 'U0' has no 'kind'"),
        ({"kind": "ab" * 4}, {"factors": ["kinds"]}, "Did you mean 'kind'?"),
        ({"kind": "ab" * 4}, {"factors": ["period"]}, "No unit has a period"),
        ({"kind": "ab" * 4}, {"base_levels": {"kind": "c"}}, "No unit has 'c'"),
        ({"z": range(8)}, {"base_levels": {"z": "1"}}, "not a category"),
    ],
)
def test_factors_that_cannot_work_are_refused(factors, options, words):
    (fault,) = refusal(with_distances(range(1, 9), **factors), "drivers", **options)
    assert words in fault.message


def test_a_unit_with_no_level_can_be_left_out():
    dataset = copy.deepcopy(BRANCHES)
    dataset["units"][3]["group"] = None
    result = analyse(dataset, "drivers", missing="exclude", **QUICK)
    assert warning(result, "missing_values").units == ["Branch 4"]
    del dataset["units"][3]
    assert terms(result) == terms(analyse(dataset, "drivers", **QUICK))


def test_periods_on_their_own_frontiers_are_corrected_apart_and_warned_of():
    dataset = copy.deepcopy(BRANCHES)
    dataset["units"] = dataset["units"][:24]
    for row, unit in enumerate(dataset["units"]):
        unit.update(id=f"U{row // 2}", period=str(2020 + row % 2))
    options = {"factors": ["period", "staff"], "frontier": "period", "scale": "log", **QUICK}
    result = analyse(dataset, "drivers", algorithm=2, **options)
    assert column(result, "score") == pytest.approx(column(analyse(dataset, "dea"), "score"))
    assert (column(result, "corrected") < column(result, "score")).all()
    for code in ("repeated_units", "separate_frontiers", "factor_in_frontier", "few_rows"):
        assert warning(result, code)
