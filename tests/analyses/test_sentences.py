"""A report says no more than the result shows."""

import copy

import numpy as np
import pytest

from hullmark.analyses import engine
from hullmark.analyses.trust.helpers.branches import BRANCHES
from hullmark.analyses.view import View
from tests.report.making import finished, read
from tests.support import dataset_from_arrays


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        ({"method": "sfa"}, "On average over all periods they are"),
        (
            {"method": "bootstrap", "procedure": "calibrated", "replications": 10, "seed": 1},
            "Mean efficiency over all periods lies",
        ),
    ],
)
def test_a_mean_of_all_periods_is_not_passed_off_as_the_pages_own(analysis, words):
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 9, 80)
    y = x * np.exp(rng.normal(0, 0.05, 80) - np.abs(rng.normal(0, 0.4, 80)))
    dataset = dataset_from_arrays(x, y, periods=["2022", "2023"] * 40)
    assert words in read(finished(dataset, **analysis)).text


def test_no_level_is_called_clear_where_its_category_has_no_test():
    dataset = copy.deepcopy(BRANCHES)
    for index, unit in enumerate(dataset["units"]):
        unit["group"] = f"G{index % 12}"
    job = finished(dataset, "drivers", factors=["group"], replications=10, seed=1, scale="log")
    ((p_value,),) = (block["p_value"] for block in job.blocks("tests"))
    assert p_value is None
    assert "no clear link between the scores and group" in read(job).text


@pytest.mark.parametrize(("kind", "side"), [("good", "output"), ("bad", "input")])
def test_a_carry_over_is_on_the_side_that_it_counts_on(kind, side):
    dataset = engine.METHODS["dynamic_sbm"].example["dataset"]
    job = finished(dataset, "dynamic_sbm", carry_overs={"equity": kind})
    assert View(job).side("equity") == side
