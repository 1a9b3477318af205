import numpy as np
import pytest

from hullmark.analyses.examples import BANKS
from tests.cases.loading import case
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    insurer_panel,
    numbers,
    peer_dataset,
    peer_file,
    refusal,
    rows_of,
    synthetic,
    warning,
)

COLUMNS = {
    "mi": "score",
    "tc": "technical_change",
    "ec": "efficiency_change",
    "pech": "pure_efficiency_change",
    "sech": "scale_change",
}


@pytest.mark.parametrize("side", ["in", "out"])
@pytest.mark.parametrize(("theirs", "reference"), [("fgnz", "adjacent"), ("global", "global")])
def test_indices_agree_with_other_packages(theirs, reference, side):
    dataset = peer_dataset("economy_long", period="Period")
    result = analyse(dataset, "malmquist", reference=reference, orientation=f"{side}put")
    found = {(r["unit"], r["from_period"], r["period"]): r for r in rows_of(result)}
    expected = peer_file("expected/economy_long__malmquist")
    assert len(found) == len(expected)
    for row in expected:
        prefix, ours = f"{theirs}_{side}_", found[row["id"], row["from"], row["to"]]
        for name in (name for name in row if name.startswith(prefix)):
            assert ours[COLUMNS[name.removeprefix(prefix)]] == pytest.approx(
                float(row[name]), abs=1e-6
            )


@pytest.mark.parametrize("side", ["in", "out"])
def test_the_vrs_index_follows_from_other_packages_distances(side):
    rows = peer_file("expected/economy_long__malmquist_distances")
    e00, e01, e10, e11 = (numbers(rows, f"vrs_{side}_e{pair}") for pair in ("00", "01", "10", "11"))
    expected = np.sqrt(e10 / e00 * e11 / e01) ** (1 if side == "in" else -1)
    dataset = peer_dataset("economy_long", period="Period")
    result = analyse(dataset, "malmquist", returns_to_scale="vrs", orientation=f"{side}put")
    found = {(r["unit"], r["period"]): r["score"] for r in rows_of(result)}
    ours = np.array([found[row["id"], row["to"]] for row in rows], dtype=float)
    np.testing.assert_allclose(ours, expected, atol=1e-6)


@pytest.mark.parametrize("orientation", ["input", "output"])
@pytest.mark.parametrize("reference", ["adjacent", "global"])
def test_a_case_worked_by_hand(orientation, reference):
    """The best productivity doubles. A stays the best; B triples, from a half to three quarters."""
    dataset = dataset_from_arrays(
        [1, 2, 1, 2], [1, 1, 2, 3], ["Q9", "Q9", "Q10", "Q10"], ids="ABAB"
    )
    result = analyse(dataset, "malmquist", orientation=orientation, reference=reference)
    scores = result.tables["scores"]
    assert (scores["from_period"], scores["period"]) == (["Q9"] * 2, ["Q10"] * 2)
    assert scores["score"] == pytest.approx([2, 3])
    assert scores["technical_change"] == pytest.approx([2, 2])
    assert result.tables["periods"]["score"] == pytest.approx([6**0.5])


def test_an_unbalanced_panel_multiplies_out_and_names_who_is_unmatched():
    keys = [(u, p) for p in "123" for u in "ABCDEFGH" if (u, p) not in {("A", "2"), ("B", "3")}]
    ids, periods = zip(*keys, strict=True)
    result = analyse(dataset_from_arrays(*synthetic(22, 2, 2), periods, ids=ids), "malmquist")
    assert [(r["unit"], r["period"]) for r in rows_of(result) if r["status"] != "ok"] == [
        ("A", "3")
    ]
    assert warning(result, "unmatched_units").units == ["A"]
    parts = [column(result, COLUMNS[name]) for name in ("tc", "pech", "sech")]
    np.testing.assert_allclose(np.prod(parts, axis=0), column(result, "score"))


def test_one_infeasible_unit_does_not_stop_the_rest():
    """In period 2, A makes an output that no unit made before."""
    dataset = dataset_from_arrays([1] * 4, [[1, 0], [1, 0], [1, 1], [2, 0]], "1122", ids="ABAB")
    result = analyse(dataset, "malmquist")
    assert result.tables["scores"]["status"] == ["infeasible", "ok"]
    assert warning(result, "infeasible").units == ["A"]
    assert (
        analyse(dataset, "malmquist", reference="global").tables["scores"]["status"] == ["ok"] * 2
    )


def test_a_doubling_and_a_halving_cancel_in_the_summary():
    dataset, analysis = case("malmquist_mean")
    result = analyse(dataset, **analysis)
    assert column(result, "score") == pytest.approx([2, 0.5, 1])
    assert result.summary["mean_score"] == pytest.approx(1)


def test_the_summary_of_the_insurers_says_that_productivity_fell():
    summary = analyse(insurer_panel(), "malmquist").summary
    assert summary["mean_score"] == pytest.approx(0.870, abs=5e-4)


def test_periods_are_needed():
    assert "period" in refusal(BANKS, "malmquist")[0].message


@pytest.mark.parametrize("method", ["malmquist", "window", "cross_efficiency"])
@pytest.mark.parametrize(
    ("periods", "doubtful"),
    [
        (["Dec", "Jan"], True),
        (["01/02/2024", "02/01/2024"], True),
        (["before", "after"], True),
        (["Q4 2023", "Q1 2024"], False),
        (["2023 Q4", "2024 Q1"], False),
        (["1393/94", "1394/95"], False),
        (["Q9", "Q10"], False),
    ],
)
def test_labels_that_may_sort_against_time_draw_a_warning(method, periods, doubtful):
    result = analyse(dataset_from_arrays([1, 1], [1, 2], periods, ids="AA"), method)
    assert bool(warning(result, "period_order")) == doubtful
