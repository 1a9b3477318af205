"""`sfa` against R's frontier and npsf, numerical integration, and simulated truth."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

from hullmark.analyses.trust.helpers.branches import BRANCHES
from hullmark.numerics import functional_form, likelihood, sfa
from tests.support import (
    PEER_VARIABLES,
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    numbers,
    peer_file,
    reference_file,
    refusal,
    rows_of,
    warning,
)

COST = {"cost": "cost", "prices": ["lprice", "cprice", "fprice"]}
TRUNCATED, EXPONENTIAL = {"inefficiency": "truncated_normal"}, {"inefficiency": "exponential"}
TRANSLOG = {"form": "translog"}
REFERENCES = [
    ("front41", "cd_half", {}),
    ("front41", "cd_truncated", TRUNCATED),
    ("front41", "cd_exponential", EXPONENTIAL),
    ("front41", "translog_half", TRANSLOG),
    ("rice_philippines", "cd_half", {}),
    ("rice_philippines", "cd_exponential", EXPONENTIAL),
    ("rice_philippines", "translog_half", TRANSLOG),
    ("rice_philippines", "bc92_fixed_half", {"panel": "fixed"}),
    ("rice_philippines", "bc92_decay_half", {"panel": "decay"}),
    ("rice_philippines", "bc92_decay_truncated", {"panel": "decay", **TRUNCATED}),
    ("rice_philippines", "bc95", {"factors": ["EDYRS", "BANRAT"]}),
    ("us_electricity_1970", "cost_cd_half", COST),
    ("japan_hospitals", "distance_cd_half", {}),
    ("japan_hospitals", "distance_translog_half", TRANSLOG),
]


def reference_dataset(name):
    if name == "japan_hospitals":
        return dataset_from_rows(peer_file(f"data/{name}"), *PEER_VARIABLES[name])
    rows = reference_file("inference", f"data/{name}")
    if name == "front41":
        return dataset_from_rows(rows, "capital labour", "output")
    if name == "rice_philippines":
        return dataset_from_rows(rows, "AREA LABOR NPK", "PROD", "year", other="EDYRS BANRAT")
    return dataset_from_rows(rows, "", "output", other="cost lprice cprice fprice")


def reference(name, model):
    rows = reference_file("inference", f"expected/{name}__sfa")
    scores = numbers(reference_file("inference", f"expected/{name}__sfa_units"), model)
    return {row["term"]: row for row in rows if row["model"] == model}, scores


def estimates(result):
    return {row["term"]: row["estimate"] for row in rows_of(result, "coefficients")}


def simulated(units, periods=1, noise=0.1, eta=0.0, growth=0.0, draw=None, seed=0):
    """ln y = 1 + 0.6 ln x0 + 0.3 ln x1 + noise − u; by default u is half-normal with σ = 0.4."""
    rng = np.random.default_rng(seed)
    firm, time = np.divmod(np.arange(units * periods), periods)
    u = draw(rng, units) if draw else np.abs(rng.normal(0, 0.4, units))
    u, x = u[firm] * np.exp(eta * (periods - 1 - time)), rng.uniform(1, 20, (len(firm), 2))
    y = np.exp(1 + np.log(x) @ [0.6, 0.3] + growth * time + rng.normal(0, noise, len(u)) - u)
    dates = [str(2000 + one) for one in time] if periods > 1 else None
    return dataset_from_arrays(x, y, dates, ids=[f"U{one}" for one in firm]), np.exp(-u)


@pytest.mark.parametrize(("name", "model", "options"), REFERENCES)
def test_it_agrees_with_r(name, model, options):
    (terms, scores), result = (
        reference(name, model),
        analyse(reference_dataset(name), "sfa", **options),
    )
    np.testing.assert_allclose(column(result, "score"), scores, rtol=0, atol=1e-4)
    for row in rows_of(result, "coefficients"):
        theirs, loose = terms.pop(row["term"]), row["term"].startswith(("mu", "delta"))
        assert row["estimate"] == pytest.approx(
            float(theirs["estimate"]), abs=1e-3 if loose else 1e-4
        )
        if theirs["std_error"]:
            assert row["std_error"] == pytest.approx(float(theirs["std_error"]), rel=0.3)
    ours = {"loglik": "log_likelihood", "ols_loglik": "ols_log_likelihood"}
    ours |= {"mean_efficiency": "mean_score", "ols_skewness": "skewness"}
    for term, row in terms.items():
        sign = -1 if term == "ols_skewness" and "cost" in options else 1
        found = sign * result.summary[ours.get(term, term)]
        assert found == pytest.approx(float(row["estimate"]), abs=1e-4)


@pytest.mark.parametrize(("model", "kind"), [("half", "half_normal"), ("exponential",) * 2])
def test_a_cost_function_with_one_square_agrees_with_r(model, kind):
    terms, scores = reference("us_electricity_1970", f"cost_quadratic_{model}")
    rows = reference_file("inference", "data/us_electricity_1970")
    cost, y, *prices = np.log([numbers(rows, name) for name in ("cost", "output", *COST["prices"])])
    logs = np.column_stack([y, prices[0] - prices[2], prices[1] - prices[2], y**2 / 2])
    found = sfa.fit(sfa.Model(prices[2] - cost, functional_form.columns(logs, False), kind))
    np.testing.assert_allclose(found.score, scores, rtol=0, atol=1e-4)
    assert found.log_likelihood == pytest.approx(float(terms["loglik"]["estimate"]), abs=1e-4)


def test_the_wrongly_skewed_cost_function_is_least_squares():
    terms, _ = reference("us_electricity_1970", "cost_translog_half")
    result = analyse(reference_dataset("us_electricity_1970"), "sfa", **COST, **TRANSLOG)
    assert warning(result, "wrong_skewness")
    assert result.summary["log_likelihood"] == pytest.approx(float(terms["ols_loglik"]["estimate"]))
    for term, value in estimates(result).items():
        if term != "sigma_u":
            assert value == pytest.approx(float(terms[term]["estimate"]), abs=1e-3)


@pytest.mark.parametrize("kind", ["half_normal", "truncated_normal", "exponential"])
def test_likelihood_scores_and_intervals_are_the_integrals_in_an_unbalanced_panel(kind):
    dataset, _ = simulated(12, periods=4, eta=0.2, seed=2)
    del dataset["units"][::5]
    result = analyse(dataset, "sfa", panel="decay", inefficiency=kind, confidence=0.9)
    found, grid, total = estimates(result), np.linspace(0, 4, 8001), 0.0
    mu, spread = found.get("mu", 0), found["sigma_u"]
    prior = stats.truncnorm.pdf(grid, -mu / spread, np.inf, mu, spread)
    prior = stats.expon.pdf(grid, scale=spread) if kind == "exponential" else prior
    for firm in range(12):
        own = [row for row, unit in enumerate(dataset["units"]) if unit["id"] == f"U{firm}"]
        x0, x1, y = np.log([list(dataset["units"][row]["values"].values()) for row in own]).T
        error = y - found["intercept"] - found["x0"] * x0 - found["x1"] * x1
        age = 2003 - np.array([int(dataset["units"][row]["period"]) for row in own])
        lost = np.outer(np.exp(found["eta"] * age), grid)
        joint = prior * stats.norm.pdf(error[:, None] + lost, 0, found["sigma_v"]).prod(axis=0)
        below = integrate.cumulative_simpson(joint, x=grid, initial=0)
        total += np.log(below[-1])
        score = integrate.simpson(joint * np.exp(-lost), x=grid) / below[-1]
        assert column(result, "score")[own] == pytest.approx(score, abs=1e-6)
        limits = np.exp(-np.interp([0.95, 0.05], below / below[-1], lost[0]))
        assert [column(result, end)[own[0]] for end in ("lower", "upper")] == pytest.approx(
            limits, abs=1e-4
        )
    assert result.summary["log_likelihood"] == pytest.approx(total, abs=1e-5)


def test_it_recovers_a_known_frontier_and_its_intervals_cover():
    dataset, truth = simulated(500, periods=4, eta=0.1, growth=0.03)
    result = analyse(dataset, "sfa", panel="decay", trend=True)
    true = {"intercept": 1, "x0": 0.6, "x1": 0.3, "trend": 0.03}
    true |= {"sigma_u": 0.4, "sigma_v": 0.1, "eta": 0.1}
    for row in rows_of(result, "coefficients"):
        assert abs(row["estimate"] - true[row["term"]]) < 3 * row["std_error"] < 0.05
    covered = (column(result, "lower") <= truth) & (truth <= column(result, "upper"))
    assert 0.92 < covered.mean() < 0.98
    assert result.summary["scale_elasticity"] == pytest.approx(0.9, abs=0.01)
    assert {notice.code for notice in result.warnings} == {"dominance_inverted"}


def test_a_cost_is_the_priced_inputs_whichever_price_comes_last():
    rng = np.random.default_rng(0)
    prices, y = rng.uniform(1, 3, (200, 2)), rng.uniform(1, 20, 200)
    excess = np.abs(rng.normal(0, 0.3, 200)) + rng.normal(0, 0.05, 200)
    cost = y**0.8 * np.exp(np.log(prices) @ [0.7, 0.3] + excess)
    dataset = dataset_from_arrays(np.hstack([cost[:, None] * [0.7, 0.3] / prices, prices]), y)
    one, other = (
        analyse(dataset, "sfa", prices=given)
        for given in ({"x0": "x2", "x1": "x3"}, {"x1": "x3", "x0": "x2"})
    )
    assert column(one, "score") == pytest.approx(column(other, "score"), abs=1e-8)
    slopes = {row["variable"]: row["elasticity"] for row in rows_of(one, "elasticities")}
    assert slopes == pytest.approx({"y0": 0.8, "x2": 0.7, "x3": 0.3}, abs=0.05)
    assert one.summary["scale_elasticity"] == pytest.approx(1 / slopes["y0"])


def test_translog_elasticities_are_the_slopes_of_its_columns():
    rng = np.random.default_rng(0)
    logs, beta = rng.normal(size=(1, 3)), rng.normal(size=10)
    # Mirrored rows keep the centre at 0 while one row moves.
    slopes = likelihood.jacobian(
        lambda at: functional_form.columns(np.array([at, -at]), True) @ beta, logs[0]
    )
    found = functional_form.elasticities(np.vstack([logs, -logs]), True, beta)
    assert found[0] == pytest.approx(slopes[0])


def test_wrong_skewness_ranks_nobody():
    dataset, _ = simulated(80, draw=lambda rng, n: -rng.exponential(0.3, n))
    result = analyse(dataset, "sfa")
    assert warning(result, "wrong_skewness")
    assert result.summary["gamma"] == 0
    assert {(row["score"], row["rank"]) for row in rows_of(result)} == {(None, None)}


@pytest.mark.parametrize(
    ("code", "data", "options"),
    [
        ("no_noise", {"noise": 0.0}, {}),
        ("exact_fit", {"noise": 0.0, "draw": lambda _, n: np.zeros(n)}, {}),
        ("long_tail", {"draw": lambda rng, n: rng.exponential(0.3, n) ** 2}, TRUNCATED),
        ("inefficiency_not_significant", {"noise": 1.0, "seed": 4}, {}),
        (
            "level_not_identified",
            {"periods": 3, "draw": lambda rng, n: 2 - rng.exponential(0.2, n)},
            {"panel": "fixed", **TRUNCATED},
        ),
    ],
)
def test_a_degenerate_fit_says_so(code, data, options):
    assert warning(analyse(simulated(60, **data)[0], "sfa", **options), code)


def test_a_search_cut_short_gives_a_reason_and_no_score(monkeypatch):
    monkeypatch.setattr(likelihood, "_MOST_SEARCH_STEPS", 1)
    monkeypatch.setattr(likelihood, "_MOST_NEWTON_STEPS", 1)
    result = analyse(BRANCHES, "sfa")
    assert warning(result, "not_converged")
    assert result.summary["scored"] == 0


def test_an_input_that_seems_to_harm_is_flagged():
    dataset, _ = simulated(60)
    for unit in dataset["units"]:
        unit["values"]["x1"] **= -1
    result = analyse(dataset, "sfa")
    assert warning(result, "wrong_sign").variables == ["x1"]
    assert warning(result, "dominance_inverted")


@pytest.mark.parametrize(
    ("options", "at"),
    [
        ({"function": "cost"}, "cost"),
        ({"cost": "costs"}, "cost"),
        ({"function": "production", "prices": ["rivals"]}, "prices"),
        ({"prices": {"staff": "wage"}}, "prices/staff"),
        ({"function": "production", "outputs": ["loans", "rivals"]}, "outputs"),
        ({"panel": "fixed"}, "panel"),
        ({"trend": True}, "trend"),
        ({"factors": ["rivals"], **EXPONENTIAL}, "inefficiency"),
        ({"factors": ["rival"]}, "factors/0"),
    ],
)
def test_options_that_cannot_be_honoured_are_refused(options, at):
    assert [fault.pointer for fault in refusal(BRANCHES, "sfa", **options)] == [f"/analysis/{at}"]


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (np.arange(1, 6), "Too few units"),
        (np.arange(9), "no logarithm"),
        (np.arange(1, 10)[:, None] ** [1, 2], "'x0', 'x1' are collinear"),
    ],
)
def test_data_that_cannot_be_fitted_is_refused(x, words):
    assert words in refusal(dataset_from_arrays(x, np.arange(len(x)) + 3), "sfa")[0].message


def test_both_second_opinions_work_in_a_comparison():
    analyses = [{"analysis": {"method": name}} for name in ("dea", "sfa", "partial_frontier")]
    result = analyse(BRANCHES, "compare", analyses=analyses)
    assert result.summary["scored"] == 60
    assert rows_of(result, "correlations")[0]["spearman"] > 0.9


@pytest.mark.parametrize(("at_stake", "critical"), [(1, 2.706), (2, 5.138), (3, 7.045)])
def test_the_test_of_no_inefficiency_has_kodde_and_palms_critical_values(at_stake, critical):
    found = SimpleNamespace(
        log_likelihood=critical / 2,
        ols_log_likelihood=0,
        estimates=np.zeros(3 + at_stake),
        least_p_value=0,
    )
    assert sfa.inefficiency_p_value(found, betas=2) == pytest.approx(0.05, abs=1e-4)


def test_a_frontier_through_the_best_few_points_is_no_evidence_of_inefficiency():
    fooled = []
    for seed in range(24):
        rng = np.random.default_rng(seed)
        x = rng.uniform(10, 100, (16, 2))
        noise_alone = x.prod(axis=1) ** 0.4 * rng.lognormal(0, 0.2, 16)
        summary = analyse(dataset_from_arrays(x, noise_alone), "sfa").summary
        if 2 * (summary["log_likelihood"] - summary["ols_log_likelihood"]) > 2.706:
            fooled.append(summary["p_value"])
    assert len(fooled) >= 5
    assert sum(p_value <= 0.05 for p_value in fooled) <= 2
