import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.frontier.helpers import unit_parts
from hullmark.numerics import efficient_faces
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


def closest(x, y, **options):
    return analyse(dataset_from_arrays(x, y), "closest_targets", **options)


def targets(result):
    return matrix(result, "targets", "target")


@pytest.fixture(params=["listed faces", "integer programs"])
def either_search(request, monkeypatch):
    if request.param == "integer programs":
        monkeypatch.setattr(efficient_faces, "MOST_FACETS", 0)


@pytest.mark.parametrize("returns", ["crs", "vrs"])
@pytest.mark.parametrize(
    "name", ["cst_hospitals", "electric_plants", "kao_hwang_2008", "tokyo_libraries"]
)
def test_reference_results(name, returns):
    dataset, wanted = public(name), expected(name, "closest")
    result = analyse(dataset, "closest_targets", returns_to_scale=returns, solver="glop")
    distance = numbers(wanted, f"{returns}_distance")
    assert column(result, "distance") == pytest.approx(distance, rel=1e-6, abs=1e-6)
    points = np.array([numbers(wanted, f"{returns}_{v}") for v in variables(dataset)]).T
    assert targets(result) == pytest.approx(points, rel=1e-5)
    assert all(row["exact"] and row["unique"] for row in rows_of(result))
    if name == "kao_hwang_2008":
        assert "23" in warning(result, "tiny_divisor").units


def test_a_tie_goes_to_the_smallest_largest_change(either_search):
    result = closest([[2, 4], [4, 2], [4, 4]], [1, 1, 1], returns_to_scale="vrs")
    assert targets(result)[2] == pytest.approx([3, 3, 1])
    assert column(result, "distance") == pytest.approx([0, 0, 0.5])
    assert result.tables["scores"]["unique"] == [True, True, False]
    assert warning(result, "target_not_unique").units == ["U2"]


def test_a_tie_between_faces_spares_the_first_variable_whatever_the_units_names(either_search):
    # (6, 6) can go to (2, 6) or (6, 2). The corner (3, 3) is further.
    x = np.array([[1, 9], [3, 3], [9, 1], [6, 6]])
    for order in ([0, 1, 2, 3], [2, 1, 0, 3]):
        result = closest(x[order], np.ones(4), returns_to_scale="vrs")
        assert targets(result)[3] == pytest.approx([6, 2, 1])
        assert not rows_of(result)[3]["unique"]


def test_a_weakly_efficient_point_is_no_target(either_search):
    # Cutting x0 to 1 would reach the frontier's upright edge, where x1 still has slack.
    result = closest([[1, 2], [2, 1], [1.1, 8]], [1, 1, 1], returns_to_scale="vrs")
    assert targets(result)[2] == pytest.approx([1.1, 1.9, 1])
    peers = {row["peer"]: row["intensity"] for row in rows_of(result, "peers")[2:]}
    assert peers == pytest.approx({"U0": 0.9, "U1": 0.1})


def test_zeros(either_search):
    # The last may not take up x1, so it copies the first; its y1 counts against a mean of 2.
    x, y = [[2, 0], [1, 1], [4, 0]], [[2, 3], [2, 3], [2, 0]]
    result = closest(x, y, returns_to_scale="vrs")
    assert targets(result)[2] == pytest.approx([2, 0, 2, 3])
    assert column(result, "distance")[2] == pytest.approx(2 / 4 + 3 / 2)
    assert warning(result, "zero_divisor").variables == ["y1"]


def test_means_as_divisors_choose_another_target():
    # From (4, 2) to the face between (2, 2) and (4, 6): cut x by 2, or raise y by 4.
    x, y = [4, 2, 4, 5], [2, 2, 6, 6.5]
    assert targets(closest(x, y, returns_to_scale="vrs"))[0] == pytest.approx([2, 2])
    # A large unit brings the means to 4 and 10, which makes y the cheaper to change.
    x, y = [[4, 1], [2, 1], [4, 1], [6, 9]], [2, 2, 6, 30]
    result = closest(x, y, returns_to_scale="vrs", divisors="mean")
    assert targets(result)[0] == pytest.approx([4, 1, 6])
    assert column(result, "distance")[0] == pytest.approx(4 / 10)


def test_a_face_with_a_very_small_weight_is_seen():
    # The face between the first two gives x1 a millionth of the weight.
    result = closest([[1, 9], [1.000008, 1], [2, 5]], [1, 1, 1], returns_to_scale="vrs")
    assert targets(result)[2] == pytest.approx([1.000004, 5, 1], rel=1e-9)


@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_both_searches_agree_and_targets_are_efficient(returns, monkeypatch):
    x, y = synthetic(8, 2, 2, seed=3)
    listed = closest(x, y, returns_to_scale=returns)
    monkeypatch.setattr(efficient_faces, "MOST_FACETS", 0)
    searched = closest(x, y, returns_to_scale=returns)
    assert searched.provenance.linear_programs["scip"]
    assert searched.summary["exact"]
    assert targets(searched) == pytest.approx(targets(listed), rel=1e-7)
    to_x, to_y = np.split(targets(listed), 2, axis=1)
    assert (to_x <= x).all()
    assert (to_y >= y).all()
    together = dataset_from_arrays(np.vstack([x, to_x]), np.vstack([y, to_y]))
    again = analyse(together, "dea", returns_to_scale=returns)
    assert all(again.tables["scores"]["efficient"][8:])
    assert column(listed, "score") == pytest.approx(column(again, "score")[:8])


def test_out_of_time_it_gives_an_efficient_target_and_says_so(monkeypatch):
    x, y = synthetic(8, 2, 2, seed=3)
    least = column(closest(x, y), "distance")
    monkeypatch.setattr(efficient_faces, "MOST_FACETS", 0)
    result = closest(x, y, time_limit=1e-9)
    assert (column(result, "distance") >= least - 1e-9).all()
    assert result.tables["scores"]["exact"] == (least == 0).tolist()
    assert warning(result, "not_proved")


def test_parts_give_the_whole_answer(monkeypatch):
    assert engine.part_count(*prepared(dataset_from_arrays(*synthetic(200)), "closest_targets")) > 1
    monkeypatch.setattr(unit_parts, "_STEPS_PER_PART", 600)
    options, data = prepared(dataset_from_arrays(*synthetic(10, 2, 1)), "closest_targets")
    parts = [engine.run_part(options, data, index) for index in range(3)]
    assert engine.execute(options, data, parts=parts).tables == engine.execute(options, data).tables


def test_a_size_that_cannot_finish_is_refused():
    fault = refusal(dataset_from_arrays(*synthetic(201, 4, 4)), "closest_targets")[0]
    assert "each counted 5 times for more than 6 variables" in fault.message
