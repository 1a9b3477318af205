import numpy as np
import pytest

from hullmark.analyses.examples import BANKS
from tests import oracle
from tests.support import analyse, column, dataset_from_arrays, refusal, synthetic


def test_a_case_worked_by_hand():
    result = analyse(dataset_from_arrays([1, 2, 2, 8], [1] * 4, groups="ppss"), "metafrontier")
    scores = result.tables["scores"]
    assert scores["score"] == pytest.approx([1, 0.5, 0.5, 0.125])
    assert scores["group_score"] == pytest.approx([1, 0.5, 1, 0.25])
    assert result.tables["groups"]["mean_technology_gap"] == pytest.approx([1, 0.5])


@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_the_score_never_exceeds_the_groups_and_the_gap_multiplies_out(returns, orientation):
    x, y = synthetic(18, 2, 2)
    options = {"returns_to_scale": returns, "orientation": orientation}
    result = analyse(dataset_from_arrays(x, y, groups="ab" * 9), "metafrontier", **options)
    score, within = column(result, "score"), column(result, "group_score")
    np.testing.assert_allclose(score, oracle.radial_scores(x, y, returns, orientation))
    np.testing.assert_allclose(
        within[::2], oracle.radial_scores(x[::2], y[::2], returns, orientation)
    )
    assert (score <= within).all()
    np.testing.assert_allclose(within * column(result, "technology_gap"), score)


def test_every_unit_needs_a_group():
    assert refusal(BANKS, "metafrontier")[0].pointer == "/dataset/units/0/group"
