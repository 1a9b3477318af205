import numpy as np
import pytest

from hullmark.numerics import dominance
from hullmark.numerics.dominance import inversions, plainest


def every_pair(merits, score):
    better, worse = merits[:, None], merits[None]
    dominates = (better >= worse).all(axis=2) & (better > worse).any(axis=2)
    return dominates & (score[None] - score[:, None] > 1e-7)


@pytest.mark.parametrize(("units", "noise"), [(1, 1), (7, 3), (70, 1), (300, 0.5), (300, 0)])
def test_it_finds_what_trying_every_pair_finds(units, noise, monkeypatch):
    monkeypatch.setattr(dominance, "_BLOCK", 100)
    rng = np.random.default_rng(units)
    merits = rng.integers(-3, 4, (units, 3)).astype(float)
    score = (merits.sum(axis=1) + rng.normal(0, noise, units)).round(1)
    score[5::11] = np.nan
    found, pairs = inversions(merits, score), every_pair(merits, score)
    assert found.undervalued.tolist() == np.flatnonzero(pairs.any(axis=1)).tolist()
    assert found.overvalued.tolist() == np.flatnonzero(pairs.any(axis=0)).tolist()
    examples = plainest(merits, score, found, 3)
    assert len(examples) == min(3, pairs.sum())
    assert all(pairs[better, worse] for better, worse, _ in examples)


def test_beyond_its_budget_it_searches_only_the_nearest_scores(monkeypatch):
    monkeypatch.setattr(dominance, "_BLOCK", 64)
    monkeypatch.setattr(dominance, "_BUDGET", 1)
    merits = np.arange(1000.0)[:, None]
    merits[0] = 2000
    found = inversions(merits, np.arange(1000.0))
    assert (found.undervalued.tolist(), found.overvalued.tolist()) == ([0], list(range(1, 128)))


def test_twins_and_rounding_are_no_inversions():
    found = inversions(np.array([[1.0], [1.0], [2.0]]), np.array([0.2, 0.5, 0.5 - 1e-9]))
    assert not len(found.overvalued)
