from itertools import groupby

import numpy as np
import pytest

from tests.analyses.decisions.references import expected, public
from tests.analyses.decisions.variants import disguised
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    numbers,
    refusal,
    rows_of,
    synthetic,
    warning,
)

FACTORS = ("overall", "pure", "learning", "harmony", "size")


def factors(result):
    return np.array([column(result, name, "mergers") for name in FACTORS]).T


def merge(x, y, *mergers, **options):
    ids = [[f"U{row}" for row in members] for members in mergers]
    return analyse(dataset_from_arrays(x, y), "merger", mergers=ids, **options)


def test_reference_results():
    cases = groupby(expected("kao_hwang_2008", "merger"), lambda r: (r["rts"], r["orientation"]))
    for (returns, side), group in cases:
        rows = list(group)
        options = {"returns_to_scale": returns, "orientation": f"{side}put"}
        mergers = [row["members"].split("+") for row in rows]
        result = analyse(public("kao_hwang_2008"), "merger", mergers=mergers, **options)
        wanted = np.array([numbers(rows, name) for name in FACTORS]).T
        assert factors(result) == pytest.approx(wanted, rel=1e-6, abs=1e-6, nan_ok=True)


def test_learning_and_harmony_by_hand():
    # The fourth is the first, twice as wasteful. Made efficient and joined with the second, its
    # mean is (2.5, 2.5), where the third needs (2, 2).
    result = merge([[1, 4], [4, 1], [2, 2], [2, 8]], [1, 1, 1, 1], (3, 1), returns_to_scale="crs")
    # Their sum (6, 9) makes 2. On that ray, the face 2·x0 + x1 = 12 is at 12/21.
    assert factors(result)[0] == pytest.approx([12 / 21, 0.8, 15 / 21, 0.8, 1])
    assert rows_of(result, "mergers")[0]["gain"] == pytest.approx(9 / 21)
    totals = [[r["today"], r["apart"], r["merged"]] for r in rows_of(result, "totals")]
    assert totals == pytest.approx(np.array([[6, 30 / 7, 24 / 7], [9, 45 / 7, 36 / 7]]))


def test_size_can_gain_lose_or_be_beyond_the_data():
    x, y = [2, 2, 3, 9], [1, 1, 2, 3]
    result = merge(x, y, (0, 1), (0, 2), (2, 3), returns_to_scale="vrs")
    assert column(result, "size", "mergers") == pytest.approx([0.75, 1.8, np.nan], nan_ok=True)
    last = rows_of(result, "mergers")[2]
    assert (last["status"], last["overall"], last["harmony"]) == ("infeasible", None, 1)
    assert warning(result, "infeasible").units == ["U2", "U3"]
    assert result.summary["worthwhile"] == 1


@pytest.mark.parametrize(("orientation", "gain"), [("input", 0.5), ("output", 1)])
def test_a_member_with_no_output(orientation, gain):
    result = merge([1, 1], [1, 0], (0, 1), returns_to_scale="crs", orientation=orientation)
    assert column(result, "gain", "mergers") == pytest.approx([gain])


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_order_names_and_units_of_measure_move_nothing(orientation):
    x, y = synthetic(12, 2, 2)
    mergers, (dataset, ids, _) = [(0, 1), (2, 5, 7), (11, 3)], disguised(x, y)
    renamed = [[ids[row] for row in reversed(members)] for members in mergers]
    again = analyse(dataset, "merger", mergers=renamed, orientation=orientation)
    assert factors(again) == pytest.approx(factors(merge(x, y, *mergers, orientation=orientation)))


@pytest.mark.parametrize(
    ("members", "words"),
    [(["U0", "U9"], "no unit 'U9'"), (["U0", "U0"], "twice"), (["U1", "U2"], "make nothing")],
)
def test_refusals(members, words):
    dataset = dataset_from_arrays([1, 1, 1], [1, 0, 0])
    assert words in refusal(dataset, "merger", mergers=[members])[0].message


def test_ratios_do_not_add():
    dataset = dataset_from_arrays([1, 2], [1, 1])
    dataset["variables"][1]["ratio"] = True
    assert "'y0' is a ratio" in refusal(dataset, "merger", mergers=[["U0", "U1"]])[0].message
