"""Nearest points found together are those that least squares finds one by one."""

import numpy as np

from hullmark.solver.nearest import nearest
from hullmark.solver.polyhedra import Polyhedra, nearest_of_each


def test_each_point_is_the_one_that_least_squares_finds():
    rng = np.random.default_rng(0)
    shared, sizes = rng.normal(0.5, 1, (30, 5)), rng.uniform(0.5, 2, (40, 5))
    shared = shared[shared.sum(axis=1) > 0]
    at_least, equal = np.tile(np.eye(5, 6), (40, 1, 1)), np.zeros((40, 5, 6))
    equal[:, 0] = equal[:, 3] = rng.uniform(0.5, 1, (40, 6))
    target, emphasis = rng.normal(size=(40, 5)), rng.uniform(0.1, 1, (40, 5))
    found = nearest_of_each(Polyhedra(at_least, equal, shared, sizes), target, emphasis)
    for k, point in enumerate(found):
        bounds = np.vstack([np.eye(5), shared]) / sizes[k]
        plane = equal[k, :1, :-1] / sizes[k], equal[k, :1, -1]
        expected = nearest(target[k], (bounds, np.zeros(len(bounds))), plane, emphasis[k])
        np.testing.assert_allclose(point, expected, atol=1e-10, equal_nan=False)


def test_an_empty_polyhedron_has_no_point_and_spoils_no_other():
    at_least = np.array([[[1.0, 2], [-1, -1]], [[1, 2], [-1, -3]]])
    polyhedra = Polyhedra(at_least, np.zeros((2, 1, 2)), np.zeros((1, 1)), np.ones((2, 1)))
    found = nearest_of_each(polyhedra, np.zeros((2, 1)), np.ones((2, 1)))
    np.testing.assert_allclose(found[:, 0], [np.nan, 2])
