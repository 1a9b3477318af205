"""`cross_efficiency` with `secondary_goal: game`."""

import numpy as np
import pytest
from scipy.optimize import linprog

from hullmark.numerics import game
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    numbers,
    peer_dataset,
    reference_file,
    refusal,
    synthetic,
    warning,
)


def played(dataset):
    return analyse(dataset, "cross_efficiency", secondary_goal="game")


@pytest.mark.parametrize("name", ["cst_hospitals", "kao_hwang_2008"])
def test_it_matches_the_reference(name):
    expected = reference_file("decisions", f"expected/{name}__game_cross")
    if name == "cst_hospitals":
        rows = reference_file("decisions", f"data/{name}")
        result = played(dataset_from_rows(rows, "doctors nurses", "outpatients inpatients"))
    else:
        result = played(peer_dataset(name))
    np.testing.assert_allclose(column(result, "score"), numbers(expected, "score"), atol=1e-6)
    np.testing.assert_allclose(column(result, "self_score"), numbers(expected, "ccr"), atol=1e-6)
    assert not warning(result, "game_not_settled")


def test_the_scores_are_an_equilibrium_on_highs_with_zero_outputs_too():
    x, y = synthetic(5, 2, 2)
    y[0, 0] = y[1] = 0
    result = played(dataset_from_arrays(x, y))
    alpha, ratings = column(result, "score"), np.zeros((5, 5))
    for d, j in np.ndindex(5, 5):
        rows = np.vstack([np.c_[-x, y], [*alpha[d] * x[d], *-y[d]]])
        ratings[d, j] = -linprog([0, 0, *-y[j]], rows, np.zeros(6), [[*x[j], 0, 0]], [1]).fun
    np.testing.assert_allclose(column(result, "score", "matrix"), ratings.ravel(), atol=1e-6)
    np.testing.assert_allclose(alpha, ratings.mean(axis=0), atol=1e-6)


def test_a_game_cut_short_says_so_and_encloses_the_equilibrium(monkeypatch):
    dataset = dataset_from_arrays(*synthetic(6, 2, 2))
    settled = column(played(dataset), "score")
    monkeypatch.setattr(game, "MOST_ROUNDS", 2)
    result = played(dataset)
    assert warning(result, "game_not_settled")
    assert ((column(result, "lower") <= settled) & (settled <= column(result, "upper"))).all()


@pytest.mark.parametrize(
    ("x", "options", "at"),
    [
        ([[1, 1]], {"include_self": False}, "/analysis/include_self"),
        ([[1, 1]], {"aggregation": "entropy"}, "/analysis/aggregation"),
        ([[1, 0]], {}, "/dataset/units/0/values/x1"),
        ([[1, 1]] * 501, {}, "/dataset/units"),
    ],
)
def test_what_the_game_cannot_honour_is_refused(x, options, at):
    dataset = dataset_from_arrays(x, [1] * len(x))
    assert refusal(dataset, "cross_efficiency", secondary_goal="game", **options)[0].pointer == at
