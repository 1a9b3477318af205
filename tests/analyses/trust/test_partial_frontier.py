"""`partial_frontier` against cases worked by hand, its definition, and frontiles."""

import tracemalloc
from itertools import product

import numpy as np
import pytest

from hullmark.numerics.partial import order_m, partial_factors
from hullmark.numerics.radial import Measure
from hullmark.numerics.technology import Technology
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
    synthetic,
    warning,
)

VARIABLES = {**PEER_VARIABLES, "milkprod": ("energy vet cows", "milk")}
MODELS = {
    "fdh": {"alpha": 1.0},
    "m5": {"m": 5},
    "m25": {},
    "alpha90": {"model": "order_alpha", "alpha": 0.9},
    "alpha95": {"model": "order_alpha"},
}


def partial(x, y, **options):
    return analyse(dataset_from_arrays(x, y), "partial_frontier", **options)


@pytest.mark.parametrize("side", ["in", "out"])
@pytest.mark.parametrize("name", ["milkprod", "kao_hwang_2008"])
def test_it_agrees_with_frontiles_and_the_exact_formula(name, side):
    expected = reference_file("inference", f"expected/{name}__partial")
    dataset = dataset_from_rows(peer_file(f"data/{name}"), *VARIABLES[name])
    for model, options in MODELS.items():
        result = analyse(dataset, "partial_frontier", orientation=f"{side}put", **options)
        wanted = numbers(expected, f"{model}_{side}")
        np.testing.assert_allclose(column(result, "radial"), wanted, rtol=0, atol=1e-8)
        assert (column(result, "compared_with") == numbers(expected, f"dominating_{side}")).all()


def test_order_m_is_the_mean_over_every_possible_draw():
    x, y = synthetic(7, 2, 1, seed=4)
    expected = []
    for own_x, own_y in zip(x, y, strict=True):
        ratios = (x[(y >= own_y).all(axis=1)] / own_x).max(axis=1)
        expected.append(np.mean([min(drawn) for drawn in product(ratios, repeat=3)]))
    assert column(partial(x, y, m=3), "score") == pytest.approx(expected)


def test_output_orientation_by_hand():
    # The second unit's rivals make 2, 1 and ½ of its output: the best of two is 2 five times in 9.
    result = partial([1, 1, 1], [8, 4, 2], m=2, orientation="output")
    assert column(result, "score")[1] == pytest.approx(1 / (2 * 5 / 9 + 3 / 9 + 0.5 / 9))
    assert result.summary["beyond_frontier"] == 1


def test_a_tenth_of_ten_rivals_is_one():
    assert column(partial(range(1, 11), [1] * 10, alpha=0.9), "score")[:3] == pytest.approx(
        [2, 1, 2 / 3]
    )


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_the_whole_frontier_is_the_free_disposal_hull_even_with_zeros(orientation):
    rng = np.random.default_rng(1)
    x, y = rng.integers(0, 4, (2, 40, 2)) + np.array([[[1, 0]], [[0, 0]]])
    hull = analyse(
        dataset_from_arrays(x, y), "dea", returns_to_scale="fdh", orientation=orientation
    )
    for options in ({"alpha": 1.0}, {"m": 10**6}):
        result = partial(x, y, orientation=orientation, **options)
        assert column(result, "score") == pytest.approx(column(hull, "score"))


def test_one_outlier_moves_the_others_little():
    x, y = synthetic(200, 1, 1)
    spoilt = np.vstack([x, [0.1]]), np.vstack([y, y.max()])

    def fall(**options):
        after = column(partial(*spoilt, **options), "score")[:-1]
        return np.median(1 - after / column(partial(x, y, **options), "score"))

    assert fall(alpha=1.0) > 0.99
    assert fall(alpha=0.95) < 0.02


def test_a_mark_that_makes_nothing_gives_a_reason_and_no_score():
    result = partial([1, 1, 1], [0, 0, 5], alpha=0.5, orientation="output")
    assert result.tables["scores"]["score"] == [0, 0, None]
    assert warning(result, "infeasible").units == ["U2"]
    assert warning(result, "no_output")
    assert warning(result, "few_rivals")


def test_it_warns_where_a_weaker_unit_gains_by_its_weaker_rivals():
    result = partial([1, 1, 9], [2, 1, 1], m=1)
    assert column(result, "score")[:2] == pytest.approx([1, 11 / 3])
    assert warning(result, "dominance_inverted").units == ["U0", "U1"]


def test_the_other_models_option_is_refused():
    dataset = dataset_from_arrays([1, 2], [1, 2])
    (fault,) = refusal(dataset, "partial_frontier", model="order_alpha", m=5)
    assert fault.pointer == "/analysis/m"


def test_memory_does_not_grow_with_the_pairs():
    measure = Measure(Technology(*synthetic(1500), "vrs"), "input")
    tracemalloc.start()
    partial_factors(measure, order_m(25))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1500**2 / 2
