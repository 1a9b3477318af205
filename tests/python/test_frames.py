"""What goes in as a frame, and what comes back. Scores are loans per head over the best's."""

import ast
import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import hullmark
from tests.support import ROOT

FIGURES = {"staff": [4, 2, 5], "loans": [4.0, 8.0, 10.0]}
SCORES = [0.25, 1, 0.5]
COLUMNS = {"inputs": ["staff"], "outputs": ["loans"]}
DAYS = [date(2024, 3, 1), date(2024, 1, 1), date(2024, 2, 1)]


def score(frame, **arguments):
    return hullmark.score(frame, **(COLUMNS | arguments))


def guesses(result):
    return [notice.message for notice in result.warnings if notice.code == "ids_assumed"]


def refusal(frame, **arguments):
    with pytest.raises(hullmark.Refusal) as caught:
        score(frame, **arguments)
    return caught.value.faults[0]


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series(["007", "7", "بانک"]),
        pd.Series([30, 4, 2**62 + 1]),
        pd.Series([30, 4, 100], dtype="UInt8"),
        pd.Series([30.0, 4.5, 100.0]),
        pd.Series([30, 4, 100], dtype="int32[pyarrow]"),
        pd.Series(["c", "a", "b"], dtype=pd.CategoricalDtype(["z", "c", "b", "a"])),
        pd.Series(DAYS),
        pd.Series(pd.to_datetime(DAYS).tz_localize("Asia/Tehran")),
        pd.Series([1, "a", (2, 3)]),
    ],
    ids=lambda ids: str(ids.dtype),
)
@pytest.mark.parametrize("indexed", [False, True])
def test_pandas_ids_come_back_in_their_type(ids, indexed):
    frame = pd.DataFrame({**FIGURES, "bank": ids})
    result = score(frame.set_index("bank")) if indexed else score(frame, unit="bank")
    merged = frame.merge(result.scores, left_on="bank", right_on="unit", validate="1:1")
    assert merged["score"].tolist() == pytest.approx(SCORES)
    assert all(table["unit"].dtype == ids.dtype for table in result.tables.values())
    assert result.tables["peers"]["peer"].dtype == ids.dtype
    assert set(result.tables["peers"]["peer"]) == {ids[1]}
    assert not guesses(result)


@pytest.mark.parametrize(
    "ids",
    [
        pl.Series(["007", "7", "بانک"]),
        pl.Series([30, 4, 100], dtype=pl.UInt16),
        pl.Series(["c", "a", "b"], dtype=pl.Categorical),
        pl.Series(["c", "a", "b"], dtype=pl.Enum(["z", "c", "b", "a"])),
        pl.Series(DAYS),
        pl.Series([datetime(2024, 1, 1, hour, tzinfo=UTC) for hour in (3, 0, 1)]),
        pl.Series([Decimal("1.50"), Decimal("2.00"), Decimal("0.10")]),
    ],
    ids=lambda ids: str(ids.dtype.base_type()),
)
def test_polars_ids_come_back_in_their_type(ids):
    frame = pl.DataFrame({**FIGURES, "bank": ids})
    result = score(frame, unit="bank")
    joined = frame.join(result.scores, left_on="bank", right_on="unit", maintain_order="left")
    assert joined["score"].to_list() == pytest.approx(SCORES)
    assert result.tables["peers"]["peer"].dtype == ids.dtype
    assert set(result.tables["peers"]["peer"]) == {ids[1]}


def test_records_come_back_as_records():
    rows = [{"id": 7, "staff": Decimal(4), "loans": 4}, {"id": 8, "staff": 2, "loans": np.int8(8)}]
    assert {row["unit"]: row["rank"] for row in score(rows).scores} == {7: 2, 8: 1}


def panel(library, first, second):
    """Both banks double their loans. The later period's rows come first."""
    periods = library.concat([second, second, first, first])
    periods = periods.reset_index(drop=True) if library is pd else periods
    figures = {"staff": [1, 1, 1, 1], "loans": [2, 4, 1, 2]}
    return library.DataFrame({"bank": [1, 2, 1, 2], "when": periods, **figures})


