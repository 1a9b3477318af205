from itertools import combinations

import numpy as np
import pytest
from pydantic import ValidationError

from hullmark.numerics import cycles
from hullmark.solver.single import Optimum
from tests.rankings import judgment, perspective_judgments
from tests.support import analyse, refusal, rows_of, warning

CRISP_CIRCLE = [judgment("a", "b", 3), judgment("b", "c", 3), judgment("c", "a", 3)]


def solved(judgments, **options):
    return analyse(None, "fuzzy_ahp", judgments=judgments, **options)


def refused(judgments, **options):
    return refusal(None, "fuzzy_ahp", judgments=judgments, **options)[0]


def weights(result):
    return {row["criterion"]: row["weight"] for row in rows_of(result, "weights")}


def test_the_published_perspective_weights():
    result = solved(perspective_judgments())
    expected = {"financial": 0.356, "customer": 0.277, "process": 0.117, "learning": 0.249}
    assert weights(result) == pytest.approx(expected, abs=0.0005)
    [row] = rows_of(result, "consistency")
    assert row["lambda"] == pytest.approx(0.275, abs=0.0005)
    assert row["consistent"]
    assert not result.warnings


def test_the_misprinted_judgment_is_inconsistent_and_is_named():
    judgments = perspective_judgments()
    judgments[2]["value"] = [0.4, 0.5, 0.667]
    result = solved(judgments)
    assert result.summary["min_lambda"] == pytest.approx(-0.336, abs=0.0005)
    assert result.summary["consistent"] is False
    assert "'financial' over 'learning'" in warning(result, "inconsistent_judgments").message


def test_experts_merge_by_the_geometric_mean_whichever_way_they_write_a_pair():
    result = solved(
        [
            judgment("a", "b", [1, 2, 3], expert="E1"),
            judgment("b", "a", [1 / 12, 1 / 8, 1 / 4], expert=2),
        ]
    )
    [row] = rows_of(result, "judgments")
    assert (row["a"], row["experts"]) == ("a", 2)
    assert (row["low"], row["mid"], row["high"]) == pytest.approx((2, 4, 6))
    assert weights(result) == pytest.approx({"a": 0.8, "b": 0.2})


def test_an_expert_who_fills_in_both_halves_counts_once():
    both = [judgment("a", "b", 4, expert="E1"), judgment("b", "a", 0.25, expert="E1")]
    assert weights(solved([*both, judgment("a", "b", 1, expert="E2")]))["a"] == pytest.approx(2 / 3)


def test_verbal_grades_and_incomplete_comparisons():
    result = solved([judgment("a", "b", "moderate"), judgment("b", "c", "equal")])
    assert weights(result) == pytest.approx({"a": 0.6, "b": 0.2, "c": 0.2})
    assert result.summary["min_lambda"] == 1


@pytest.mark.parametrize("goal", [None, "goal"])
def test_a_hierarchy_of_sixteen_criteria_multiplies_its_local_weights(goal):
    def consistent(prefix, parent):
        ratios = [(i, j, (i + 1) / (j + 1)) for i, j in combinations(range(4), 2)]
        return [
            judgment(f"{prefix}{i}", f"{prefix}{j}", [r / 1.5, r, r * 1.5], parent=parent)
            for i, j, r in ratios
        ]

    lower = [one for k in range(4) for one in consistent(f"p{k}", f"p{k}")]
    result = solved(lower + consistent("p", goal))
    expected = {f"p{k}{i}": (k + 1) * (i + 1) / 100 for k in range(4) for i in range(4)}
    found = {row["criterion"]: row["weight"] for row in rows_of(result, "weights") if row["leaf"]}
    assert found == pytest.approx(expected)


def test_fourteen_criteria_under_one_parent_recover_their_weights_from_rounded_judgments():
    true = np.linspace(1, 5, 14)
    mids = {(i, j): round(true[j] / true[i], 1) for i, j in combinations(range(14), 2)}
    result = solved(
        [judgment(f"c{j:02}", f"c{i:02}", [m - 0.5, m, m + 0.5]) for (i, j), m in mids.items()]
    )
    # The true weights miss no judgment by more than 0.05, so their λ is at least 0.9.
    assert result.summary["min_lambda"] >= 0.9
    assert list(weights(result).values()) == pytest.approx(true / true.sum(), rel=0.05)


