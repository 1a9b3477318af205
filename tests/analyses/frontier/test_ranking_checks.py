"""Warnings about a finished ranking, in each method that can need them."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from tests.analyses.frontier.test_remedies import settings_in
from tests.cases.loading import case
from tests.support import analyse, arrays_of, column, dataset_from_arrays, synthetic, warning


def test_factors_that_put_a_worse_unit_first_are_named_with_the_indicator():
    dataset, analysis = case("factor_dea_dominated")
    notice = warning(analyse(dataset, **analysis), "dominance_inverted")
    values = {unit["id"]: unit["values"] for unit in dataset["units"]}
    (indicator,) = (name for name in values["U5"] if values["U5"][name] != values["U10"][name])
    assert notice.message.startswith(f"'U10' outscores 'U5', though it is worse in '{indicator}' ")
    assert (notice.units[:2], notice.variables[0]) == (["U5", "U10"], indicator)
    (remedy,) = settings_in(notice.message)
    score = dict(zip(values, column(analyse(dataset, **remedy), "score"), strict=True))
    assert score["U5"] > score["U10"]


@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "bootstrap", "replications": 100, "seed": 1},
        {"method": "sensitivity", "bootstrap": {"replications": 30, "seed": 1}},
    ],
)
def test_every_inversion_by_the_correction_is_named(analysis):
    """Each unit has a twin that makes a little less."""
    x, y = synthetic(15, 2, 2)
    x, y = np.vstack([x, x * [1, 1.3]]), np.vstack([y, y * 0.99])
    result = analyse(dataset_from_arrays(x, y), returns_to_scale="vrs", **analysis)
    score, merits = column(result, "score"), np.hstack([-x, y])
    pairs = (merits[:, None] >= merits).all(axis=2) & (score[:, None] < score - 1e-7)
    named = set(warning(result, "dominance_inverted").units)
    assert named == {f"U{unit}" for unit in np.argwhere(pairs).ravel()}


def test_a_larger_loss_that_scores_better_is_named_and_its_remedy_mends_it():
    dataset = dataset_from_arrays([1, 2, 2], [5, -1, -10])
    analysis = {"method": "directional", "direction": "absolute", "orientation": "output"}
    notice = warning(analyse(dataset, **analysis), "dominance_inverted")
    assert (notice.units, notice.variables) == (["U1", "U2"], ["y0"])
    (remedy,) = settings_in(notice.message)
    assert not warning(analyse(dataset, **analysis | remedy), "dominance_inverted")


def test_units_of_different_periods_are_not_held_against_each_other():
    dataset = dataset_from_arrays([1, 2, 2, 1], [5, -1, -10, 5], periods="1122")
    options = {"direction": "absolute", "orientation": "output", "frontier": "pooled"}
    assert not warning(analyse(dataset, "directional", **options), "dominance_inverted")


@pytest.mark.parametrize("analysis", [{}, {"method": "additive", "returns_to_scale": "vrs"}])
def test_a_ranking_by_smallness_is_warned_of_and_its_remedy_is_none(analysis):
    dataset, ranged = case("range_ranks_by_size")
    analysis = analysis or ranged
    notice = warning(analyse(dataset, **analysis), "score_follows_size")
    assert "small units first" in notice.message
    (remedy,) = settings_in(notice.message)
    score = column(analyse(dataset, **analysis | remedy), "score")
    assert abs(spearmanr(score, arrays_of(dataset)[0].sum(axis=1)).statistic) < 0.3


def test_what_is_recommended_for_losses_finds_the_true_order():
    """Units lie up to 1e4 apart in size, and profit is a margin less the waste."""
    rng = np.random.default_rng(0)
    size, waste = 10 ** rng.uniform(0, 4, 120), np.abs(rng.normal(0, 0.4, 120))
    cost = size * np.exp(waste)
    dataset = dataset_from_arrays(cost, np.c_[size, 1.3 * size - cost])
    assert 0.3 < np.mean(1.3 * size < cost) < 0.7

    def agreement(method, **options):
        result = analyse(dataset, method, returns_to_scale="vrs", **options)
        return spearmanr(column(result, "score"), -waste).statistic

    assert agreement("dea") > 0.9
    assert agreement("directional", direction="absolute") > 0.9
    assert agreement("directional", direction="range") < 0.6
