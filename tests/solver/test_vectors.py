"""Compiled, the vector functions do what their bodies say in NumPy."""

import numba
import numpy as np
import pytest

from hullmark.solver.vectors import (
    at_least,
    either,
    larger,
    largest,
    load,
    lowest_bit,
    store,
    total,
)


def exercise(numbers, out):
    one, other = load(numbers, 1), load(numbers, 40)
    store(out, 0, abs(one * other - one) + 2.0)
    store(out, 32, larger(one, other) / 4.0)
    store(out, 64, larger(one / other, 0.0) * 3.0)
    bits = at_least(one, 2.0)
    return total(one), largest(other), bits, lowest_bit(bits), either(bits & 1 == 1, 5, 7)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_instructions_match_numpy(dtype):
    compiled, rng = numba.njit(exercise), np.random.default_rng(0)
    for _ in range(50):
        numbers = rng.choice([-8, -2, -1, 1, 2, 4], 80).astype(dtype)  # Nothing rounds.
        numbers[rng.integers(1, 9)] = 2
        found, expected = np.zeros((2, 96), dtype)
        assert compiled(numbers, found) == exercise(numbers, expected)
        np.testing.assert_array_equal(found, expected)
