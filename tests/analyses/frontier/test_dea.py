"""`dea` against published figures, other packages, HiGHS and cases worked by hand."""

import numpy as np
import pytest

from hullmark.analyses.examples import BANKS
from hullmark.numerics.radial import Measure, radial, super_scores
from hullmark.numerics.technology import Technology
from hullmark.solver.session import Solver
from tests import oracle
from tests.support import (
    analyse,
    arrays_of,
    column,
    dataset_from_arrays,
    insurer_panel,
    matrix,
    numbers,
    peer_cases,
    peer_dataset,
    peer_values,
    refusal,
    rows_of,
    study,
    warning,
)

ORIENTATION = {"in": "input", "out": "output"}


def test_the_nine_banks_get_their_published_scores():
    result = analyse(BANKS, "dea")
    published = numbers(study("banks_published"), "ccr")
    np.testing.assert_allclose(column(result, "score"), published, atol=1e-6, rtol=0)
    assert result.tables["scores"]["rank"] == [7, 6, 8, 1, 1, 9, 1, 1, 1]
    assert result.summary["efficient"] == 5


def test_the_shipped_banks_are_the_studys():
    shipped = np.hstack(arrays_of(BANKS))
    assert shipped.tolist() == [[float(v) for v in list(r.values())[1:]] for r in study("banks")]


def refused_for_negative_output(name, returns):
    """The service refuses these; the mathematics underneath must still agree."""
    return name == "norwood2004" and returns not in ("vrs", "fdh")


@pytest.mark.parametrize(("name", "model"), peer_cases("radial"))
def test_radial_scores_agree_with_other_packages(name, model):
    expected, dataset = peer_values(name, "radial", model), peer_dataset(name)
    returns, side = model.split("_")
    if refused_for_negative_output(name, returns):
        assert "directional" in refusal(dataset, "dea", returns_to_scale=returns)[0].message
        found = radial(Measure(Technology(*arrays_of(dataset), returns), "input"), Solver()).factor
    else:
        options = {"returns_to_scale": returns, "orientation": ORIENTATION[side], "details": []}
        found = column(analyse(dataset, "dea", **options), "radial")
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0, equal_nan=False)


@pytest.mark.parametrize(("name", "model"), peer_cases("super"))
def test_super_scores_agree_with_other_packages(name, model):
    expected, dataset = peer_values(name, "super", model), peer_dataset(name)
    returns, side = model.split("_")
    if refused_for_negative_output(name, returns):
        measure = Measure(Technology(*arrays_of(dataset), returns), "input")
        found = super_scores(radial(measure, Solver()), Solver())[0]
    else:
        options = {"returns_to_scale": returns, "orientation": ORIENTATION[side], "details": []}
        result = analyse(dataset, "dea", super_efficiency=True, **options)
        found = column(result, "super_score") ** (1 if side == "in" else -1)
        alone = [row for row in rows_of(result) if row["super_score"] is None]
        assert all((row["score"], row["rank"], row["status"]) == (1, 1, "ok") for row in alone)
        if alone:
            assert warning(result, "super_efficiency_infeasible").units == [
                r["unit"] for r in alone
            ]
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("returns", oracle.RETURNS)
@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
@pytest.mark.parametrize("kind", ["smooth", "integers", "zeros"])
def test_scores_and_slacks_agree_with_highs(kind, orientation, returns):
    x, y = oracle.awkward(kind, 7, units=15)
    options = {"returns_to_scale": returns, "orientation": orientation}
    result = analyse(dataset_from_arrays(x, y), "dea", **options)
    score = oracle.radial_scores(x, y, returns, orientation)
    np.testing.assert_allclose(column(result, "score"), score, atol=1e-8, equal_nan=False)
    goals = (x * score[:, None], y) if orientation == "input" else (x, y / score[:, None])
    slack = np.array([oracle.most_slack(x, y, *goal, returns) for goal in zip(*goals, strict=True)])
    found = matrix(result, "targets", "slack") @ (1 / np.hstack([x, y]).mean(axis=0))
    np.testing.assert_allclose(found, slack, atol=1e-6, equal_nan=False)
    assert result.tables["scores"]["efficient"] == ((score > 1 - 1e-7) & (slack < 1e-6)).tolist()


@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
@pytest.mark.parametrize("kind", ["smooth", "integers", "zeros", "duplicates"])
def test_fdh_agrees_with_a_plain_double_loop(kind, orientation):
    x, y = oracle.awkward(kind, 3, units=150)

    def against(unit, other):
        used, made = (list(zip(*side, strict=True)) for side in zip(unit, other, strict=True))
        if orientation == "input":
            fits = all(j >= k for k, j in made) and not any(j for k, j in used if k == 0)
            return max(j / k for k, j in used if k > 0) if fits else np.inf
        growth = min(j / k for k, j in made if k > 0)
        return 1 / growth if all(j <= k for k, j in used) and growth else np.inf

    units = list(zip(x.tolist(), y.tolist(), strict=True))
    table = np.array([[against(unit, other) for other in units] for unit in units])
    options = {"returns_to_scale": "fdh", "orientation": orientation, "super_efficiency": True}
    result = analyse(dataset_from_arrays(x, y), "dea", **options)
    np.testing.assert_allclose(column(result, "score"), table.min(axis=1))
    np.fill_diagonal(table, np.inf)
    beyond = np.nan_to_num(column(result, "super_score"), nan=np.inf)
    np.testing.assert_allclose(beyond, table.min(axis=1))
    better = np.hstack([-x, y])
    dominated = [((better >= own).all(axis=1) & (better > own).any(axis=1)).any() for own in better]
    assert result.tables["scores"]["efficient"] == [not flag for flag in dominated]


