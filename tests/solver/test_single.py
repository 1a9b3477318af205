import numpy as np
import pytest
from scipy import optimize

from hullmark.solver.nearest import nearest
from hullmark.solver.session import Solver
from hullmark.solver.single import minimize


@pytest.mark.parametrize("seed", range(20))
def test_badly_scaled_programs_agree_with_highs_on_the_well_scaled_ones(seed):
    rng = np.random.default_rng(seed)
    a, b, cost = rng.normal(size=(6, 5)), rng.normal(size=6), rng.uniform(0.1, 1, 5)
    expected = optimize.linprog(cost, -a[:5], -b[:5], a[5:], b[5:])
    rows, columns = 10.0 ** rng.uniform(-6, 9, 6), 10.0 ** rng.uniform(-6, 9, 5)
    a, b = a * columns * rows[:, None], b * rows
    found = minimize(Solver(), cost * columns, (a[:5], b[:5]), (a[5:], b[5:]))
    assert found.status == {0: "ok", 2: "infeasible"}[expected.status]
    if expected.status == 0:
        assert found.value == pytest.approx(expected.fun, rel=1e-8)


def test_a_free_variable_can_go_negative():
    found = minimize(
        Solver(), np.ones(1), (np.ones((1, 1)), -3 * np.ones(1)), free=np.ones(1, bool)
    )
    assert found.x == pytest.approx([-3])


def test_an_unbounded_program_gives_no_number():
    found = minimize(Solver(), -np.ones(1), (np.ones((1, 1)), np.ones(1)))
    assert found.status == "unverified"
    assert np.isnan(found.value)


@pytest.mark.parametrize("rows", [8, 400])
def test_the_nearest_point_agrees_with_slsqp(rows):
    rng = np.random.default_rng(rows)
    a, target = rng.normal(size=(rows, 4)), rng.normal(size=4) * 3
    b, plane = -rng.uniform(0.5, 1, rows), np.ones((1, 4))
    limits = [optimize.LinearConstraint(a, b), optimize.LinearConstraint(plane, 0, 0)]
    expected = optimize.minimize(
        lambda x: ((x - target) ** 2).sum(),
        np.zeros(4),
        constraints=limits,
        method="SLSQP",
        tol=1e-12,
    )
    np.testing.assert_allclose(nearest(target, (a, b), (plane, np.zeros(1))), expected.x, atol=1e-6)


def test_an_empty_polyhedron_has_no_nearest_point():
    assert nearest(np.zeros(1), (np.array([[1.0], [-1.0]]), np.array([2.0, -1.0]))) is None
