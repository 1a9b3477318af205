from fractions import Fraction

import numpy as np
import pytest

from hullmark.numerics.radial import Measure, radial
from hullmark.numerics.slacks import reaches
from hullmark.numerics.technology import Technology
from hullmark.solver import exact, glop
from hullmark.solver.nearest import nearest
from hullmark.solver.precise import nearest_precisely
from hullmark.solver.programs import INFEASIBLE, OK, UNVERIFIED, Programs
from hullmark.solver.session import Solver
from hullmark.solver.simplex import simplex
from tests import rational
from tests.support import synthetic


@pytest.mark.parametrize(("rows", "columns"), [(4, 7), (7, 3)])
def test_optima_equal_those_of_a_tableau_in_fractions(rows, columns):
    rng, verdicts = np.random.default_rng(rows), set()
    for _ in range(40):
        a = rng.integers(-2, 4, (rows, columns)) * 10.0 ** rng.choice([0, 13], (rows, columns))
        b, cost = rng.integers(-3, 2, rows) * 1.0, rng.integers(-1, 4, columns) * 1.0
        equal, table = np.arange(rows) == 0, np.column_stack([a, b])
        program = Programs(
            a.T[:0], a.T[None], cost[None], b[None], np.ones((1, rows)), equal, np.array([-1])
        )
        found, expected = exact.solve(program), rational.least(cost, -table[1:], table[:1])
        verdicts.add(found.status[0])
        assert found.ok[0] == (expected is not None)
        assert found.ok[0] == 0 or found.value[0] == float(expected)
        if found.status[0] == INFEASIBLE:
            assert rational.least(0 * cost, -table[1:], table[:1]) is None
    assert verdicts >= {OK, INFEASIBLE}


def test_beales_example_does_not_cycle():
    rows = -np.array([[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]])
    cost = np.array([-0.75, 20, -0.5, 6])
    vertex = simplex(rows.T, cost, np.array([0, 0, -1.0]), np.zeros(3, dtype=bool))
    assert vertex.amounts == {0: Fraction(1), 2: Fraction(1)}


def test_only_the_unit_with_a_placeholder_is_solved_exactly():
    x, y = (side * 1e10 for side in synthetic(40))
    y[7, 0] = 1
    solver = Solver()
    radial(Measure(Technology(x, y, "vrs"), "input"), solver)
    assert solver.counts == {"exact": 1, "glop": 39}


def test_what_glop_cannot_solve_is_solved_exactly(monkeypatch):
    crippled = glop.Settings(
        "use_preprocessing:false max_number_of_iterations:0 initial_basis:NONE"
    )
    monkeypatch.setattr(glop, "FAST", crippled)
    monkeypatch.setattr(glop, "RETRIES", (crippled,))
    technology = Technology(np.array([[2.0], [3], [4]]), np.ones((3, 1)), "crs")
    assert radial(Measure(technology, "input"), Solver()).score.tolist() == [1, 2 / 3, 0.5]


def test_an_answer_that_fails_its_models_test_is_solved_again_and_only_then_unverified():
    technology = Technology(np.array([[2.0], [3], [4]]), np.ones((3, 1)), "crs")
    programs, solver = Measure(technology, "input").programs(np.arange(3)), Solver()
    answers = solver.solve(programs)
    answers.value[0] = 0.0
    solver.confirm(programs, answers, lambda found: found.value > 0.6)
    assert answers.status.tolist() == [OK, OK, UNVERIFIED]
    assert (answers.value[0], solver.counts["exact"]) == (1, 2)


def test_a_mix_that_misses_its_target_or_its_returns_to_scale_is_turned_down():
    technology = Technology(np.array([[2.0], [4]]), np.array([[1.0], [1]]), "vrs")
    mix = radial(Measure(technology, "input"), Solver()).answers
    assert reaches(technology, mix, np.array([[-2, 1, 1], [-1.99, 1, 1]])).tolist() == [True, False]
    mix.intensity[:] *= 0.5
    assert not reaches(technology, mix, np.array([[-2, 0.1, 1]] * 2)).any()


@pytest.mark.parametrize("seed", range(5))
def test_the_precise_nearest_point_agrees_with_least_squares(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(30, 5)), -rng.uniform(0.5, 1, 30)
    plane, target = (np.ones((2, 5)), np.zeros(2)), rng.normal(size=5) * 4
    emphasis = rng.uniform(0.1, 1, 5)
    found = nearest_precisely(target, rows, plane, emphasis, np.ones(5))
    np.testing.assert_allclose(found, nearest(target, rows, plane, emphasis), atol=1e-9)


def test_rows_that_miss_each_other_by_a_hair_have_no_precise_point():
    rows, one = (np.array([[1.0], [-1.0]]), np.array([1 + 1e-15, -1.0])), np.ones(1)
    assert nearest_precisely(one, rows, (np.zeros((0, 1)), np.zeros(0)), one, one) is None


@pytest.mark.parametrize(("returns", "orientation"), [("vrs", "input"), ("crs", "output")])
def test_the_bulk_path_keeps_only_float_answers_that_equal_the_exact_ones(returns, orientation):
    x, y = rational.rough("placeholder_inputs", 3, units=80)
    measure, solver = Measure(Technology(x, y, returns), orientation), Solver(bulk=True)
    programs = measure.programs(np.arange(80))
    found, expected = solver.solve(programs), Solver().solve_exactly(programs)
    assert 0 < solver.counts["exact"] < exact.delicate(programs).sum()
    np.testing.assert_allclose(found.value, expected.value, rtol=1e-9)
