"""What must hold of any `dea` result, on seeded data of every awkward kind."""

import numpy as np
import pytest

from tests import oracle
from tests.support import (
    analyse,
    arrays_of,
    column,
    dataset_from_arrays,
    insurer_panel,
    matrix,
    rows_of,
)

pytestmark = [
    pytest.mark.parametrize("returns", oracle.RETURNS),
    pytest.mark.parametrize("orientation", oracle.ORIENTATIONS),
    pytest.mark.parametrize("kind", [*oracle.KINDS, "insurers of 1394"]),
]


@pytest.fixture
def data(kind):
    if kind in oracle.KINDS:
        return oracle.awkward(kind, seed=len(kind), units=24)
    return [side[20:40] for side in arrays_of(insurer_panel())]


@pytest.fixture
def dea(returns, orientation):
    def run(x, y, **more):
        options = {"returns_to_scale": returns, "orientation": orientation, **more}
        return analyse(dataset_from_arrays(x, y), "dea", **options)

    return run


def test_order_and_units_of_measure_move_no_score_or_share(data, dea):
    """Ids and names follow the new order, so the service's own sorting cannot help."""
    (x, y), rng = data, np.random.default_rng(0)
    rows, ins, outs = (rng.permutation(count) for count in (len(x), x.shape[1], y.shape[1]))
    first = dea(x, y)
    second = dea(
        x[rows][:, ins] * 10 ** rng.uniform(-6, 9, len(ins)),
        y[rows][:, outs] * 10 ** rng.uniform(-6, 9, len(outs)),
    )
    np.testing.assert_allclose(column(second, "score"), column(first, "score")[rows], atol=1e-8)
    for name in ("rank", "efficient"):
        np.testing.assert_array_equal(column(second, name), column(first, name)[rows])
    shares = matrix(first, "weights", "share")[rows][:, [*ins, *(len(ins) + outs)]]
    np.testing.assert_allclose(matrix(second, "weights", "share"), shares, atol=1e-6, rtol=0)


def test_a_duplicated_unit_moves_no_score(data, dea):
    x, y = data
    score = column(dea(x, y, details=[]), "score")
    rows = [*range(len(x)), score.argmax(), score.argmin()]
    np.testing.assert_allclose(
        column(dea(x[rows], y[rows], details=[]), "score"), score[rows], atol=1e-9
    )


def test_weights_reproduce_the_score_and_keep_every_unit_at_or_below_one(data, dea, orientation):
    x, y = data
    result = dea(x, y)
    v, u = np.split(matrix(result, "weights", "weight"), [x.shape[1]], axis=1)
    intercept = np.nan_to_num(column(result, "intercept"))[:, None]
    used, made = v @ x.T, u @ y.T
    assert min(v.min(), u.min()) >= 0
    assert (made + intercept - used <= 1e-8 * (used + made)).all()
    ratio = (made + intercept) / np.where(used > 0, used, np.nan)
    if orientation == "output":
        ratio = made / np.where(used - intercept > 0, used - intercept, np.nan)
    np.testing.assert_allclose(np.diag(ratio), column(result, "score"), atol=1e-7, equal_nan=False)


def test_each_target_is_its_peers_mix_and_lies_on_the_frontier(data, dea):
    x, y = data
    result, values = dea(x, y), np.hstack(data)
    target, mixes = matrix(result, "targets", "target"), np.zeros_like(values)
    for row in rows_of(result, "peers"):
        mixes[int(row["unit"][1:])] += row["intensity"] * values[int(row["peer"][1:])]
        assert result.tables["scores"]["efficient"][int(row["peer"][1:])]
    np.testing.assert_allclose(target, mixes, rtol=1e-8)
    joined = dea(*np.split(np.vstack([values, target]), [x.shape[1]], axis=1), details=[])
    np.testing.assert_allclose(
        column(joined, "score"), [*column(result, "score"), *[1] * len(x)], atol=1e-7
    )
    assert all(joined.tables["scores"]["efficient"][len(x) :])
