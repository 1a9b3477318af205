import numpy as np
import pytest

from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    dataset_from_rows,
    numbers,
    reference_file,
    refusal,
    rows_of,
    warning,
)

ORIENTATIONS = {"in": "input", "out": "output", "none": "none"}
ROLES = {
    "tone_tsutsui_2010": {"inputs": "x", "outputs": "y", "period": "period", "other": "z"},
    "us_banks_30": {"inputs": "TC", "outputs": "Y1 Y2", "period": "year", "other": "LLP equity"},
}


@pytest.mark.parametrize("name", ROLES)
def test_it_matches_the_reference_results(name):
    dataset = dataset_from_rows(reference_file("decisions", f"data/{name}"), **ROLES[name])
    expected = reference_file("decisions", f"expected/{name}__dynamic_sbm")
    for index, model in enumerate(list(expected[0])[1:]):
        kind, returns, orientation = model.split("_")
        result = analyse(
            dataset,
            "dynamic_sbm",
            carry_overs={"equity": "good", "LLP": "bad"} if kind == "both" else {"z": kind},
            returns_to_scale=returns,
            orientation=ORIENTATIONS[orientation],
        )
        wanted = dict(zip((row["id"] for row in expected), numbers(expected, model), strict=True))
        scores = [wanted[unit["id"]] for unit in dataset["units"]]
        np.testing.assert_allclose(column(result, "score"), scores, atol=1e-6)
        assert not warning(result, "unverified")
        found = {(row["unit"], row["period"]): row for row in rows_of(result, "periods")}
        ranges = reference_file("decisions", f"expected/{name}__dynamic_sbm_periods")
        for end in ("lowest", "highest") if index == 0 else ():
            ends = [found[row["id"], row["period"]][end] for row in ranges]
            np.testing.assert_allclose(ends, numbers(ranges, end), atol=1e-5)


def panel():
    """A is lean in the first period and B in the second. D has only one."""
    x = [[1, 1], [2, 2], [2, 1.5], [2, 1], [1, 1], [2, 1], [1, 1]]
    return dataset_from_arrays(x, [1] * 7, periods=[*"1112222"], ids=[*"ABCABCD"])


def test_a_tied_split_favours_the_latest_period_and_an_incomplete_unit_is_left_out():
    result = analyse(panel(), "dynamic_sbm", carry_overs={"x1": "free"}, orientation="input")
    assert result.tables["scores"]["score"] == pytest.approx([1, 1, 0.75, 1, 1, 0.75, None])
    assert result.tables["scores"]["rank"] == [1, 1, 3, 1, 1, 3, None]
    own = [row for row in rows_of(result, "periods") if row["unit"] == "C"]
    found = [[row[name] for name in ("score", "lowest", "highest")] for row in own]
    np.testing.assert_allclose(found, [[0.5, 0.5, 1], [1, 0.5, 1]])
    assert warning(result, "incomplete_units").units == ["D"]
    assert warning(result, "split_not_unique").units == ["C"]


def test_zeros_unknown_names_and_endless_panels_are_refused():
    dataset = panel()
    dataset["units"][1]["values"]["x1"] = 0
    zero = refusal(dataset, "dynamic_sbm", carry_overs={"x1": "bad"})
    unknown = refusal(dataset, "dynamic_sbm", carry_overs={"z": "bad"})
    long = dataset_from_arrays(
        [[1, 1]] * 90, [1] * 90, periods=[*map(str, range(90))], ids=["A"] * 90
    )
    endless = refusal(long, "dynamic_sbm", carry_overs={"x1": "bad"})
    assert [faults[0].pointer for faults in (zero, unknown, endless)] == [
        "/dataset/units/1/values/x1",
        "/analysis/carry_overs/z",
        "/analysis",
    ]
