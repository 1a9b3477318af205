"""Sifting peers by dominance changes nothing."""

import numpy as np
import pytest

from hullmark.numerics import fdh
from hullmark.numerics.radial import Measure
from hullmark.numerics.technology import Technology
from tests import oracle


@pytest.mark.parametrize("members", [None, np.arange(0, 400, 3)], ids=["all", "some"])
@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
@pytest.mark.parametrize("kind", ["smooth", "integers", "zeros", "duplicates"])
def test_pairs_give_what_the_full_table_gives(kind, orientation, members, monkeypatch):
    measure = Measure(Technology(*oracle.awkward(kind, 5, units=400), "vrs"), orientation)

    def outcome(batch, sparse):
        monkeypatch.setattr(fdh, "_BATCH", batch)
        monkeypatch.setattr(fdh, "_SPARSE", sparse)
        factor, found = fdh.free_disposal(measure, np.arange(400), lambda _: None, members)
        return factor, found.mix.peers, found.efficient

    np.testing.assert_equal(outcome(70, 1), outcome(1000, 10**9))
