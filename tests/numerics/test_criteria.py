import numpy as np
import pytest

from hullmark.numerics.criteria import Regret, compromise
from tests.support import numbers, study


def published():
    rows = study("branch_vikor_published")
    return rows, Regret(numbers(rows, "s"), numbers(rows, "r"))


@pytest.mark.parametrize("v", [0, 0.5, 1])
def test_the_published_s_and_r_give_the_published_q(v):
    rows, regret = published()
    assert regret.q(v) == pytest.approx(numbers(rows, f"q_v{v}"), abs=0.006)


def test_the_published_leader_stands_alone():
    _, regret = published()
    assert compromise(regret.s, regret.r, regret.q(0.5)).tolist() == [1, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("q", "leader_is_stable", "members"),
    [
        ([0, 0.25, 0.5, 0.9, 1], True, 1),
        ([0, 0.1, 0.24, 0.25, 1], True, 3),
        ([0, 0.4, 0.5, 0.9, 1], False, 2),
        ([0, 0.4, 0.4, 0.9, 1], False, 3),
        ([0, 0, 0.5, 0.9, 1], True, 2),
    ],
)
def test_the_compromise_set_follows_advantage_and_stability(q, leader_is_stable, members):
    s = np.array([0.1 if leader_is_stable else 0.3, 0.2, 0.4, 0.5, 0.6])
    chosen = compromise(s, s, np.array(q, dtype=float))
    assert chosen.tolist() == [True] * members + [False] * (5 - members)
