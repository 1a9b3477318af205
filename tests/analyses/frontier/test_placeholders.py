"""A 1 typed for a zero among trillions is ordinary data. Exact fractions give the right answers."""

import numpy as np
import pytest

from hullmark.numerics.diagnostics import placeholders
from tests import rational
from tests.cases.loading import case
from tests.oracle import ORIENTATIONS, RETURNS
from tests.report.making import finished, html_of
from tests.support import (
    analyse,
    arrays_of,
    column,
    dataset_from_arrays,
    matrix,
    synthetic,
    warning,
)

# Each kind of data meets a different model, so that together they cover them all.
MODELS = [
    (kind, RETURNS[seed % 4], ORIENTATIONS[seed // 2 % 2], seed)
    for seed, kind in enumerate(rational.ROUGH)
]
every_kind = pytest.mark.parametrize(("kind", "returns", "orientation", "seed"), MODELS)
DOUBTS = {"unverified", "weights_not_balanced", "weights_not_unique"}


def solved(dataset, analysis=None, **options):
    result = analyse(dataset, **(analysis or {}), **options)
    assert not DOUBTS & {notice.code for notice in result.warnings}
    return result


def assert_close(found, expected, atol=0.0):
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=atol)


def small(kind, seed):
    x, y = rational.rough(kind, seed, units=7)
    return x, y, dataset_from_arrays(x, y)


@every_kind
def test_dea_gives_exact_scores_and_targets_and_weights_that_give_them(
    kind, returns, orientation, seed
):
    x, y, _ = small(kind, seed)
    if (returns, orientation) == ("vrs", "input"):
        y[::3, 0] *= -1
    model = {"returns_to_scale": returns, "orientation": orientation}
    result = solved(dataset_from_arrays(x, y), method="dea", super_efficiency=True, **model)
    score = column(result, "score")
    assert_close(score, rational.radials(x, y, returns, orientation))
    for k in np.flatnonzero(score == 1):
        others = np.delete(x, k, 0), np.delete(y, k, 0)
        beyond = rational.radial(*others, x[k], y[k], returns, orientation)
        assert_close(column(result, "super_score")[k], beyond)
        worth = 1 / np.abs(np.hstack([x, y])).mean(axis=0)
        most = rational.most(x, y, x[k], y[k], np.eye(5), worth, returns)
        assert_close(matrix(result, "targets", "slack")[k] @ worth, most, atol=1e-9)
    weights, intercept = matrix(result, "weights", "weight"), column(result, "intercept")
    used, made = (weights[:, :2] * x).sum(axis=1), (weights[:, 2:] * y).sum(axis=1)
    shift = np.nan_to_num(intercept)
    assert_close((made + shift) / used if orientation == "input" else made / (used - shift), score)


@every_kind
def test_models_that_move_both_sides_give_exact_scores(kind, returns, orientation, seed):
    x, y, dataset = small(kind, seed)
    units, spread = list(zip(x, y, strict=True)), np.ptp(np.hstack([x, y]), axis=0)

    def figures(method, name, **options):
        return column(solved(dataset, method=method, returns_to_scale=returns, **options), name)

    side, whole = ("none", orientation)[seed % 2], np.flatnonzero(y.all(axis=1))
    expected = [rational.slacks_based(x, y, *units[k], returns, side) for k in whole]
    assert_close(figures("sbm", "score", orientation=side)[whole], expected)
    expected = [rational.most(x, y, *unit, np.eye(5), 0.2 / spread, returns) for unit in units]
    assert_close(figures("additive", "inefficiency"), expected, atol=1e-9)
    expected = [rational.most(x, y, *unit, [np.append(*unit)], [1], returns) for unit in units]
    assert_close(figures("directional", "beta"), expected, atol=1e-9)
    expected = [rational.least_cost(x, y, made, [2, 3], returns) for made in y]
    assert_close(figures("economic", "optimal_value", prices={"x0": 2, "x1": 3}), expected)


@pytest.mark.parametrize("kind", ["placeholders", "zeros_too"])
def test_two_stage_gives_exact_scores_and_splits(kind):
    x, y = rational.rough(kind, 0, units=5, outputs=2)
    z = rational.rough(kind, 1, units=5, outputs=2)[1]
    dataset = dataset_from_arrays(x, np.hstack([y, z]))
    roles = {"outputs": ["y0", "y1"], "intermediates": ["y2", "y3"]}
    result = solved(dataset, method="two_stage", **roles)
    expected = np.array([rational.two_stage(x, z, y, k) for k in range(5)])
    assert_close(np.column_stack([column(result, "score"), column(result, "stage1")]), expected)


@pytest.mark.parametrize(
    ("kind", "returns", "orientation"),
    [("placeholders", "vrs", "output"), ("placeholder_inputs", "crs", "input")],
)
def test_methods_built_on_radial_scores_are_exact(kind, returns, orientation):
    x, y = rational.rough(kind, 2, units=6)
    model, halves = (returns, orientation), (slice(0, 3), slice(3, 6))
    options = {"returns_to_scale": returns, "orientation": orientation}
    plain = dataset_from_arrays(x, y, groups="aaabbb")
    panel = dataset_from_arrays(x, y, periods="111222", ids="ABCABC")
    overall, crs = rational.radials(x, y, *model), rational.radials(x, y, "crs", orientation)

    vrs = rational.radials(x, y, "vrs", orientation)
    assert_close(column(solved(plain, method="scale", orientation=orientation), "score"), crs / vrs)
    within = np.concatenate([rational.radials(x[half], y[half], *model) for half in halves])
    assert_close(column(solved(plain, method="metafrontier", **options), "group_score"), within)
    assert_close(column(solved(panel, method="window", width=2, **options), "score"), overall)
    effects = solved(plain, method="influence", **options).tables.get("effects", {})
    rows = (effects.get(name, []) for name in ("unit", "affected", "score_without"))
    for removed, affected, without in zip(*rows, strict=True):
        others, k = (np.delete(side, int(removed[1]), 0) for side in (x, y)), int(affected[1])
        assert_close(without, rational.radial(*others, x[k], y[k], *model))
    seen = np.array([[rational.radial(x[h], y[h], x[k], y[k]) for k in range(6)] for h in halves])
    index = np.sqrt((seen[:, 3:] / seen[:, :3]).prod(axis=0))
    assert_close(column(solved(panel, method="malmquist"), "score")[-3:], index)


@pytest.mark.parametrize("kind", ["placeholders", "zeros_too", "ties"])
@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "cross_efficiency"},
        {"method": "cross_efficiency", "secondary_goal": "aggressive"},
        {"method": "common_weights", "scaling": "mean"},
        {"method": "common_weights", "model": "maximin_ratio"},
    ],
    ids=lambda analysis: "-".join(analysis.values()),
)
def test_names_and_units_of_measure_move_no_score_that_rests_on_weights(kind, analysis):
    x, y, dataset = small(kind, 1)
    other = dataset_from_arrays(x[::-1, ::-1] * [0.1, 3], y[::-1, ::-1] * [7, 1e-3, 1])
    found = column(solved(other, analysis), "score")[::-1]
    assert_close(found, column(solved(dataset, analysis), "score"), atol=1e-7)


