import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.errors import Refusal
from hullmark.limits import Limits
from tests.support import (
    analyse,
    column,
    dataset_from_arrays,
    insurer_panel,
    prepared,
    refusal,
    rows_of,
)

# One unit whose productivity is 1, 2 and 4.
RISING = dataset_from_arrays([1, 1, 1], [1, 2, 4], "123", ids="AAA")


def test_a_case_worked_by_hand():
    result = analyse(RISING, "window", width=2)
    windows = [(r["period"], r["first_period"], r["score"]) for r in rows_of(result, "windows")]
    assert windows == [("1", "1", 0.5), ("2", "1", 1), ("2", "2", 0.5), ("3", "2", 1)]
    assert result.tables["scores"]["score"] == [0.5, 0.75, 1]
    assert result.tables["scores"]["lowest"] == [0.5, 0.5, 1]


@pytest.mark.parametrize(("width", "frontier"), [(1, "period"), (3, "pooled")])
def test_the_extreme_widths_are_plain_dea(width, frontier):
    found = analyse(insurer_panel(), "window", width=width)
    expected = analyse(insurer_panel(), "dea", frontier=frontier, details=[])
    np.testing.assert_allclose(column(found, "score"), column(expected, "score"))


def test_a_window_wider_than_the_panel_is_refused():
    assert refusal(RISING, "window", width=4)[0].pointer == "/analysis/width"


@pytest.mark.parametrize("width", [1, 2, 3])
def test_too_many_result_rows_are_refused_before_any_work(width):
    rows = sum(
        len(table["unit"]) for table in analyse(RISING, "window", width=width).tables.values()
    )
    options, dataset = prepared(RISING, "window", width=width)
    assert engine.prepare(options, dataset, Limits(max_result_rows=rows))
    with pytest.raises(Refusal) as caught:
        engine.prepare(options, dataset, Limits(max_result_rows=rows - 1))
    assert caught.value.faults[0].pointer == "/analysis/width"
