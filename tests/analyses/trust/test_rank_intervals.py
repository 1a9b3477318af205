import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.frontier.helpers import unit_parts
from tests.analyses.decisions.references import expected, public
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    numbers,
    prepared,
    refusal,
    rows_of,
    synthetic,
    warning,
)


def ratio(numerator, denominator, **bounds):
    return {"kind": "ratio", "numerator": numerator, "denominator": denominator, **bounds}


def share(variable, **bounds):
    return {"kind": "share", "variable": variable, **bounds}


def intervals(x, y, **options):
    result = analyse(dataset_from_arrays(x, y), "rank_intervals", **options)
    assert result.summary["exact"]
    return [(row["best_rank"], row["worst_rank"]) for row in rows_of(result)]


RESTRICTIONS = {
    "polish_airports": [
        ratio(a, b, min=least)
        for a, b, least in [
            ("i1", "i3", 3),
            ("i1", "i4", 5),
            ("i2", "i3", 2),
            ("i2", "i4", 5),
            ("o1", "o2", 5),
        ]
    ],
    "kao_hwang_2008": [
        ratio("operation_expenses", "insurance_expenses", min=0.5, max=2),
        ratio("underwriting_profit", "investment_profit", min=0.5, max=2),
    ],
}


@pytest.mark.parametrize(
    ("name", "case"),
    [("doyle_green_1994", "free"), *((n, c) for n in RESTRICTIONS for c in ("free", "restricted"))],
)
def test_reference_results(name, case):
    rules = RESTRICTIONS[name] if case == "restricted" else []
    result = analyse(public(name), "rank_intervals", weight_restrictions=rules, solver="glop")
    wanted = expected(name, "rank_intervals")
    ours = ["best_rank", "worst_rank", "dominates", "dominated_by", "lowest_score", "score"]
    others = ["best", "worst", "dominates", "dominated_by", "lowest", "highest"]
    for own, theirs in zip(ours, others, strict=True):
        assert column(result, own) == pytest.approx(numbers(wanted, f"{case}_{theirs}"), abs=1e-6)
    assert result.summary["exact"]
    if name in RESTRICTIONS:
        least = {
            (r["id"], r["other"]): r[f"{case}_least_ratio"] for r in expected(name, "dominance")
        }
        for row in rows_of(result, "dominance"):
            assert row["least_ratio"] == pytest.approx(float(least[row["unit"], row["other"]]))


def test_a_tie_favours_the_best_rank_and_counts_against_the_worst():
    # All three tie at equal weights. The last is dominated, yet level with the first on y0 alone.
    assert intervals([1, 1, 1], [[3, 1], [2, 2], [1, 3]]) == [(1, 3), (1, 3), (1, 3)]
    assert intervals([1, 1], [[2, 2], [2, 1]]) == [(1, 2), (1, 2)]
    assert intervals([1, 2, 1], [2, 4, 1]) == [(1, 2), (1, 2), (3, 3)]


def test_zeros():
    # The first does without x1, so a high price on it puts the first ahead of all.
    assert intervals([[9, 0], [1, 1], [2, 2]], [1, 1, 1]) == [(1, 3), (1, 2), (2, 3)]
    # Units that make nothing share the last places.
    assert intervals([1, 1, 1, 2], [[1, 0], [2, 1], [0, 0], [0, 0]]) == [
        (2, 2),
        (1, 1),
        (3, 4),
        (3, 4),
    ]


def test_a_share_is_taken_at_the_mean_unit():
    # The means are 2 and 20, so y0's share passes 50% where its weight is ten times y1's.
    y, rules = [[3, 10], [2, 20], [1, 30]], [share("y0", min=0.6)]
    assert intervals([1, 1, 1], y, weight_restrictions=rules) == [(1, 1), (2, 2), (3, 3)]


@pytest.mark.parametrize("spread", [1, 12])
def test_two_outputs_agree_with_a_sweep_over_every_crossing(spread):
    y = 10 ** np.random.default_rng(spread).uniform(0, spread, (12, 2))
    gaps = (y[:, None] - y).reshape(-1, 2)
    gaps = gaps[gaps[:, 0] * gaps[:, 1] < 0]
    crossings = np.unique(-gaps[:, 0] / gaps[:, 1])
    worth = y[:, 0] + np.outer([0, *crossings, 1e40], y[:, 1])
    lead = worth[:, None, :] / worth[:, :, None]
    best, worst = 1 + (lead > 1 + 1e-9).sum(2).min(0), (lead >= 1 - 1e-9).sum(2).max(0)
    assert intervals(np.ones(12), y) == list(zip(best, worst, strict=True))


def test_out_of_time_it_says_so_and_the_range_still_holds():
    x, y = synthetic(10, 2, 2)
    result = analyse(dataset_from_arrays(x, y), "rank_intervals", time_limit=1e-9)
    best, worst = np.array(intervals(x, y)).T
    assert (column(result, "best_rank") <= best).all()
    assert (column(result, "worst_rank") >= worst).all()
    inexact = [row["unit"] for row in rows_of(result) if not row["exact"]]
    assert inexact
    assert warning(result, "not_proved").units == inexact


def test_parts_give_the_whole_answer(monkeypatch):
    monkeypatch.setattr(unit_parts, "_STEPS_PER_PART", 80)
    dataset = dataset_from_arrays(*synthetic(10, 2, 1), periods=["1", "2"] * 5)
    options, data = prepared(dataset, "rank_intervals")
    parts = [engine.run_part(options, data, i) for i in range(engine.part_count(options, data))]
    assert len(parts) == 3
    assert engine.execute(options, data, parts=parts).tables == engine.execute(options, data).tables


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ([ratio("x0", "y0", min=1)], "changes no rank"),
        (
            [share("x0", min=0.6), share("y0", min=0.1), share("x1", min=0.6)],
            "'x0' at least 0.6; t",
        ),
        ([ratio("x0", "x1", min=2), ratio("x1", "x0", min=2)], "each ratio"),
        ([share("x0", min=1)], "no weight for any input of 'U0'"),
    ],
)
def test_restrictions_that_cannot_work_are_refused(rules, words):
    dataset = dataset_from_arrays([[0, 1, 1], [1, 2, 3]], [1, 1])
    assert words in refusal(dataset, "rank_intervals", weight_restrictions=rules)[0].message


def test_a_size_that_cannot_finish_is_refused():
    fault = refusal(dataset_from_arrays(*synthetic(301)), "rank_intervals")[0]
    assert "MAX_RANK_INTERVAL_UNITS" in fault.message
    periods = [str(row // 300) for row in range(6000)]
    fault = refusal(dataset_from_arrays(*synthetic(6000), periods), "rank_intervals")[0]
    assert "MAX_JOB_SECONDS" in fault.message


def test_a_share_of_an_output_that_nobody_makes_is_refused():
    dataset = dataset_from_arrays([1, 2], [[3, 0], [4, 0]])
    rules = [{"kind": "share", "variable": "y1", "min": 0.2}]
    (fault,) = refusal(dataset, "rank_intervals", weight_restrictions=rules)
    assert "zero in every unit" in fault.message