def test_a_case_worked_by_hand():
    """One unit of output each. U3 is halfway to the middle of U0-U1; U2 is U0 with waste."""
    result = analyse(dataset_from_arrays([[1, 4], [4, 1], [1, 6], [5, 5]], [1] * 4), "dea")
    assert result.tables["scores"]["score"] == pytest.approx([1, 1, 1, 0.5])
    assert result.tables["scores"]["efficient"] == [True, True, False, False]
    peers = {(r["unit"], r["peer"]): r["intensity"] for r in rows_of(result, "peers")}
    assert peers == pytest.approx(
        {("U0", "U0"): 1, ("U1", "U1"): 1, ("U2", "U0"): 1, ("U3", "U0"): 0.5, ("U3", "U1"): 0.5}
    )
    np.testing.assert_allclose(matrix(result, "targets", "target")[2:], [[1, 4, 1], [2.5, 2.5, 1]])
    np.testing.assert_allclose(matrix(result, "targets", "slack")[2], [0, 2, 0])
    # U0 may put anything from a fifth to all on its first input. Balanced is half.
    np.testing.assert_allclose(matrix(result, "weights", "share")[0], [0.5, 0.5, 1])
    np.testing.assert_allclose(matrix(result, "weights", "weight")[0], [0.5, 0.125, 1])


def test_balance_stops_where_a_rival_would_pass_one():
    """With shares (p, 1 − p) for U0, U2 needs 1.5p + 0.1(1 − p) ≥ 1, so p is 9/14 or more."""
    result = analyse(dataset_from_arrays([[1, 1], [0.5, 3], [1.5, 0.1]], [1] * 3), "dea")
    np.testing.assert_allclose(matrix(result, "weights", "share")[0], [9 / 14, 5 / 14, 1])


@pytest.mark.parametrize("returns", oracle.RETURNS)
@pytest.mark.parametrize("frontier", ["period", "pooled"])
@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
def test_the_rough_insurer_panel_is_scored_in_full(returns, frontier, orientation):
    options = {"returns_to_scale": returns, "frontier": frontier, "orientation": orientation}
    result = analyse(insurer_panel(), "dea", super_efficiency=True, **options)
    left_out = [
        (r["unit"], r["period"], r["status"]) for r in rows_of(result) if r["score"] is None
    ]
    assert left_out == [("I20", "1393", "excluded")]
    assert warning(result, "all_zero_unit").periods == ["1393"]
    assert warning(result, "mixed_magnitudes").units == ["I01", "I02", "I03", "I05", "I07", "I08"]
    assert not warning(result, "unverified")
    assert not warning(result, "weights_not_balanced")
    assert result.provenance.max_gap <= 1e-7


def test_crs_scores_of_the_panel_equal_highs_on_rows_brought_to_one_size():
    x, y = (side[20:40] for side in arrays_of(insurer_panel()))
    expected = oracle.radial_scores(x / x[:, :1], y / x[:, :1], "crs", "input")
    np.testing.assert_allclose(column(analyse(insurer_panel(), "dea"), "score")[20:40], expected)


def test_frontiers_are_per_period_unless_pooled_and_ranks_always_are():
    dataset = dataset_from_arrays([2, 4, 1, 4], [1] * 4, ["10", "10", "9", "9"], ids="ABAB")
    assert analyse(dataset, "dea").tables["scores"]["score"] == pytest.approx([1, 0.5, 1, 0.25])
    pooled = analyse(dataset, "dea", frontier="pooled")
    assert pooled.tables["scores"]["score"] == pytest.approx([0.5, 0.25, 1, 0.25])
    assert pooled.tables["scores"]["rank"] == [1, 2, 1, 2]
    assert set(pooled.tables["peers"]["peer_period"]) == {"9"}


def test_details_choose_the_tables():
    assert list(analyse(BANKS, "dea", details=[]).tables) == ["scores"]
    assert list(analyse(BANKS, "dea", details=["peers"]).tables) == ["scores", "peers"]
    assert "weights" not in analyse(BANKS, "dea", returns_to_scale="fdh").tables
    faults = refusal(BANKS, "dea", returns_to_scale="fdh", details=["weights"])
    assert faults[0].pointer == "/analysis/details"


@pytest.mark.parametrize("returns", [*oracle.RETURNS, "fdh"])
@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
def test_a_single_unit_is_efficient_and_has_no_super_score(returns, orientation):
    options = {"returns_to_scale": returns, "orientation": orientation, "super_efficiency": True}
    (row,) = rows_of(analyse(dataset_from_arrays([3], [5]), "dea", **options))
    assert (row["score"], row["rank"], row["efficient"], row["super_score"]) == (1, 1, True, None)


@pytest.mark.parametrize("options", [{}, {"orientation": "output", "returns_to_scale": "vrs"}])
def test_a_unit_with_no_output_scores_zero(options):
    result = analyse(dataset_from_arrays([2, 1, 4], [1, 0, 1]), "dea", **options)
    assert rows_of(result)[1]["score"] == 0
    assert warning(result, "no_output").units == ["U1"]


@pytest.mark.parametrize("returns", ["crs", "nirs"])
def test_a_period_in_which_nothing_is_produced_does_not_stop_the_others(returns):
    dataset = dataset_from_arrays([1, 2, 1, 2], [0, 0, 1, 1], "1122", ids="ABAB")
    assert analyse(dataset, "dea", returns_to_scale=returns).tables["scores"]["score"] == [
        0,
        0,
        1,
        0.5,
    ]
