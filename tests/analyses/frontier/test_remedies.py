"""Each remedy that a message names is followed, and must give a result."""

import json
import re

import numpy as np
import pytest

from hullmark.errors import Refusal
from tests.support import analyse, column, dataset_from_arrays, prepared, synthetic, warning

PRICES = {"x0": 1, "x1": 2, "y0": 9, "y1": 5}
FEW = {"replications": 20, "seed": 1}
ANALYSES = [
    {"method": "dea"},
    {"method": "dea", "returns_to_scale": "vrs", "orientation": "output"},
    {"method": "sbm"},
    {"method": "additive"},
    {"method": "directional"},
    {"method": "economic", "prices": PRICES},
    {"method": "economic", "prices": PRICES, "objective": "revenue"},
    {"method": "economic", "prices": PRICES, "objective": "profit", "returns_to_scale": "nirs"},
    {"method": "scale"},
    {"method": "metafrontier"},
    {"method": "two_stage", "outputs": ["y1"], "intermediates": ["y0"]},
    {"method": "cross_efficiency"},
    {"method": "common_weights"},
    {"method": "malmquist"},
    {"method": "window"},
    {"method": "influence"},
    {"method": "bootstrap", **FEW},
    {"method": "sensitivity"},
    {"method": "drivers", "factors": ["group"], "replications": 100, "seed": 1},
    {"method": "rank_intervals"},
    {"method": "closest_targets"},
    {"method": "tiers"},
]


def settings_in(message):
    return [json.loads(found) for found in re.findall(r"\{.*?\}", message)]


def panel(*negative):
    x, y = synthetic(12, 2, 2)
    dataset = dataset_from_arrays(
        x, y, periods="111111222222", groups="ab" * 6, ids=[*"ABCDEF"] * 2
    )
    for name in negative:
        dataset["units"][3]["values"][name] *= -0.1
    return dataset


def split(dataset, analysis, name):
    """A net figure as the two amounts that it nets."""
    other_side = "input" if name.startswith("y") else "output"
    dataset["variables"].append({"name": f"{name}_less", "role": other_side})
    for unit in dataset["units"]:
        unit["values"] |= {name: unit["values"][name] + 20, f"{name}_less": 20}
    if "prices" in analysis:
        return analysis | {"prices": analysis["prices"] | {f"{name}_less": 1}}
    return analysis


@pytest.mark.parametrize("negative", [["y1"], ["x1"], ["x1", "y1"]], ids="+".join)
@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis["method"])
def test_each_remedy_for_a_negative_value_gives_scores(analysis, negative):
    dataset = panel(*negative)
    try:
        prepared(dataset, **analysis)
    except Refusal as refusal:
        message = refusal.faults[0].message
    else:
        assert (analysis.get("orientation"), negative) == ("output", ["x1"])
        return
    for remedy in settings_in(message):
        assert "method" not in remedy or analysis["method"] in ("dea", "sbm")
        followed = remedy if "method" in remedy else analysis | remedy
        assert analyse(dataset, **followed).summary["scored"]
    assert "the amounts that it nets" in message
    for name in negative:
        analysis = split(dataset, analysis, name)
    assert analyse(dataset, **analysis).summary["scored"]


@pytest.mark.parametrize("method", ["dea", "sbm", "additive", "malmquist", "window", "bootstrap"])
def test_vrs_is_offered_for_a_loss(method):
    with pytest.raises(Refusal) as caught:
        prepared(panel("y1"), method)
    first = settings_in(str(caught.value))[0]
    assert first["returns_to_scale"] == "vrs"
    assert "method" not in first


@pytest.mark.parametrize(
    "method", ["dea", "window", "malmquist", "scale", "cross_efficiency", "common_weights"]
)
def test_vrs_is_offered_for_ratios_only_by_a_method_that_has_it(method):
    dataset = panel()
    dataset["variables"][3]["ratio"] = True
    remedies = settings_in(warning(analyse(dataset, method), "ratio_without_vrs").message)
    assert len(remedies) == (method in ("dea", "window", "malmquist"))
    for remedy in remedies:
        assert not warning(analyse(dataset, method, **remedy), "ratio_without_vrs")


@pytest.mark.parametrize(
    "method", ["dea", "window", "cross_efficiency", "malmquist", "directional"]
)
def test_each_remedy_for_an_unused_undesirable_output_puts_it_to_use(method):
    dataset, code = panel(), "undesirable_outputs_unused"
    dataset["variables"][3]["role"] = "undesirable_output"
    message = warning(analyse(dataset, method), code).message
    option = re.search(r"Name them in '(\w+)'", message)[1]
    named = {"method": method, option: ["x0", "x1", "y1"] if option == "inputs" else ["y1"]}
    for analysis in (named, *settings_in(message)):
        assert not warning(analyse(dataset, **analysis), code)


def test_a_method_without_inputs_does_not_offer_them_for_an_undesirable_output():
    dataset, code = panel(), "undesirable_outputs_unused"
    dataset["variables"][3]["role"] = "undesirable_output"
    message = warning(analyse(dataset, "benefit_of_doubt", outputs=["y0"]), code).message
    assert "Name them in 'outputs'" in message
    assert not warning(analyse(dataset, "benefit_of_doubt", outputs=["y0", "y1"]), code)


def test_vrs_is_not_offered_for_ratios_where_undesirable_outputs_rule_it_out():
    dataset = panel()
    dataset["variables"][2]["ratio"] = True
    result = analyse(dataset, "malmquist", outputs=["y0"], undesirable_outputs=["y1"])
    assert not settings_in(warning(result, "ratio_without_vrs").message)


@pytest.mark.parametrize("method", ["dea", "sbm"])
def test_the_remedy_for_many_efficient_units_ranks_them(method):
    dataset = dataset_from_arrays(*synthetic(8))
    (remedy,) = settings_in(warning(analyse(dataset, method), "most_units_efficient").message)
    assert len(set(analyse(dataset, method, **remedy).tables["scores"]["rank"])) == 8


def test_the_global_reference_is_offered_only_to_units_that_it_reaches():
    """A becomes smaller than any unit of the first period, and C produces nothing in the second."""
    dataset = dataset_from_arrays(
        [1, 2, 3, 0.5, 2, 3], [1, 2, 1, 1, 5, 0], periods="111222", ids=[*"ABC"] * 2
    )
    analysis = {"method": "malmquist", "returns_to_scale": "vrs", "orientation": "output"}
    notices = [n for n in analyse(dataset, **analysis).warnings if n.code == "infeasible"]
    remedies = {tuple(notice.units): settings_in(notice.message) for notice in notices}
    assert remedies == {("C",): [], ("A",): [{"reference": "global"}]}
    result = analyse(dataset, **analysis, reference="global")
    assert np.isnan(column(result, "score")).tolist() == [False, False, True]
    assert "global" not in warning(result, "infeasible").message
