import numpy as np
import pytest

from benchmarks.coverage import change
from benchmarks.processes import PROCESSES
from hullmark.numerics.malmquist_bootstrap import Change
from hullmark.numerics.radial import Measure, radial
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver
from tests.analyses.frontier.test_remedies import settings_in
from tests.report.making import finished, read
from tests.support import analyse, column, dataset_from_arrays, refusal, rows_of, synthetic, warning

FEW = {"bootstrap": {"replications": 30, "seed": 1}}


def panel(before, after, ids=None):
    ids = ids or [f"U{unit}" for sides in (before, after) for unit in range(len(sides[0]))]
    x, y = (np.vstack(side) for side in zip(before, after, strict=True))
    return dataset_from_arrays(x, y, "1" * len(before[0]) + "2" * len(after[0]), ids=ids)


def test_intervals_hold_a_known_change():
    rng = np.random.default_rng(0)
    found = [change(PROCESSES["even"], rng, 30, seed) for seed in range(6)]
    for part in ("index", "efficiency", "technical"):
        assert np.mean([one[part] for one in found]) > 0.85


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_a_unit_that_did_not_change_has_an_index_of_1_in_every_replication(orientation):
    (x, y), (later_x, later_y) = synthetic(10, 2, 1), synthetic(10, 2, 1, seed=1)
    later_x[0], later_y[0] = x[0], y[0]
    before, after = (
        radial(Measure(Technology(*sides, "crs"), orientation), Solver())
        for sides in ((x, y), (later_x, later_y))
    )
    indices = Change(before, after, np.arange(10), np.arange(10)).replicate([1], range(8), Solver())
    np.testing.assert_allclose(indices[:, 0], 1)
    assert indices[:, 1].std() > 1e-4


def test_a_singular_covariance_and_unmatched_units_are_taken():
    x, y = synthetic(12, 2, 1)
    result = analyse(panel((x, y), (x[:10], 1.2 * y[:10])), "malmquist", **FEW)
    np.testing.assert_allclose([column(result, "lower"), column(result, "upper")], 1.2)
    assert (
        column(result, "technical_change_lower") < column(result, "technical_change_upper")
    ).all()


def test_one_unit_near_zero_does_not_widen_the_others():
    before, (x, y) = synthetic(14, 2, 1), synthetic(14, 2, 1, seed=1)
    widths = []
    for factor in (0.5, 1e-6):
        y[0] *= factor
        result = analyse(panel(before, (x, y)), "malmquist", **FEW)
        widths.append(np.median(column(result, "upper") / column(result, "lower") - 1))
    assert widths[1] < 3 * widths[0]


def test_renaming_moves_no_limit():
    sides = synthetic(10, 2, 1), synthetic(8, 2, 1, seed=1)
    first, second = (
        analyse(panel(*sides, ids), "malmquist", **FEW) for ids in (None, [*"jihgfedcbajihgfedc"])
    )
    np.testing.assert_allclose(column(second, "lower"), column(first, "lower"))


def test_a_unit_that_a_vrs_frontier_does_not_reach_has_no_interval():
    dataset = panel(synthetic(14, 2, 1), synthetic(14, 2, 1, seed=1))
    rows = rows_of(analyse(dataset, "malmquist", returns_to_scale="vrs", **FEW))
    found = {(row["status"], row["lower"] is None) for row in rows}
    assert found == {("ok", False), ("infeasible", True)}


def test_no_inefficient_unit_gives_a_reason():
    dataset = dataset_from_arrays([1, 2, 1, 2], [1, 2, 2, 4], "1122", ids="ABAB")
    result = analyse(dataset, "malmquist", bootstrap=True)
    assert result.tables["scores"]["lower"] == [None, None]
    assert warning(result, "too_few_inefficient").units == ["A", "B"]


def test_the_global_reference_is_refused_with_a_remedy_whose_report_has_the_intervals():
    dataset = panel(synthetic(8, 2, 1), synthetic(8, 2, 1, seed=1))
    (fault,) = refusal(dataset, "malmquist", reference="global", **FEW)
    text = read(finished(dataset, "malmquist", **settings_in(fault.message)[0], **FEW)).text
    for words in ("productivity on average", "It clearly grew in", "How sure each change is"):
        assert words in text