SEASONS = ["wet", "dry"]


@pytest.mark.parametrize(
    ("library", "periods"),
    [
        (pd, pd.Series([9, 10])),
        (pd, pd.Series(pd.to_datetime(["2023-12-31", "2024-01-31"]))),
        (pd, pd.Series(pd.period_range("2023-12", periods=2, freq="M"))),
        (pd, pd.Series(pd.period_range("2023-12-30", periods=2, freq="W"))),
        (pd, pd.Series(pd.Categorical(SEASONS, SEASONS, ordered=True))),
        (pl, pl.Series(SEASONS, dtype=pl.Enum(SEASONS))),
        (pl, pl.Series([datetime(2024, 1, 1, 9), datetime(2024, 1, 1, 10)])),
    ],
)
def test_periods_keep_their_type_and_their_order(library, periods):
    frame = panel(library, periods[:1], periods[1:])
    frame = frame.set_index(["when", "bank"]) if library is pd else frame
    scores = score(frame, period="when", method="malmquist").scores
    assert list(scores["score"]) == pytest.approx([2, 2])
    assert scores["period"].dtype == scores["from_period"].dtype == periods.dtype
    assert list(scores["from_period"]) == [periods[0]] * 2
    assert list(scores["unit"]) == [1, 2]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"id": [1, 2, 3], **FIGURES, "loans": [4, 8, np.nan]}),
        pd.DataFrame({"id": [1, 2, 3], **FIGURES, "loans": pd.array([4, 8, pd.NA])}),
        pl.DataFrame({"id": [1, 2, 3], **FIGURES, "loans": [4, 8, None]}),
        pl.DataFrame({"id": [1, 2, 3], **FIGURES, "loans": [4.0, 8.0, np.nan]}),
    ],
)
def test_a_null_is_a_missing_value(frame):
    assert "'loans' of unit '3'" in refusal(frame).message
    result = score(frame, missing="exclude")
    assert list(result.scores["status"]) == ["ok", "ok", "excluded"]
    assert str(result.scores["rank"].dtype) == "Int64"
    assert [3] in [notice.units for notice in result.warnings]


@pytest.mark.parametrize(
    ("frame", "ids", "guessed"),
    [
        (pd.DataFrame(FIGURES, index=list("abc")), list("abc"), False),
        (pd.DataFrame({**FIGURES, "bank": list("abc")}, index=[5, 2, 9]), list("abc"), False),
        (
            pd.DataFrame({"region": list("nns"), "branch_id": [7, 8, 9], **FIGURES}),
            [7, 8, 9],
            False,
        ),
        (
            pd.DataFrame({"b": list("abc"), **FIGURES}).set_index("b", drop=False),
            list("abc"),
            False,
        ),
        (pd.DataFrame({"assets": [7, 8, 9], **FIGURES}), [7, 8, 9], True),
        (pd.DataFrame({"manager": list("xyz"), "bank": list("abc"), **FIGURES}), list("xyz"), True),
        (pd.DataFrame({"bank": list("aab"), "day": DAYS, **FIGURES}), DAYS, True),
        (pd.DataFrame({"id": [7, 8, 9], **FIGURES}).rename_axis("row"), [0, 1, 2], True),
        (pd.DataFrame(FIGURES, index=[5, 2, 9]), [5, 2, 9], True),
        (pl.DataFrame({"assets": [7.5, 8, 9], **FIGURES}), [0, 1, 2], True),
    ],
)
def test_ids_are_found_and_a_guess_is_owned_up_to(frame, ids, guessed):
    result = score(frame)
    found = dict(zip(result.scores["unit"], result.scores["score"], strict=True))
    assert found == pytest.approx(dict(zip(ids, SCORES, strict=True)))
    assert bool(guesses(result)) == guessed


