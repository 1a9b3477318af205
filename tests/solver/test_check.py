"""The check must turn down every kind of wrong answer, and the session must act on that."""

from dataclasses import replace

import numpy as np
import pytest

from hullmark.numerics.radial import Measure, radial
from hullmark.numerics.technology import Technology
from hullmark.solver import bulk, glop
from hullmark.solver.check import verify
from hullmark.solver.programs import Answers, blank_answers
from hullmark.solver.session import Solver
from tests.support import analyse, dataset_from_arrays, rows_of, synthetic, warning


def program_of_c(size=1.0):
    """Unit C uses 4 for 1 output; A uses 2 and B 3. So θ = 0.5 with A as the peer."""
    x, y = np.array([[2.0], [3.0], [4.0]]) * size, np.ones((3, 1))
    return Measure(Technology(x, y, "crs"), "input").programs(np.array([2]))


def answer(theta=0.5, peer=0, intensity=1.0, duals=(0.25, 0.5), value=None):
    return Answers(
        status=np.array([0]),
        value=np.array([theta if value is None else value]),
        own=np.array([[theta]]),
        duals=np.array([duals]),
        peers=np.array([[peer, -1]]),
        intensity=np.array([[intensity, 0.0]]),
    )


def test_the_answer_worked_by_hand_passes():
    assert verify(program_of_c(), answer())[0].all()


@pytest.mark.parametrize(
    "wrong",
    [
        pytest.param({"theta": 0.4999999, "duals": (0.25, 0.4999999)}, id="uses too much input"),
        pytest.param({"intensity": 0.9999999}, id="makes too little output"),
        pytest.param({"theta": 0.75, "peer": 1, "duals": (0.25, 0.75)}, id="misses a better peer"),
        pytest.param({"theta": 0.75, "peer": 1, "duals": (0.375, 0.75)}, id="inflates the duals"),
        pytest.param({"theta": 0.75, "peer": 1}, id="has a gap"),
        pytest.param({"theta": 0.75, "peer": 1, "value": 0.5}, id="misreports its value"),
        pytest.param({"duals": (np.nan, 0.5)}, id="is not a number"),
    ],
)
def test_a_wrong_answer_fails(wrong):
    assert not verify(program_of_c(), answer(**wrong))[0].any()


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_the_verdict_does_not_depend_on_units_of_measure(size):
    assert verify(program_of_c(size), answer(duals=(0.25 / size, 0.5)))[0].all()
    wrong = answer(theta=0.75, peer=1, duals=(0.25 / size, 0.75))
    assert not verify(program_of_c(size), wrong)[0].any()


def test_a_barred_peer_may_not_be_used():
    assert not verify(replace(program_of_c(), banned=np.array([0])), answer())[0].any()


def test_wrong_bulk_answers_go_to_glop_and_both_are_counted(monkeypatch):
    def every_tenth_wrong(programs, solve=bulk.solve):
        answers = solve(programs)
        answers.own[::10] *= 0.99
        answers.value[::10] *= 0.99
        return answers

    measure = Measure(Technology(*synthetic(50), "crs"), "input")
    expected = radial(measure, Solver()).score
    monkeypatch.setattr(bulk, "solve", every_tenth_wrong)
    solver = Solver(bulk=True)
    np.testing.assert_allclose(radial(measure, solver).score, expected, atol=1e-9)
    assert solver.counts == {"bulk": 45, "glop": 5}


def test_other_settings_are_tried_before_giving_up(monkeypatch):
    crippled = glop.Settings(
        "use_preprocessing:false initial_basis:NONE max_number_of_iterations:0"
    )
    dataset = dataset_from_arrays([2, 3, 4], [1, 1, 1])
    monkeypatch.setattr(glop, "FAST", crippled)
    monkeypatch.setattr(glop, "RETRIES", (crippled, crippled, glop.RETRIES[0]))
    assert analyse(dataset, "dea").tables["scores"]["score"] == pytest.approx([1, 2 / 3, 0.5])


@pytest.mark.parametrize(
    "options",
    [
        {"method": "dea", "super_efficiency": True},
        {"method": "bootstrap", "replications": 10},
        {"method": "sensitivity"},
        {"method": "sbm", "super_efficiency": True},
        {"method": "economic", "prices": {"x0": 1}},
        {"method": "cross_efficiency", "secondary_goal": "aggressive"},
        *({"method": m} for m in ("scale", "additive", "directional", "metafrontier", "influence")),
        *({"method": m} for m in ("malmquist", "window")),
        {"method": "two_stage", "outputs": ["y0"], "intermediates": ["y1"]},
    ],
    ids=lambda options: options["method"],
)
def test_with_no_verified_answer_there_is_no_score(monkeypatch, options):
    def never(programs, answers):
        return np.zeros(len(programs), dtype=bool), np.zeros(len(programs))

    monkeypatch.setattr("hullmark.solver.session.verify", never)
    monkeypatch.setattr("hullmark.solver.exact.solve", blank_answers)
    keys = {"periods": "111222", "groups": "aabaab", "ids": "ABCABC"}
    result = analyse(dataset_from_arrays(*synthetic(6, 1, 2), **keys), **options)
    verdicts = {(row["score"], row["rank"], row["status"]) for row in rows_of(result)}
    assert verdicts == {(None, None, "unverified")}
    assert warning(result, "unverified").units == ["A", "B", "C"]


@pytest.mark.parametrize("better", [0, 255, 256, 699])
@pytest.mark.parametrize("losses", [False, True])
def test_one_better_peer_is_seen_wherever_it_stands_unless_it_is_barred(better, losses):
    x, y = synthetic(700, 2, 2)
    y[:, 0] -= 10 * losses
    units = np.arange(300, 500)
    programs = Measure(Technology(x, y, "vrs"), "input").programs(units)
    answers = Solver(bulk=True).solve(programs)
    shared = programs.shared.copy()
    shared[better, :2] *= 1e-3
    shared[better, 2:4] = y.max(axis=0)
    improved, unused = replace(programs, shared=shared), (answers.peers != better).all(axis=1)
    assert not verify(improved, answers)[0].any()
    assert verify(replace(improved, banned=np.full(200, better)), answers)[0][unused].all()
