"""AHP as people know it: Saaty's matrices, his ratio, and the ways in which they are written."""

import json
from itertools import combinations, product

import numpy as np
import pytest

from tests.analyses.scorecard.test_fuzzy_ahp import CRISP_CIRCLE, solved, weights
from tests.rankings import judgment
from tests.support import ROOT, analyse, column, dataset_from_arrays, refusal, rows_of, warning

ALGORITHMS = ["mikhailov", "chang", "eigenvector", "geometric_mean"]


def case(name):
    body = json.loads((ROOT / "tests" / "cases" / "numbers" / f"ahp_{name}.json").read_text())
    return body["analysis"]["judgments"]


def in_order(result):
    return [weight for _, weight in sorted(weights(result).items())]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_sound_matrix_is_consistent(algorithm):
    result = solved(case("sound_matrix"), algorithm=algorithm)
    [row] = rows_of(result, "consistency")
    assert row["consistency_ratio"] == pytest.approx(0.0399, abs=5e-5)
    assert row["consistent"] is result.summary["consistent"] is True
    assert not warning(result, "inconsistent_judgments")


def test_the_eigenvector_of_a_sound_matrix():
    result = solved(case("sound_matrix"), algorithm="eigenvector", spread=0)
    assert in_order(result) == pytest.approx([0.46326, 0.31325, 0.15216, 0.07134], abs=5e-6)
    assert not result.warnings


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_circle_is_inconsistent_by_saatys_ratio(algorithm):
    result = solved(CRISP_CIRCLE, algorithm=algorithm)
    # Each row sums to 1 + 3 + 1/3, which is therefore the eigenvalue.
    assert result.summary["max_consistency_ratio"] == pytest.approx((13 / 3 - 3) / 2 / 0.58)
    assert result.summary["consistent"] is False
    assert "consistency ratio 1.15" in warning(result, "inconsistent_judgments").message


def test_equal_triangles_do_not_override_the_rest():
    found = weights(solved(case("equal_triangles")))
    assert found["c00"] > found["c01"] > found["c03"]
    classical = solved(case("equal_triangles"), algorithm="eigenvector")
    assert in_order(classical) == pytest.approx([0.331, 0.241, 0.241, 0.188], abs=5e-4)
    assert warning(classical, "ranges_ignored")


def test_crisp_judgments_that_leave_the_rest_in_range_are_met_exactly():
    result = solved([judgment("a", "b", 2), judgment("b", "c", 2), judgment("a", "c", [3, 5, 7])])
    assert in_order(result) == pytest.approx([4 / 7, 2 / 7, 1 / 7])
    assert not result.warnings


def test_ranges_that_contradict_each_other_stay_inconsistent_beside_widened_ones():
    narrow = [judgment(a, b, [1.9, 2, 2.1]) for a, b in ("ab", "bc")]
    narrow.append(judgment("a", "c", [4.9, 5, 5.1]))
    result = solved([*narrow, judgment("c", "d", 2), judgment("b", "d", 5)])
    assert result.summary["max_consistency_ratio"] < 0.1
    assert result.summary["consistent"] is False


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_way_round_that_a_crisp_pair_is_written_moves_nothing(algorithm):
    one, other = (
        solved(case(f"written_{way}_way"), algorithm=algorithm) for way in ("one", "other")
    )
    assert weights(one) == pytest.approx(weights(other), abs=1e-9)
    rng = np.random.default_rng(3)
    for _ in range(8):
        given = [(a, b, int(rng.integers(1, 4))) for a, b in combinations("abcde", 2)]
        turned = [(b, a, f"1/{v}") if rng.random() < 0.5 else (a, b, v) for a, b, v in given]
        one, other = (
            solved([judgment(*j) for j in js], algorithm=algorithm) for js in (given, turned)
        )
        assert weights(one) == pytest.approx(weights(other), abs=1e-9)


def test_a_grade_and_its_reciprocal_say_the_same():
    rest = [judgment("b", "c", "weak"), judgment("a", "c", "moderate")]
    one, other = (
        solved([j, *rest]) for j in (judgment("a", "b", "strong"), judgment("b", "a", "1/strong"))
    )
    assert weights(one) == weights(other)


@pytest.mark.parametrize(
    "written", [lambda v: f"1/{v}", lambda v: round(1 / v, 2), lambda v: 100 // v / 100]
)
def test_a_whole_matrix_gives_what_its_upper_half_does(written):
    upper = dict(zip(combinations("abcd", 2), [3, 7, 9, 6, 8, 2], strict=True))
    whole = [
        judgment(a, b, 1 if a == b else upper.get((a, b)) or written(upper[b, a]))
        for a, b in product("abcd", repeat=2)
    ]
    half = [judgment(*pair, value) for pair, value in upper.items()]
    assert weights(solved(whole)) == weights(solved(half))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_only_child_has_its_parents_weight(algorithm):
    judgments = [judgment("a", "b", "equal"), judgment("c", "c", 1, parent="a")]
    assert weights(solved(judgments, algorithm=algorithm))["c"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("views", "wide"), [((9, "1/9"), True), ((3, "1/3"), True), ((7, 3, 2), False)]
)
def test_experts_who_disagree_widely_are_pointed_out(views, wide):
    result = solved([judgment("a", "b", view, expert=k) for k, view in enumerate(views)])
    assert bool(warning(result, "experts_disagree")) == wide
    if wide:
        assert column(result, "disagreement", "judgments") == pytest.approx(views[0])


def test_importance_that_nobody_stated_is_pointed_out():
    dataset = dataset_from_arrays([1, 2], [2, 3])
    assert warning(analyse(dataset, "saw"), "no_importance").variables == ["x0", "y0"]
    assert not analyse(dataset, "saw", weights={"source": "equal"}).warnings
    for variable in dataset["variables"]:
        variable["importance"] = 1
    assert not analyse(dataset, "saw").warnings


@pytest.mark.parametrize("method", ["vikor", "topsis", "saw"])
def test_a_ranking_takes_the_datasets_judgments_unless_told_otherwise(method):
    dataset = dataset_from_arrays([1, 2], [2, 3]) | {"judgments": [judgment("x0", "y0", 3)]}

    def applied(**options):
        return column(analyse(dataset, method, **options), "weight", "weights")

    assert applied() == pytest.approx([0.75, 0.25])
    assert applied(weights={"source": "fuzzy_ahp", "algorithm": "eigenvector"})[0] == pytest.approx(
        0.75
    )
    assert applied(weights={"source": "equal"})[0] == 0.5
    own = {"source": "fuzzy_ahp", "judgments": [judgment("x0", "y0", 4)]}
    assert applied(weights=own)[0] == pytest.approx(0.8)


def test_fuzzy_ahp_takes_the_datasets_judgments_and_locates_their_faults():
    plain = dataset_from_arrays([1], [2])
    dataset = plain | {"judgments": [judgment("a", "b", 3)]}
    assert weights(analyse(dataset, "fuzzy_ahp")) == pytest.approx({"a": 0.75, "b": 0.25})
    assert refusal(dataset, "saw")[0].pointer == "/dataset/judgments/0/a"
    assert refusal(None, "fuzzy_ahp")[0].pointer == "/analysis/judgments"
    assert refusal(plain, "fuzzy_ahp", judgments=dataset["judgments"])[0].pointer == "/dataset"