BANKS = pd.DataFrame({"bank": list("abc"), **FIGURES})
PANEL = panel(pd, pd.Series([2023]), pd.Series([2024]))


@pytest.mark.parametrize(
    ("frame", "arguments", "pointer", "words"),
    [
        (PANEL, {}, "/unit", "`period=`"),
        (PANEL.set_index(["bank", "when"]), {}, "/unit", "several levels"),
        (PANEL.drop(columns="bank"), {"period": "when"}, "/unit", "No column holds ids"),
        (PANEL, {"unit": "bank"}, "/dataset/units/2/id", "its own period"),
        (BANKS.assign(bank=["a", None, "c"]), {"unit": "bank"}, "/unit", "Row 1 has no unit"),
        (BANKS.assign(bank=[1, "1", 2]), {"unit": "bank"}, "/unit", "read alike"),
        (BANKS, {"inputs": "staf"}, "/inputs", "Did you mean 'staff'?"),
        (BANKS, {"inputs": None, "outputs": None}, "/inputs", "Name the columns"),
        (BANKS, {"ratios": ["bank"]}, "/ratios", "has no role"),
        (BANKS, {"return_to_scale": "vrs"}, "/analysis/return_to_scale", "'returns_to_scale'?"),
        (BANKS.assign(staff=[1, "x", 2]), {}, "/dataset/units/1/values/staff", "of unit 'b'"),
        (BANKS.assign(staff=[1, np.inf, 2]), {}, "/dataset/units/1/values/staff", "of unit 'b'"),
        (BANKS[["bank", "staff", "staff", "loans"]], {}, "/inputs", "Two columns"),
        (BANKS[:0], {}, "/frame", "no rows"),
        (pl.LazyFrame(FIGURES), {}, "/frame", "collect()"),
    ],
)
def test_a_refusal_names_the_place(frame, arguments, pointer, words):
    fault = refusal(frame, **arguments)
    assert fault.pointer == pointer
    assert words in fault.message


def test_options_may_hold_the_callers_ids_and_numpy_values():
    frame = BANKS.assign(bank=[10, 20, 30])
    result = score(frame, unit="bank", method="merger", mergers=[np.array([10, 30])])
    assert result.analysis["mergers"] == [["10", "30"]]
    with pytest.raises(AttributeError, match="gives no scores"):
        _ = result.scores


def test_limits_are_those_of_the_environment(monkeypatch):
    monkeypatch.setenv("HULLMARK_MAX_ROWS", "2")
    assert "HULLMARK_MAX_ROWS" in refusal(BANKS).message


def test_an_option_that_shares_an_arguments_name_goes_in_analysis():
    analysis = {"method": "merger", "mergers": [[1, 2]], "period": 2023}
    result = score(PANEL, period="when", analysis=analysis)
    assert result.analysis["period"] == "2023"


def test_the_shared_package_imports_only_itself_and_the_standard_library():
    for path in (ROOT / "service" / "hullmark" / "frames").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                assert {alias.name for alias in node.names} <= sys.stdlib_module_names
            if isinstance(node, ast.ImportFrom) and node.level != 1:
                assert node.module.partition(".")[0] in sys.stdlib_module_names


def test_importing_the_package_loads_nothing_heavy():
    code = "import hullmark, sys; sys.exit('numpy' in sys.modules or 'pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_variable_may_be_named_as_an_option_is():
    rows = [{"id": "a", "staff": 1, "units": 1}, {"id": "b", "staff": 2, "units": 4}]
    given = {"unit": "id", "inputs": ["staff"], "outputs": ["units"], "method": "saw"}
    shares = {"staff": 0.25, "units": 0.75}
    for weighed in (
        {"variables": {name: {"importance": share} for name, share in shares.items()}},
        {"weights": {"source": "given", "values": shares}},
    ):
        assert [row["rank"] for row in hullmark.score(rows, **given, **weighed).scores] == [2, 1]
