import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.frontier.helpers import unit_parts
from tests.analyses.decisions.references import expected, public, variables
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    matrix,
    numbers,
    prepared,
    refusal,
    rows_of,
    synthetic,
    warning,
)


def tiers(x, y, **options):
    return analyse(dataset_from_arrays(x, y), "tiers", **options)


@pytest.mark.parametrize("returns", ["crs", "vrs"])
@pytest.mark.parametrize("name", ["charnes1981", "kao_hwang_2008"])
def test_reference_tiers(name, returns):
    result = analyse(public(name), "tiers", returns_to_scale=returns)
    for own in ("tier", "progress", "attractiveness"):
        wanted = numbers(expected(name, "tiers"), f"{returns}_{own}")
        assert column(result, own) == pytest.approx(wanted, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_reference_paths(returns):
    dataset = public("kao_hwang_2008")
    result = analyse(dataset, "tiers", returns_to_scale=returns, path=True, solver="glop")
    wanted = [row for row in expected("kao_hwang_2008", "path") if row["rts"] == returns]
    points = np.array([numbers(wanted, name) for name in variables(dataset)]).T
    assert matrix(result, "path", "target") == pytest.approx(points, rel=1e-5)
    for own in ("to_tier", "distance"):
        found = matrix(result, "path", own)[:, 0]
        assert found == pytest.approx(numbers(wanted, own), rel=1e-5, abs=1e-5)
    assert all(result.tables["path"]["exact"])


def test_one_ratio_gives_a_tier_for_each_value_and_no_output_comes_last():
    result = tiers([1, 2, 4, 8, 1, 2], [4, 8, 8, 8, 0, 0], path=True)
    assert result.tables["scores"]["tier"] == [1, 1, 2, 3, 4, 4]
    assert column(result, "progress")[2:] == pytest.approx([0.5, 0.5, 0, 0])
    assert column(result, "attractiveness")[:3] == pytest.approx([2, 2, 2])
    steps = [
        row for row in rows_of(result, "path") if (row["unit"], row["variable"]) == ("U3", "x0")
    ]
    assert [(r["step"], r["to_tier"]) for r in steps] == [(1, 2), (2, 1)]
    assert [[r["start"], r["target"]] for r in steps] == pytest.approx(np.array([[8, 4], [4, 2]]))


def test_slack_alone_puts_a_unit_a_tier_down():
    result = tiers([[1, 1], [1, 2]], [1, 1])
    assert result.tables["scores"]["tier"] == [1, 2]
    assert result.tables["scores"]["progress"] == [None, 1]


def test_a_unit_larger_than_the_tier_below_has_no_attractiveness_and_a_reason():
    result = tiers([1, 2], [2, 1], returns_to_scale="vrs")
    assert result.tables["scores"]["attractiveness"] == [None, None]
    assert warning(result, "infeasible").units == ["U0"]
    assert column(tiers([1, 2], [2, 1], orientation="output"), "attractiveness")[0] == 4


def test_parts_give_the_whole_answer(monkeypatch):
    monkeypatch.setattr(unit_parts, "_STEPS_PER_PART", 1200)
    options, data = prepared(dataset_from_arrays(*synthetic(8, 2, 1)), "tiers", path=True)
    parts = [engine.run_part(options, data, index) for index in range(2)]
    assert engine.execute(options, data, parts=parts).tables == engine.execute(options, data).tables


def test_a_path_that_cannot_finish_is_refused():
    dataset = dataset_from_arrays(*synthetic(501))
    assert engine.part_count(*prepared(dataset, "tiers")) == 0
    assert "counted 2 times for a path" in refusal(dataset, "tiers", path=True)[0].message
