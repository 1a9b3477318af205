import numpy as np
import pytest

from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    matrix,
    numbers,
    reference_file,
    refusal,
    warning,
)


def scorecard(values):
    rows = [{"id": f"U{at}", "a": a, "b": b} for at, (a, b) in enumerate(values)]
    return dataset_from_rows(rows, "", "a b")


def share(variable, **ends):
    return {"kind": "share", "variable": variable, **ends}


@pytest.mark.parametrize("model", ["free", "shares"])
def test_it_matches_compind(model):
    rows = reference_file("decisions", "data/better_life_2017")
    names = list(rows[0])[1:]
    rules = [share(name, min=0.05, max=0.2) for name in names if model == "shares"]
    dataset = dataset_from_rows(rows, "", " ".join(names))
    result = analyse(dataset, "benefit_of_doubt", weight_restrictions=rules)
    expected = numbers(reference_file("decisions", "expected/better_life_2017__bod"), model)
    np.testing.assert_allclose(column(result, "score"), expected, atol=1e-6)
    assert not warning(result, "unverified")


def test_weights_give_the_score_and_targets_raise_the_indicators():
    values = [[4, 2], [2, 4], [2, 2], [0, 0]]
    result = analyse(scorecard(values), "benefit_of_doubt", super_efficiency=True)
    assert column(result, "score") == pytest.approx([1, 1, 2 / 3, 0])
    assert column(result, "super_score") == pytest.approx([2, 2, 2 / 3, 0])
    even = [[1 / 6, 1 / 6]] * 3
    np.testing.assert_allclose(matrix(result, "weights", "weight"), even)
    np.testing.assert_allclose(matrix(result, "targets", "target"), [[4, 2], [2, 4], [3, 3]])
    assert warning(result, "no_output").units == ["U3"]


def test_a_zero_under_a_minimum_share_scores_0():
    rules = [share("b", min=0.1)]
    result = analyse(scorecard([[9, 0], [1, 1]]), "benefit_of_doubt", weight_restrictions=rules)
    assert (result.tables["scores"]["score"], result.tables["scores"]["rank"]) == ([0, 1], [2, 1])
    assert warning(result, "zero_score").units == ["U0"]


def test_what_the_caller_must_decide_is_refused():
    assert "less is better" in refusal(dataset_from_arrays([1], [1]), "benefit_of_doubt")[0].message
    assert "is negative" in refusal(scorecard([[1, -1]]), "benefit_of_doubt")[0].message
    rules = [share("a", min=0.6), share("b", min=0.6)]
    (fault,) = refusal(scorecard([[1, 1]]), "benefit_of_doubt", weight_restrictions=rules)
    assert "cannot hold" in fault.message