@pytest.mark.parametrize("algorithm", ["mikhailov", "chang"])
def test_order_and_names_do_not_move_the_weights(algorithm):
    rng = np.random.default_rng(1)
    judgments = [
        judgment(*rng.permutation(pair).tolist(), str(rng.choice(["equal", "weak"])), expert=e)
        for pair in combinations("abcde", 2)
        for e in ("E1", "E2")
    ]
    new = dict(zip("abcde", "zxvyw", strict=True))
    other = [{**one, "a": new[one["a"]], "b": new[one["b"]]} for one in reversed(judgments)]
    first, second = (weights(solved(each, algorithm=algorithm)) for each in (judgments, other))
    assert {new[name]: weight for name, weight in first.items()} == pytest.approx(second, abs=1e-9)


def test_consistent_crisp_judgments_are_met_exactly():
    result = solved([judgment("a", "b", 2), judgment("b", "c", 3), judgment("a", "c", 6)])
    assert weights(result) == pytest.approx({"a": 0.6, "b": 0.3, "c": 0.1})
    assert not result.warnings


def test_contradictory_crisp_judgments_are_widened_by_the_spread():
    result = solved(CRISP_CIRCLE, spread=0.5)
    assert weights(result) == pytest.approx(dict.fromkeys("abc", 1 / 3))
    assert result.summary["min_lambda"] == pytest.approx(-1)  # A ratio of 1 against (2, 3, 4.5).
    assert warning(result, "judgments_widened")
    assert warning(result, "inconsistent_judgments")


def test_contradictory_crisp_judgments_with_no_spread_are_refused_by_name():
    fault = refused([judgment("d", "a", 2), *CRISP_CIRCLE], spread=0)
    assert fault.pointer == "/analysis/judgments/1"
    assert "'c' over 'a'" in fault.message
    assert "'d'" not in fault.message


def test_disconnected_comparisons_are_refused():
    fault = refused([judgment("a", "b", 2), judgment("c", "d", 2)])
    assert fault.pointer == "/analysis/judgments/1"
    assert "nothing links c, d with a, b" in fault.message


def test_chang_warns_of_a_zero_weight():
    result = solved([judgment("a", "b", "extreme")], algorithm="chang")
    assert weights(result) == {"a": 1, "b": 0}
    assert warning(result, "zero_weight").variables == ["b"]


def test_chang_refuses_incomplete_comparisons():
    fault = refused([judgment("a", "b", 2), judgment("b", "c", 2)], algorithm="chang")
    assert "'a' with 'c'" in fault.message


@pytest.mark.parametrize(
    ("second", "place", "words"),
    [
        (judgment("b", "a", 2), "1", "contradicts judgment 0"),
        (judgment("c", "c", 2), "1/b", "itself"),
        (judgment("c", "c", 1), "1", "nothing links c with a, b"),
        (judgment("b", "a", 0.48), "1", "contradicts judgment 0"),
        (judgment("a", "c", [3, 2, 1]), "1/value", "out of order"),
        (judgment("b", "c", 2, parent="a"), "1/parent", "another parent"),
        (judgment("c", "d", 2, parent="aa"), "1/parent", "Did you mean 'a'"),
        (judgment("c", "d", 2, parent="c"), "1/parent", "circle"),
    ],
)
def test_a_faulty_judgment_is_located(second, place, words):
    fault = refused([judgment("a", "b", 2), second])
    assert fault.pointer == f"/analysis/judgments/{place}"
    assert words in fault.message


@pytest.mark.parametrize("value", ["huge", 0, [1, 2], True])
def test_an_unreadable_value_gets_one_message_that_lists_the_forms(value):
    with pytest.raises(ValidationError, match=r"1 validation error[\s\S]*very_strong"):
        solved([judgment("a", "b", value)])


def test_an_unverified_program_gives_no_weights(monkeypatch):
    failed = Optimum("unverified", np.nan, np.zeros(0), np.zeros(0))
    monkeypatch.setattr(cycles, "minimize", lambda *_: failed)
    result = solved(perspective_judgments())
    assert set(weights(result).values()) == {None}
    assert warning(result, "unverified")
