import numpy as np
import pytest

from tests import oracle
from tests.cases.loading import case
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    matrix,
    peer_dataset,
    peer_values,
    refusal,
    synthetic,
    warning,
)

PRICES = {
    "coelli1998": {"input1": "price_input1", "input2": "price_input2"},
    "japan_hospitals": {"labor": "labor_price", "capital": "capital_price"},
    "pigdata": {**{f"x{i}": f"w{i}" for i in range(1, 7)}, "y2": "p2", "y4": "p4"},
}


def economic(name, returns, **more):
    dataset = peer_dataset(name, other=" ".join(PRICES[name].values()))
    return analyse(dataset, "economic", returns_to_scale=returns, prices=PRICES[name], **more)


@pytest.mark.parametrize("returns", ["crs", "vrs"])
@pytest.mark.parametrize("name", PRICES)
def test_cost_efficiency_agrees_with_other_packages(name, returns):
    result = economic(name, returns)
    for ours, theirs in (("score", "cost_eff"), ("allocative", "allocative")):
        expected = peer_values(name, "cost", f"{returns}_{theirs}")
        np.testing.assert_allclose(column(result, ours), expected, atol=1e-6, rtol=0)
    least = peer_values(name, "cost", f"{returns}_min_cost")
    np.testing.assert_allclose(column(result, "optimal_value"), least, rtol=1e-6)


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_revenue_agrees_with_other_packages(returns):
    found = column(economic("pigdata", returns, objective="revenue"), "optimal_value")
    np.testing.assert_allclose(
        found, peer_values("pigdata", "cost", f"{returns}_max_revenue"), rtol=1e-6
    )


def test_under_vrs_the_best_profit_is_the_best_units():
    x, y = synthetic(25, 2, 1)
    prices = {"x0": 0.1, "x1": 0.2, "y0": 1}
    result = analyse(dataset_from_arrays(x, y), "economic", objective="profit", prices=prices)
    cost, revenue = x @ [0.1, 0.2], y[:, 0]
    profit = revenue - cost
    assert profit.min() < 0
    np.testing.assert_allclose(column(result, "optimal_value"), profit.max())
    np.testing.assert_allclose(
        column(result, "score"), 1 / (1 + (profit.max() - profit) / (cost + revenue).mean())
    )
    np.testing.assert_allclose(matrix(result, "targets", "target")[0], np.c_[x, y][profit.argmax()])


@pytest.mark.parametrize("objective", ["cost", "revenue", "profit"])
@pytest.mark.parametrize("kind", ["smooth", "zeros", "far_apart"])
def test_the_parts_multiply_out_and_targets_reach_the_optimum(objective, kind):
    x, y = oracle.awkward(kind, 4, inputs=2, outputs=2)
    prices = {"x0": 1, "x1": 3, "y0": 9, "y1": 5}
    options = {"objective": objective, "returns_to_scale": "vrs", "prices": prices}
    result = analyse(dataset_from_arrays(x, y), "economic", **options)
    technical, allocative = column(result, "technical"), column(result, "allocative")
    np.testing.assert_allclose(technical * allocative, column(result, "score"), equal_nan=False)
    assert (allocative <= 1).all()
    signed = {"cost": [1, 3, 0, 0], "revenue": [0, 0, 9, 5], "profit": [-1, -3, 9, 5]}[objective]
    np.testing.assert_allclose(
        matrix(result, "targets", "target") @ signed, column(result, "optimal_value")
    )


@pytest.mark.parametrize(
    ("options", "at"),
    [
        ({"prices": {}}, "/analysis/prices"),
        ({"prices": {"x0": "wage"}}, "/analysis/prices/x0"),
        ({"prices": {"x0": "y1"}}, "/dataset/units/1/values/y1"),
        (
            {"prices": {"x0": 1, "y0": 1}, "objective": "profit", "returns_to_scale": "crs"},
            "/analysis/returns_to_scale",
        ),
    ],
)
def test_bad_prices_are_located(options, at):
    dataset = dataset_from_arrays([1, 2], [[1, 1], [1, 0]])
    assert [f.pointer for f in refusal(dataset, "economic", outputs=["y0"], **options)] == [at]


def test_profit_takes_losses():
    """The profits are −3, −1.5 and −5.5, and the best of them has a negative output."""
    dataset = dataset_from_arrays([1, 2, 3], [[1, -3], [2.5, -2], [3, -5.5]])
    options = {"objective": "profit", "prices": {"x0": 1, "y0": 1, "y1": 1}}
    result, own = (analyse(dataset, "economic", normaliser=n, **options) for n in (None, "own"))
    assert result.tables["scores"]["optimal_value"] == pytest.approx([-1.5] * 3)
    assert own.tables["scores"]["score"] == pytest.approx([1 / 1.3, 1, 11.5 / 15.5])
    assert result.tables["scores"]["score"] == pytest.approx([23 / 27.5, 1, 23 / 35])


def test_waste_lowers_profit_efficiency():
    """The mean turnover is 126.5, and the profits forgone are 0, 198, 208 and 228."""
    dataset, analysis = case("profit_rewards_waste")
    result = analyse(dataset, **analysis)
    assert column(result, "score") == pytest.approx(126.5 / (126.5 + np.array([0, 198, 208, 228])))
    assert not warning(result, "dominance_inverted")


def test_the_own_normaliser_rewards_waste_and_says_so():
    dataset, analysis = case("profit_rewards_waste")
    result = analyse(dataset, **analysis, normaliser="own")
    assert column(result, "score") == pytest.approx([1, 0.1, 0.133, 0.186], abs=5e-4)
    assert warning(result, "own_normaliser")
    assert set(warning(result, "dominance_inverted").units) == {"Lean", "Wasteful", "Reckless"}
    assert refusal(dataset, **analysis | {"objective": "cost"}, normaliser="own")


@pytest.mark.parametrize("objective", ["cost", "revenue", "profit"])
def test_improving_a_unit_never_lowers_its_score(objective):
    x, y = oracle.awkward("far_apart", 4, inputs=2, outputs=2)
    if objective != "revenue":
        y[::3, 0] *= -1
    prices = {"x0": 1, "x1": 3, "y0": 9, "y1": 5}
    options = {"objective": objective, "returns_to_scale": "vrs", "prices": prices}
    before = column(analyse(dataset_from_arrays(x, y), "economic", **options), "score")
    for unit in range(8):
        less, more = x.copy(), y.copy()
        if unit % 2:
            less[unit, 0] *= 0.3
        else:
            more[unit, 0] += 0.7 * abs(y[unit, 0])
        after = column(analyse(dataset_from_arrays(less, more), "economic", **options), "score")
        assert after[unit] >= before[unit] - 1e-9


def test_prices_that_put_a_worse_unit_first_are_pointed_out():
    """U2 uses more than U1, but mostly of what is cheap to it and which U0 cannot undercut."""
    dataset = dataset_from_arrays([[1, 10], [9, 10], [9, 11]], [[1, 1], [1, 1], [1, 0.01]])
    result = analyse(dataset, "economic", outputs=["y0"], prices={"x0": "y1", "x1": 1})
    notice = warning(result, "dominance_inverted")
    assert (notice.units, notice.variables) == (["U1", "U2"], ["x1"])