def test_an_efficient_unit_with_a_placeholder_scores_1_under_sbm_and_keeps_its_figures():
    result = solved(*case("sbm_efficient_scores_zero"))
    assert column(result, "score")[0] == 1
    assert matrix(result, "targets", "target")[0].tolist() == [6e12, 9e12, 1]


def test_dea_scores_the_case_that_defeats_highs():
    expected = [0.380182331, 1, 1, 0.3704992, 0.913039215, 1, 1, 0.965278823, 1, 0.547009059]
    expected += [0.95114128, 0.805176361]
    assert_close(column(solved(*case("dea_placeholder")), "score"), expected)


def test_common_weights_are_close_to_those_with_zeros():
    dataset, analysis = case("common_weights_placeholder")
    x, y = arrays_of(dataset)
    with_zeros = solved(dataset_from_arrays(x, np.where(y == 1, 0, y)), analysis)
    found = column(solved(dataset, analysis), "score")
    assert found == pytest.approx(column(with_zeros, "score"), abs=1e-3)
    assert found[:3] == pytest.approx([0.16640, 0.75421, 0.96504], abs=1e-3)


def test_two_stage_weights_give_every_score():
    dataset, analysis = case("two_stage_placeholder")
    result = solved(dataset, analysis)
    values = np.array([list(unit["values"].values()) for unit in dataset["units"]])
    weighted = matrix(result, "weights", "weight") * values
    ratio = weighted[:, 2:4].sum(axis=1) / weighted[:, :2].sum(axis=1)
    assert_close(ratio, column(result, "score"), atol=1e-12)


def test_renaming_units_leaves_cross_efficiency_alone():
    first, second = (solved(*case(name)) for name in ("cross_names", "cross_renamed"))
    assert_close(column(second, "score"), column(first, "score"))


def test_the_share_of_a_loss_is_negative_in_the_table_and_in_the_report():
    dataset, analysis = case("share_of_loss")
    result = solved(dataset, analysis)
    weighted = matrix(result, "weights", "weight")[0, 1:] * [5, -8]
    shares = matrix(result, "weights", "share")[0, 1:]
    assert shares == pytest.approx(weighted / np.abs(weighted).sum())
    assert shares[1] < 0
    page = html_of(finished(dataset, **analysis), unit="U0")
    assert f"−{-shares[1]:.0%}" in page
    assert "A negative share" in page


def test_the_warning_names_the_cells():
    notice = warning(solved(*case("sbm_efficient_scores_zero")), "placeholder_values")
    assert (notice.units, notice.variables) == (["A"], ["y1"])
    assert "1 for 'y1' of 'A'" in notice.message


def test_small_counts_small_units_and_zeros_are_no_placeholders():
    values = np.hstack(synthetic(2000)) * 1e6
    values[:, 0] = np.arange(2000) % 40 + 1
    values[1] /= values[1, 1]
    values[2, 3] = 0
    assert not placeholders(values[2:]).any()
    assert not placeholders(values[:, 1:]).any()
    values[5, 2], values[6, 4] = 1, 0.001
    assert np.argwhere(placeholders(values[2:])).tolist() == [[3, 2], [4, 4]]
